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
const MANY_ROWS: f64 = 16_384.;
const NEGLIGIBLE_COPIES: f64 = 0.03;
/// Rounding is too coarse once it ties this share of the pairs: a step of 0.8σ for a normal density.
const COARSE_SHARE: f64 = 0.22;
/// With few distinct values, copies matter once they tie this many pairs to rounding's one.
const COPIED_PART: f64 = 0.2;

/// Shares of all pairs that are tied, by their cause.
#[derive(Clone, Copy, Default)]
pub struct Causes {
    /// The rounding step; zero if there is none.
    pub step: f64,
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

pub fn divide(distinct: &Distinct, rounding: &Rounding, spread: f64) -> Causes {
    let Rounding { step, belief, balance } = *rounding;
    let (n, ties) = (distinct.observations, distinct.ties);
    let many = ramp(n * n / (ties + n), FEW_VALUES / 2., FEW_VALUES);
    let mut sure = balance.sure_surplus();
    if !lattice::holds_most(distinct, balance.scale)
        && !lattice::holds_most(distinct, step.min(least_gap(distinct)))
    {
        sure *= ramp(sure.abs() / balance.deficit.max(0.), UNEVEN_SHARE, 2. * UNEVEN_SHARE);
    }
    if sure > 0. {
        let faint = FAINT_HEAPS * n * step / spread;
        sure *= ramp(sure, faint, 2. * faint);
    }
    let surplus = belief * sure + (1. - belief) * ties;
    let mut copied = if surplus > 0. { many * surplus } else { surplus };
    let negligible = n > MANY_ROWS && copied.abs() < NEGLIGIBLE_COPIES * n;
    let left_in = if negligible { std::mem::take(&mut copied) } else { 0. };
    let possible_copies = many * (balance.surplus().max(left_in).min(ties) - copied.max(0.));
    // Only a true lattice accounts for its ties. Beyond one tie in two rows, the steps are so full
    // that the bandwidth's floor is protection enough.
    let off_lattice = belief > 0. && !lattice::holds_all(distinct, step);
    let unexplained = if off_lattice { ties.min(n / 2.) } else { 0. };
    let pairs = n * (n - 1.);
    Causes {
        step: if belief > 0. { step } else { balance.scale * f64::from(many < 1.) },
        rounded: (ties - copied.max(0.)) / pairs,
        copied: copied / pairs,
        doubtful: possible_copies.max(unexplained) / pairs,
    }
}

/// The number of rows to an observation at which the values hold `surplus` ties of copies.
///
/// A value is at least one observation, so the ties are Σ count·(min(count, copies) − 1).
pub fn copies_for(surplus: f64, distinct: &Distinct) -> f64 {
    if surplus >= distinct.ties {
        return f64::INFINITY;
    }
    // Newton's method climbs this concave, piecewise linear function in a few steps.
    let mut copies = 1.;
    loop {
        let (ties, slope) = distinct.counts.iter().fold((0., 0.), |(ties, slope), &count| {
            (
                ties + count * (count.min(copies) - 1.),
                slope + if count > copies { count } else { 0. },
            )
        });
        let next = copies + (surplus - ties) / slope;
        if !(surplus - ties > 1e-9 * surplus.abs() && next > copies && slope > 0.) {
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
        let distinct = Distinct::new([(0., 1.), (1., 2.), (2., 10.)].into_iter()).unwrap();
        assert_eq!([22., 92.].map(|surplus| copies_for(surplus, &distinct)), [3., f64::INFINITY]);
        assert_eq!(copies_for(1e-17, &distinct), 1., "too small a step must end the search");
    }
}
