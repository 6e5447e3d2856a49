//! One sorted sample.

use std::ops::Range;

use crate::error::Result;
use crate::memory;
use crate::simd::LANES;
use crate::sort::sort_into;
use crate::threads::Executor;

/// Infinities after the values: vector loads may run past the end, and searches stop there.
const PADDING: usize = 4 * LANES;
/// Values in one task of a pass that does little with each.
pub const SCAN: usize = 1 << 16;

/// Finite values in ascending order, with a count of the others that came with them.
pub struct Sample {
    padded: Vec<f64>,
    pub nans: usize,
    pub infinities: usize,
}

impl Sample {
    pub fn new(input: &[f64], executor: &Executor) -> Result<Self> {
        let count_finite = |values: &[f64]| Ok(values.iter().filter(|v| v.is_finite()).count());
        let len: usize = executor.map(input.chunks(SCAN), count_finite)?.iter().sum();
        let mut sample = Self::zeroed(len)?;
        if len == input.len() {
            sort_into(input, &mut sample.padded[..len], executor)?;
        } else {
            let mut finite = memory::with_capacity(len)?;
            finite.extend(input.iter().filter(|value| value.is_finite()));
            finite.resize(len, 0.);
            sort_into(&finite, &mut sample.padded[..len], executor)?;
            sample.nans = input.iter().filter(|value| value.is_nan()).count();
            sample.infinities = (input.len() - len).saturating_sub(sample.nans);
        }
        Ok(sample)
    }

    /// The sample made of these ranges of this one, which ascend.
    pub fn subset(&self, ranges: impl Iterator<Item = Range<usize>> + Clone) -> Result<Self> {
        let mut subset = Self::zeroed(ranges.clone().map(|range| range.len()).sum())?;
        for (place, index) in subset.padded.iter_mut().zip(ranges.flatten()) {
            *place = self.padded[index];
        }
        Ok(subset)
    }

    fn zeroed(len: usize) -> Result<Self> {
        let mut padded = memory::zeros(len + PADDING)?;
        padded[len..].fill(f64::INFINITY);
        Ok(Self { padded, nans: 0, infinities: 0 })
    }

    pub fn len(&self) -> usize {
        self.padded.len() - PADDING
    }

    pub fn values(&self) -> &[f64] {
        &self.padded[..self.len()]
    }

    pub fn padded(&self) -> &[f64] {
        &self.padded
    }

    /// The number of values whose signed distance from value `row` is at most `distance`.
    pub fn rank_within(&self, row: usize, distance: f64) -> usize {
        let origin = self.padded[row];
        self.values().partition_point(|value| value - origin <= distance)
    }

    /// Cuts the rows into tasks of whole vectors, at least `least` rows each.
    ///
    /// A task begins by summing the values within `reach` of its first row. Tasks grow with that
    /// window, which keeps the total linear.
    pub fn tasks(&self, least: usize, reach: f64) -> impl Iterator<Item = Range<usize>> {
        let mut start = 0;
        std::iter::from_fn(move || {
            let rest = self.len() - start;
            let rows = if rest <= least {
                rest
            } else {
                let window = self.rank_within(start, reach) - self.rank_within(start, -reach);
                least.max(window / 8).next_multiple_of(LANES).min(rest)
            };
            start += rows;
            (rows > 0).then_some(start - rows..start)
        })
    }
}
