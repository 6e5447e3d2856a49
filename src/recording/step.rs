//! Stage 4: finds the coarsest step to which the values were rounded.

use super::balance::Balance;
use super::distinct::Distinct;
use super::evidence::{CERTAIN, DOUBTFUL};
use super::lattice::{self, least_gap, probes, stride};
use super::period;
use super::recurrence;
use super::spacing::Spacing;
use crate::error::Result;
use crate::quantiles::weighted_quantile;

/// On a lattice, neighbouring values make twice as many pairs as there are ties. Asking for a little
/// less keeps the step from slipping to two steps,
const PAIRS_PER_TIE: f64 = 1.7;
/// as does using only this share of the gaps where the lattice is full.
const SHORTER_GAPS: f64 = 0.85;
/// A step is uneven if this share of the gaps are shorter.
const UNEVEN: f64 = 0.2;

pub struct Rounding {
    pub step: f64,
    /// From 0 to 1: how sure it is that the values were rounded at all.
    pub belief: f64,
    /// The ties and the missing pairs, at about that step.
    pub balance: Balance,
}

impl Rounding {
    pub fn certain(balance: Balance) -> Self {
        Self { step: balance.scale, belief: 1., balance }
    }
}

/// `balance_at` weighs the ties of these values at a scale.
pub fn find(
    distinct: &Distinct,
    spacing: &Spacing,
    balance_at: impl Fn(f64) -> Result<Balance>,
) -> Result<Rounding> {
    let mut finest = finest(distinct, spacing.even, &balance_at)?;
    let step = finest.step;
    if distinct.ties >= distinct.observations / 2.
        && let Some(distance) = recurrence::find(distinct, step)?
    {
        finest = Rounding::certain(balance_at(distance)?);
    }
    let (base, step, spread) = (finest.balance, finest.step, spacing.spread);
    let period = period::find(distinct, &base, if finest.belief > 0. { step } else { 0. }, spread);
    if period > 0. && (finest.belief > 0. || period::ties_follow(distinct, period)) {
        // A true pattern accounts for ties. A wave in the density would leave more of them over.
        let wide = balance_at(period)?;
        if wide.surplus() < base.surplus() + DOUBTFUL * wide.noise * base.copies() {
            return Ok(Rounding::certain(wide));
        }
    }
    Ok(finest)
}

/// The step between neighbouring values, whatever coarser pattern they have.
fn finest(
    distinct: &Distinct,
    even: bool,
    balance_at: impl Fn(f64) -> Result<Balance>,
) -> Result<Rounding> {
    // Evenly spaced values have a step, though they may have no ties to show it.
    let few_ties = distinct.ties < distinct.observations / 2.;
    let ties = if even && few_ties { distinct.observations } else { distinct.ties };
    let balance = balance_at(typical_gap(distinct, ties)?)?;
    let (step, mut belief) = (balance.scale, balance.shows_rounding());
    if lattice::holds_most(distinct, step) {
        belief = 1.;
    } else if belief < 1. && few_ties && lattice::holds_most(distinct, least_gap(distinct)) {
        // Too few ties to place the step, on a lattice that is mostly empty.
        return Ok(Rounding::certain(balance_at(least_gap(distinct))?));
    }
    Ok(Rounding { step, belief, balance })
}

/// The gap within which neighbouring values make about twice as many pairs as `ties`.
///
/// On a lattice that is its step, however sparsely it is filled; on a lattice that was transformed,
/// a step near the upper end.
fn typical_gap(distinct: &Distinct, ties: f64) -> Result<f64> {
    let stride = stride(distinct) as f64;
    let pairs = |k: usize| 2. * stride * distinct.counts[k] * distinct.counts[k + 1];
    let wanted = (PAIRS_PER_TIE * ties - 2. * CERTAIN * ties.sqrt()).max(ties / 2.);
    let most = SHORTER_GAPS * probes(distinct).map(pairs).sum::<f64>();
    weighted_quantile(probes(distinct).map(|k| (distinct.gap(k), pairs(k))), wanted.min(most))
}

/// Whether the step is uneven or the period of heaps, so that many values lie closer than it.
pub fn is_uneven(distinct: &[f64], step: f64) -> bool {
    let shorter = |gap: &&[f64]| gap[1] - gap[0] < (1. - lattice::TOLERANCE) * step;
    step > 0. && distinct.windows(2).filter(shorter).count() as f64 > UNEVEN * distinct.len() as f64
}

#[cfg(test)]
mod tests {
    use crate::recording::ties_of;
    use crate::testing::{normal, rounded};

    #[test]
    fn finds_a_lattice_however_full_and_no_step_in_copies() {
        let x = normal(2000);
        for step in [1e-5, 1e-3, 0.03, 0.5] {
            assert!((ties_of(&rounded(&x, step)).causes.step / step - 1.).abs() < 1e-6, "{step}");
        }
        assert_eq!(ties_of(&x.repeat(2)).causes.step, 0.);
    }
}
