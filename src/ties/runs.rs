//! The distinct values of a sample, with their counts and the step between them.

use std::ops::Range;

use crate::error::Result;
use crate::memory;
use crate::spacing::{self, interquartile_range};

const OCTAVES: usize = 2048;
/// Arithmetic noise lies at least this many empty octaves below the real gaps,
const NOISE_MARGIN: usize = 7;
/// and below this share of the interquartile range,
const LARGEST_NOISE: f64 = 1e-4;
/// and leaves at least this many real gaps.
const LEAST_REAL_GAPS: usize = 6;
/// Noise takes few values, so this share of its pairs tie exactly. Those of tight clusters do not.
const EXACT_AMID_NOISE: f64 = 0.01;
/// Summaries of the gaps look at about this many.
const PROBES: usize = 1 << 13;

fn octave(gap: f64) -> usize {
    (gap.to_bits() >> 52) as usize % OCTAVES
}

/// Runs of equal values. Values that differ by arithmetic noise (0.1 + 0.2 and 0.3) are equal.
pub struct Runs<'a> {
    x: &'a [f64],
    /// Where each run starts, then the sample's length.
    starts: Vec<usize>,
    /// The first of the longest runs.
    pub tallest: usize,
    pub tied_pairs: f64,
}

impl<'a> Runs<'a> {
    /// `None` if there are no ties, or nothing else.
    pub fn of(x: &'a [f64]) -> Result<Option<Self>> {
        let mut runs = Self::within(x, 0.)?;
        if runs.len() < 2 || runs.len() == x.len() {
            return Ok(None);
        }
        if let Some(noise) = runs.noise() {
            let merged = Self::within(x, noise)?;
            if runs.tied_pairs >= EXACT_AMID_NOISE * merged.tied_pairs {
                runs = merged;
            }
        }
        Ok(Some(runs))
    }

    fn within(x: &'a [f64], tolerance: f64) -> Result<Self> {
        let (mut starts, mut len) = (memory::zeros(x.len() + 2)?, 1);
        for (index, pair) in x.windows(2).enumerate() {
            starts[len] = index + 1;
            len += usize::from(pair[1] - pair[0] > tolerance);
        }
        starts[len] = x.len();
        starts.truncate(len + 1);
        let (mut squares, mut tallest, mut most) = (0u128, 0, 0);
        for (run, ends) in starts.windows(2).enumerate() {
            let count = ends[1] - ends[0];
            squares += count as u128 * count as u128;
            if count > most {
                (tallest, most) = (run, count);
            }
        }
        Ok(Self { x, starts, tallest, tied_pairs: (squares - x.len() as u128) as f64 / 2. })
    }

    /// The size of the arithmetic noise between values that were meant to be equal, if there is any.
    fn noise(&self) -> Option<f64> {
        let limit = LARGEST_NOISE * interquartile_range(self.x);
        if self.gaps().all(|gap| gap >= limit) {
            return None;
        }
        let mut counts = [0; OCTAVES];
        self.gaps().for_each(|gap| counts[octave(gap)] += self.stride());
        let margin_is_empty =
            |top: &usize| counts[top + 1..].iter().take(NOISE_MARGIN).all(|&count| count == 0);
        let top = (0..octave(limit)).rev().filter(|&top| counts[top] > 0).find(margin_is_empty)?;
        let real: usize = counts[top + 1..].iter().sum();
        (real >= LEAST_REAL_GAPS).then(|| f64::from_bits((top as u64 + 1) << 52))
    }

    pub fn len(&self) -> usize {
        self.starts.len() - 1
    }

    pub fn observations(&self) -> usize {
        self.x.len()
    }

    pub fn rows(&self, run: usize) -> Range<usize> {
        self.starts[run]..self.starts[run + 1]
    }

    pub fn count(&self, run: usize) -> usize {
        self.starts[run + 1] - self.starts[run]
    }

    pub fn value(&self, run: usize) -> f64 {
        self.x[self.starts[run]]
    }

    /// The distance from `run` to the next.
    pub fn gap(&self, run: usize) -> f64 {
        self.value(run + 1) - self.value(run)
    }

    fn gaps(&self) -> impl Iterator<Item = f64> + Clone {
        self.probes().map(|run| self.gap(run))
    }

    /// Every run that has a gap after it or, if there are many, every `stride`-th.
    fn probes(&self) -> impl ExactSizeIterator<Item = usize> + Clone {
        (0..self.len() - 1).step_by(self.stride())
    }

    fn stride(&self) -> usize {
        (self.len() / PROBES) | 1
    }

