//! Smooth differences: the samples' means of orthonormal polynomials in the normal scores.
//!
//! This is Neyman's smooth test (1937). With z_k the standardised difference in the k-th polynomial,
//! z₁² + … + z_d² is referred to χ² on d degrees of freedom.

use super::groups::{Group, Groups, by_rank, merge_by, places_by};
use super::signs::Clusters;
use super::tails::{RandomLabels, Tail, WORTH_CHECKING};
use crate::method::laws::normal_quantile;

/// Location, spread, skewness and tails.
pub const DEGREES: usize = 4;
/// The first so many are tested together.
pub const TESTED: [usize; 3] = [1, 2, 4];
/// Scores stop this many rows of the smaller sample from each end, which keeps their tails light.
const MARGIN_ROWS: f64 = 2.;
const MOST_MARGIN: f64 = 0.25;
/// A polynomial with under this share of its variance left repeats the lower ones, as ties cause.
const DEPENDENT: f64 = 1e-9;
/// A skewed sum's one tail is heavier than a normal one, and its other lighter. So Chernoff's
/// exponent corrects χ²/2 only where it falls short by more than this.
const SLACK: f64 = 0.5;

type ByDegree = [f64; DEGREES];

pub struct Smooth {
    pub ranges: Vec<Group>,
    /// Each range's polynomials, of which ties may leave only the first `degrees`.
    basis: Vec<ByDegree>,
    degrees: usize,
}

pub struct SmoothTests {
    pub tails: [Tail; 3],
    /// The degree, less one, with the strongest evidence.
    pub strongest: usize,
    /// The largest factor by which dependence changes a polynomial's variance.
    pub design_effect: f64,
}

fn strongest(z: ByDegree) -> usize {
    (0..DEGREES).fold(0, |best, k| if z[k].abs() > z[best].abs() { k } else { best })
}

/// Van der Waerden's score of each range: the normal quantile of its mid-rank, kept off the ends.
fn normal_scores(ranges: &[Group], all: &Groups) -> Vec<f64> {
    let margin = (MARGIN_ROWS * all.squares[0].max(all.squares[1])).min(MOST_MARGIN);
    let mut below = 0.;
    let score = |range: &Group| {
        below += range.null;
        // `normal_quantile` takes the upper tail.
        -normal_quantile(margin + (1. - 2. * margin) * (below - range.null / 2.).min(1.))
    };
    ranges.iter().map(score).collect()
}

/// The polynomials in the scores s that are orthonormal under the null law, and how many there are.
///
/// They come from Stieltjes' recurrence, b_{k+1}·P_{k+1} = (s − a_k)·P_k − b_k·P_{k−1}, where
/// a_k = E s·P_k², and b_{k+1} gives P_{k+1} the norm 1.
fn orthonormal_polynomials(ranges: &[Group], scores: &[f64]) -> (Vec<ByDegree>, usize) {
    let mean = |term: &dyn Fn(usize) -> f64| -> f64 {
        ranges.iter().enumerate().map(|(at, range)| range.null * term(at)).sum()
    };
    let mut basis = vec![[0.; DEGREES]; ranges.len()];
    let (mut previous, mut current) = (vec![0.; ranges.len()], vec![1f64; ranges.len()]);
    let mut b = 0.;
    for degree in 0..DEGREES {
        let a = mean(&|at| scores[at] * current[at].powi(2));
        let mut next = previous;
        for (at, entry) in next.iter_mut().enumerate() {
            *entry = (scores[at] - a) * current[at] - b * *entry;
        }
        let squared_norm = mean(&|at| next[at].powi(2));
        if squared_norm.is_nan()
            || squared_norm <= DEPENDENT * mean(&|at| (scores[at] * current[at]).powi(2))
        {
            return (basis, degree);
        }
        b = squared_norm.sqrt();
        for (row, entry) in basis.iter_mut().zip(&mut next) {
            *entry /= b;
            row[degree] = *entry;
        }
        (previous, current) = (current, next);
    }
    (basis, DEGREES)
}

impl Smooth {
    pub fn new(all: &Groups) -> Self {
        let ranges = merge_by(&all.groups, by_rank());
        let (basis, degrees) = orthonormal_polynomials(&ranges, &normal_scores(&ranges, all));
        Self { ranges, basis, degrees }
    }

    fn rows(&self) -> impl Iterator<Item = (&Group, &ByDegree)> {
        self.ranges.iter().zip(&self.basis)
    }

