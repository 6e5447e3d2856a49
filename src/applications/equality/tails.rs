//! From a statistic to its p-value, and from many p-values to one.

use std::f64::consts::{PI, SQRT_2};

use statrs::function::erf::erfc;
use statrs::function::gamma::ln_gamma;

use super::groups::{Group, Groups};
use crate::method::laws::gamma_tail;

/// Only a p-value below this is checked for what a few rare rows can do. That cannot lower it.
pub const WORTH_CHECKING: f64 = 0.1;
/// From as good as normal to the skewness of a single chi-square, the most that a sum of them has.
const LEAST_SKEWNESS: f64 = 0.05;
const MOST_SKEWNESS: f64 = 2. * SQRT_2;
/// A p-value near 1 would cancel a small one, so each is cut here. The factor pays for that.
const MOST_PVALUE: f64 = 0.9;
const PRICE: f64 = 1.15;
const LEAST_PVALUE: f64 = 1e-300;

#[derive(Clone, Copy)]
pub struct Tail {
    pub pvalue: f64,
    /// About −log p, which still tells tests apart where p underflows.
    pub strength: f64,
}

/// A quadratic form without each row's or cluster's pair with itself, which has the mean zero under the null.
#[derive(Clone, Copy)]
pub struct Statistic {
    pub value: f64,
    pub null_variance: f64,
    /// Its variance for the difference that the samples show.
    pub variance: f64,
    pub tail: Tail,
}

impl Tail {
    pub const NONE: Self = Self { pvalue: 1., strength: 0. };

    /// The upper tail of the gamma law of scale 1. For χ² on k degrees, both arguments are halved.
    pub fn gamma(shape: f64, value: f64) -> Self {
        let (pvalue, exponent) = (gamma_tail(shape, value), value - shape * (value / shape).ln());
        let strength = if value > shape { exponent - shape } else { 0. };
        if pvalue.is_nan() { Self::NONE } else { Self { pvalue, strength } }
    }

    /// From the gamma law with the mean zero and this variance and skewness (Pearson's type III).
    /// The statistic is a sum of chi-squares, so a normal tail would be too thin.
    pub fn skewed(statistic: f64, variance: f64, skewness: f64) -> Self {
        let skewness = if skewness.is_nan() { MOST_SKEWNESS } else { skewness };
        let shape = 4. / skewness.clamp(LEAST_SKEWNESS, MOST_SKEWNESS).powi(2);
        let value = shape + statistic * (shape / variance).sqrt();
        if variance > 0. { Self::gamma(shape, value) } else { Self::NONE }
    }

    pub fn at_least(self, least: f64) -> Self {
        let pvalue = least.min(1.);
        if least > self.pvalue {
            return Self { pvalue, strength: self.strength.min(-pvalue.ln()) };
        }
        self
    }
}

/// The Cauchy combination of weighted tests (Liu and Xie, 2020): arccot(Σ weight·cot(π·p))/π.
/// In its tail it holds however they depend on one another.
pub fn combined(tests: impl Iterator<Item = (f64, Tail)>) -> f64 {
    let score = |tail: Tail| (PI * tail.pvalue.clamp(LEAST_PVALUE, MOST_PVALUE)).tan().recip();
    let total: f64 = tests.map(|(weight, tail)| weight * score(tail)).sum();
    (PRICE * 1f64.atan2(total) / PI).min(1.)
}

/// Rows that fall to the two samples at random, each adding that sample's weight to the difference.
///
/// Where few rows decide, as in a small window of a sparse column, their sum is far from normal.
pub struct RandomLabels {
    weights: [f64; 2],
    /// The chance that a row is the first sample's.
    first: f64,
    rows: f64,
}

/// One row's cumulant generating function κ at some tilt, and its first two derivatives.
struct Cumulants {
    value: f64,
    slope: f64,
    curvature: f64,
}

impl RandomLabels {
    pub fn of(groups: &Groups) -> Self {
        // A given law is a second sample that far outnumbers the first.
        let [x, y] = groups.squares;
        let weights = [x, y.max(1e-7 * x)];
        let rows = weights[0].recip() + weights[1].recip();
        Self { weights, first: weights[0].recip() / rows, rows }
    }

