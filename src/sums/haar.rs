//! Pairs that share a dyadic cell: the sum behind the Haar series estimator.

use crate::sample::Sample;

/// Counts the pairs `i < j` for which `x + shift` lies in one cell [k·width, (k + 1)·width).
pub fn pairs_in_cells(sample: &Sample, width: f64, shift: f64) -> f64 {
    let cell = |value: f64| {
        let shifted = value + shift;
        // A tiny negative value must not underflow into the cell above it.
        (shifted / width).floor().min(if shifted < 0. { -1. } else { f64::INFINITY })
    };
    // A quotient that overflows has cells narrower than the doubles' spacing.
    let together = |a: &f64, b: &f64| a == b || (cell(*a) == cell(*b) && cell(*a).is_finite());
    let sizes = sample.values().chunk_by(together).map(|run| run.len() as u128);
    sizes.map(|size| size * (size - 1) / 2).sum::<u128>() as f64
}