    pub fn for_rows(&self, all: &Groups) -> SmoothTests {
        let mut differences = [0.; DEGREES];
        for (range, row) in self.rows() {
            (0..DEGREES).for_each(|k| differences[k] += range.weight.difference() * row[k]);
        }
        let finite_pool = 1. - all.pooled_square();
        let z = differences.map(|difference| difference * (finite_pool / all.variance()).sqrt());
        let weighted = if all.inequality > 0. { self.by_own_scatter(all, differences) } else { z };
        let tails = TESTED.map(|count| {
            let count = count.min(self.degrees);
            let half = |z: &ByDegree| z[..count].iter().map(|z| z * z).sum::<f64>() / 2.;
            let tail = |half: f64| Tail::gamma(count as f64 / 2., half);
            let least = half(&z).min(half(&weighted));
            if count == 0 || tail(least).pvalue >= WORTH_CHECKING {
                return if count == 0 { Tail::NONE } else { tail(least) };
            }
            let along = |row: &ByDegree| (0..count).map(|k| row[k] * differences[k]).sum::<f64>();
            let scores: Vec<_> = self.rows().map(|(range, row)| (range.null, along(row))).collect();
            // Chernoff's exponent, the largest t·S − log E exp(t·S), takes the place of χ²/2. Like χ²,
            // it is corrected for drawing from a finite pool without replacement.
            let exponent = RandomLabels::of(all).exponent(&scores, along(&differences));
            tail(least.min(exponent * finite_pool + SLACK))
        });
        SmoothTests { tails, strongest: strongest(z), design_effect: 1. }
    }

    /// Weights may depend on the value, so the samples' own scatter stands in for the pool's, in
    /// proportion to `inequality`: 0 for equal weights, and 1 once they cost a tenth of the size.
    /// Gives uncorrelated z-scores, from the lowest degree up.
    fn by_own_scatter(&self, all: &Groups, mut differences: ByDegree) -> ByDegree {
        let mut covariance = [[0.; DEGREES]; DEGREES];
        for (range, row) in self.rows() {
            let (pooled, [x, y]) = (all.variance() * range.null, range.weight.square);
            let variance =
                (pooled + all.inequality * (x + y - pooled)) / (1. - all.pooled_square());
            for (sums, own) in covariance.iter_mut().zip(row) {
                sums.iter_mut().zip(row).for_each(|(sum, other)| *sum += variance * own * other);
            }
        }
        // Gaussian elimination takes out of each difference what the lower degrees explain.
        let mut z = [0.; DEGREES];
        for k in 0..self.degrees {
            let pivot = covariance[k];
            if pivot[k] <= DEPENDENT * all.variance() {
                break;
            }
            z[k] = differences[k] / pivot[k].sqrt();
            for j in k + 1..DEGREES {
                let factor = pivot[j] / pivot[k];
                differences[j] -= factor * differences[k];
                covariance[j].iter_mut().zip(pivot).for_each(|(own, its)| *own -= factor * its);
            }
        }
        z
    }

    /// Each polynomial is scaled by its scatter between the clusters, and then tested by their signs.
    pub fn for_clusters(&self, all: &Groups, clusters: &Clusters) -> SmoothTests {
        let features = |scales: ByDegree, count: usize| -> Vec<_> {
            let feature = |place: usize, k| self.basis[place][k] * scales[k] * f64::from(k < count);
            let row = |place| std::array::from_fn::<_, DEGREES, _>(|k| (k, feature(place, k)));
            places_by(&all.groups, by_rank()).map(row).collect()
        };
        let (differences, variances) = clusters.scatter(&features([1.; DEGREES], DEGREES));
        // Rounding errors alone give identical pairs some scatter.
        let scale = |k: usize| Some(variances[k]).filter(|v| *v > DEPENDENT * all.variance());
        let scales: ByDegree = std::array::from_fn(|k| scale(k).map_or(0., |v| v.sqrt().recip()));
        SmoothTests {
            tails: TESTED.map(|count| {
                clusters.statistic(all, &features(scales, count), DEGREES, false).tail
            }),
            strongest: strongest(std::array::from_fn(|k| differences[k] * scales[k])),
            design_effect: variances.iter().fold(0., |most, v| v.max(most)) / all.variance(),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_polynomials_are_orthonormal_and_one_fewer_than_the_values() {
        let ranges = [0.1, 0.4, 0.3, 0.2].map(|null| Group { null, ..Default::default() });
        let (basis, degrees) = orthonormal_polynomials(&ranges, &[-2., -0.5, 0.3, 1.]);
        assert_eq!(degrees, 3);
        for [j, k] in (0..9).map(|code| [code / 3, code % 3]) {
            let product: f64 = ranges.iter().zip(&basis).map(|(r, p)| r.null * p[j] * p[k]).sum();
            assert!((product - f64::from(j == k)).abs() < 1e-12);
        }
    }
}
