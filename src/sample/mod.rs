//! One sorted sample, with or without `weights`: its `sort`, `quantiles` and `spacing`.

pub mod grouping;
pub mod quantiles;
pub mod sort;
pub mod spacing;
#[cfg(test)]
pub mod testing;
mod weights;

use std::ops::Range;
use std::sync::OnceLock;

use crate::runtime::simd::{LANES, vectorized};
use crate::runtime::{CHANGED, Executor, PADDING, Result, SCAN, memory, require};
use crate::sample::sort::{count_not_finite, ordered, sorted};
use weights::Amounts;
pub use weights::{Entry, SampleSizes, WeightSums, Weights};

/// Values that come this often are summed faster as counts; this many probes rule most samples out.
const REPEATS: usize = 6;
const PROBES: usize = 16;

/// Finite values in ascending order, with a count of the others that came with them.
pub struct Sample {
    /// The values, then infinities, at which searches stop.
    padded: Vec<f64>,
    /// `None` if each value is one observation, and all count alike.
    pub weights: Option<Weights>,
    /// From 0 to 1: how far a mean over pairs takes in each observation's pair with itself, as
    /// evenly spaced values need.
    pub evenness: f64,
    pub nans: usize,
    pub infinities: usize,
    pub blocks: Blocks,
    counted: OnceLock<Option<Box<Sample>>>,
}

/// A summary of each block of entries, which the sums at all bandwidths share. Filled on first need.
pub type Blocks = OnceLock<Vec<OnceLock<[f64; 3 * LANES]>>>;

/// A sample as the caller gave it. Weights and counts are positive wherever the value is finite.
#[derive(Clone, Copy)]
pub struct Rows<'a> {
    pub values: &'a [f64],
    pub weights: Option<&'a [f64]>,
    pub counts: Option<&'a [f64]>,
}

