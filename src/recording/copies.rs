//! Stage 5: divides the ties between rounding and copying.

use super::distinct::Distinct;
use super::evidence::ramp;
use super::lattice::{self, least_gap};
use super::step::Rounding;

/// Under this effective number of distinct values, ties are less and less taken for copies: a
/// coarse scale is likelier than a small sample that was copied.
pub const FEW_VALUES: f64 = 20.;
/// Uneven steps hide up to this share of the pairs that rounding moved, so a surplus of ties no
/// larger than that is no sign of copies.
const UNEVEN_SHARE: f64 = 0.3;
/// Heaps that are too faint for a line in the spectrum leave a surplus of ties too: as much as this
/// many copies of each row would, times the step in spreads. Lengths read off a ruler are like that.
const FAINT_HEAPS: f64 = 24.;
/// In a sample of more rows than this, fewer copies of a row than this are only left in doubt. They
/// move the estimate by a small share of its error, and weighted sums are slower.
pub const MANY_ROWS: f64 = 16_384.;
pub const NEGLIGIBLE_COPIES: f64 = 0.03;
/// Rounding is too coarse once it ties this share of the pairs: a step of 0.8σ for a normal density.
const COARSE_SHARE: f64 = 0.22;
/// With few distinct values, copies matter once they tie this many pairs to rounding's one.
const COPIED_PART: f64 = 0.2;

/// Shares of all pairs that are tied, by their cause.
#[derive(Clone, Copy, Default)]
pub struct Causes {
    /// The rounding step; zero if there is none.
    pub step: f64,
    /// Ties between independent draws, which count in the sum.
    pub rounded: f64,
    /// Negative for evenly spaced values, which lack close pairs and have no ties to match.
    pub copied: f64,
    /// Counted as rounded, but possibly copies, or on no one lattice. They stay in the sum, and may
    /// not draw the bandwidth down.
    pub doubtful: f64,
}

impl Causes {
    /// Whether there are too few distinct values to show a density, each copied many times.
    pub fn few_values(&self) -> bool {
        self.copied + self.rounded > 1. / FEW_VALUES && self.copied > COPIED_PART * self.rounded
    }

    /// Whether the ties hide the density's shape, for that reason or by a coarse step.
    pub fn coarse(&self) -> bool {
        self.rounded > COARSE_SHARE || self.few_values()
    }
}

/// Gives each cause its share of the ties. Until the last step, all amounts are ordered pairs.
pub fn divide(distinct: &Distinct, rounding: &Rounding, spread: f64) -> Causes {
    let n = distinct.observations;
    let ties = distinct.ties;

    // A surplus of ties is put down to copies only where there are enough distinct values.
    let enough_values = ramp(effective_values(distinct), FEW_VALUES / 2., FEW_VALUES);
    let surplus = expected_surplus(distinct, rounding, spread);
    let copy_ties = if surplus > 0. { enough_values * surplus } else { surplus };

    let negligible = n > MANY_ROWS && copy_ties.abs() < NEGLIGIBLE_COPIES * n;
    let treated_copy_ties = if negligible { 0. } else { copy_ties };
    let untreated_copy_ties = if negligible { copy_ties } else { 0. };
    let removed_ties = treated_copy_ties.max(0.);

    // Ties stay in doubt if they could be copies and yet remain in the sum, or if no lattice has them.
    let most_copy_ties = rounding.balance.surplus().max(untreated_copy_ties).min(ties);
    let possible_copy_ties = enough_values * (most_copy_ties - removed_ties);
    let doubtful_ties = possible_copy_ties.max(ties_off_lattice(distinct, rounding));

    // Few values count as a coarse scale, even with no other sign of rounding.
    let step = if rounding.belief > 0. {
        rounding.step
    } else {
        rounding.balance.scale * f64::from(enough_values < 1.)
    };
    let pairs = n * (n - 1.);
    Causes {
        step,
        rounded: (ties - removed_ties) / pairs,
        copied: treated_copy_ties / pairs,
        doubtful: doubtful_ties / pairs,
    }
}

/// n²/Σ count², the effective number of distinct values, which is the inverse of Simpson's index.
fn effective_values(distinct: &Distinct) -> f64 {
    let n = distinct.observations;
    n * n / (distinct.ties + n)
}

