//! The power spectrum of the middle of a sample.

use crate::simd::{Isa, LANES, vectorized};

/// The values are merged into this many cells at most.
const CELLS: f64 = 2048.;

/// Tapered weights at positions in units of the spread, padded to whole vectors.
pub struct Points {
    positions: Vec<f64>,
    /// They add up to 1.
    weights: Vec<f64>,
    /// The power that chance gives to every frequency.
    pub noise: f64,
}

impl Points {
    /// From ascending values with their counts, as far as `reach` spreads from the median.
    pub fn new(
        items: impl Iterator<Item = (f64, f64)> + Clone,
        total: f64,
        spread: f64,
        reach: f64,
    ) -> Self {
        let (mut positions, mut weights, mut noise) = (Vec::new(), Vec::new(), 0.);
        let mut before = 0.;
        let median = items.clone().find(|(_, count)| {
            before += count;
            before >= total / 2.
        });
        let (centre, per_reach) = (median.map_or(0., |(value, _)| value), (spread * reach).recip());
        let mut near = items
            .map(|(value, count)| ((value - centre) * per_reach, count))
            .filter(|(place, _)| place.abs() < 1.)
            .peekable();
        while let Some(&(first, _)) = near.peek() {
            let end = f64::from(((first + 1.) * (CELLS / 2.)) as i32 + 1) / (CELLS / 2.) - 1.;
            let (mut moment, mut total) = (0., 0.);
            while let Some((place, count)) = near.next_if(|(place, _)| *place < end) {
                let taper = (1. - place * place).powi(2);
                let weight = taper * count;
                (moment, total, noise) =
                    (moment + weight * place, total + weight, noise + weight * taper);
            }
            positions.push(moment * reach);
            weights.push(total);
        }
        let total: f64 = weights.iter().sum();
        for (position, weight) in positions.iter_mut().zip(&mut weights) {
            (*position, *weight) = (*position / weight.max(f64::MIN_POSITIVE), *weight / total);
        }
        positions.resize(positions.len().next_multiple_of(LANES), 0.);
        weights.resize(positions.len(), 0.);
        Self { positions, weights, noise: noise / (total * total) }
    }

    /// |Σ weight·exp(iω·position)|² at `count` frequencies, `step` apart from `first` on.
    pub fn powers(&self, first: f64, step: f64, count: usize) -> Vec<f64> {
        let turns = |frequency: f64| -> (Vec<f64>, Vec<f64>) {
            self.positions.iter().map(|position| (frequency * position).sin_cos()).unzip()
        };
        let ((mut sin, mut cos), (step_sin, step_cos)) = (turns(first), turns(step));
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
