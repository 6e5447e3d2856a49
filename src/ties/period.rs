//! Finds a regular pattern in the ties that is coarser than the step: heaping, mixed precisions, or
//! the beat between two roundings.
//!
//! Such a pattern is a line in the sample's spectrum, which shows long before any one heap does.
//! Unlike a wave in the density itself, it is sharp: it leaves ties that the step does not explain.

use std::f64::consts::TAU;

use super::atoms::Atoms;
use super::balance::Balance;
use crate::rule::Rule;
use crate::simd::{Isa, LANES, vectorized};

/// The values are merged into this many cells at most,
const CELLS: f64 = 2048.;
/// and the angular frequencies are this far apart, a third of a line's width.
const FREQUENCY_STEP: f64 = 0.6;
/// Within this many of them before a line, the power is under half of it. A narrow peak in the
/// density has no such dip.
const FLANK: usize = 6;

/// Tapered weights at positions in units of the spread, padded to whole vectors.
struct Points {
    positions: Vec<f64>,
    /// They add up to 1.
    weights: Vec<f64>,
    /// The power that chance gives to every frequency.
    noise: f64,
}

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
    let points = Points::new(atoms, spread, rule.reach);
    let first = TAU / longest - FREQUENCY_STEP * FLANK as f64;
    let count = ((TAU / shortest - first) / FREQUENCY_STEP) as usize + 2;
    let spectrum = points.spectrum(first, count);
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

impl Points {
    fn new(atoms: &Atoms, spread: f64, reach: f64) -> Self {
        let (mut positions, mut weights, mut noise) = (Vec::new(), Vec::new(), 0.);
        let mut before = 0.;
        let median = atoms.items().find(|(_, count)| {
            before += count;
            before >= atoms.observations / 2.
        });
        let (centre, mut current) = (median.map_or(0., |(value, _)| value), usize::MAX);
        for (value, count) in atoms.items() {
            let position = (value - centre) / spread;
            if position.abs() < reach {
                let taper = (1. - (position / reach).powi(2)).powi(2);
                let weight = taper * count;
                let cell = ((position + reach) * (CELLS / 2. / reach)) as usize;
                if cell != std::mem::replace(&mut current, cell) {
                    positions.push(0.);
                    weights.push(0.);
                }
                let last = weights.len() - 1;
                positions[last] += weight * position;
                weights[last] += weight;
                noise += weight * taper;
            }
        }
        let total: f64 = weights.iter().sum();
        for (position, weight) in positions.iter_mut().zip(&mut weights) {
            (*position, *weight) = (*position / weight.max(f64::MIN_POSITIVE), *weight / total);
        }
        positions.resize(positions.len().next_multiple_of(LANES), 0.);
        weights.resize(positions.len(), 0.);
        Self { positions, weights, noise: noise / (total * total) }
    }

    /// |Σ weight·exp(iω·position)|² at `count` frequencies from `first` on.
    fn spectrum(&self, first: f64, count: usize) -> Vec<f64> {
        let turns = |frequency: f64| -> (Vec<f64>, Vec<f64>) {
            self.positions.iter().map(|position| (frequency * position).sin_cos()).unzip()
        };
        let ((mut sin, mut cos), (step_sin, step_cos)) = (turns(first), turns(FREQUENCY_STEP));
        let mut powers = vec![0.; count];
        vectorized!(isa => for power in &mut powers {
            let (mut real, mut imaginary) = (isa.splat(0.), isa.splat(0.));
            for at in (0..self.weights.len()).step_by(LANES) {
                let (s, c, weight) = (isa.load(&sin, at), isa.load(&cos, at), isa.load(&self.weights, at));
                (real, imaginary) = (real + c * weight, imaginary + s * weight);
                let (by_sin, by_cos) = (isa.load(&step_sin, at), isa.load(&step_cos, at));
                (s * by_cos + c * by_sin).store(&mut sin, at);
                (c * by_cos - s * by_sin).store(&mut cos, at);
            }
            *power = real.sum().powi(2) + imaginary.sum().powi(2);
        });
        powers
    }
}
