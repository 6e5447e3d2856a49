//! Stage 4: finds the coarsest step to which the values were rounded.

use super::balance::Balance;
use super::distinct::Distinct;
use super::evidence::{CERTAIN, DOUBTFUL};
use super::lattice::{self, least_gap, probes, stride};
use super::local_steps::LocalSteps;
use super::period;
use super::recurrence;
use super::spacing::Spacing;
use crate::error::Result;
use crate::quantiles::weighted_quantile;

/// On a lattice, neighbouring values make twice as many pairs as there are ties. Asking for a little
/// less keeps the step from slipping to two steps.
const PAIRS_PER_TIE: f64 = 1.7;
/// Where the lattice is full, only this share of the gaps is used, for the same reason.
const SHORTER_GAPS: f64 = 0.85;
/// A step is uneven if this share of the gaps are shorter.
const UNEVEN: f64 = 0.2;

pub struct Rounding {
    pub step: f64,
    /// From 0 to 1: how sure it is that the values were rounded at all.
    pub belief: f64,
    /// The ties and the missing pairs, at about that step.
    pub balance: Balance,
    /// Whether the step was found to change along the sample.
    pub varies: bool,
}

impl Rounding {
    pub fn certain(balance: Balance) -> Self {
        Self { step: balance.scale, belief: 1., balance, varies: false }
    }

    /// Where ties are left over and the step changes along the sample, takes the coarsest step.
    pub fn allowing_for_local_steps(
        self,
        distinct: &Distinct,
        balance_at: impl Fn(f64) -> Result<Balance>,
    ) -> Result<Self> {
        if self.belief == 0. || self.balance.sure_surplus() <= 0. {
            return Ok(self);
        }
        let steps = LocalSteps::of(distinct);
        if !steps.vary() || steps.coarsest <= self.balance.scale {
            return Ok(Self { varies: steps.vary(), ..self });
        }
        // Among copies on a sparse lattice the least gaps vary by chance, and account for nothing.
        let balance = balance_at(steps.coarsest)?;
        let accounts_for_ties = balance.surplus() < self.balance.surplus() / 2.;
        let coarsest = Self { step: steps.coarsest, belief: self.belief, balance, varies: true };
        Ok(if accounts_for_ties { coarsest } else { self })
    }
}

/// The coarsest step that the values show. `balance_at` weighs their ties at a scale.
pub fn find(
    distinct: &Distinct,
    spacing: &Spacing,
    balance_at: impl Fn(f64) -> Result<Balance>,
) -> Result<Rounding> {
    let mut rounding = finest(distinct, spacing.even, &balance_at)?;
    // Several grids in one column interleave, so their step is longer than the gaps between values.
    if distinct.ties >= distinct.observations / 2.
        && let Some(distance) = recurrence::find(distinct, rounding.step)?
    {
        rounding = Rounding::certain(balance_at(distance)?);
    }
    let pattern = coarser_pattern(distinct, &rounding, spacing.spread, &balance_at)?;
    Ok(pattern.unwrap_or(rounding))
}

/// The period of heaps or of another pattern above the `fine` step, if it accounts for ties.
fn coarser_pattern(
    distinct: &Distinct,
    fine: &Rounding,
    spread: f64,
    balance_at: impl Fn(f64) -> Result<Balance>,
) -> Result<Option<Rounding>> {
    let is_rounded = fine.belief > 0.;
    let step = if is_rounded { fine.step } else { 0. };
    let period = period::find(distinct, &fine.balance, step, spread);
    let is_candidate = period > 0. && (is_rounded || period::ties_follow(distinct, period));
    if !is_candidate {
        return Ok(None);
    }
    // A true pattern accounts for ties. A wave in the density would leave more of them over.
    let coarse = balance_at(period)?;
    let chance_margin = DOUBTFUL * coarse.noise * fine.balance.copies();
    let accounts_for_ties = coarse.surplus() < fine.balance.surplus() + chance_margin;
    Ok(accounts_for_ties.then(|| Rounding::certain(coarse)))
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
    let step = balance.scale;
    if lattice::holds_most(distinct, step) {
        return Ok(Rounding::certain(balance));
    }
    let belief = balance.shows_rounding();
    if belief < 1. && few_ties && lattice::holds_most(distinct, least_gap(distinct)) {
        // The lattice is mostly empty, so there are too few ties to place its step.
        return Ok(Rounding::certain(balance_at(least_gap(distinct))?));
    }
    Ok(Rounding { step, belief, balance, varies: false })
}

/// The gap within which neighbouring values make about twice as many pairs as `ties`.
///
/// On a lattice that is its step, however sparsely it is filled; on a lattice that was transformed,
/// a step near the upper end.
fn typical_gap(distinct: &Distinct, ties: f64) -> Result<f64> {
    // Each gap that is probed stands for `stride` gaps.
    let stride = stride(distinct) as f64;
    let pairs_across = |k: usize| 2. * stride * distinct.counts[k] * distinct.counts[k + 1];
    let most_pairs = SHORTER_GAPS * probes(distinct).map(pairs_across).sum::<f64>();
    let gaps = probes(distinct).map(|k| (distinct.gap(k), pairs_across(k)));
    weighted_quantile(gaps, least_pairs_at_one_step(ties).min(most_pairs))
}

/// max(1.7·t − 2z·√t, t/2) for t ties and z = `CERTAIN`: a low bound on the pairs one step apart.
fn least_pairs_at_one_step(ties: f64) -> f64 {
    (PAIRS_PER_TIE * ties - 2. * CERTAIN * ties.sqrt()).max(ties / 2.)
}

/// Whether the step is uneven or the period of heaps, so that many values lie closer than it.
pub fn is_uneven(distinct: &[f64], step: f64) -> bool {
    let is_short = |pair: &&[f64]| pair[1] - pair[0] < (1. - lattice::TOLERANCE) * step;
    let short_gaps = || distinct.windows(2).filter(is_short).count() as f64;
    step > 0. && short_gaps() > UNEVEN * distinct.len() as f64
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
