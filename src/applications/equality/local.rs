//! Local differences: the squared differences between the samples' shares of windows of one width.
//!
//! A window is two neighbouring bins, so each bin lies in two. With a weight on each window, the
//! sum is a quadratic form d′Kd in the bins' differences d, whose matrix K has only three diagonals.
//! Less each row's pair with itself, it is a degenerate U-statistic, like the maximum mean
//! discrepancy of Gretton and others (2012). Its p-value is from Pearson's three-moment gamma law.

use super::algebra::{Tridiagonal, dot, times};
use super::groups::{Group, Groups, merge_by, merge_equal, places_by};
use super::signs::Clusters;
use super::tails::{RandomLabels, Statistic, Tail, WORTH_CHECKING};

/// Dependent rows are compared on at most one more than this many windows, which must hold this share of the pool.
const MOST_WINDOWS: usize = 128;
const LEAST_COVERED: f64 = 0.5;
/// A sum that has cancelled to this share of its terms is rounding error.
const CANCELLED: f64 = 1e-12;

/// The windows of one width. Bins that hold nothing are left out.
pub struct Windows {
    bins: Vec<Group>,
    /// How often the groups' bins have been merged in pairs.
    shift: usize,
    /// Each window's weight is ½ over its probability, or over this if that is more. The ½ is for
    /// the two windows that each bin lies in.
    least: f64,
}

/// K, and its centred form H_ij = K_ij − r_i − r_j, whose rows have the mean zero under the null law p.
struct Form {
    matrix: Tridiagonal,
    /// p.
    null: Vec<f64>,
    /// K·p, and p′Kp.
    row_means: Vec<f64>,
    mean: f64,
    /// r = K·p − p′Kp/2.
    offsets: Vec<f64>,
    /// H_ii.
    diagonal: Vec<f64>,
}

impl Form {
    fn new(matrix: Tridiagonal, null: Vec<f64>) -> Self {
        let row_means = matrix.times(&null);
        let mean = dot(&row_means, &null);
        let offsets: Vec<_> = row_means.iter().map(|row_mean| row_mean - mean / 2.).collect();
        let diagonal = matrix.diagonal.iter().zip(&offsets).map(|(k, r)| k - 2. * r).collect();
        Self { matrix, null, row_means, mean, offsets, diagonal }
    }

    /// Σ v_i·v_j·H_ij², by expanding the square. `uncentred` is the same sum with K for H.
    fn mean_square(&self, v: &[f64], uncentred: f64) -> f64 {
        let moved = times(v, &self.offsets);
        let (total, mean) = (v.iter().sum::<f64>(), moved.iter().sum::<f64>());
        uncentred - 4. * dot(&self.matrix.times(v), &moved)
            + 2. * (total * dot(&moved, &self.offsets) + mean * mean)
    }

    /// Σ v_i·H_ii².
    fn diagonal_square(&self, v: &[f64]) -> f64 {
        v.iter().zip(&self.diagonal).map(|(v, h)| v * h * h).sum()
    }

    /// Σ p_i·p_j·p_k·H_ij·H_jk·H_ki, the trace of (HP)³. `uncentred` is that of (KP)³.
    ///
    /// With m = K·p and μ = p′Kp, it is tr(KP)³ − 3·(m′PKPm − μ·m′Pm) − μ³.
    fn mean_triangle(&self, uncentred: f64) -> f64 {
        let moved = times(&self.null, &self.row_means);
        let paths =
            dot(&self.matrix.times(&moved), &moved) - self.mean * dot(&moved, &self.row_means);
        // Where that cancels altogether, the floor keeps the skewness positive.
        (uncentred - 3. * paths - self.mean.powi(3)).max(1e4 * CANCELLED * uncentred)
    }
}

/// The statistic's law under the null.
struct NullLaw {
    variance: f64,
    skewness: f64,
    /// Whether the windows are the same for all rows, so that the statistic is only rounding error.
    vanishes: bool,
}

/// If rows fall to the samples at random. With a = 1/n, b = 1/m and s = (a + b)/(1 − 1/(n + m)):
///
/// ```text
/// variance = 2s²·(E H_ij² − E H_ii²/(n + m))
/// skewness = (8·E H_ij·H_jk·H_ki + 4·E K_ij³·(a − b)²/(a + b)) / (2·E H_ij²)^(3/2)
/// ```
///
/// Against a law, b = 0 and the variance has the further factor 1 − a, the share of distinct pairs.
/// E K³ stands in for E H³: that term matters only in narrow windows, where centring changes little.
fn by_random_labels(form: &Form, all: &Groups) -> NullLaw {
    let [a, b] = all.squares;
    let traces = form.matrix.traces(&form.null);
    let mean_square = form.mean_square(&form.null, traces.square);
    // A pool pairs each row with itself, and a law does not.
    let distinct = mean_square - all.pooled_square() * form.diagonal_square(&form.null);
    let scale = all.variance() / (1. - all.pooled_square());
    let of_triangles = 8. * form.mean_triangle(traces.cube);
    let of_pairs = 4. * form.matrix.mean_cube(&form.null) * (a - b).powi(2) / all.variance();
    NullLaw {
        variance: 2. * scale * scale * distinct * if all.against_law { 1. - a } else { 1. },
        skewness: (of_triangles + of_pairs) / (2. * mean_square).powf(1.5),
        vanishes: distinct.is_nan() || distinct <= CANCELLED * traces.square,
    }
}

