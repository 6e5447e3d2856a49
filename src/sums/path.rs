//! A kernel's sums at many falling bandwidths, which share their work.
//!
//! At the narrow ones few pairs lie within a polynomial kernel's reach. Those are listed once, and
//! the list shrinks from level to level. A Gaussian's wide ones share a grid. The others take a pass each.

use super::{Kernel, Masses, Polynomial};
use crate::error::Result;
use crate::memory;
use crate::passes::{scans, sums_by_level};
use crate::sample::Sample;
use crate::threads::Executor;

/// A level is narrow if the kernel's reach is under the shortest span of this many gaps, which
/// bounds the list, and under this share of it, which leaves about one pair to two rows.
const LAGS: usize = 16;
const SPAN_SHARE: f64 = 0.25;

/// The distance between two entries, and the product of their masses.
struct Pair {
    distance: f64,
    mass: f64,
}

impl Kernel {
    /// The means over pairs at `bandwidths` that fall.
    pub fn path_means(
        &self,
        sample: &Sample,
        bandwidths: &[f64],
        executor: &Executor,
    ) -> Result<Vec<f64>> {
        let (wide, narrow) = match self {
            Self::Polynomial(kernel) => {
                (Vec::new(), narrow_sums(kernel, sample.into(), bandwidths, executor)?)
            }
            Self::Gaussian(kernel) => (kernel.wide_sums(sample, bandwidths, executor)?, Vec::new()),
            Self::Sinc => Default::default(),
        };
        let others = &bandwidths[wide.len()..bandwidths.len() - narrow.len()];
        let others = executor.map(others, |&h| self.sum(sample.into(), h, None, executor))?;
        let sums = wide.into_iter().chain(others).chain(narrow);
        Ok(sums.map(|sum| sample.pair_mean(sum, self.at_zero())).collect())
    }
}

/// The sums over pairs `i < j` at the last of the bandwidths, as far as those are narrow.
fn narrow_sums(
    kernel: &Polynomial,
    points: Masses,
    bandwidths: &[f64],
    executor: &Executor,
) -> Result<Vec<f64>> {
    let span = SPAN_SHARE * shortest_span(points.sample, executor)?;
    let narrow = &bandwidths[bandwidths.partition_point(|h| kernel.reach() * h >= span)..];
    let Some(widest) = narrow.first() else { return Ok(Vec::new()) };
    let (x, limit) = (points.sample.padded(), kernel.reach() * widest);
    let parts = executor.map(scans(points.sample.len()), |rows| {
        let mut pairs = Vec::new();
        for i in rows {
            for j in (i + 1..).take_while(|&j| x[j] - x[i] <= limit) {
                let mass = points.masses.map_or(1., |masses| masses[i] * masses[j]);
                memory::push(&mut pairs, Pair { distance: x[j] - x[i], mass })?;
            }
        }
        let at_level = |h: &f64| {
            pairs.retain(|pair| pair.distance <= kernel.reach() * h);
            pairs.iter().map(|pair| pair.mass * kernel.at(pair.distance / h)).sum::<f64>()
        };
        Ok(narrow.iter().map(at_level).collect::<Vec<_>>())
    })?;
    Ok(sums_by_level(&parts, narrow.len()))
}

/// The least x[i + LAGS] − x[i]. It is finite, so that no search passes the last value.
fn shortest_span(sample: &Sample, executor: &Executor) -> Result<f64> {
    let x = sample.padded();
    let least = |a: f64, b: f64| if b < a { b } else { a };
    let of_part =
        |rows: std::ops::Range<usize>| Ok(rows.map(|i| x[i + LAGS] - x[i]).fold(f64::MAX, least));
    Ok(executor.map(scans(sample.len()), of_part)?.into_iter().fold(f64::MAX, least))
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::sums::Gaussian;
    use crate::testing::{normal, rounded, sorted, weighted, with_giants};

    #[test]
    fn a_gaussians_grid_serves_wide_halvings_but_not_a_giant_weight() {
        let gaussian = Gaussian::new(vec![(1., vec![0.4])]).unwrap();
        let served = |sample: &Sample, bandwidths: &[f64]| {
            gaussian.wide_sums(sample, bandwidths, &Executor::brief()).unwrap().len()
        };
        let x = normal(3000);
        assert_eq!(served(&sorted(&x), &[0.2, 0.1, 0.05, 0.03]), 3);
        assert_eq!(served(&with_giants(&x), &[0.2, 0.1, 0.05]), 0);
    }

    #[test]
    fn shared_levels_have_the_means_of_single_ones() {
        let epanechnikov = Polynomial::new(vec![(0., 1., 1., vec![0., 1.5, -0.75])]).unwrap();
        let gaussian = Gaussian::new(vec![(1., vec![0.4])]).unwrap();
        let (executor, x) = (&Executor::brief(), normal(3000));
        let bandwidths: Vec<_> = (0..16).map(|level| 0.5f64.powi(level)).collect();
        for kernel in
            [Kernel::Polynomial(epanechnikov.into()), Kernel::Gaussian(gaussian), Kernel::Sinc]
        {
            for sample in [sorted(&x), sorted(&rounded(&x, 0.01)), weighted(&x, 1.)] {
                let shared = kernel.path_means(sample.compact(), &bandwidths, executor).unwrap();
                for (mean, &h) in shared.iter().zip(&bandwidths) {
                    let single = kernel.pair_mean(&sample, h, executor).unwrap();
                    assert!((mean / single - 1.).abs() < 1e-10, "{h}: {mean} {single}");
                }
            }
        }
    }
}
