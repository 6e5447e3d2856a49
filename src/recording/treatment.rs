//! Stage 6: builds the sample to sum, with copies as weights and point masses cut down.

use super::distinct::Distinct;
use super::point_masses::PointMass;
use crate::error::Result;
use crate::sample::{Entry, Sample};

/// The values that remain, where some were merged or have rows in a point mass.
pub struct Changes {
    pub distinct: Distinct,
    pub masses: Vec<PointMass>,
}

impl Changes {
    /// The rows of a value that are not in a point mass.
    pub fn left(&self, place: usize) -> f64 {
        let mass = self.masses.iter().find(|mass| mass.place == place);
        self.distinct.counts[place] - mass.map_or(0., |mass| mass.excess)
    }
}

/// An entry for each value. Of its rows that are not in a point mass, `copies` make one observation.
pub fn rebuild(
    sample: &Sample,
    changes: &Changes,
    copies: f64,
    with_masses: bool,
) -> Result<Sample> {
    let (distinct, mut entries) = (&changes.distinct, sample.entries().peekable());
    let merged = distinct.items().enumerate().filter_map(|(k, (value, rows))| {
        let left = changes.left(k);
        let end = distinct.values.get(k + 1).copied().unwrap_or(f64::INFINITY);
        let (mut mass, mut square) = (0., 0.);
        while let Some(entry) = entries.next_if(|entry| entry.value < end) {
            (mass, square) = (mass + entry.mass(), square + entry.square());
        }
        let (kept, copies) = if with_masses && left < rows { (rows, 1.) } else { (left, copies) };
        let effective = if kept > 1. { mass / square * mass / rows * kept / copies } else { 1. };
        let count = effective.min(kept).max(1.);
        (kept > 0.).then(|| Entry { value, weight: mass * kept / (rows * count), count })
    });
    Sample::from_entries(merged, distinct.len())
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::sorted;

    #[test]
    fn copies_become_a_weight_and_keep_their_mass() {
        let distinct = Distinct::new([(0., 1.), (1., 4.)].into_iter()).unwrap();
        let changes = Changes { distinct, masses: Vec::new() };
        let sample = rebuild(&sorted(&[0., 1., 1., 1., 1.]), &changes, 2., false).unwrap();
        let (single, copied) = (sample.entry(0), sample.entry(1));
        assert_eq!([single.count, copied.count, copied.mass() / single.mass()], [1., 2., 4.]);
    }
}