    /// Chernoff's exponent for the mean of a score to differ by `observed`; z²/2 were it normal.
    ///
    /// `scores` are each group's probability and centred score.
    pub fn exponent(&self, scores: &[(f64, f64)], observed: f64) -> f64 {
        let target = observed / (self.weights[0] + self.weights[1]) / self.rows;
        let longest_step = 2. / scores.iter().fold(0., |most, (_, score)| score.abs().max(most));
        let mean_square = scores.iter().map(|(p, score)| p * score * score).sum::<f64>();
        let curvature = mean_square * (self.first * (1. - self.first));
        let mut cumulants = Cumulants { value: 0., slope: 0., curvature };
        // Newton's method for the largest tilt·target − κ(tilt), in steps that cannot overflow.
        let (mut tilt, mut best) = (0., 0f64);
        for _ in 0..40 {
            let shortfall = target - cumulants.slope;
            let step = (shortfall / cumulants.curvature).clamp(-longest_step, longest_step);
            if step.is_nan() || (step * shortfall).abs() <= 1e-9 * best {
                break;
            }
            tilt += step;
            cumulants = self.cumulants(scores, tilt);
            best = best.max(tilt * target - cumulants.value);
        }
        best * self.rows
    }

    /// κ(t) = Σ p·(log(1 + q·(exp(t·score) − 1)) − q·t·score), for the first sample's chance q.
    fn cumulants(&self, scores: &[(f64, f64)], tilt: f64) -> Cumulants {
        let mut sums = Cumulants { value: 0., slope: 0., curvature: 0. };
        for &(p, score) in scores {
            let growth = self.first * (tilt * score).exp_m1();
            let tilted = (self.first + growth) / (1. + growth);
            sums.value += p * (growth.ln_1p() - self.first * tilt * score);
            sums.slope += p * score * (tilted - self.first);
            sums.curvature += p * score * score * tilted * (1. - tilted);
        }
        sums
    }

    /// The chance that the samples' shares of a group of probability `null` differ by this much.
    ///
    /// One sample's count in it is binomial. Each tail is Φ(−√deviance), with a correction of half
    /// a row for continuity.
    pub fn beyond(&self, null: f64, difference: f64) -> f64 {
        let rows = null * self.rows;
        let excess = (difference / (self.weights[0] + self.weights[1]) - 0.5).max(0.);
        let tail = |expected: f64| {
            let (count, rest) = (expected + excess, rows - expected - excess);
            let half =
                count * (excess / expected).ln_1p() + rest * (-excess / (rows - expected)).ln_1p();
            if rest > 0. && half < 700. { erfc(half.max(0.).sqrt()) / 2. } else { 0. }
        };
        tail(rows * self.first) + tail(rows * (1. - self.first))
    }
}

/// The chance of dealing the rows into two samples just as they are: Π C(x + y, x)/C(n + m, n) over
/// the ranges, as in Fisher's exact test. No p-value is less.
pub fn table_probability(ranges: &[Group], squares: [f64; 2]) -> f64 {
    let ways = |masses: [f64; 2]| {
        let [x, y] = [0, 1].map(|side| masses[side] / squares[side]);
        if x * y > 0. { ln_gamma(x + y + 1.) - ln_gamma(x + 1.) - ln_gamma(y + 1.) } else { 0. }
    };
    let one_way = ranges.iter().map(|range| ways(range.weight.mass)).sum::<f64>() - ways([1.; 2]);
    // Samples of one size could as well have changed places.
    one_way.exp() * if (squares[0] / squares[1] - 1.).abs() < 1e-9 { 2. } else { 1. }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::applications::equality::values::Weight;

    #[test]
    fn the_most_skewed_law_is_a_single_chi_square() {
        // χ² on one degree has the mean 1 and the variance 2, and exceeds 3.8415 one time in twenty.
        assert!((Tail::skewed(2.8415, 2., 8f64.sqrt()).pvalue - 0.05).abs() < 1e-5);
    }

    #[test]
    fn equal_pvalues_combine_to_themselves_but_for_the_price() {
        let tail = Tail { pvalue: 0.02, strength: 0. };
        assert!((combined([(0.3, tail), (0.7, tail)].into_iter()) - PRICE * 0.02).abs() < 1e-12);
    }

    #[test]
    fn samples_that_do_not_overlap_are_one_of_all_the_deals() {
        let range =
            |mass| Group { weight: Weight { mass, ..Default::default() }, ..Default::default() };
        let ranges = [range([1., 0.]), range([0., 1.])];
        assert!((table_probability(&ranges, [1. / 4., 1. / 6.]) - 1. / 210.).abs() < 1e-12);
    }

    #[test]
    fn chernoffs_exponent_is_half_of_z_squared_in_large_samples() {
        let labels = RandomLabels { weights: [1e-6; 2], first: 0.5, rows: 2e6 };
        let exponent = labels.exponent(&[(0.5, -1.), (0.5, 1.)], 3. * 2e-6f64.sqrt());
        assert!((exponent - 4.5).abs() < 1e-3);
    }
}
