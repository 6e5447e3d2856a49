//! The distinct values of a sample, with their counts: what the later stages work on.

use crate::error::Result;
use crate::memory;
use crate::quantiles::weighted_quantile;
use crate::sample::{Sample, Weights};
use crate::threads::Executor;

/// Ascending values, each with the number of observations that have it.
pub struct Distinct {
    pub values: Vec<f64>,
    pub counts: Vec<f64>,
    pub observations: f64,
    /// The number of ordered pairs of observations that share a value.
    pub ties: f64,
}

impl Distinct {
    /// From values that ascend. Equal ones are merged, and those with no count left out.
    pub fn new(items: impl Iterator<Item = (f64, f64)>) -> Result<Self> {
        let room = items.size_hint().1.unwrap_or(0);
        let (mut values, mut counts) = (memory::zeros(room)?, memory::zeros(room)?);
        let (mut len, mut last, mut run, mut observations, mut ties) = (0, f64::NAN, 0., 0., 0.);
        for (value, count) in items.filter(|(_, count)| *count > 0.) {
            // Without a branch, which scattered ties would make unpredictable.
            let same = std::mem::replace(&mut last, value) == value;
            let before = run * f64::from(same);
            (len, run) = (len + usize::from(!same), before + count);
            (values[len - 1], counts[len - 1]) = (value, run);
            (observations, ties) = (observations + count, ties + count * (before + run - 1.));
        }
        values.truncate(len);
        counts.truncate(len);
        Ok(Self { values, counts, observations, ties })
    }

    pub fn len(&self) -> usize {
        self.values.len()
    }

    pub fn items(&self) -> impl Iterator<Item = (f64, f64)> + Clone {
        self.values.iter().copied().zip(self.counts.iter().copied())
    }

    pub fn to_sample(&self, executor: &Executor) -> Result<Sample> {
        let copy = |all: &[f64]| executor.column(all.len(), |k| all[k]);
        let counts = (self.ties > 0.).then(|| copy(&self.counts)).transpose()?;
        Sample::of(copy(&self.values)?, Weights::new(None, counts, executor)?)
    }

    /// The distance from value `k` to the next.
    pub fn gap(&self, k: usize) -> f64 {
        self.values[k + 1] - self.values[k]
    }

    /// The place of the first value that no other is more frequent than.
    pub fn most_frequent(&self) -> usize {
        let most =
            self.counts.iter().fold(0., |most, &count| if count > most { count } else { most });
        self.counts.iter().position(|&count| count == most).unwrap_or(0)
    }

    /// The values that hold most of the ties: those at least half as frequent as a typical tie's.
    pub fn tallest(&self) -> Result<Self> {
        let tied = self.counts.iter().filter(|count| **count > 1.);
        let typical =
            weighted_quantile(tied.map(|&count| (count, count * (count - 1.))), self.ties / 2.)?;
        Self::new(self.items().filter(|(_, count)| *count > typical / 2.))
    }
}
