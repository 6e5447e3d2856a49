//! Finds a regular pattern in the ties that is coarser than the step: heaping, mixed precisions, or
//! the beat between two roundings.
//!
//! Such a pattern is a line in the sample's spectrum, which shows long before any one heap does.
//! Unlike a wave in the density itself, it is sharp: it ties more pairs than its neighbouring values
//! account for.

use std::f64::consts::TAU;

use super::runs::Runs;
use crate::simd::{Isa, LANES, vectorized};

/// The spectrum is taken over this many spreads on each side of the median,
const REACH: f64 = 3.;
/// with the values merged into this many cells at most,
const CELLS: f64 = 2048.;
/// at angular frequencies this far apart, a third of a line's width.
const FREQUENCY_STEP: f64 = 0.6;
/// A line stands this many times above the noise, which chance does once in 20,000 frequencies.
const SIGNIFICANT: f64 = 10.;
/// On a lattice, a floor higher than this many times the noise is more likely made of lines.
const LATTICE_NOISE: f64 = 2.5;
/// ∫f² times the spread, for a normal density.
const TYPICAL_THETA: f64 = 0.38;

/// Tapered weights at positions in units of the spread, padded to whole vectors.
struct Points {
    positions: Vec<f64>,
    /// They add up to 1.
    weights: Vec<f64>,
    /// The power that chance gives to every frequency.
    noise: f64,
}

/// The periods whose lines have at least the power `least`, longest first, with their powers.
///
/// If a share p of the values is heaped, the power is p².
pub fn find(runs: &Runs, step: f64, spread: f64, least: f64) -> Vec<(f64, f64)> {
    let n = runs.observations() as f64;
    // Heaps of this power and period tie a share power·θ·period of the pairs, and chance gives an
    // excess of about the root of the ties. The budget bounds power·period, with a wide margin.
    let budget_of =
        |ties: f64| 4. * (ties - 3.5 * runs.tied_pairs.sqrt()) / (n * n / 2.) / TYPICAL_THETA;
    let longest_of = |budget: f64| (budget / least.max(SIGNIFICANT / n)).min(1.);
    // Shorter periods than this are smoothed away by any bandwidth that suits the sample.
    let shortest = (1.15 * step / spread).max(0.4 / n.cbrt()).max(1. / 64.);
    if !(spread.is_normal() && shortest < longest_of(budget_of(runs.tied_pairs))) {
        return Vec::new();
    }
    let budget = budget_of(runs.excess_ties());
    let longest = longest_of(budget);
    if shortest >= longest {
        return Vec::new();
    }
    let points = Points::new(runs, spread);
    let first = TAU / longest - FREQUENCY_STEP;
    let count = ((TAU / shortest - first) / FREQUENCY_STEP) as usize + 2;
    let spectrum = points.spectrum(first, count);
    // Copied rows raise the noise at every frequency. It is exponential, so a low quantile tells.
    let mut sorted = spectrum.clone();
    let quartile = *sorted.select_nth_unstable_by(count / 4, f64::total_cmp).1;
    let most = if runs.look_scattered() { f64::INFINITY } else { LATTICE_NOISE * points.noise };
    let noise = (quartile / (4f64 / 3.).ln()).min(most).max(points.noise);
    let lines = spectrum.windows(3).enumerate().filter_map(|(k, around)| {
        let peak = around[1] >= around[0].max(around[2]).max(least).max(SIGNIFICANT * noise);
        if !peak {
            return None;
        }
        let [left, top, right] = [0, 1, 2].map(|k| around[k].ln());
        let frequency = first
            + FREQUENCY_STEP * (k as f64 + 1. + (right - left) / (4. * top - 2. * (left + right)));
        let power = around[1] - noise;
        (power * TAU / frequency <= budget).then_some((spread * TAU / frequency, power))
    });
    lines.collect()
}

impl Points {
    fn new(runs: &Runs, spread: f64) -> Self {
        let (mut positions, mut weights, mut noise) = (Vec::new(), Vec::new(), 0.);
        let (centre, mut current) = (runs.centre(spread), usize::MAX);
        for run in 0..runs.len() {
            let position = (runs.value(run) - centre) / spread;
            if position.abs() < REACH {
                let taper = (1. - (position / REACH).powi(2)).powi(2);
                let weight = taper * runs.count(run) as f64;
                let cell = ((position + REACH) * (CELLS / 2. / REACH)) as usize;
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
