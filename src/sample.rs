//! One sorted sample.

use std::ops::Range;
use std::sync::OnceLock;

use crate::error::Result;
use crate::memory;
use crate::simd::{LANES, vectorized};
use crate::sort::sorted;
use crate::threads::Executor;

/// Infinities after the values: vector loads may run past the end, and searches stop there.
const PADDING: usize = 4 * LANES;
/// Values in one task of a pass that does little with each.
pub const SCAN: usize = 1 << 16;
/// A sample is heavily tied if its values come this often; this many probes rule most samples out.
const REPEATS: usize = 4;
const PROBES: usize = 16;

/// Finite values in ascending order, with a count of the others that came with them.
pub struct Sample {
    padded: Vec<f64>,
    pub nans: usize,
    pub infinities: usize,
    distinct: OnceLock<Option<Distinct>>,
}

/// The distinct values and their counts, padded for vector loads.
pub struct Distinct {
    pub values: Vec<f64>,
    pub counts: Vec<f64>,
}

impl Distinct {
    /// `None` unless the values come `REPEATS` times each, on average.
    fn of(x: &[f64]) -> Option<Self> {
        let probes = (0..PROBES).map(|k| k * x.len() / PROBES);
        if probes.filter(|&k| k + 1 < x.len() && x[k] == x[k + 1]).count() < PROBES / 2 {
            return None;
        }
        let room = x.len() / REPEATS + LANES;
        let (mut values, mut counts) =
            (memory::with_capacity(room).ok()?, memory::with_capacity(room).ok()?);
        let mut rest = x;
        while let Some(&value) = rest.first() {
            if values.len() + LANES == room {
                return None;
            }
            let count = leading(rest, |other| other == value);
            values.push(value);
            counts.push(count as f64);
            rest = &rest[count..];
        }
        values.extend([f64::INFINITY; LANES]);
        counts.extend([0.; LANES]);
        Some(Self { values, counts })
    }

    pub fn len(&self) -> usize {
        self.values.len() - LANES
    }
}

/// `partition_point`, in time that grows with the logarithm of the answer.
pub fn leading(values: &[f64], holds: impl Fn(f64) -> bool) -> usize {
    let mut bound = 1;
    while bound < values.len() && holds(values[bound]) {
        bound *= 2;
    }
    bound / 2 + values[bound / 2..bound.min(values.len())].partition_point(|&value| holds(value))
}

impl Sample {
    pub fn new(input: &[f64], executor: &Executor) -> Result<Self> {
        let count_others = |values: &[f64]| {
            Ok(vectorized!(_isa => values.iter().filter(|value| !value.is_finite()).count() as f64))
        };
        let others = executor.sum(input.chunks(SCAN), count_others)? as usize;
        if others == 0 {
            return Ok(Self::padding(sorted(input, PADDING, executor)?));
        }
        let mut finite = memory::with_capacity(input.len())?;
        finite.extend(input.iter().filter(|value| value.is_finite()));
        let nans = input.iter().filter(|value| value.is_nan()).count();
        let sample = Self::padding(sorted(&finite, PADDING, executor)?);
        Ok(Self { nans, infinities: others.saturating_sub(nans), ..sample })
    }

    /// The sample made of these ranges of this one, which ascend.
    pub fn subset(&self, ranges: impl Iterator<Item = Range<usize>> + Clone) -> Result<Self> {
        let len: usize = ranges.clone().map(|range| range.len()).sum();
        let mut values = memory::with_capacity(len + PADDING)?;
        ranges.for_each(|range| values.extend_from_slice(&self.padded[range]));
        Ok(Self::padding(values))
    }

    fn padding(mut padded: Vec<f64>) -> Self {
        padded.extend([f64::INFINITY; PADDING]);
        Self { padded, nans: 0, infinities: 0, distinct: OnceLock::new() }
    }

    /// The distinct values, if the sample is heavily tied.
    pub fn distinct(&self) -> Option<&Distinct> {
        self.distinct.get_or_init(|| Distinct::of(self.values())).as_ref()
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
                least.max(window / 4).next_multiple_of(LANES).min(rest)
            };
            start += rows;
            (rows > 0).then_some(start - rows..start)
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::{samples, sorted};

    #[test]
    fn counts_and_drops_what_is_not_finite() {
        let sample = sorted(&[2., f64::NAN, f64::NEG_INFINITY, 1., f64::NAN]);
        assert_eq!((sample.values(), sample.nans, sample.infinities), (&[1., 2.][..], 2, 1));
    }

    #[test]
    fn tasks_tile_the_rows_in_whole_vectors_and_keep_the_work_linear() {
        for (name, values) in samples(20_003) {
            let sample = sorted(&values);
            for reach in [1e-6, 0.1, 1e12] {
                let (mut next, mut summed_first) = (0, 0);
                for task in sample.tasks(64, reach) {
                    assert_eq!((task.start, task.start % LANES), (next, 0), "{name}");
                    assert!(task.len() >= 64 || task.end == sample.len(), "{name}");
                    let near = |x: &&f64| (*x - sample.values()[task.start]).abs() < reach;
                    summed_first += sample.values().iter().filter(near).count();
                    next = task.end;
                }
                assert_eq!(next, sample.len(), "{name}");
                assert!(summed_first <= 5 * sample.len(), "{name}, reach {reach}");
            }
        }
    }
}
