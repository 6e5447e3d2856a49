//! Passes that do little with each entry of a sample: totals, the largest, and new columns.

use std::ops::Range;

use crate::runtime::error::Result;
use crate::runtime::memory;
use crate::runtime::simd::{Isa, LANES, vectorized};
use crate::runtime::threads::Executor;

/// Entries in one task of such a pass.
pub const SCAN: usize = 1 << 16;
/// Places after a column's entries, so that vector loads may run past its end.
pub const PADDING: usize = 4 * LANES;

/// The entries from 0 to `len`, in tasks.
pub fn scans(len: usize) -> impl ExactSizeIterator<Item = Range<usize>> {
    (0..len).step_by(SCAN).map(move |start| start..len.min(start + SCAN))
}

/// Adds in order and by halves, so that errors grow with the logarithm of the length.
pub fn by_halves<const N: usize>(
    entries: Range<usize>,
    terms: &impl Fn(usize) -> [f64; N],
) -> [f64; N] {
    let plus = |a: [f64; N], b: [f64; N]| std::array::from_fn(|k| a[k] + b[k]);
    if entries.len() <= 64 {
        return entries.fold([0.; N], |sums, k| plus(sums, terms(k)));
    }
    let middle = entries.start + entries.len() / 2;
    plus(by_halves(entries.start..middle, terms), by_halves(middle..entries.end, terms))
}

/// The sum of the terms at 0 to `len`, which are asked for in order.
pub fn sum_of(len: usize, term: impl Fn(usize) -> f64) -> f64 {
    by_halves(0..len, &|k| [term(k)])[0]
}

/// The sum of some values' distances from the `centre`, and that of their squares.
pub fn totals_about(values: &[f64], centre: f64) -> (f64, f64) {
    let (vectors, rest) = values.as_chunks::<LANES>();
    let mut last = [centre; LANES];
    last[..rest.len()].copy_from_slice(rest);
    vectorized!(isa => {
        let (mut total, mut squares) = (isa.splat(0.), isa.splat(0.));
        for &vector in vectors.iter().chain([&last]) {
            let distance = isa.vector(vector) - centre;
            (total, squares) = (total + distance, squares + distance * distance);
        }
        (total.sum(), squares.sum())
    })
}

impl Executor<'_> {
    /// Several sums over the entries from 0 to `len`, in one pass.
    pub fn totals<const N: usize>(
        &self,
        len: usize,
        terms: impl Fn(usize) -> [f64; N] + Sync,
    ) -> Result<[f64; N]> {
        if len <= SCAN {
            return Ok(by_halves(0..len, &terms));
        }
        let parts = self.map(scans(len), |entries| Ok(by_halves(entries, &terms)))?;
        Ok(by_halves(0..parts.len(), &|k| parts[k]))
    }

    /// The first entry with the largest of these positive values.
    pub fn largest(&self, len: usize, value: impl Fn(usize) -> f64 + Sync) -> Result<usize> {
        let better =
            |best: (usize, f64), next: (usize, f64)| if next.1 > best.1 { next } else { best };
        let best_of =
            |entries: Range<usize>| Ok(entries.map(|k| (k, value(k))).fold((0, 0.), better));
        Ok(self.reduce(scans(len), best_of, better)?.map_or(0, |best| best.0))
    }

    /// A value for each entry, with room for `PADDING`.
    pub fn column(&self, len: usize, value: impl Fn(usize) -> f64 + Sync) -> Result<Vec<f64>> {
        let mut column = memory::zeros(len + PADDING)?;
        column.truncate(len);
        self.update(&mut column, |k, _| value(k))?;
        Ok(column)
    }

    /// Replaces each value by a function of its place and itself.
    pub fn update(
        &self,
        column: &mut [f64],
        value: impl Fn(usize, f64) -> f64 + Sync,
    ) -> Result<()> {
        self.map(scans(column.len()).zip(column.chunks_mut(SCAN)), |(entries, part)| {
            entries.zip(part).for_each(|(k, own)| *own = value(k, *own));
            Ok(())
        })?;
        Ok(())
    }
}
