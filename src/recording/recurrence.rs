//! Finds the distance at which tied values recur, where the gap between neighbours is not it.
//!
//! Let N(d) = Σ count(x)·count(x + d). If every tie comes from rounding to a step d, then N(d) is
//! about the number of ties, Σ count(x)·(count(x) − 1). That holds too where finer values lie in
//! between, as with mixed precisions, or where each group has its own shift, as with residuals.

use super::distinct::Distinct;
use super::evidence::CERTAIN;
use super::lattice::{PROBES, TOLERANCE};
use crate::error::Result;
use crate::quantiles::weighted_quantile;

/// The distances that are tried are from the most frequent value to this many frequent ones a side.
const NEIGHBOURS: usize = 64;
/// A distance recurs if N is this share of the ties. Between two shifted lattices it is at most half.
const RECURRING: f64 = 0.6;
/// Its N must exceed that of the finer step by this share of the ties, which copies seldom bring about.
const GAIN: f64 = 1. / 3.;

/// The least distance that recurs, if the `step` between neighbouring values does not.
pub fn find(distinct: &Distinct, step: f64) -> Result<Option<f64>> {
    let middle = around(distinct, PROBES / 2);
    let top = distinct.most_frequent - middle.start;
    let (values, counts) = (&distinct.values[middle.clone()], &distinct.counts[middle]);
    let pairs_at = |distance| pairs_at(distance, TOLERANCE * step, values, counts);
    let ties: f64 = counts.iter().map(|count| count * (count - 1.)).sum();
    let at_step = pairs_at(step);
    if at_step >= RECURRING * ties {
        return Ok(None);
    }
    let needed = (RECURRING * ties).max(at_step + GAIN * ties + CERTAIN * ties.sqrt());

    // The values that hold most of the ties are over half as frequent as a typical tie's.
    let least_count = median_count_of_ties(counts, ties)? / 2.;
    let is_frequent = |place: &usize| counts[*place] > least_count;
    let below = (0..top).rev().filter(is_frequent).take(NEIGHBOURS);
    let above = (top + 1..values.len()).filter(is_frequent).take(NEIGHBOURS);
    let distance_from_top = |place: usize| (values[place] - values[top]).abs();
    let mut distances: Vec<_> = below.chain(above).map(distance_from_top).collect();
    distances.sort_unstable_by(f64::total_cmp);
    Ok(distances.into_iter().find(|&distance| distance > step && pairs_at(distance) >= needed))
}

/// The median of the counts, where each is weighted by its count·(count − 1) ties.
fn median_count_of_ties(counts: &[f64], ties: f64) -> Result<f64> {
    let tied_counts = counts.iter().filter(|count| **count > 1.);
    let with_ties = tied_counts.map(|&count| (count, count * (count - 1.)));
    weighted_quantile(with_ties, ties / 2.)
}

/// The places within `reach` of the most frequent value.
fn around(distinct: &Distinct, reach: usize) -> std::ops::Range<usize> {
    let top = distinct.most_frequent;
    top.saturating_sub(reach)..distinct.len().min(top + reach + 1)
}

/// N(distance), where the distance may be off by the `slack`.
fn pairs_at(distance: f64, slack: f64, values: &[f64], counts: &[f64]) -> f64 {
    let (mut pairs, mut partner) = (0., 0);
    for (value, count) in values.iter().zip(counts) {
        while partner < values.len() && values[partner] - value < distance - slack {
            partner += 1;
        }
        if partner < values.len() && values[partner] - value <= distance + slack {
            pairs += count * counts[partner];
        }
    }
    pairs
}

#[cfg(test)]
mod tests {
    use crate::recording::ties_of;
    use crate::testing::{normal, rounded};

    #[test]
    fn shifted_lattices_have_the_step_that_they_share() {
        let shifts = [0., 0.013, 0.047, 0.081];
        let x = rounded(&normal(4000), 0.1);
        let residuals: Vec<_> = x.iter().zip(shifts.iter().cycle()).map(|(x, s)| x - s).collect();
        assert!((ties_of(&residuals).causes.step / 0.1 - 1.).abs() < 1e-6);
    }
}
