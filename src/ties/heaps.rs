//! Values recorded far more often than their neighbours: favourite values, and point masses.

use super::runs::{Runs, weighted_quantile};
use crate::error::Result;
use crate::memory;

/// A heap is at least this many times as frequent as its neighbours,
const HEAP_RATIO: f64 = 1.2;
/// by this margin in the square root of the count, whose standard deviation is 1/2.
const MARGIN: f64 = 1.5;
/// No smaller count clears that margin over a single neighbour.
const LEAST_COUNT: usize = 7;
/// Heaps within this factor of one another belong together.
const FELLOWS: f64 = 2.5;
/// Fewer heaps than this have no spacing to speak of.
const LEAST_HEAPS: usize = 3;
const MOST_MASSES: usize = 8;
/// With fewer other values than this, a tall one is a sign of a coarse step and not a point mass.
const LEAST_OTHERS: usize = 10;

#[derive(Clone, Copy)]
pub struct Heap {
    pub run: usize,
    /// The count beyond what the neighbours explain.
    pub excess: usize,
}

pub struct Heaps(Vec<Heap>);

impl Heap {
    fn at(runs: &Runs, run: usize) -> Option<Self> {
        let count = runs.count(run) as f64;
        let neighbour = |offset: isize| {
            run.checked_add_signed(offset).filter(|&k| k < runs.len()).map(|k| runs.count(k) as f64)
        };
        // A peak of the density has shoulders; allow for their slope.
        let explained = |side: isize| {
            let (Some(near), far) = (neighbour(side), neighbour(2 * side)) else { return 0. };
            let rise = (near - near.sqrt()) / far.unwrap_or(near);
            // Both neighbours can be low by chance; the next ones then show the level.
            (near * rise.max(1.).powi(2)).max(far.unwrap_or(0.))
        };
        let stray = Self::is_off_lattice(runs, run);
        let level = if stray { 0. } else { explained(-1).max(explained(1)) };
        let (left, right) = (neighbour(-1).or(neighbour(1))?, neighbour(1).or(neighbour(-1))?);
        let excess = if stray { count } else { count - (left + right) / 2. } as usize;
        ((count / HEAP_RATIO).sqrt() - level.sqrt() > MARGIN).then_some(Self { run, excess })
    }

    /// Whether the value splits one step of a regular lattice, as an imputed mean does.
    fn is_off_lattice(runs: &Runs, run: usize) -> bool {
        run >= 3 && run + 3 < runs.len() && {
            let step = runs.gap(run - 1) + runs.gap(run);
            let around = [run - 3, run - 2, run + 1, run + 2];
            let tolerance = runs.gap(run - 1).min(runs.gap(run)).min(0.1 * step) / 10.;
            around.iter().all(|&other| (runs.gap(other) - step).abs() < tolerance)
        }
    }
}

/// Whether any three heaps in a row are the same distance apart.
fn evenly_spaced(runs: &Runs, heaps: &[Heap]) -> bool {
    let mut values: Vec<_> = heaps.iter().map(|heap| runs.value(heap.run)).collect();
    values.sort_unstable_by(f64::total_cmp);
    values.windows(3).any(|v| ((v[2] - v[1]) / (v[1] - v[0]) - 1.).abs() < 0.02)
}

impl Heaps {
    pub fn find(runs: &Runs) -> Result<Self> {
        let tall = (0..runs.len()).filter(|&run| runs.count(run) >= LEAST_COUNT);
        Ok(Self(memory::collect(tall.filter_map(|run| Heap::at(runs, run)))?))
    }

    /// The few heaps that stand far above all other values, in ascending order of value.
    ///
    /// A pattern's tallest heaps can do that too. Its `period`, if known, tells them apart.
    pub fn point_masses(&self, runs: &Runs, period: Option<f64>) -> Vec<Heap> {
        if self.0.is_empty() {
            return Vec::new();
        }
        let mut tallest = self.0.clone();
        tallest.sort_unstable_by_key(|heap| (std::cmp::Reverse(heap.excess), heap.run));
        let unremarkable = |run: &usize| self.0.binary_search_by_key(run, |heap| heap.run).is_err();
        let rise = |run: usize| {
            runs.count(run).saturating_sub(runs.count(run - 1).max(runs.count(run + 1)))
        };
        let bumps =
            (1..runs.len() - 1).filter(|&run| runs.count(run) > 1).filter(unremarkable).map(rise);
        let highest_bump = bumps.max().unwrap_or(0);
        let stand_out = |count: &usize| {
            let next = tallest.get(*count).map_or(0., |heap| FELLOWS * heap.excess as f64);
            let (group, first) = (&tallest[..*count], runs.value(tallest[0].run));
            let in_pattern = |heap: &Heap| {
                let periods =
                    period.map_or(f64::NAN, |period| (runs.value(heap.run) - first).abs() / period);
                (periods - 1.).abs() < 0.1
            };
            let clear = |heap: &Heap| {
                heap.excess as f64 > next
                    && (heap.excess > 2 * highest_bump || Heap::is_off_lattice(runs, heap.run))
            };
            group.iter().all(clear) && !group.iter().any(in_pattern) && !evenly_spaced(runs, group)
        };
        let most = tallest.len().min(MOST_MASSES).min(runs.len().saturating_sub(LEAST_OTHERS));
        tallest.truncate((1..=most).rev().find(stand_out).unwrap_or(0));
        tallest.sort_unstable_by_key(|heap| heap.run);
        tallest
    }

    /// The distance within which most heaped pairs have a heap as tall as their own, and those pairs.
    pub fn spacing(&self, runs: &Runs) -> Option<(f64, f64)> {
        let reach = |(k, heap): (usize, &Heap)| {
            let excess = heap.excess as f64;
            let as_tall = self.nearest(runs, k, 0.75 * excess - 2. * excess.sqrt());
            Some((
                as_tall.or_else(|| self.nearest(runs, k, excess / FELLOWS))?,
                excess * excess / 2.,
            ))
        };
        let reaches: Vec<_> = self.0.iter().enumerate().filter_map(reach).collect();
        if reaches.len() < LEAST_HEAPS {
            return None;
        }
        let pairs: f64 = reaches.iter().map(|reach| reach.1).sum();
        Some((weighted_quantile(reaches.iter().copied(), 0.7 * pairs).ok()?, pairs))
    }

    /// The distance from heap `k` to the nearest in rank whose excess is at least `least`.
    fn nearest(&self, runs: &Runs, k: usize, least: f64) -> Option<f64> {
        (1..self.0.len()).find_map(|offset| {
            let others = [k.wrapping_sub(offset), k + offset].map(|other| self.0.get(other));
            let tall = others.into_iter().flatten().filter(|other| other.excess as f64 >= least);
            tall.map(|other| (runs.value(self.0[k].run) - runs.value(other.run)).abs())
                .reduce(f64::min)
        })
    }
}
