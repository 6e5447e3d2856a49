//! Running sums of powers, for the columns that lie inside a band for a whole tile.

use std::ops::Range;

use super::{Band, SETTLE};
use crate::runtime::simd::{Isa, LANES, Vector};

/// Sums of the first `M` powers over a range of columns that only moves forward.
pub struct Window<'a, S: Isa, const M: usize> {
    isa: S,
    band: &'a Band<'a>,
    columns: Range<usize>,
    pub origin: f64,
    settled: [f64; M],
    recent: [Vector<S>; M],
    additions: usize,
}

impl<'a, S: Isa, const M: usize> Window<'a, S, M> {
    #[inline(always)]
    pub fn new(isa: S, band: &'a Band<'a>) -> Self {
        let recent = [isa.splat(0.); M];
        Self { isa, band, columns: 0..0, origin: 0., settled: [0.; M], recent, additions: 0 }
    }

    /// Moves to `columns`, for rows from `first_row` to `last_row`, and returns the sums.
    #[inline(always)]
    pub fn slide(
        &mut self,
        x: &[f64],
        columns: Range<usize>,
        first_row: f64,
        last_row: f64,
    ) -> [f64; M] {
        if columns.start >= self.columns.end || last_row - self.origin > self.band.drift {
            *self = Self::new(self.isa, self.band);
            (self.origin, self.columns) = (first_row, columns.start..columns.start);
        }
        self.update::<true>(x, self.columns.end..columns.end);
        self.update::<false>(x, self.columns.start..columns.start);
        let mut moments = [columns.len() as f64; M];
        for (k, moment) in moments.iter_mut().enumerate().skip(1) {
            *moment = self.settled[k] + self.recent[k].sum();
        }
        self.columns = columns;
        moments
    }

    #[inline(always)]
    fn update<const ENTER: bool>(&mut self, x: &[f64], columns: Range<usize>) {
        let mut column = columns.start;
        while column < columns.end {
            let z = (self.isa.load(x, column) - self.origin - self.band.anchor) * self.band.scale;
            let z = z.only(self.isa.first(columns.end - column));
            let mut power = z;
            for sum in &mut self.recent[1..] {
                *sum = if ENTER { *sum + power } else { *sum - power };
                power = power * z;
            }
            column += LANES;
            self.additions += 1;
            if self.additions == SETTLE {
                for (settled, recent) in self.settled.iter_mut().zip(&mut self.recent) {
                    *settled += std::mem::replace(recent, self.isa.splat(0.)).sum();
                }
                self.additions = 0;
            }
        }
    }
}
