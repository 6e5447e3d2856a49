//! Running sums of powers over a short stretch of the sample, about an origin in its middle.

use std::ops::Range;

use crate::error::Result;
use crate::memory::Scratch;
use crate::sample::Sample;
use crate::simd::{Isa, LANES, LOOKUP, Vector};

/// Longer stretches would leave the cache.
pub const MOST_COLUMNS: usize = 1 << 17;

/// Positions z = (x − origin) / h of some columns, and the sums of zᵏ before each, for 0 < k < `M`.
pub struct Prefixes<'a, const M: usize> {
    /// The positions, then the sums of each power; `stride` entries each.
    table: &'a [f64],
    stride: usize,
    len: usize,
}

impl<'a, const M: usize> Prefixes<'a, M> {
    fn stride(len: usize) -> usize {
        len.next_multiple_of(LANES) + LOOKUP + LANES
    }

    /// Room for the table of this many columns.
    pub fn room(columns: usize) -> Result<Scratch> {
        Scratch::new(M * Self::stride(columns))
    }

    #[inline(always)]
    pub fn new<S: Isa>(
        isa: S,
        sample: &Sample,
        columns: Range<usize>,
        origin: f64,
        h: f64,
        table: &'a mut [f64],
    ) -> Self {
        let (x, len, scale) = (&sample.padded()[columns.start..], columns.len(), h.recip());
        let stride = Self::stride(len);
        (1..M).for_each(|k| table[k * stride] = 0.);
        let (mut totals, mut lost) = ([isa.splat(0.); M], [isa.splat(0.); M]);
        for at in (0..len).step_by(LANES) {
            let mut z = (isa.load(x, at) - origin) * scale;
            z.store(table, at);
            if at + LANES > len {
                z = z.only(isa.first(len - at));
            }
            let mut power = z;
            for k in 1..M {
                let running = power.running_sum();
                (totals[k] + running).store(table, k * stride + at + 1);
                // Kahan's summation: tied values would otherwise round the same way every time.
                let step = running.last() - lost[k];
                let total = totals[k] + step;
                (totals[k], lost[k]) = (total, (total - totals[k]) - step);
                power = power * z;
            }
        }
        table[len..stride].fill(f64::INFINITY);
        Self { table, stride, len }
    }

    /// The positions of `count` rows from `column` on, the last repeated, and that last position.
    #[inline(always)]
    pub fn rows<S: Isa>(&self, isa: S, column: usize, count: usize) -> (Vector<S>, f64) {
        let last = self.table[column + count.min(LANES) - 1];
        (isa.load(self.table, column).min(isa.splat(last)), last)
    }

    /// The number of columns below `position`.
    pub fn rank(&self, position: f64) -> usize {
        self.table[..self.len].partition_point(|&z| z < position)
    }

    /// For eight rows from `column` on, the sums of each power up to and including the row.
    #[inline(always)]
    pub fn through<S: Isa>(&self, isa: S, column: usize) -> [Vector<S>; M] {
        let mut moments = [isa.lane_numbers() + (column + 1) as i32 as f64; M];
        for (k, moment) in moments.iter_mut().enumerate().skip(1) {
            *moment = isa.load(self.table, k * self.stride + column + 1);
        }
        moments
    }

    /// The sums of each power over the columns below each lane of `limits`, which ascend to `last`.
    ///
    /// `cursor` must not be beyond the first lane's rank. It moves to the last lane's.
    #[inline(always)]
    pub fn below<S: Isa>(
        &self,
        isa: S,
        cursor: &mut usize,
        limits: Vector<S>,
        last: f64,
    ) -> [Vector<S>; M] {
        let (mut moments, mut passed) = self.nearby(isa, *cursor, limits, last);
        while passed == LOOKUP {
            *cursor += LOOKUP;
            let later;
            let beyond = isa.splat(self.table[*cursor - 1]).lt(limits);
            (later, passed) = self.nearby(isa, *cursor, limits, last);
            for (moment, later) in moments.iter_mut().zip(later) {
                *moment = beyond.select(later, *moment);
            }
        }
        *cursor += passed;
        moments
    }

    /// `below` for the lanes whose rank is less than `LOOKUP` beyond `start`, and how many of the
    /// next `LOOKUP` columns lie below `last`.
    #[inline(always)]
    fn nearby<S: Isa>(
        &self,
        isa: S,
        start: usize,
        limits: Vector<S>,
        last: f64,
    ) -> ([Vector<S>; M], usize) {
        let ahead = &self.table[start..start + (M - 1) * self.stride + LOOKUP];
        let window = |k: usize| ahead[k * self.stride..].first_chunk::<LOOKUP>().expect("padding");
        let ranks = limits.ranks_in(window(0));
        let mut moments = [ranks.plus(start); M];
        for (k, moment) in moments.iter_mut().enumerate().skip(1) {
            *moment = ranks.look_up(window(k));
        }
        // Counted apart from the search, so that the next tile need not wait for that.
        let (low, high) = (isa.load(window(0), 0), isa.load(window(0), LANES));
        (moments, low.lt(isa.splat(last)).count() + high.lt(isa.splat(last)).count())
    }
}
