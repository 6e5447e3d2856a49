//! Pairs that share a dyadic cell: the sum behind the Haar series estimator.

use std::cell::Cell;

use crate::passes::sum_of;
use crate::sample::Sample;

/// The share of pairs for which `x + shift` lies in one cell [k·width, (k + 1)·width).
pub fn share_in_cells(sample: &Sample, width: f64, shift: f64) -> f64 {
    let cell = |value: f64| {
        let shifted = value + shift;
        // A tiny negative value must not underflow into the cell above it.
        (shifted / width).floor().min(if shifted < 0. { -1. } else { f64::INFINITY })
    };
    // A quotient that overflows has cells narrower than the doubles' spacing.
    let together = |a: &f64, b: &f64| a == b || (cell(*a) == cell(*b) && cell(*a).is_finite());
    let (x, before) = (sample.values(), Cell::new(0.));
    // Each entry pairs with the mass before it in its cell.
    let pairs = sum_of(x.len(), |k| {
        let earlier = if k > 0 && together(&x[k - 1], &x[k]) { before.get() } else { 0. };
        let mass = sample.entry(k).mass();
        before.set(earlier + mass);
        earlier * mass
    });
    sample.mean(pairs, 1.)
}