/// b·surplus + (1 − b)·ties, for the belief b in rounding. Without rounding, every tie is a surplus.
fn expected_surplus(distinct: &Distinct, rounding: &Rounding, spread: f64) -> f64 {
    let surplus = rounding.balance.sure_surplus();
    let surplus = discount_uneven_steps(surplus, distinct, rounding);
    let surplus = discount_faint_heaps(surplus, distinct.observations, rounding.step, spread);
    rounding.belief * surplus + (1. - rounding.belief) * distinct.ties
}

/// Off one even lattice, a surplus counts as |surplus|/deficit goes from `UNEVEN_SHARE` to twice that.
fn discount_uneven_steps(surplus: f64, distinct: &Distinct, rounding: &Rounding) -> f64 {
    let on_lattice = lattice::holds_most(distinct, rounding.balance.scale)
        || lattice::holds_most(distinct, rounding.step.min(least_gap(distinct)));
    if on_lattice && !rounding.varies {
        return surplus;
    }
    let share_of_deficit = surplus.abs() / rounding.balance.deficit.max(0.);
    surplus * ramp(share_of_deficit, UNEVEN_SHARE, 2. * UNEVEN_SHARE)
}

/// A positive surplus counts as it goes from `FAINT_HEAPS`·n·step/spread to twice that.
fn discount_faint_heaps(surplus: f64, n: f64, step: f64, spread: f64) -> f64 {
    let heap_ties = FAINT_HEAPS * n * step / spread;
    if surplus > 0. { surplus * ramp(surplus, heap_ties, 2. * heap_ties) } else { surplus }
}

/// The ties of rounded values that lie on no true lattice, which alone would account for them.
///
/// Beyond one tie in two rows, the steps are so full that the bandwidth's floor is protection enough.
fn ties_off_lattice(distinct: &Distinct, rounding: &Rounding) -> f64 {
    let off_lattice = rounding.belief > 0. && !lattice::holds_all(distinct, rounding.step);
    if off_lattice { distinct.ties.min(distinct.observations / 2.) } else { 0. }
}

/// The ties among copies as a function T(c) of the rows c to an observation, and its slope.
struct CopyTies {
    ties: f64,
    slope: f64,
}

/// T(c) = Σ count·(min(count, c) − 1). The minimum is there as a value is at least one observation.
fn copy_ties_at(copies: f64, distinct: &Distinct) -> CopyTies {
    let mut ties = 0.;
    let mut slope = 0.;
    for &count in &distinct.counts {
        ties += count * (count.min(copies) - 1.);
        slope += if count > copies { count } else { 0. };
    }
    CopyTies { ties, slope }
}

/// The number c of rows to an observation that solves T(c) = `surplus`.
pub fn copies_for(surplus: f64, distinct: &Distinct) -> f64 {
    if surplus >= distinct.ties {
        return f64::INFINITY;
    }
    // Newton's method climbs this concave, piecewise linear function in a few steps.
    let mut copies = 1.;
    loop {
        let CopyTies { ties, slope } = copy_ties_at(copies, distinct);
        let shortfall = surplus - ties;
        let next = copies + shortfall / slope;
        let still_climbing = shortfall > 1e-9 * surplus.abs() && next > copies && slope > 0.;
        if !still_climbing {
            return copies;
        }
        copies = next;
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::recording::ties_of;
    use crate::testing::{normal, rounded};

    #[test]
    fn rounding_copying_and_even_spacing_each_get_their_share() {
        let (x, copies) = (normal(2000), 1. / 3999.);
        let plain = ties_of(&rounded(&x, 0.001)).causes;
        assert!(plain.copied.abs() < 0.2 * copies);
        let both = ties_of(&rounded(&x, 0.001).repeat(2)).causes;
        assert!(
            (both.copied / copies - 1.).abs() < 0.2
                && (both.rounded / plain.rounded - 1.).abs() < 0.15
        );
        let doubled = ties_of(&x.repeat(2)).causes;
        assert!((doubled.copied / copies - 1.).abs() < 1e-12 && doubled.rounded == 0.);
        let ranks = ties_of(&(0..4000).map(f64::from).collect::<Vec<_>>()).causes;
        assert!((ranks.copied / copies + 1.).abs() < 0.01);
    }

    #[test]
    fn the_number_of_copies_accounts_for_the_surplus() {
        // At three rows to an observation, these hold 0 + 2·1 + 10·2 ties of copies.
        let distinct = Distinct::of([(0., 1.), (1., 2.), (2., 10.)]);
        assert_eq!([22., 92.].map(|surplus| copies_for(surplus, &distinct)), [3., f64::INFINITY]);
        assert_eq!(copies_for(1e-17, &distinct), 1., "too small a step must end the search");
    }
}
