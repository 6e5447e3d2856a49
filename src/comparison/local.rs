//! Local differences: the squared differences between the samples' shares of windows of one width.
//!
//! A window is two neighbouring bins, so each bin lies in two. With a weight ω on each window, the
//! sum is a quadratic form in the bins, whose matrix K has only three diagonals.

use super::groups::{Group, Groups, merge_by, merge_equal, places_by};
use super::tails::{RandomLabels, Tail, WORTH_CHECKING};
use super::units::{Units, dot};

/// Dependent rows are compared on at most this many windows, which must hold this share of the pool.
const MOST_WINDOWS: usize = 128;
const LEAST_COVERED: f64 = 0.5;
/// A sum that has cancelled to this share of its terms is rounding error.
const CANCELLED: f64 = 1e-12;

/// The windows of one width. Bins that hold nothing are left out.
pub struct Windows {
    bins: Vec<Group>,
    /// How often the groups' bins have been merged in pairs.
    shift: usize,
    /// Each window's weight is one over its probability, or over this if that is more.
    least: f64,
}

/// The quadratic form without each unit's pair with itself, which has the mean zero under the null.
#[derive(Clone, Copy)]
pub struct Statistic {
    pub value: f64,
    pub null_variance: f64,
    /// Its variance for the difference that the samples show.
    pub variance: f64,
    pub tail: Tail,
}

/// Between each bin and itself, and the next.
struct Matrix {
    diagonal: Vec<f64>,
    next: Vec<f64>,
}

impl Matrix {
    fn times(&self, vector: &[f64]) -> Vec<f64> {
        let mut product: Vec<_> = self.diagonal.iter().zip(vector).map(|(k, v)| k * v).collect();
        for at in 1..vector.len() {
            product[at - 1] += self.next[at - 1] * vector[at];
            product[at] += self.next[at - 1] * vector[at - 1];
        }
        product
    }

    /// The traces of (K·V)² and (K·V)³ for the diagonal matrix V, and the sum of V·V·K³ by entries.
    fn traces(&self, v: &[f64]) -> [f64; 3] {
        let mut sums = [0.; 3];
        for at in 0..v.len() {
            let own = self.diagonal[at] * v[at];
            let after = v.get(at + 1).map_or([0.; 2], |v| [*v, v * self.diagonal[at + 1]]);
            let between = v[at] * after[0] * self.next[at].powi(2);
            sums[0] += own * own + 2. * between;
            sums[1] += own * own * own + 3. * between * (own + after[1]);
            sums[2] += own * own * self.diagonal[at] + 2. * between * self.next[at];
        }
        sums
    }

    /// The first of those traces, once `offsets` are taken off K's rows and off its columns.
    fn centred_trace(&self, v: &[f64], offsets: &[f64], uncentred: f64) -> f64 {
        let moved: Vec<_> = v.iter().zip(offsets).map(|(v, offset)| v * offset).collect();
        let (total, mean) = (v.iter().sum::<f64>(), moved.iter().sum::<f64>());
        uncentred - 4. * dot(&self.times(v), &moved)
            + 2. * (total * dot(&moved, offsets) + mean * mean)
    }
}

impl Windows {
    /// From the narrowest to the widest.
    pub fn at_each_width(all: &Groups, mut visit: impl FnMut(&Self)) {
        let mut windows =
            Self { bins: merge_by(&all.groups, |group| group.bin), shift: 0, least: 0. };
        for shift in 0..=all.halvings {
            (windows.shift, windows.least) =
                (shift, all.least_window / (1 << (all.halvings - shift)) as f64);
            visit(&windows);
            windows.bins.iter_mut().for_each(|bin| bin.bin >>= 1);
            merge_equal(&mut windows.bins);
        }
    }

    fn column(&self, value: impl Fn(&Group) -> f64) -> Vec<f64> {
        self.bins.iter().map(value).collect()
    }

    /// Whether the bin after this one is its neighbour.
    fn touches(&self, at: usize) -> bool {
        self.bins.get(at + 1).is_some_and(|next| next.bin == self.bins[at].bin + 1)
    }

    /// The probability of the window that ends with this bin, and of the one that starts with it.
    fn probabilities(&self, at: usize) -> [f64; 2] {
        let other = |joined: bool, at: usize| if joined { self.bins[at].null } else { 0. };
        let before = other(at > 0 && self.touches(at - 1), at.wrapping_sub(1));
        [before, other(self.touches(at), at + 1)].map(|other| other + self.bins[at].null)
    }

    fn weight(&self, probability: f64) -> f64 {
        0.5 / probability.max(self.least)
    }

