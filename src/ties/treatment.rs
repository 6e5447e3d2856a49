//! Builds the sample to sum, with copies as weights and point masses cut down.

use super::TreatedRow;
use super::distinct::Distinct;
use super::point_masses::PointMass;
use crate::runtime::Result;
use crate::sample::{Entry, Sample};

/// The values that remain, where some were merged or have rows in a point mass.
pub struct Changes {
    pub distinct: Distinct,
    pub masses: Vec<PointMass>,
}

impl Changes {
    pub fn cuts(&self) -> Vec<TreatedRow> {
        let cut = |place: usize| TreatedRow {
            value: self.distinct.values[place],
            kept: self.left(place) / self.distinct.counts[place],
        };
        self.masses.iter().map(|mass| cut(mass.place)).collect()
    }

    /// The rows of a value that are not in a point mass.
    pub fn left(&self, place: usize) -> f64 {
        let found = self.masses.binary_search_by_key(&place, |mass| mass.place);
        self.distinct.counts[place] - found.map_or(0., |k| self.masses[k].excess)
    }
}

/// An entry for each value. Of its rows that are not in a point mass, `copies` make one observation.
pub fn rebuild(
    sample: &Sample,
    changes: &Changes,
    copies: f64,
    with_masses: bool,
) -> Result<Sample> {
    let distinct = &changes.distinct;
    let mut entries = sample.entries().peekable();
    let merged = distinct.items().enumerate().filter_map(|(place, (value, rows))| {
        // Near-copies were merged into the lowest of them, so a value has all entries up to the next.
        let next_value = distinct.values.get(place + 1).copied().unwrap_or(f64::INFINITY);
        let mut tied = TiedRows { rows, mass: rows, squares: rows };
        if sample.unequal_weights().is_some() {
            (tied.mass, tied.squares) = (0., 0.);
            while let Some(entry) = entries.next_if(|entry| entry.value < next_value) {
                tied.mass += entry.mass();
                tied.squares += entry.square();
            }
        }
        let rows_left = changes.left(place);
        if with_masses && rows_left < rows {
            // The rows of a point mass that stays in are independent draws.
            tied.entry(value, rows, 1.)
        } else {
            tied.entry(value, rows_left, copies)
        }
    });
    Sample::from_entries(merged, distinct.len())
}

/// The rows that share a value, and the sums of their weights and of the squares of those.
struct TiedRows {
    rows: f64,
    mass: f64,
    squares: f64,
}

impl TiedRows {
    /// The entry for `kept` of these rows, which has their share kept/rows of the mass.
    #[inline(always)]
    fn entry(&self, value: f64, kept: f64, copies: f64) -> Option<Entry> {
        let count = self.observations(kept, copies);
        let weight = self.mass * kept / (self.rows * count);
        (kept > 0.).then_some(Entry { value, weight, count })
    }

    /// Kish's effective size (Σw)²/Σw², times the share kept, over the copies; from 1 to `kept`.
    #[inline(always)]
    fn observations(&self, kept: f64, copies: f64) -> f64 {
        if kept <= 1. {
            return 1.;
        }
        let effective_size = self.mass / self.squares * self.mass;
        (effective_size / self.rows * kept / copies).min(kept).max(1.)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::sample::testing::sorted;

    #[test]
    fn copies_become_a_weight_and_keep_their_mass() {
        let distinct = Distinct::of([(0., 1.), (1., 4.)]);
        let changes = Changes { distinct, masses: Vec::new() };
        let sample = rebuild(&sorted(&[0., 1., 1., 1., 1.]), &changes, 2., false).unwrap();
        let (single, copied) = (sample.entry(0), sample.entry(1));
        assert_eq!([single.count, copied.count, copied.mass() / single.mass()], [1., 2., 4.]);
    }
}
