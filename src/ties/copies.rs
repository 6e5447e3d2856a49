//! Divides the ties between rounding and copying, from the valley of their curve.
//!
//! Rounding ties pairs that were close anyway, so a wider bandwidth sees no excess of them. A copy
//! adds a tie and takes no close pair away, so it lifts the whole curve onto a shelf.

use super::curve::Level;
use super::distinct::Distinct;
use super::evidence::{CERTAIN, belief, ramp};

/// Under this effective number of distinct values, ties are less and less taken for copies: a
/// coarse scale is likelier than a small sample that was copied.
pub const FEW_VALUES: f64 = 20.;
/// In a sample of more rows than this, fewer copies of a row than this are only left in doubt. They
/// move the estimate by a small share of its error, and weighted sums are slower.
pub const MANY_ROWS: f64 = 16_384.;
pub const NEGLIGIBLE_COPIES: f64 = 0.03;
/// The bottom of the valley is the level with the least r + `BOTTOM_MARGINS`·margin. So many margins
/// keep a wide, noisy level from being chosen for a chance dip.
const BOTTOM_MARGINS: f64 = 4.;
/// That bottom counts as a shelf as r(h)/r(2h) goes from `FALLING` to `FLAT`. An edge
/// of the density gives a quarter, and detail that gave over a half would make θ infinite.
const FALLING: f64 = 0.4;
const FLAT: f64 = 0.6;
/// Off its own bandwidths, a lattice of step Δ with t ties a row adds up to `RIPPLE`·t·(Δ/h)³ to r(h).
/// This is the envelope of the spline's Fourier transform at the lattice's frequency.
const RIPPLE: f64 = 4.5;
/// Evenly spaced values have r = −1. A valley counts as that from this depth, and in full from twice it.
const EVEN_DEPTH: f64 = 0.25;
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

/// The copies of a row, which are what is left at the bottom of the `valley` as far as it is
/// significant and flat. It is negative for values that are spaced more evenly than chance would be.
///
/// `rippling_ties` are the ties for each row, unless the bandwidths suit the `step` exactly.
pub fn shelf(valley: &[Level], step: f64, rippling_ties: f64, is_even: bool) -> f64 {
    let ripple = |level: &Level| RIPPLE * rippling_ties * (step / level.bandwidth).powi(3);
    let upper_limit =
        |level: &Level| level.excess + BOTTOM_MARGINS * level.margin(level.excess) + ripple(level);
    let lower =
        |a: &usize, b: &usize| upper_limit(&valley[*a]).total_cmp(&upper_limit(&valley[*b]));
    let Some(k) = (0..valley.len()).min_by(lower) else { return 0. };
    let (bottom, excess) = (valley[k], valley[k].excess);
    if excess < 0. && is_even {
        return excess.max(-1.) * ramp(-excess, EVEN_DEPTH, 2. * EVEN_DEPTH);
    }
    let Some(before) = valley[..k].last() else { return 0. };
    // Copies make a level's noise 1 + r times as large, and a shelf may seem to fall by that much.
    let height_before = before.excess - before.noise * (1. + excess.max(0.));
    let flat = ramp(excess / height_before.max(excess), FALLING, FLAT);
    let significant = belief(cube_root_deviations(excess - ripple(&bottom), bottom.noise));
    excess * significant * flat
}

/// Whether some level lies so far below the `ties` of a row that they cannot all be copies.
pub fn ruled_out(curve: &[Level], ties: f64) -> bool {
    // With so many copies, 1 + r would be 1 + `ties` times what it is for independent rows.
    let per_copy = |level: &Level| (1. + level.excess).max(0.) / (1. + ties) - 1.;
    curve.iter().any(|level| cube_root_deviations(per_copy(level), level.noise) < -CERTAIN)
}

/// 3·(∛(1 + r) − 1)/σ: how many standard deviations an excess r lies above zero.
///
/// 1 + r is a mean of squares, and this is Wilson and Hilferty's cube root, which is close to normal.
fn cube_root_deviations(excess: f64, noise: f64) -> f64 {
    3. * ((1. + excess).cbrt() - 1.) / noise
}

/// The part of a `shelf` to treat as copies: none if it is negligible, and less among few values.
pub fn to_treat(shelf: f64, distinct: &Distinct) -> f64 {
    let enough_values = ramp(distinct.effective_values(), FEW_VALUES / 2., FEW_VALUES);
    let copies = if shelf > 0. { enough_values * shelf } else { shelf };
    let negligible = distinct.observations > MANY_ROWS && copies.abs() < NEGLIGIBLE_COPIES;
    if negligible { 0. } else { copies }
}

/// The largest excess beyond the `copies`, below the first level from which the curve falls no further.
///
/// It could be the density's own detail, or come from the recording.
pub fn doubt(valley: &[Level], copies: f64) -> f64 {
    let is_settled = |k: &usize| {
        let lowest = valley[*k..].iter().map(|level| level.excess).fold(f64::INFINITY, f64::min);
        valley[*k].excess <= lowest.max(0.) + valley[*k].margin(lowest)
    };
    let settled = (0..valley.len()).find(is_settled).unwrap_or(0);
    valley.iter().skip(settled + 1).map(|level| level.excess - copies).fold(0., f64::max)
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
    use crate::sample::testing::{normal, rounded};
    use crate::ties::ties_of;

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