    pub fn for_rows(&self, all: &Groups) -> Statistic {
        let (diagonal, next) = (0..self.bins.len())
            .map(|at| {
                let [before, after] = self.probabilities(at).map(|null| self.weight(null));
                (before + after, if self.touches(at) { after } else { 0. })
            })
            .unzip();
        let matrix = Matrix { diagonal, next };
        let (null, difference) = (self.column(|b| b.null), self.column(|b| b.weight.difference()));
        let squares = self.column(|bin| bin.weight.square[0] + bin.weight.square[1]);
        // Centring on the null takes these offsets off the rows and the columns.
        let means = matrix.times(&null);
        let mean = dot(&means, &null);
        let offsets: Vec<_> = means.iter().map(|own| own - mean / 2.).collect();
        let centred: Vec<_> =
            matrix.diagonal.iter().zip(&offsets).map(|(k, r)| k - 2. * r).collect();
        let on_diagonal = |weight: &dyn Fn(&Group) -> f64| -> f64 {
            self.bins.iter().zip(&centred).map(|(bin, k)| weight(bin) * k * k).sum()
        };

        let (scale, [x, y]) = (all.variance() / (1. - all.pooled_square()), all.squares);
        let (direction, expected) = (matrix.times(&difference), dot(&squares, &centred));
        let observed = dot(&direction, &difference);
        let value = observed - expected / (1. - all.pooled_square());

        let [square, cube, pair_cubes] = matrix.traces(&null);
        let trace = matrix.centred_trace(&null, &offsets, square);
        // A pool pairs each row with itself, and a law does not.
        let distinct = trace - all.pooled_square() * on_diagonal(&|bin| bin.null);
        let mut null_variance = 2. * scale * scale * distinct * if y > 0. { 1. } else { 1. - x };
        let moved: Vec<_> = null.iter().zip(&means).map(|(p, mean)| p * mean).collect();
        let triangles =
            cube - 3. * (dot(&matrix.times(&moved), &moved) - mean * dot(&moved, &means));
        let cumulant = 8. * (triangles - mean.powi(3)).max(1e4 * CANCELLED * cube)
            + 4. * pair_cubes * (x - y).powi(2) / all.variance();
        let mut skewness = cumulant / (2. * trace).powf(1.5);
        if all.inequality > 0. {
            // Weights that depend on the value can raise both, as the samples' own scatter shows.
            let [square, cube, _] = matrix.traces(&squares);
            let own = matrix.centred_trace(&squares, &offsets, square);
            let own = 2. * (own - on_diagonal(&|bin| bin.weight.fourth));
            null_variance += all.inequality * (own - null_variance).max(0.);
            skewness += all.inequality * (8. * cube / (2. * square).powf(1.5) - skewness).max(0.);
        }

        let mut tail = Tail::NONE;
        if distinct > CANCELLED * square {
            tail = Tail::skewed(value, null_variance, skewness);
        }
        if tail.pvalue < WORTH_CHECKING {
            // One bin alone may reach the statistic more often than the gamma law allows.
            let labels = RandomLabels::of(all);
            let alone = null.iter().zip(&centred).map(|(&p, k)| {
                let variance = scale * p * (1. - p);
                let needed = value * (1. - p).powi(2) / k + variance;
                labels.beyond(p.min(1. - p), (needed / p.max(1. - p)).sqrt())
                    / (1. + f64::from(null.len() == 2))
            });
            tail = tail.at_least(alone.sum());
        }
        let centre = dot(&direction, &self.column(|bin| bin.weight.mass[0]));
        let influence: f64 =
            squares.iter().zip(&direction).map(|(w, t)| w * (t - centre).powi(2)).sum();
        Statistic { value, null_variance, variance: 4. * influence - null_variance, tail }
    }

    /// `None` where the windows are too many.
    pub fn for_units(&self, all: &Groups, units: &Units) -> Option<Statistic> {
        let (mut probabilities, mut starts) = (Vec::new(), Vec::new());
        for at in 0..self.bins.len() {
            let [before, after] = self.probabilities(at);
            if at == 0 || !self.touches(at - 1) {
                probabilities.push(before);
            }
            starts.push(probabilities.len() - 1);
            probabilities.push(after);
        }
        let mut sorted = probabilities.clone();
        sorted.sort_unstable_by(|a, b| b.total_cmp(a));
        let too_rare = sorted.get(MOST_WINDOWS + 1).map_or(-1., |null| null * (1. + 1e-9));
        let (mut count, mut covered) = (0, 0.);
        let feature = |&null: &f64| {
            if null <= too_rare {
                return (0, 0.);
            }
            (count, covered) = (count + 1, covered + null / 2.);
            (count - 1, self.weight(null).sqrt())
        };
        let windows: Vec<_> = probabilities.iter().map(feature).collect();
        if covered < LEAST_COVERED {
            return None;
        }
        let features = places_by(&all.groups, |group| group.bin >> self.shift);
        let features: Vec<_> = features.map(|at| [0, 1].map(|k| windows[starts[at] + k])).collect();
        Some(units.statistic(all, &features, count, all.squares[1] == 0.))
    }
}