/// Weights that depend on the value can raise both moments. So they are found again, with the bins'
/// sums of `squares` for the diagonal matrix V, and of `fourths` for u:
///
/// ```text
/// variance = 2·(Σ V_i·V_j·H_ij² − Σ u_i·H_ii²)        skewness = 8·tr(KV)³/(2·tr(KV)²)^(3/2)
/// ```
///
/// Any rise counts in proportion to `inequality`, which goes from 0 for equal weights to 1.
fn with_weights(
    law: NullLaw,
    form: &Form,
    squares: &[f64],
    fourths: &[f64],
    all: &Groups,
) -> NullLaw {
    let traces = form.matrix.traces(squares);
    let variance = 2. * (form.mean_square(squares, traces.square) - form.diagonal_square(fourths));
    let skewness = 8. * traces.cube / (2. * traces.square).powf(1.5);
    NullLaw {
        variance: law.variance + all.inequality * (variance - law.variance).max(0.),
        skewness: law.skewness + all.inequality * (skewness - law.skewness).max(0.),
        ..law
    }
}

/// The chance that one bin alone takes the statistic to this `value`. Where rows are few, that
/// happens more often than the gamma law allows.
fn chance_of_one_bin(form: &Form, all: &Groups, value: f64) -> f64 {
    let (labels, scale) = (RandomLabels::of(all), all.variance() / (1. - all.pooled_square()));
    // Of two bins, each mirrors the other, and they are one event.
    let mirrored = 1. + f64::from(form.null.len() == 2);
    let chances = form.null.iter().zip(&form.diagonal).map(|(&p, h)| {
        // A difference d in this bin, spread over the others, adds H_ii·(d² − Var d)/(1 − p)².
        let needed_square = value * (1. - p).powi(2) / h + scale * p * (1. - p);
        // `beyond` is the chance of such a d in either direction. It deals the rows of the smaller of
        // the bin and the rest, and the pool's fixed totals shrink that variance by the larger share.
        labels.beyond(p.min(1. - p), (needed_square / p.max(1. - p)).sqrt()) / mirrored
    });
    chances.sum()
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

    /// K: a bin's entry is the weight of its two windows, and the entry between neighbours is that
    /// of the window that they share.
    fn matrix(&self) -> Tridiagonal {
        let entries = (0..self.bins.len()).map(|at| {
            let [before, after] = self.probabilities(at).map(|null| self.weight(null));
            (before + after, if self.touches(at) { after } else { 0. })
        });
        let (diagonal, next) = entries.unzip();
        Tridiagonal { diagonal, next }
    }

    /// For independent rows: d′Kd − Σ w_i²·H_ii/(1 − 1/(n + m)).
    pub fn for_rows(&self, all: &Groups) -> Statistic {
        let form = Form::new(self.matrix(), self.column(|bin| bin.null));
        let difference = self.column(|bin| bin.weight.difference());
        let squares = self.column(|bin| bin.weight.both_squares());
        let direction = form.matrix.times(&difference);
        let with_themselves = dot(&squares, &form.diagonal) / (1. - all.pooled_square());
        let value = dot(&direction, &difference) - with_themselves;

        let mut law = by_random_labels(&form, all);
        if all.inequality > 0. {
            law = with_weights(law, &form, &squares, &self.column(|bin| bin.weight.fourth), all);
        }
        let mut tail =
            if law.vanishes { Tail::NONE } else { Tail::skewed(value, law.variance, law.skewness) };
        if tail.pvalue < WORTH_CHECKING {
            tail = tail.at_least(chance_of_one_bin(&form, all, value));
        }

        // The scatter of the rows' influence K·d counts the variance under the null twice. It is used
        // only against a law, where all rows are the first sample's.
        let centre = dot(&direction, &self.column(|bin| bin.weight.mass[0]));
        let scatter: f64 =
            squares.iter().zip(&direction).map(|(w, t)| w * (t - centre).powi(2)).sum();
        Statistic {
            value,
            null_variance: law.variance,
            variance: 4. * scatter - law.variance,
            tail,
        }
    }

    /// `None` where the windows are too many.
    pub fn for_clusters(&self, all: &Groups, clusters: &Clusters) -> Option<Statistic> {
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
        Some(clusters.statistic(all, &features, count, all.against_law))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_centred_sums_are_those_of_the_full_matrix() {
        let k = [[2., 1., 0.], [1., 3., 0.5], [0., 0.5, 1.]];
        let p = [0.2, 0.5, 0.3];
        let matrix = Tridiagonal { diagonal: vec![2., 3., 1.], next: vec![1., 0.5, 0.] };
        let form = Form::new(matrix, p.to_vec());
        let row = |i: usize| dot(&k[i], &p);
        let h = |i: usize, j: usize| k[i][j] - row(i) - row(j) + dot(&[0, 1, 2].map(row), &p);
        let (mut square, mut triangle) = (0., 0.);
        for [i, j, l] in (0..27).map(|code| [code / 9, code / 3 % 3, code % 3]) {
            square += p[i] * p[j] * p[l] * h(i, j).powi(2);
            triangle += p[i] * p[j] * p[l] * h(i, j) * h(j, l) * h(l, i);
        }
        let traces = form.matrix.traces(&p);
        assert!((form.mean_square(&p, traces.square) - square).abs() < 1e-12);
        assert!((form.mean_triangle(traces.cube) - triangle).abs() < 1e-12);
    }
}
