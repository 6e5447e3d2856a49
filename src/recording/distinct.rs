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
    /// The number of ordered pairs of observations that share a value: Σ count·(count − 1).
    pub ties: f64,
}

impl Distinct {
    /// From values that ascend. Equal ones are merged, and those with no count left out.
    pub fn new(items: impl Iterator<Item = (f64, f64)>) -> Result<Self> {
        let room = items.size_hint().1.unwrap_or(0);
        let mut values = memory::zeros(room)?;
        let mut counts = memory::zeros(room)?;
        let mut len = 0;
        let mut last_value = f64::NAN;
        let mut last_count = 0.;
        let mut observations = 0.;
        let mut ties = 0.;
        for (value, count) in items.filter(|(_, count)| *count > 0.) {
            // The loop has no branch, because scattered ties would make one unpredictable.
            let is_repeat = value == last_value;
            let count_before = last_count * f64::from(is_repeat);
            len += usize::from(!is_repeat);
            last_value = value;
            last_count = count_before + count;
            values[len - 1] = value;
            counts[len - 1] = last_count;
            observations += count;
            // As a count goes from a to b, its ties grow by b(b − 1) − a(a − 1) = (b − a)(a + b − 1).
            ties += count * (count_before + last_count - 1.);
        }
        values.truncate(len);
        counts.truncate(len);
        Ok(Self { values, counts, observations, ties })
    }

    pub fn len(&self) -> usize {
        self.values.len()
    }

    /// Each value with its count.
    pub fn items(&self) -> impl Iterator<Item = (f64, f64)> + Clone {
        self.values.iter().copied().zip(self.counts.iter().copied())
    }

    /// The same observations as a sample with equal weights.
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

    /// The values that hold most of the ties: those over half as frequent as a typical tie's.
    pub fn tallest(&self) -> Result<Self> {
        let typical_count = self.median_count_of_ties()?;
        Self::new(self.items().filter(|(_, count)| *count > typical_count / 2.))
    }

    /// The median of the counts, where each is weighted by its count·(count − 1) ties.
    fn median_count_of_ties(&self) -> Result<f64> {
        let tied_counts = self.counts.iter().filter(|count| **count > 1.);
        let with_ties = tied_counts.map(|&count| (count, count * (count - 1.)));
        weighted_quantile(with_ties, self.ties / 2.)
    }
}
