//! Whether the step changes along the sample, as it does in a floating-point format or with a fixed
//! number of significant digits.
//!
//! The coarser steps there make ties that a balance at a finer step would take for copies.

use super::distinct::Distinct;

/// The sample is cut into stretches that each hold this share of the ties,
const SHARE_OF_TIES: f64 = 1. / 32.;
/// and at least this many values, so that each is likely to have two that are one step apart.
const LEAST_VALUES: usize = 64;

/// The extremes, over the stretches, of the least gap within a stretch.
pub struct LocalSteps {
    finest: f64,
    pub coarsest: f64,
}

impl LocalSteps {
    pub fn of(distinct: &Distinct) -> Self {
        let mut steps = Self { finest: f64::INFINITY, coarsest: 0. };
        let (mut start, mut ties, mut least_gap) = (0, 0., f64::INFINITY);
        for (place, count) in distinct.counts.iter().enumerate().skip(1) {
            ties += count * (count - 1.);
            least_gap = distinct.gap(place - 1).min(least_gap);
            if ties >= SHARE_OF_TIES * distinct.ties && place - start >= LEAST_VALUES {
                steps.finest = steps.finest.min(least_gap);
                steps.coarsest = steps.coarsest.max(least_gap);
                (start, ties, least_gap) = (place, 0., f64::INFINITY);
            }
        }
        steps
    }

    /// Gaps on one lattice are whole steps, so a longer one is at least twice as long.
    pub fn vary(&self) -> bool {
        self.coarsest > 1.5 * self.finest
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_step_that_grows_with_the_values_varies() {
        let steps =
            |values: Vec<f64>| LocalSteps::of(&Distinct::of(values.iter().map(|&x| (x, 3.))));
        let three_digits = (100..1000).chain((1000..10_000).step_by(10)).map(f64::from);
        let growing = steps(three_digits.collect());
        assert!(growing.vary() && growing.coarsest == 10.);
        assert!(!steps((100..2000).map(f64::from).collect()).vary());
    }
}
