//! Values recorded far more often than their neighbours: favourite values, and point masses.

use super::runs::{Runs, weighted_quantile};
use crate::error::Result;
use crate::memory;

/// A heap is at least this many times as frequent as its neighbours, and a point mass,
const HEAP_RATIO: f64 = 1.2;
const MASS_RATIO: f64 = 1.5;
/// by this margin in the square root of the count, whose standard deviation is 1/2.
const MARGIN: f64 = 1.5;
/// Heaps within this factor of one another belong to one pattern.
const FELLOWS: f64 = 2.5;
/// Heaps with more than this share of the sample between them are too far apart to smooth over.
const WIDEST_PATTERN: f64 = 0.3;
/// With fewer other values than this, a tall one is a sign of a coarse step and not a point mass.
const LEAST_OTHERS: usize = 10;

#[derive(Clone, Copy)]
pub struct Heap {
    pub run: usize,
    /// The count beyond what the neighbours explain.
    pub excess: usize,
    towering: bool,
}

pub struct Heaps(Vec<Heap>);

impl Heap {
    fn at(runs: &Runs, run: usize) -> Option<Self> {
        let count = runs.count(run) as f64;
        if count <= (1. + MARGIN).powi(2) {
            return None;
        }
        let neighbour = |offset: isize| {
            run.checked_add_signed(offset).filter(|&k| k < runs.len()).map(|k| runs.count(k) as f64)
        };
        // A peak of the density has shoulders; allow for their slope.
        let explained = |side: isize| {
            let (Some(near), far) = (neighbour(side), neighbour(2 * side)) else { return 0. };
            let rise = (near - near.sqrt()) / far.unwrap_or(near);
            near * rise.max(1.).powi(2)
        };
        let stray = Self::is_off_lattice(runs, run);
        let level = if stray { 0. } else { explained(-1).max(explained(1)) };
        let exceeds = |ratio: f64| (count / ratio).sqrt() - level.sqrt() > MARGIN;
        let (left, right) = (neighbour(-1).or(neighbour(1))?, neighbour(1).or(neighbour(-1))?);
        let excess = if stray { count } else { count - (left + right) / 2. } as usize;
        exceeds(HEAP_RATIO).then_some(Self { run, excess, towering: exceeds(MASS_RATIO) })
    }

    /// Whether the value splits one step of a regular lattice, as an imputed mean does.
    fn is_off_lattice(runs: &Runs, run: usize) -> bool {
        run >= 3 && run + 3 < runs.len() && {
            let step = runs.gap(run - 1) + runs.gap(run);
            let around = [run - 3, run - 2, run + 1, run + 2];
            around.iter().all(|&other| (runs.gap(other) - step).abs() < 0.01 * step)
        }
    }

    fn pairs(&self) -> f64 {
        self.excess as f64 * self.excess as f64 / 2.
    }
}

impl Heaps {
    pub fn find(runs: &Runs) -> Result<Self> {
        Ok(Self(memory::collect((0..runs.len()).filter_map(|run| Heap::at(runs, run)))?))
    }

    /// The heaps that no pattern of rounding explains, in ascending order of value.
    pub fn point_masses(&self, runs: &Runs) -> Vec<Heap> {
        let mut tallest = self.0.clone();
        tallest.sort_unstable_by_key(|heap| (std::cmp::Reverse(heap.excess), heap.run));
        let alone = |k: &usize| {
            let next = tallest.get(k + 1).map_or(0, |heap| heap.excess);
            tallest[*k].excess as f64 > FELLOWS * next as f64
        };
        let mut masses = (0..tallest.len()).take_while(alone).count();
        let mut rest = Self(tallest[masses..].to_vec());
        rest.0.sort_unstable_by_key(|heap| heap.run);
        let between = |a: usize, b: usize| runs.rows(a).start.abs_diff(runs.rows(b).start) as f64;
        let wide = |span| span > WIDEST_PATTERN * runs.observations() as f64;
        if rest.0.len() <= 3 || rest.typical(between).is_some_and(wide) {
            masses = tallest.len();
        }
        tallest.truncate(masses);
        tallest.retain(|heap| heap.towering && runs.len() >= masses + LEAST_OTHERS);
        tallest.sort_unstable_by_key(|heap| heap.run);
        tallest
    }

    /// The period of the heaps, and the number of tied pairs that they add.
    pub fn spacing(&self, runs: &Runs) -> Option<(f64, f64)> {
        let spacing = self.typical(|a, b| (runs.value(a) - runs.value(b)).abs())?;
        Some((spacing, self.0.iter().map(Heap::pairs).sum()))
    }

    /// The `distance` between runs within which most heaped pairs have a heap as tall as their own.
    fn typical(&self, distance: impl Fn(usize, usize) -> f64) -> Option<f64> {
        let reaches: Vec<_> = (self.0.iter().enumerate())
            .filter_map(|(k, heap)| {
                let excess = heap.excess as f64;
                let as_tall = self.nearest(k, 0.75 * excess - 2. * excess.sqrt(), &distance);
                Some((
                    as_tall.or_else(|| self.nearest(k, excess / FELLOWS, &distance))?,
                    heap.pairs(),
                ))
            })
            .collect();
        let total: f64 = reaches.iter().map(|reach| reach.1).sum();
        (total > 0.).then(|| weighted_quantile(reaches.iter().copied(), 0.7 * total).ok())?
    }

    /// The distance from heap `k` to the nearest in rank whose excess is at least `least`.
    fn nearest(&self, k: usize, least: f64, distance: impl Fn(usize, usize) -> f64) -> Option<f64> {
        (1..self.0.len()).find_map(|offset| {
            let others = [k.wrapping_sub(offset), k + offset].map(|other| self.0.get(other));
            let tall = others.into_iter().flatten().filter(|other| other.excess as f64 >= least);
            tall.map(|other| distance(self.0[k].run, other.run)).reduce(f64::min)
        })
    }
}