    /// For each of `gaps`, the pairs between the runs on its two sides, times the stride.
    fn neighbouring_pairs(&self) -> impl Iterator<Item = f64> + Clone {
        let stride = self.stride() as f64;
        self.probes().map(move |run| stride * self.count(run) as f64 * self.count(run + 1) as f64)
    }

    /// The tied pairs beyond what a cubic through each value's neighbours on the lattice predicts.
    ///
    /// That is near zero on a smoothly filled lattice. The values at each end are left out, since
    /// the density may jump there.
    pub fn excess_ties(&self) -> f64 {
        let excess = |run: usize| {
            let step = (run - 2..run + 2).map(|k| self.gap(k)).fold(f64::INFINITY, f64::min);
            let share = |other: usize| match (self.value(other) - self.value(run)).abs() / step {
                ..1.3 => 2. / 3.,
                1.7..2.5 => -1. / 6.,
                _ => 0.,
            };
            let others = [run - 2, run - 1, run + 1, run + 2];
            let predicted: f64 =
                others.iter().map(|&other| share(other) * self.count(other) as f64).sum();
            self.count(run) as f64 * (self.count(run) as f64 - 1. - predicted) / 2.
        };
        (3..self.len().saturating_sub(3)).filter(|&run| self.count(run) > 1).map(excess).sum()
    }

    pub fn tie_share(&self) -> f64 {
        2. * self.tied_pairs / (self.x.len() as f64 * (self.x.len() - 1) as f64)
    }

    /// The median or, if that falls in a gap wider than `spread`, the value above it.
    pub fn centre(&self, spread: f64) -> f64 {
        let (below, above) = (self.x[(self.x.len() - 1) / 2], self.x[self.x.len() / 2]);
        if above - below < spread { above - (above - below) / 2. } else { above }
    }

    pub fn spread(&self, rule: &spacing::Rule) -> f64 {
        rule.spread(self.x, self.x.len() - self.len())
    }

    /// The gap within which neighbouring values make about twice as many pairs as there are ties.
    ///
    /// On a lattice that is its step, however sparsely it is filled; on a lattice that was
    /// transformed, a step near the upper end; with a few stray ties, next to nothing.
    pub fn step(&self) -> Result<f64> {
        let pairs = self.neighbouring_pairs();
        let wanted = 1.7 * self.tied_pairs - 5. * self.tied_pairs.sqrt();
        let wanted = wanted.max(self.tied_pairs / 2.).min(0.85 * pairs.clone().sum::<f64>());
        weighted_quantile(self.gaps().zip(pairs), wanted)
    }

    /// Whether the values lie as a continuous sample's would, with counts that ignore the density.
    pub fn look_scattered(&self) -> bool {
        let lopsided = |(a, b): &(f64, f64)| a.min(*b) < 0.2 * a.max(*b);
        // A third of a continuous sample's neighbouring gaps are that lopsided.
        let irregular = self
            .probes()
            .skip(1)
            .map(|run| (self.gap(run - 1), self.gap(run)))
            .filter(lopsided)
            .count();
        let if_independent = (self.observations() as f64).powi(2) / self.len() as f64;
        5 * irregular > self.probes().len()
            && self.neighbouring_pairs().sum::<f64>() <= 1.3 * if_independent
    }
}

/// The smallest positive value at which the weights of `(value, weight)` add up to `wanted`.
pub fn weighted_quantile(
    items: impl Iterator<Item = (f64, f64)> + Clone,
    mut wanted: f64,
) -> Result<f64> {
    const SHORT: usize = 1024;
    let mut chosen = None;
    if items.size_hint().0 > SHORT {
        // Find the octave first, so that only its items are copied.
        let mut weights = [0.; OCTAVES];
        items.clone().for_each(|(value, weight)| weights[octave(value)] += weight);
        chosen = weights.iter().position(|&weight| {
            let reached = weight >= wanted;
            wanted -= if reached { 0. } else { weight };
            reached
        });
    }
    let mut items =
        memory::collect(items.filter(|item| chosen.is_none_or(|chosen| octave(item.0) == chosen)))?;
    let mut rest = &mut items[..];
    while rest.len() > 1 {
        let middle = rest.len() / 2;
        rest.select_nth_unstable_by_key(middle, |item| item.0.to_bits());
        let (lower, upper) = rest.split_at_mut(middle);
        let weight: f64 = lower.iter().map(|item| item.1).sum();
        (rest, wanted) = if weight >= wanted { (lower, wanted) } else { (upper, wanted - weight) };
    }
    Ok(rest.first().map_or(0., |item| item.0))
}
