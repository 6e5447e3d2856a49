//! The exact test for a few extreme rows that all come from one sample.
//!
//! They are too few to move a mean of scores, and too scattered to fill a window.

use statrs::function::gamma::ln_gamma;

use super::groups::{Group, Groups, NUDGE};
use super::region::Region;

/// A run holds at most this share of its sample. A longer one is a shift, which other tests find.
const LONGEST_RUN: f64 = 0.1;
/// A run may lie at either end, and belong to either sample.
const WAYS: f64 = 4.;

/// Values that the null hypothesis can hardly give, on their own.
#[derive(Clone, Copy)]
pub struct Outliers {
    pub pvalue: f64,
    pub region: Region,
    /// Whether they include the least value or the greatest.
    pub at_an_end: bool,
}

/// n·(n − 1)···(n − k + 1)/(N·(N − 1)···(N − k + 1)), a hypergeometric probability: the chance that
/// k given rows of a pool of N all fall to the sample of n.
fn chance_of_run(k: f64, n: f64, pool: f64) -> f64 {
    let log_falling = |from: f64| ln_gamma(from + 1.) - ln_gamma(from - k + 1.);
    (log_falling(n) - log_falling(pool)).exp()
}

/// The run of one `side`'s rows at the start of these groups.
fn run<'a>(all: &Groups, inwards: impl Iterator<Item = &'a Group>, side: usize) -> Outliers {
    let (mut rows, mut share, mut low, mut high) = (0., 0., f64::NAN, f64::NAN);
    for Group { weight, low: from, high: to, .. } in inwards {
        if weight.mass[1 - side] > 0. || share + weight.mass[side] > LONGEST_RUN + NUDGE {
            break;
        }
        (rows, share) = (rows + weight.observations, share + weight.mass[side]);
        (low, high) = (low.min(*from), high.max(*to));
    }
    let chance = chance_of_run(rows, all.squares[side].recip(), all.pooled_square().recip());
    let excess = if side == 0 { share } else { -share };
    Outliers { pvalue: WAYS * chance, region: Region { low, high, excess }, at_an_end: true }
}

/// The least likely of the runs at the ends of a pool of independent rows of equal weight.
pub fn least_likely(all: &Groups) -> Outliers {
    let runs =
        [0, 1].map(|k| [run(all, all.groups.iter(), k), run(all, all.groups.iter().rev(), k)]);
    let less_likely =
        |best: Outliers, next: &Outliers| if next.pvalue < best.pvalue { *next } else { best };
    runs.as_flattened().iter().fold(runs[0][0], less_likely)
}

#[cfg(test)]
mod tests {
    #[test]
    fn three_given_rows_of_ten_fall_to_a_sample_of_four_one_time_in_thirty() {
        assert!((super::chance_of_run(3., 4., 10.) - 1. / 30.).abs() < 1e-12);
    }
}
