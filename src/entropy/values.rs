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
    before: Vec<Totals>,
    /// No row that is kept is lighter.
    least: f64,
}

impl<'a> Values<'a, true> {
    pub fn plain(sample: &'a Sample) -> Option<Self> {
        let x = sample.values();
        let plain = sample.weights.is_none() && !x.windows(2).any(|pair| pair[0] == pair[1]);
        plain.then(|| Self { x: x.into(), before: Vec::new(), least: 1. })
    }
}

impl Values<'_, false> {
    pub fn merged(sample: &Sample) -> Result<Self> {
        let (sample, sums) = (sample.compact(), sample.weight_sums());
        let least = NEGLIGIBLE * sums.effective.sqrt() / sums.observations;
        let (mut x, mut before) = (memory::with_capacity(sample.len())?, Vec::new());
        memory::reserve(&mut before, sample.len() + 1)?;
        let mut totals = Totals::default();
        for entry in sample.entries().filter(|entry| entry.weight >= least) {
            if x.last() != Some(&entry.value) {
                x.push(entry.value);
                before.push(totals);
            }
            totals.rows += entry.count;
            totals.mass += entry.mass();
            totals.squares += entry.square();
        }
        before.push(totals);
        Ok(Self { x: x.into(), before, least })
    }
}

impl<const PLAIN: bool> Values<'_, PLAIN> {
    /// Over the values from `low` to `high`, both included.
    #[inline(always)]
    pub fn totals(&self, low: usize, high: usize) -> Totals {
        if PLAIN {
            let rows = (high + 1 - low) as i64 as f64;
            return Totals { rows, mass: rows, squares: rows };
        }
        let (from, to) = (self.before[low], self.before[high + 1]);
        // Light rows lose digits beside the heavy ones before them, but then hardly count.
        let mass = (to.mass - from.mass).max(self.least);
        let squares = (to.squares - from.squares).min(mass * mass);
        Totals { rows: (to.rows - from.rows).max(1.), mass, squares }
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
