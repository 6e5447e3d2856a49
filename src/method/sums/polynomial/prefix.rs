//! Running sums of powers over a short stretch of the sample, about an origin in its middle.

use std::ops::Range;

use crate::method::sums::Masses;
use crate::runtime::Result;
use crate::runtime::memory::Scratch;
use crate::runtime::simd::{Isa, LANES, LOOKUP, Vector};

/// Longer stretches would leave the cache.
pub const MOST_COLUMNS: usize = 1 << 17;
/// For more powers than this, searching the table is faster than adding up a part of it.
const MOST_CLIPPED: usize = 3;

/// Positions z = (x − origin) / h of some columns, and the sums of mass·zᵏ before each, for k < `M`.
pub struct Prefixes<'a, const M: usize, const WEIGHTED: bool> {
    /// The positions, the sums of each power from `FIRST` on, and any masses; `stride` entries each.
    table: &'a [f64],
    stride: usize,
    len: usize,
}

impl<'a, const M: usize, const WEIGHTED: bool> Prefixes<'a, M, WEIGHTED> {
    /// Without masses, the sum for k = 0 is a column's own number.
    const FIRST: usize = if WEIGHTED { 0 } else { 1 };

    /// Which part of the table has the sums of power `k`.
    const fn part(k: usize) -> usize {
        k + 1 - Self::FIRST
    }

    fn stride(len: usize) -> usize {
        len.next_multiple_of(LANES) + LOOKUP + LANES
    }

    /// Room for the table of this many columns.
    pub fn room(columns: usize) -> Result<Scratch> {
        Scratch::new((Self::part(M) + usize::from(WEIGHTED)) * Self::stride(columns))
    }

    #[inline(always)]
    pub fn new<S: Isa>(
        isa: S,
        points: Masses,
        columns: Range<usize>,
        origin: f64,
        h: f64,
        table: &'a mut [f64],
    ) -> Self {
        let (x, len, scale) = (&points.sample.padded()[columns.start..], columns.len(), h.recip());
        let stride = Self::stride(len);
        (Self::FIRST..M).for_each(|k| table[Self::part(k) * stride] = 0.);
        let (mut totals, mut lost) = ([isa.splat(0.); M], [isa.splat(0.); M]);
        for at in (0..len).step_by(LANES) {
            let mut z = (isa.load(x, at) - origin) * scale;
            z.store(table, at);
            let mut power = if WEIGHTED { points.masses_from(isa, columns.start + at) } else { z };
            if at + LANES > len {
                (z, power) = (z.only(isa.first(len - at)), power.only(isa.first(len - at)));
            }
            if WEIGHTED {
                power.store(table, Self::part(M) * stride + at);
            }
            for k in Self::FIRST..M {
                let running = power.running_sum();
                (totals[k] + running).store(table, Self::part(k) * stride + at + 1);
                // Kahan's summation: tied values would otherwise round the same way every time.
                let step = running.last() - lost[k];
                let total = totals[k] + step;
                (totals[k], lost[k]) = (total, (total - totals[k]) - step);
                power = power * z;
            }
        }
        table[len..stride].fill(f64::INFINITY);
        if WEIGHTED {
            // The places beyond the last column have no mass.
            let (total, masses) = (table[stride + len], Self::part(M) * stride);
            table[stride + len..2 * stride].fill(total);
            table[masses + len..masses + stride].fill(0.);
        }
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
        for (k, moment) in moments.iter_mut().enumerate().skip(Self::FIRST) {
            *moment = isa.load(self.table, Self::part(k) * self.stride + column + 1);
        }
        moments
    }

    /// The sums of the first `K` powers over the columns below each lane of `limits`, which ascend to
    /// `last`. Some later columns may count as lying on the limit, so the sums are only for a
    /// polynomial that vanishes there.
    ///
    /// `cursor` must not be beyond the first lane's rank. It moves to the last lane's.
    #[inline(always)]
    pub fn below<S: Isa, const K: usize>(
        &self,
        isa: S,
        cursor: &mut usize,
        limits: Vector<S>,
        last: f64,
    ) -> [Vector<S>; M] {
        if const { K + WEIGHTED as usize <= MOST_CLIPPED } {
            return self.clipped::<S, K>(isa, cursor, limits, last);
        }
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

    /// The next `LOOKUP` entries of one part of the table.
    #[inline(always)]
    fn window(&self, part: usize, column: usize) -> &[f64; LOOKUP] {
        self.table[part * self.stride + column..].first_chunk().expect("padding")
    }

    /// `below` with no search: the next columns are added up, each cut down to the limit.
    #[inline(always)]
    fn clipped<S: Isa, const K: usize>(
        &self,
        isa: S,
        cursor: &mut usize,
        limits: Vector<S>,
        last: f64,
    ) -> [Vector<S>; M] {
        let mut moments = [isa.splat(0.); M];
        for (k, moment) in (1..K).zip(&mut moments[1..]) {
            *moment = isa.splat(self.table[Self::part(k) * self.stride + *cursor]);
        }
        loop {
            let window = self.window(0, *cursor);
            let masses = if WEIGHTED { self.window(Self::part(M), *cursor) } else { window };
            let mut parts = [[isa.splat(0.); 2]; M];
            for (k, four) in window.as_chunks::<4>().0.iter().enumerate() {
                let (a, b) = (limits.min(isa.splat(four[0])), limits.min(isa.splat(four[1])));
                let (c, d) = (limits.min(isa.splat(four[2])), limits.min(isa.splat(four[3])));
                let mut sums = [(a + b) + (c + d), (a * a + b * b) + (c * c + d * d)];
                if WEIGHTED {
                    let mass = &masses[4 * k..][..4];
                    sums[0] = (a * mass[0] + b * mass[1]) + (c * mass[2] + d * mass[3]);
                }
                for (part, sum) in parts[1..K].iter_mut().zip(sums) {
                    part[k / 2] = if k % 2 == 0 { sum } else { part[k / 2] + sum };
                }
            }
            for k in 1..K {
                moments[k] += parts[k][0] + parts[k][1];
            }
            let (low, high) = (isa.load(window, 0), isa.load(window, LANES));
            let passed = low.lt(isa.splat(last)).count() + high.lt(isa.splat(last)).count();
            let end = *cursor + LOOKUP;
            moments[0] =
                isa.splat(if WEIGHTED { self.table[self.stride + end] } else { end as i32 as f64 });
            *cursor += passed;
            if passed < LOOKUP {
                return moments;
            }
        }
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
        let ahead = &self.table[start..start + Self::part(M - 1) * self.stride + LOOKUP];
        let window = |k: usize| ahead[k * self.stride..].first_chunk::<LOOKUP>().expect("padding");
        let ranks = limits.ranks_in(window(0));
        let mut moments = [ranks.plus(start); M];
        for (k, moment) in moments.iter_mut().enumerate().skip(Self::FIRST) {
            *moment = ranks.look_up(window(Self::part(k)));
        }
        // Counted apart from the search, so that the next tile need not wait for that.
        let (low, high) = (isa.load(window(0), 0), isa.load(window(0), LANES));
        (moments, low.lt(isa.splat(last)).count() + high.lt(isa.splat(last)).count())
    }
}
