//! A sample's distinct values, with running totals of the rows that have them.

use std::borrow::Cow;

use crate::runtime::{Result, memory};
use crate::sample::Sample;

/// A row is left out if rows·weight < `NEGLIGIBLE`·√n, where the weights add up to the effective
/// size n. Such rows hold under `NEGLIGIBLE`/√n of the mass, which is small beside the entropy's error.
const NEGLIGIBLE: f64 = 0.01;

/// The number of some rows, and the sums of their weights and of the squares of those.
#[derive(Clone, Copy, Default)]
pub struct Totals {
    pub rows: f64,
    pub mass: f64,
    pub squares: f64,
}

/// The sums of the weights, and of their squares, over the rows before a value.
#[derive(Clone, Copy)]
struct WeightsBefore {
    mass: f64,
    squares: f64,
}

/// With `PLAIN`, the compiler knows that each value is one row of weight 1.
pub struct KeptRows<'a, const PLAIN: bool> {
    pub x: Cow<'a, [f64]>,
    /// The rows before each value, and then all rows.
    rows: Vec<f64>,
    /// The same for the weights. It is empty if they are equal.
    weights: Vec<WeightsBefore>,
    /// No row that is kept is lighter.
    least: f64,
}

impl<'a> KeptRows<'a, true> {
    /// `None` if the sample has weights or ties.
    pub fn plain(sample: &'a Sample) -> Option<Self> {
        let x = sample.values();
        let plain = sample.weights.is_none() && !x.windows(2).any(|pair| pair[0] == pair[1]);
        plain.then(|| Self { x: x.into(), rows: Vec::new(), weights: Vec::new(), least: 1. })
    }
}

impl KeptRows<'_, false> {
    /// Merges equal values, and leaves out the rows that are too light to matter.
    pub fn merged(sample: &Sample) -> Result<Self> {
        let sums = sample.weight_sums();
        let least = least_weight(sums.effective, sums.observations);
        let sample = sample.compact();
        let weighted = sample.unequal_weights().is_some();
        let mut x = memory::with_capacity(sample.len())?;
        let mut rows = memory::with_capacity(sample.len() + 1)?;
        let mut weights = memory::with_capacity(if weighted { sample.len() + 1 } else { 0 })?;
        let mut record = |totals: Totals| {
            rows.push(totals.rows);
            if weighted {
                weights.push(WeightsBefore { mass: totals.mass, squares: totals.squares });
            }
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

/// `NEGLIGIBLE`·√n/rows, for the effective size n, which is also the sample's mass.
fn least_weight(effective_size: f64, rows: f64) -> f64 {
    NEGLIGIBLE * effective_size.sqrt() / rows
}

impl<const PLAIN: bool> KeptRows<'_, PLAIN> {
    /// Over the values from `low` to `high`, both included.
    #[inline(always)]
    pub fn totals(&self, low: usize, high: usize) -> Totals {
        let rows = if PLAIN {
            // A signed integer converts to a float faster than an unsigned one.
            (high + 1 - low) as i64 as f64
        } else {
            (self.rows[high + 1] - self.rows[low]).max(1.)
        };
        if PLAIN || self.weights.is_empty() {
            return Totals { rows, mass: rows, squares: rows };
        }
        let from = self.weights[low];
        let to = self.weights[high + 1];
        // Light rows lose digits beside the heavy ones before them, but then hardly count.
        let mass = (to.mass - from.mass).max(self.least);
        let squares = (to.squares - from.squares).min(mass * mass);
        Totals { rows, mass, squares }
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
