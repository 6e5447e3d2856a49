//! Whether the gaps between distinct values are whole multiples of a step.

use super::distinct::Distinct;
use crate::runtime::Result;
use crate::sample::quantiles::weighted_quantile;

/// A gap within this share of a step of a whole number of steps lies on the lattice.
pub const TOLERANCE: f64 = 0.01;
/// The rounding error in a step grows with its multiple, so a gap of more steps cannot tell.
const LONGEST_GAP: f64 = 1e3;
/// On a true lattice, whole steps lie beside this share of the rows. The rest allows for stray values.
const NEARLY_ALL: f64 = 0.99;
/// Each stray value cuts a gap into two short ones. So among strays, a whole step is looked for at the
/// `WHOLE_GAP` quantile of the gaps, and the share of whole gaps need only exceed `LEAST_WHOLE`.
const WHOLE_GAP: f64 = 0.7;
const LEAST_WHOLE: f64 = 0.25;
/// Summaries of the gaps look at about this many.
pub const PROBES: usize = 1 << 12;

/// Every value that has a gap after it or, if there are many, an evenly spread choice.
pub fn probes(distinct: &Distinct) -> impl Iterator<Item = usize> {
    (0..distinct.len().saturating_sub(1)).step_by(stride(distinct))
}

/// The number of values that each probe stands for. It is odd, so as not to keep time with heaps.
pub fn stride(distinct: &Distinct) -> usize {
    (distinct.len() / PROBES) | 1
}

pub fn least_gap(distinct: &Distinct) -> f64 {
    probes(distinct).map(|k| distinct.gap(k)).fold(f64::INFINITY, f64::min)
}

/// The gap within which neighbouring values make half of their pairs of rows.
pub fn median_gap(distinct: &Distinct) -> Result<f64> {
    let pairs_across = |k: usize| distinct.counts[k] * distinct.counts[k + 1];
    let half = probes(distinct).map(pairs_across).sum::<f64>() / 2.;
    weighted_quantile(probes(distinct).map(|k| (distinct.gap(k), pairs_across(k))), half)
}

/// The median gap or the least one, if most gaps are whole multiples of it, and otherwise zero.
pub fn step(distinct: &Distinct) -> Result<f64> {
    let (median, least) = (median_gap(distinct)?, least_gap(distinct));
    // Half of a sparse lattice's gaps are double steps by chance, give or take 1/√gaps.
    if whole_share(distinct, median) > 0.5 + (distinct.len() as f64).sqrt().recip() {
        return Ok(median);
    }
    Ok([least, median].into_iter().find(|&step| holds_most(distinct, step)).unwrap_or(0.))
}

/// Whether the middle one of three values lies half way between the others.
pub fn is_even([first, middle, last]: [f64; 3]) -> bool {
    ((last - middle) / (middle - first) - 1.).abs() < 2. * TOLERANCE
}

/// The points `origin` + k·`step`.
pub struct Lattice {
    origin: f64,
    step: f64,
}

impl Lattice {
    pub fn holds(&self, value: f64) -> bool {
        let steps = (value - self.origin) / self.step;
        steps.abs() > LONGEST_GAP || (steps - steps.round()).abs() < TOLERANCE
    }
}

/// A lattice that holds most rows, where no finer one holds the rest.
pub fn with_strays(distinct: &Distinct) -> Result<Option<Lattice>> {
    if holds_all(distinct, least_gap(distinct)) {
        return Ok(None);
    }
    let wanted = WHOLE_GAP * probes(distinct).count() as f64;
    let step = weighted_quantile(probes(distinct).map(|k| (distinct.gap(k), 1.)), wanted)?;
    let Some(start) = probes(distinct).find(|&k| distinct.gap(k) == step) else { return Ok(None) };
    let lattice = Lattice { origin: distinct.values[start], step };
    let near = |k: &usize| (distinct.values[*k] - lattice.origin).abs() < LONGEST_GAP * step;
    let rows_on = |k: usize| distinct.counts[k] * f64::from(lattice.holds(distinct.values[k]));
    let held: f64 = probes(distinct).filter(near).map(rows_on).sum();
    let all: f64 = probes(distinct).map(|k| distinct.counts[k]).sum();
    Ok((held > all / 2. && whole_share(distinct, step) > LEAST_WHOLE).then_some(lattice))
}

/// The whole steps' share of the gaps' `weight`. One or two can be so by chance, and count as none.
fn weighted_whole_share(distinct: &Distinct, step: f64, weight: impl Fn(usize) -> f64) -> f64 {
    let (mut wholes, mut of_wholes, mut of_all) = (0, 0., 0.);
    for k in probes(distinct) {
        let steps = distinct.gap(k) / step;
        let nearest = f64::from((steps + 0.5) as i32);
        let telling = steps < LONGEST_GAP;
        let is_whole = telling & (nearest > 0.) & ((steps - nearest).abs() < TOLERANCE);
        wholes += u32::from(is_whole);
        of_wholes += weight(k) * f64::from(is_whole);
        of_all += weight(k) * f64::from(telling);
    }
    if wholes > 2 { of_wholes / of_all } else { 0. }
}

fn whole_share(distinct: &Distinct, step: f64) -> f64 {
    weighted_whole_share(distinct, step, |_| 1.)
}

/// Whether most gaps are whole steps, which shows that the values were rounded.
pub fn holds_most(distinct: &Distinct, step: f64) -> bool {
    whole_share(distinct, step) > 0.5
}

/// Whether the rows lie on one lattice of this step, and on nothing finer.
pub fn holds_all(distinct: &Distinct, step: f64) -> bool {
    let rows_beside = |k: usize| distinct.counts[k].min(distinct.counts[k + 1]);
    weighted_whole_share(distinct, step, rows_beside) >= NEARLY_ALL
}

/// The step of a lattice that holds all the values, or zero: the `step` found, or the least gap.
pub fn true_step(distinct: &Distinct, step: f64) -> f64 {
    [step, least_gap(distinct)].into_iter().find(|&step| holds_all(distinct, step)).unwrap_or(0.)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn finer_values_in_one_part_leave_most_gaps_whole_but_not_all() {
        let whole = (0..100).map(f64::from);
        let of = |values: Vec<f64>| Distinct::of(values.into_iter().map(|x| (x, 1.)));
        let mixed = of([-0.37, -0.21, -0.05].into_iter().chain(whole.clone()).collect());
        assert!(holds_all(&of(whole.collect()), 1.));
        assert!(holds_most(&mixed, 1.) && !holds_all(&mixed, 1.));
        assert!(!holds_most(&mixed, 0.7));
    }
}
