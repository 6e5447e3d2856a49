//! Finds a regular pattern in the ties that is coarser than the step: heaping, mixed precisions, or
//! the beat between two roundings.
//!
//! Such a pattern is a line in the sample's spectrum, which shows long before any one heap does.
//! Unlike a wave in the density itself, it is sharp: it leaves ties that the step does not explain.

use std::f64::consts::TAU;

use super::balance::Balance;
use super::distinct::Distinct;
use super::evidence::DOUBTFUL;
use super::spacing::TYPICAL_THETA;
use super::spectrum::Points;

/// A pattern that a share p of the values follow sets the step if p² is this times its period in
/// spreads. A lighter one would cost more in smoothing than it does in ties.
pub const LEAST_POWER: f64 = 0.015;
/// The spectrum is taken over this many spreads on each side of the median,
const REACH: f64 = 3.;
/// down to periods of this share of the spread, and of this many steps.
const SHORTEST_SPREADS: f64 = 1. / 64.;
const SHORTEST_STEPS: f64 = 1.15;
/// A line stands this many times above the noise, which chance does once in 160,000 frequencies.
const LINE_HEIGHT: f64 = 12.;
/// A coarse lattice has few frequencies, so chance makes lower peaks there. The noise that copies
/// add falls by this times the step in spreads, down to this share.
const NOISE_FALL: f64 = 7.;
const LEAST_NOISE: f64 = 0.42;
/// A pattern may account for up to this many times the surplus of ties.
const BUDGET_MARGIN: f64 = 4.;
/// On data with no finer step, at least this share of the ties follow a true pattern.
const IN_PHASE: f64 = 0.4;
/// The angular frequencies are this far apart, a third of a line's width.
const FREQUENCY_STEP: f64 = 0.6;
/// Within this many of them before a line, the power is under half of it. A narrow peak in the
/// density has no such dip.
const FLANK: usize = 6;

/// The longest period that has a line, or zero. `base` is the balance at the finest `step`.
///
/// If a share p of the values is heaped, the line's power is p².
pub fn find(distinct: &Distinct, base: &Balance, step: f64, spread: f64) -> f64 {
    let n = distinct.observations;
    // Heaps of this power and period tie a share power·θ·period of the pairs. The budget bounds
    // power·period.
    let budget = BUDGET_MARGIN * (base.surplus() - DOUBTFUL * distinct.ties.sqrt())
        / (n * n)
        / TYPICAL_THETA;
    let longest = (budget * n / LINE_HEIGHT).min((budget / LEAST_POWER).sqrt()).min(1.);
    // Any bandwidth that suits the sample smooths away shorter periods than this.
    let shortest =
        (SHORTEST_STEPS * step / spread).max(TYPICAL_THETA / n.cbrt()).max(SHORTEST_SPREADS);
    if !(spread.is_normal() && budget > 0. && shortest < longest) {
        return 0.;
    }
    let points = Points::new(distinct.items(), n, spread, REACH);
    let first = TAU / longest - FREQUENCY_STEP * FLANK as f64;
    let count = ((TAU / shortest - first) / FREQUENCY_STEP) as usize + 2;
    let spectrum = points.powers(first, FREQUENCY_STEP, count);
    // Copied rows raise the noise at every frequency. It is exponential, so a low quantile tells.
    let mut sorted = spectrum.clone();
    let floor = *sorted.select_nth_unstable_by(count / 4, f64::total_cmp).1 / (4f64 / 3.).ln();
    let copies = base.copies() * (1. - NOISE_FALL * step / spread).max(LEAST_NOISE);
    let noise = (2. * floor).min(copies * points.noise).max(points.noise);
    let period = spectrum.windows(FLANK + 2).enumerate().find_map(|(k, flank)| {
        let [left, top, right] = *flank.last_chunk()?;
        let stands_out = flank[..FLANK].iter().any(|power| *power < top / 2.);
        if !stands_out || top < left.max(right).max(LINE_HEIGHT * noise) {
            return None;
        }
        let offset = (right / left).ln() / (2. * (top / left * top / right).ln());
        let frequency = first + FREQUENCY_STEP * ((k + FLANK) as f64 + offset);
        let (period, power) = (TAU / frequency, top - noise);
        (power >= LEAST_POWER * period).then_some(period)
    });
    period.unwrap_or(0.) * spread
}

/// Whether the ties gather at one phase of the period, as heaps do. Copies lie anywhere, and a line
/// then comes from the density's own edges.
pub fn ties_follow(distinct: &Distinct, period: f64) -> bool {
    let (origin, mut sums) = (distinct.values[distinct.len() / 2], [0.; 2]);
    for (value, count) in distinct.items().filter(|(_, count)| *count > 1.) {
        let (sine, cosine) = (TAU * (value - origin) / period).sin_cos();
        sums = [sums[0] + count * (count - 1.) * sine, sums[1] + count * (count - 1.) * cosine];
    }
    sums[0].hypot(sums[1]) > IN_PHASE * distinct.ties
}

#[cfg(test)]
mod tests {
    use crate::recording::ties_of;
    use crate::testing::{normal, rounded};

    #[test]
    fn two_roundings_beat_but_a_wave_in_the_density_is_no_pattern() {
        let x = normal(20_000);
        // Steps of 1/45 fill steps of 1/25 by twos and ones, and the pattern repeats every 1/5.
        let twice = rounded(&rounded(&x, 1. / 45.), 1. / 25.);
        assert!((ties_of(&twice).causes.step / 0.2 - 1.).abs() < 0.02);
        let wavy: Vec<_> = x.iter().map(|x| x + 0.012 * (x * 31.4).sin()).collect();
        assert!((ties_of(&rounded(&wavy, 0.01)).causes.step / 0.01 - 1.).abs() < 1e-6);
    }
}
