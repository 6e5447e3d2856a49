//! The distinct values of a sample, with their counts: what the later stages work on.

use std::ops::Range;

use crate::runtime::memory::{self, split_mut};
use crate::runtime::{Executor, Result, SCAN};
use crate::sample::{Sample, Weights, leading};

/// Ascending values, each with the number of observations that have it.
#[derive(Default)]
pub struct Distinct {
    pub values: Vec<f64>,
    pub counts: Vec<f64>,
    pub observations: f64,
    /// The number of ordered pairs of observations that share a value: Σ count·(count − 1).
    pub ties: f64,
    /// The place of the first value that no other is more frequent than.
    pub most_frequent: usize,
}

/// What one task found in its part of the values.
#[derive(Default)]
struct Findings {
    len: usize,
    observations: f64,
    ties: f64,
    most_frequent: usize,
    top_count: f64,
}

impl Distinct {
    /// From values that ascend, and the count at each place. Equal values are merged. A count
    /// may be zero only where the value comes once, and that value is then left out.
    pub fn new(
        ascending: &[f64],
        count: impl Fn(usize) -> f64 + Sync,
        executor: &Executor,
    ) -> Result<Self> {
        // A first pass finds the room that each task needs.
        let lengths = executor.map(whole_runs(ascending), |places| {
            let is_new = |k: usize| k == 0 || ascending[k] != ascending[k - 1];
            Ok(places.filter(|&k| is_new(k) & (count(k) > 0.)).count())
        })?;
        let mut values = memory::zeros(lengths.iter().sum())?;
        let mut counts = memory::zeros(values.len())?;
        let lengths = || lengths.iter().copied();
        let rooms = split_mut(&mut values, lengths()).zip(split_mut(&mut counts, lengths()));
        let parts =
            executor.map(whole_runs(ascending).zip(rooms), |(places, (values, counts))| {
                let items = places.map(|place| (ascending[place], count(place)));
                Ok(merge_equal(items, values, counts))
            })?;

        let mut all = Self { values, counts, ..Default::default() };
        let (mut start, mut top_count) = (0, 0.);
        for part in parts {
            if part.top_count > top_count {
                (top_count, all.most_frequent) = (part.top_count, start + part.most_frequent);
            }
            all.observations += part.observations;
            all.ties += part.ties;
            start += part.len;
        }
        Ok(all)
    }

    /// The same counts at other values, which still ascend. Those that have become equal are merged.
    pub fn moved_to(&self, values: &[f64], executor: &Executor) -> Result<Self> {
        Self::new(values, |place| self.counts[place], executor)
    }

    pub fn len(&self) -> usize {
        self.values.len()
    }

    /// n²/Σ count², the effective number of values, which is the inverse of Simpson's index.
    pub fn effective_values(&self) -> f64 {
        self.observations * self.observations / (self.ties + self.observations)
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

    /// For tests, from values and their counts.
    #[cfg(test)]
    pub fn of(items: impl IntoIterator<Item = (f64, f64)>) -> Self {
        let (values, counts): (Vec<_>, Vec<_>) = items.into_iter().unzip();
        Self::new(&values, |place| counts[place], &Executor::brief()).unwrap()
    }
}

/// Cuts the places into tasks, but never between equal values.
fn whole_runs(ascending: &[f64]) -> impl Iterator<Item = Range<usize>> {
    let mut end = 0;
    std::iter::from_fn(move || {
        let start = end;
        let last = (start < ascending.len()).then(|| ascending.len().min(start + SCAN) - 1)?;
        end = last + leading(&ascending[last..], |value| value <= ascending[last]);
        Some(start..end)
    })
}

/// Writes each distinct value and its total count to the start of `values` and `counts`.
fn merge_equal(
    items: impl Iterator<Item = (f64, f64)>,
    values: &mut [f64],
    counts: &mut [f64],
) -> Findings {
    let mut part = Findings::default();
    let mut last_value = f64::NAN;
    let mut last_count = 0.;
    for (value, count) in items.filter(|(_, count)| *count > 0.) {
        // Scattered ties would make a branch on this unpredictable.
        let is_repeat = value == last_value;
        let count_before = last_count * f64::from(is_repeat);
        part.len += usize::from(!is_repeat);
        last_value = value;
        last_count = count_before + count;
        values[part.len - 1] = value;
        counts[part.len - 1] = last_count;
        part.observations += count;
        // As a count goes from a to b, its ties grow by b(b − 1) − a(a − 1) = (b − a)(a + b − 1).
        part.ties += count * (count_before + last_count - 1.);
        if last_count > part.top_count {
            (part.top_count, part.most_frequent) = (last_count, part.len - 1);
        }
    }
    part
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::sample::testing::{normal, on_threads, rounded, sorted};

    #[test]
    fn runs_stay_whole_across_tasks() {
        let zeros = vec![0.; 2 * SCAN];
        let sample = sorted(&[rounded(&normal(3 * SCAN), 1e-4), zeros].concat());
        let x = sample.values();
        let runs = || x.chunk_by(|a, b| a == b).map(|run| (run[0], run.len() as f64));
        let distinct = on_threads(3, |executor| Distinct::new(x, |_| 1., executor));
        assert!(distinct.items().eq(runs()));
        assert_eq!(distinct.ties, runs().map(|(_, count)| count * (count - 1.)).sum::<f64>());
        assert_eq!(distinct.observations, x.len() as f64);
        assert_eq!(distinct.values[distinct.most_frequent], 0.);
    }
}