impl Rows<'_> {
    pub fn part(&self, rows: Range<usize>) -> Self {
        let [weights, counts] = [self.weights, self.counts].map(|all| Some(&all?[rows.clone()]));
        Self { values: &self.values[rows], weights, counts }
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
    pub fn new(input: Rows, executor: &Executor) -> Result<Self> {
        let values = input.values;
        let others = count_not_finite(values, executor)?;
        let sample = if let (Some(weights), Some(counts)) = (input.weights, input.counts) {
            Self::weighted(input, [weights, counts], executor)?
        } else if let Some(amounts) = input.weights.or(input.counts) {
            Self::weighted(input, [amounts], executor)?
        } else if others == 0 {
            Self::of(sorted(values, PADDING, executor)?, None)?
        } else {
            let mut finite = memory::with_capacity(values.len())?;
            finite.extend(values.iter().copied().filter(|value| value.is_finite()));
            Self::of(sorted(&finite, PADDING, executor)?, None)?
        };
        // The input is read more than once, and another thread may have written to it in between.
        let x = sample.padded();
        let disorder = executor.sum((0..sample.len()).step_by(SCAN), |start| {
            let part = &x[start..=sample.len().min(start + SCAN)];
            let in_order = |(a, b): &(&f64, &f64)| (**a <= **b) & a.is_finite();
            Ok(vectorized!(_isa => part.len() - 1 - part.iter().zip(&part[1..]).filter(in_order).count()) as f64)
        })?;
        require(disorder == 0., CHANGED)?;
        let count = |kind: fn(f64) -> bool| values.iter().filter(|value| kind(**value)).count();
        let (nans, infinities) =
            if others == 0 { (0, 0) } else { (count(f64::is_nan), count(f64::is_infinite)) };
        Ok(Self { nans, infinities, ..sample })
    }

    /// `amounts` are the input's weights, its counts, or both in that order.
    fn weighted<const N: usize>(
        input: Rows,
        amounts: [&[f64]; N],
        executor: &Executor,
    ) -> Result<Self> {
        let order = ordered(input.values, |row| amounts.map(|all| all[row]), executor)?;
        let in_order = |load: usize| executor.column(order.len(), |k| order[k].load[load]);
        let weights = input.weights.map(|_| in_order(0)).transpose()?;
        let counts = input.counts.map(|_| in_order(N - 1)).transpose()?;
        let values = executor.column(order.len(), |k| order[k].value)?;
        drop(order);
        Self::of(values, Weights::new(weights, counts, executor)?)
    }

    /// `None` if every observation weighs the same, with counts or without.
    pub fn unequal_weights(&self) -> Option<&Weights> {
        self.weights.as_ref().filter(|weights| !weights.equal)
    }

    /// With each weight squared; empty if the weights are equal.
    pub fn squared(&self, executor: &Executor) -> Result<Self> {
        match self.unequal_weights() {
            Some(weights) => Self::of(
                executor.column(self.len(), |k| self.padded[k])?,
                weights.squared(executor)?,
            ),
            None => Self::of(Vec::new(), None),
        }
    }

    /// From entries in ascending order. Only the ratios of their weights matter.
    pub fn from_entries(entries: impl Iterator<Item = Entry>, most: usize) -> Result<Self> {
        let mut values = memory::with_capacity(most + PADDING)?;
        let [mut weights, mut counts] = [most + PADDING; 2].map(Amounts::with_capacity);
        for entry in entries.take(most) {
            values.push(entry.value);
            weights.push(entry.weight)?;
            counts.push(entry.count)?;
        }
        Self::of(values, Weights::new(weights.values, counts.values, &Executor::brief())?)
    }

    /// From values in ascending order.
    pub fn of(mut padded: Vec<f64>, weights: Option<Weights>) -> Result<Self> {
        memory::extend(&mut padded, &[f64::INFINITY; PADDING])?;
        Ok(Self {
            padded,
            weights,
            evenness: 0.,
            nans: 0,
            infinities: 0,
            blocks: Blocks::default(),
            counted: OnceLock::new(),
        })
    }

    #[inline(always)]
    pub fn entry(&self, index: usize) -> Entry {
        let (weight, count) = self.weights.as_ref().map_or((1., 1.), |all| all.at(index));
        Entry { value: self.padded[index], weight, count }
    }

    pub fn entries(&self) -> impl Iterator<Item = Entry> + Clone {
        (0..self.len()).map(|index| self.entry(index))
    }

    /// For an observation of this entry, the weight of all others.
    pub fn others(&self, index: usize) -> f64 {
        self.weights.as_ref().map_or(self.len() as f64 - 1., |all| all.others(index))
    }

    pub fn weight_sums(&self) -> WeightSums {
        self.weights.as_ref().map_or_else(|| WeightSums::of(self.len() as f64), |all| all.sums)
    }

    /// The same observations as distinct values with counts, if that makes them far fewer.
    pub fn compact(&self) -> &Self {
        self.counted().unwrap_or(self)
    }

    /// `None` where that would not pay.
    pub fn counted(&self) -> Option<&Self> {
        self.counted.get_or_init(|| self.count_repeats().map(Box::new)).as_deref()
    }

    fn count_repeats(&self) -> Option<Self> {
        let x = self.values();
        let probes = (0..PROBES).map(|k| k * x.len() / PROBES);
        let tied = |&k: &usize| k + 1 < x.len() && x[k] == x[k + 1];
        if self.weights.is_some() || probes.filter(tied).count() < PROBES * 3 / 4 {
            return None;
        }
        let mut rest = x;
        let runs = std::iter::from_fn(|| {
            let value = *rest.first()?;
            let count = leading(rest, |other| other == value).max(1);
            rest = &rest[count..];
            Some(Entry { value, weight: 1., count: count as f64 })
        });
        let counted = Self::from_entries(runs, x.len() / REPEATS).ok()?;
        rest.is_empty().then_some(Self { evenness: self.evenness, ..counted })
    }

    /// The mean over pairs of a kernel that is `at_zero` at zero, from its sum over the pairs
    /// `i < j` of entries, each times their masses.
    pub fn pair_mean(&self, between_entries: f64, at_zero: f64) -> f64 {
        let sizes = self.weight_sums();
        let at_one_value = sizes.within_entries + self.evenness * sizes.effective;
        (2. * between_entries + at_zero * at_one_value) / self.pair_weight()
    }

    /// The divisor of that mean: n(n − 1) for n plain observations.
    pub fn pair_weight(&self) -> f64 {
        self.weight_sums().total + self.evenness * self.weight_sums().effective
    }

    /// The number of entries.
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
    use crate::sample::testing::{samples, sorted};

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
