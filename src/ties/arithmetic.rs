//! Merges values that differ only by the rounding errors of arithmetic in double precision.
//!
//! Such an error is in proportion to the numbers that went into the sum, not to its result. So zeros
//! that have passed through a Fourier transform come back as tiny numbers of either sign.

use super::distinct::Distinct;
use crate::runtime::{Executor, Result, memory};
use crate::sample::spacing::{OUTLIERS, RELATIVE_ERROR};

/// The next values lie this many such errors away. Where they do not, the data are truly so dense.
const ISOLATION: f64 = 1e3;

/// The most by which arithmetic may have moved equal values apart.
pub fn tolerance(distinct: &Distinct) -> f64 {
    let inward = OUTLIERS.min(distinct.len() / 2);
    let [low, high] = [inward, distinct.len() - 1 - inward].map(|k| distinct.values[k].abs());
    RELATIVE_ERROR * low.max(high)
}

/// The values with each isolated group within the `tolerance` made one. `None` if there is none.
pub fn merge(distinct: &Distinct, tolerance: f64, executor: &Executor) -> Result<Option<Distinct>> {
    let is_noise =
        |group: &[f64]| group.len() > 1 && group[group.len() - 1] - group[0] <= tolerance;
    let adjacent = |low: &f64, high: &f64| high - low <= ISOLATION * tolerance;
    if !distinct.values.chunk_by(adjacent).any(is_noise) {
        return Ok(None);
    }
    let mut values = memory::collect(distinct.values.iter().copied())?;
    for group in values.chunk_by_mut(adjacent).filter(|group| is_noise(group)) {
        group.fill(group[0]);
    }
    distinct.moved_to(&values, executor).map(Some)
}

#[cfg(test)]
mod tests {
    use super::*;

    fn merged_counts(values: &[f64]) -> Option<Vec<f64>> {
        let distinct = Distinct::of(values.iter().map(|&value| (value, 1.)));
        merge(&distinct, tolerance(&distinct), &Executor::brief())
            .unwrap()
            .map(|merged| merged.counts)
    }

    #[test]
    fn noise_at_zero_is_measured_against_the_other_values() {
        let with_ones = |tiny: [f64; 3]| {
            merged_counts(&tiny.into_iter().chain((1..20).map(f64::from)).collect::<Vec<_>>())
        };
        assert_eq!(with_ones([-1e-16, 1e-30, 2e-16]).unwrap()[..2], [3., 1.]);
        assert_eq!(with_ones([-1e-9, 1e-30, 2e-9]), None);
    }

    #[test]
    fn values_that_are_all_as_dense_as_doubles_stay_apart() {
        let dense: Vec<_> = (0..1000).map(|k| 1. + f64::from(k) * f64::EPSILON).collect();
        assert_eq!(merged_counts(&dense), None);
    }
}
