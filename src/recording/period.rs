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
/// The spectrum is taken over this many spreads on each side of the median.
const REACH: f64 = 3.;
/// It goes down to periods of this share of the spread, and of this many steps.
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
/// If a share p of the values is heaped, the line's power is p². The search is in units of the spread.
pub fn find(distinct: &Distinct, base: &Balance, step: f64, spread: f64) -> f64 {
    let n = distinct.observations;
    let budget = power_budget(distinct, base);
    let longest = longest_period(budget, n);
    let shortest = shortest_period(step, spread, n);
    if !(spread.is_normal() && budget > 0. && shortest < longest) {
        return 0.;
    }

    // The frequencies begin a flank early and end late, so that a line at either end shows as a peak.
    let first_frequency = TAU / longest - FREQUENCY_STEP * FLANK as f64;
    let frequencies = ((TAU / shortest - first_frequency) / FREQUENCY_STEP) as usize + 2;
    let points = Points::new(distinct.items(), n, spread, REACH);
    let powers = points.powers(first_frequency, FREQUENCY_STEP, frequencies);

    let copies = base.copies() * (1. - NOISE_FALL * step / spread).max(LEAST_NOISE);
    let noise = noise_power(&powers, points.noise, copies);
    first_line(&powers, first_frequency, noise).unwrap_or(0.) * spread
}

/// The largest power·period that the surplus of ties allows: margin·(surplus − z·√ties)/(n²·θ).
///
/// Heaps of a given power and period tie a share power·θ·period of the pairs. z is `DOUBTFUL`.
fn power_budget(distinct: &Distinct, base: &Balance) -> f64 {
    let n = distinct.observations;
    let surplus_beyond_chance = base.surplus() - DOUBTFUL * distinct.ties.sqrt();
    BUDGET_MARGIN * surplus_beyond_chance / (n * n) / TYPICAL_THETA
}

/// The longest period, up to one spread, at which a line of power budget/period would count.
fn longest_period(budget: f64, n: f64) -> f64 {
    // The line must reach both LINE_HEIGHT/n and LEAST_POWER·period.
    let above_noise = budget * n / LINE_HEIGHT;
    let heavy_enough = (budget / LEAST_POWER).sqrt();
    above_noise.min(heavy_enough).min(1.)
}

/// The shortest period that is worth looking for.
fn shortest_period(step: f64, spread: f64, n: f64) -> f64 {
    let above_step = SHORTEST_STEPS * step / spread;
    // Any bandwidth that suits the sample smooths away shorter periods than this.
    let smoothed_away = TYPICAL_THETA / n.cbrt();
    above_step.max(smoothed_away).max(SHORTEST_SPREADS)
}

/// The power that chance gives to a frequency, between that of `independent` rows and `copies` times it.
///
/// Copied rows raise the noise at every frequency, so within those limits it is read off the spectrum.
fn noise_power(powers: &[f64], independent: f64, copies: f64) -> f64 {
    (2. * exponential_mean(powers)).min(copies * independent).max(independent)
}

/// Q₁/log(4/3): the mean of an exponential law, from its lower quartile, which lines hardly move.
fn exponential_mean(powers: &[f64]) -> f64 {
    let mut reordered = powers.to_vec();
    let (_, lower_quartile, _) = reordered.select_nth_unstable_by(powers.len() / 4, f64::total_cmp);
    *lower_quartile / (4f64 / 3.).ln()
}

/// The period of the first peak that is sharp, stands above the noise, and is heavy enough to count.
fn first_line(powers: &[f64], first_frequency: f64, noise: f64) -> Option<f64> {
    powers.windows(FLANK + 2).enumerate().find_map(|(start, stretch)| {
        let [left, top, right] = *stretch.last_chunk()?;
        let is_sharp = stretch[..FLANK].iter().any(|power| *power < top / 2.);
        let least_top = left.max(right).max(LINE_HEIGHT * noise);
        if !is_sharp || top < least_top {
            return None;
        }
        let place = (start + FLANK) as f64 + peak_offset(left, top, right);
        let period = TAU / (first_frequency + FREQUENCY_STEP * place);
        let line_power = top - noise;
        (line_power >= LEAST_POWER * period).then_some(period)
    })
}

/// log(right/left)/(2·log(top²/(left·right))): how many places past `top` the true peak lies.
///
/// This is Gaussian interpolation: the vertex of the parabola through the three logarithms.
fn peak_offset(left: f64, top: f64, right: f64) -> f64 {
    (right / left).ln() / (2. * (top / left * top / right).ln())
}

/// Whether the ties gather at one phase of the period, as heaps do. Copies lie anywhere, and a line
/// then comes from the density's own edges.
pub fn ties_follow(distinct: &Distinct, period: f64) -> bool {
    resultant_length(distinct, period) > IN_PHASE * distinct.ties
}

/// |Σ count·(count − 1)·exp(2πi·value/period)|, the length of the resultant of the ties' phases.
fn resultant_length(distinct: &Distinct, period: f64) -> f64 {
    let origin = distinct.values[distinct.len() / 2];
    let mut sines = 0f64;
    let mut cosines = 0f64;
    for (value, count) in distinct.items().filter(|(_, count)| *count > 1.) {
        let ties = count * (count - 1.);
        let (sine, cosine) = (TAU * (value - origin) / period).sin_cos();
        sines += ties * sine;
        cosines += ties * cosine;
    }
    sines.hypot(cosines)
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
