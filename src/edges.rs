//! The shares of a rounded sample at its two ends, from which Python bounds the bias at an edge.

use crate::sample::{Entry, Sample};

/// The shares of the sample's weight in the rounding cell at one end, and in the cell beside it.
pub struct Cells {
    pub outer: f64,
    pub inner: f64,
}

pub struct EndCells {
    pub low: Cells,
    pub high: Cells,
}

/// The cells are one `step` wide, and the first is centred on
/// the end value.
pub fn end_cells(sample: &Sample, step: f64) -> EndCells {
    let (places, total) = (0..sample.len(), sample.weight_sums().effective);
    EndCells {
        low: from_end(places.clone().map(|place| sample.entry(place)), step, total),
        high: from_end(places.rev().map(|place| sample.entry(place)), step, total),
    }
}

fn from_end(entries: impl Iterator<Item = Entry>, step: f64, total: f64) -> Cells {
    let mut entries = entries.peekable();
    let end = entries.peek().map_or(f64::NAN, |entry| entry.value);
    let mut share_within = |steps: f64| {
        let near = |entry: &Entry| (entry.value - end).abs() < steps * step;
        std::iter::from_fn(|| entries.next_if(near)).map(|entry| entry.mass()).sum::<f64>() / total
    };
    Cells { outer: share_within(0.5), inner: share_within(1.5) }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::sorted;

    #[test]
    fn counts_the_two_cells_at_each_end_even_if_one_is_empty() {
        let EndCells { low, high } = end_cells(&sorted(&[0., 1., 1., 1., 2., 2., 4., 4.]), 1.);
        assert_eq!([low.outer, low.inner, high.outer, high.inner], [0.125, 0.375, 0.25, 0.]);
    }
}
