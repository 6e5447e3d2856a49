//! Pairs that share a dyadic cell: the sum behind the Haar series estimator.

use std::cell::Cell;

use crate::passes::sum_of;
use crate::sample::{Sample, leading};

/// The share of pairs for which `x + shift` lies in one cell [k·width, (k + 1)·width).
pub fn share_in_cells(sample: &Sample, width: f64, shift: f64) -> f64 {
    let cell = |value: f64| {
        let shifted = value + shift;
        // A tiny negative value must not underflow into the cell above it.
        (shifted / width).floor().min(if shifted < 0. { -1. } else { f64::INFINITY })
    };
    let (x, mut start, mut pairs) = (sample.values(), 0, 0.);
    while start < x.len() {
        let (rest, mut len) = (&x[start..], 1);
        if sample.padded()[start + 1] + shift <= rest[0] + shift + 2. * width {
            // A quotient that overflows has cells narrower than the doubles' spacing.
            let own = Some(cell(rest[0])).filter(|own| own.is_finite());
            len = leading(rest, |value| value == rest[0] || Some(cell(value)) == own);
            pairs += pairs_among(sample, start, len);
        }
        start += len;
    }
    sample.pair_mean(pairs, 1.)
}

/// Over the pairs of `len` entries from `start`, the product of their masses.
fn pairs_among(sample: &Sample, start: usize, len: usize) -> f64 {
    if sample.weights.is_none() {
        return len as f64 * (len as f64 - 1.) / 2.;
    }
    let before = Cell::new(0.);
    sum_of(len, |k| {
        let mass = sample.entry(start + k).mass();
        before.replace(before.get() + mass) * mass
    })
}
