//! A sample's distinct values, with running totals of the rows that have them.

use std::borrow::Cow;

use crate::error::Result;
use crate::memory;
use crate::sample::Sample;

/// Rows are left out if even all rows, were they so light, would hold under this share of the mass
/// over √n. That moves the entropy by a small share of its error.
const NEGLIGIBLE: f64 = 0.01;

/// The number of some rows, and the sums of their weights and of the squares of those.
#[derive(Clone, Copy, Default)]
pub struct Totals {
    pub rows: f64,
    pub mass: f64,
    pub squares: f64,
}

/// With `PLAIN`, the compiler knows that each value is one row of weight 1.
pub struct Values<'a, const PLAIN: bool> {
    pub x: Cow<'a, [f64]>,
    /// The rows before each value. If weights differ, also the other two totals.
    rows: Vec<f64>,
    weights: Vec<[f64; 2]>,
    /// No row that is kept is lighter.
    least: f64,
}

impl<'a> Values<'a, true> {
    pub fn plain(sample: &'a Sample) -> Option<Self> {
        let x = sample.values();
        let plain = sample.weights.is_none() && !x.windows(2).any(|pair| pair[0] == pair[1]);
        plain.then(|| Self { x: x.into(), rows: Vec::new(), weights: Vec::new(), least: 1. })
    }
}

impl Values<'_, false> {
    pub fn merged(sample: &Sample) -> Result<Self> {
        let (sample, sums) = (sample.compact(), sample.weight_sums());
        let least = NEGLIGIBLE * sums.effective.sqrt() / sums.observations;
        let weighted = sample.unequal_weights().is_some();
        let (mut x, mut rows) =
            (memory::with_capacity(sample.len())?, memory::with_capacity(sample.len() + 1)?);
        let mut weights = memory::with_capacity(if weighted { sample.len() + 1 } else { 0 })?;
        let mut record = |totals: Totals| {
            rows.push(totals.rows);
            weights.extend(weighted.then_some([totals.mass, totals.squares]));
        };
        let mut totals = Totals::default();
        for entry in sample.entries().filter(|entry| entry.weight >= least) {
            if x.last() != Some(&entry.value) {
                x.push(entry.value);
                record(totals);
            }
            totals.rows += entry.count;
            totals.mass += entry.mass();
            totals.squares += entry.square();
        }
        record(totals);
        Ok(Self { x: x.into(), rows, weights, least })
    }
}

impl<const PLAIN: bool> Values<'_, PLAIN> {
    /// Over the values from `low` to `high`, both included.
    #[inline(always)]
    pub fn totals(&self, low: usize, high: usize) -> Totals {
        let rows = if PLAIN {
            (high + 1 - low) as i64 as f64
        } else {
            (self.rows[high + 1] - self.rows[low]).max(1.)
        };
        if PLAIN || self.weights.is_empty() {
            return Totals { rows, mass: rows, squares: rows };
        }
        let (from, to) = (self.weights[low], self.weights[high + 1]);
        // Light rows lose digits beside the heavy ones before them, but then hardly count.
        let mass = (to[0] - from[0]).max(self.least);
        Totals { rows, mass, squares: (to[1] - from[1]).min(mass * mass) }
    }

    #[inline(always)]
    pub fn at(&self, k: usize) -> Totals {
        self.totals(k, k)
    }

    pub fn all(&self) -> Totals {
        self.totals(0, self.x.len() - 1)
    }

    /// Half the distance from value `k` to the next, which cannot overflow.
    #[inline(always)]
    pub fn half_gap(&self, k: usize) -> f64 {
        self.x[k + 1] / 2. - self.x[k] / 2.
    }
}
