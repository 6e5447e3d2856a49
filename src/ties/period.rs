//! Finds a regular pattern in the ties that is coarser than the step: heaping, mixed precisions, or
//! the beat between two roundings.
//!
//! Such a pattern is a line in the sample's spectrum, which shows long before any one heap does.
//! Unlike a wave in the density itself, it is sharp: it leaves ties that the step does not explain.

use std::f64::consts::TAU;

use super::atoms::Atoms;
use super::balance::Balance;
use crate::rule::Rule;
use crate::sums::spectrum::Points;

/// The angular frequencies are this far apart, a third of a line's width.
const FREQUENCY_STEP: f64 = 0.6;
/// Within this many of them before a line, the power is under half of it. A narrow peak in the
/// density has no such dip.
const FLANK: usize = 6;

/// The longest period that has a line, or zero. `base` is the balance at the finest `step`.
///
/// If a share p of the values is heaped, the line's power is p².
pub fn find(atoms: &Atoms, base: &Balance, step: f64, spread: f64, rule: &Rule) -> f64 {
    let n = atoms.observations;
    // Heaps of this power and period tie a share power·θ·period of the pairs. The budget bounds
    // power·period, with a wide margin.
    let budget =
        4. * (base.surplus() - rule.doubtful * atoms.ties.sqrt()) / (n * n) / rule.typical_theta;
    let longest = (budget * n / rule.line_height).min((budget / rule.least_power).sqrt()).min(1.);
    // Any bandwidth that suits the sample smooths away shorter periods than this.
    let shortest =
        (1.15 * step / spread).max(rule.typical_theta / n.cbrt()).max(rule.shortest_period);
    if !(spread.is_normal() && budget > 0. && shortest < longest) {
        return 0.;
    }
    let points = Points::new(atoms.items(), n, spread, rule.reach);
    let first = TAU / longest - FREQUENCY_STEP * FLANK as f64;
    let count = ((TAU / shortest - first) / FREQUENCY_STEP) as usize + 2;
    let spectrum = points.powers(first, FREQUENCY_STEP, count);
    // Copied rows raise the noise at every frequency. It is exponential, so a low quantile tells.
    let mut sorted = spectrum.clone();
    let floor = *sorted.select_nth_unstable_by(count / 4, f64::total_cmp).1 / (4f64 / 3.).ln();
    // A coarse lattice has few frequencies, so chance makes lower peaks there.
    let copies = base.copies() * (1. - rule.fewer_lines * step / spread).max(rule.lowest_line);
    let noise = (2. * floor).min(copies * points.noise).max(points.noise);
    let period = spectrum.windows(FLANK + 2).enumerate().find_map(|(k, flank)| {
        let [left, top, right] = *flank.last_chunk()?;
        let stands_out = flank[..FLANK].iter().any(|power| *power < top / 2.);
        if !stands_out || top < left.max(right).max(rule.line_height * noise) {
            return None;
        }
        let offset = (right / left).ln() / (2. * (top / left * top / right).ln());
        let frequency = first + FREQUENCY_STEP * ((k + FLANK) as f64 + offset);
        let (period, power) = (TAU / frequency, top - noise);
        (power >= rule.least_power * period && power * period <= budget).then_some(period)
    });
    period.unwrap_or(0.) * spread
}
