//! Pairs that share a dyadic cell: the sums behind the Haar series estimator.
//!
//! Two neighbours share their cell down to some level, and no further. That level gives the sums at
//! all of them.

use crate::runtime::simd::{Isa, LANES, vectorized};
use crate::runtime::{Executor, Result, SCAN, memory, scans};
use crate::sample::Sample;

/// Up to this, the number of a cell fits an integer.
const FARTHEST_CELL: f64 = (1u64 << 62) as f64;

/// The number of the cell [k·width, (k + 1)·width) that holds a value.
#[inline(always)]
fn cell(value: f64, width: f64) -> f64 {
    // A tiny negative value must not underflow into the cell above it.
    let cell = (value / width).floor();
    if value < 0. && cell == 0. { -1. } else { cell }
}

/// At how many of the `levels` halvings from `top` each entry shares a cell with the one before.
fn shared_levels(
    x: &[f64],
    top: f64,
    levels: usize,
    shift: f64,
    executor: &Executor,
) -> Result<Vec<u8>> {
    let width = |level: usize| top / (level as f64).exp2();
    let (finest, mut shared) = (width(levels - 1), memory::zeros::<u8>(x.len())?);
    let one_by_one = |a: f64, b: f64| {
        // A quotient that overflows has cells narrower than the doubles' spacing.
        let same = |level: &usize| {
            let [first, second] = [a, b].map(|value| cell(value + shift, width(*level)));
            a == b || (first == second && first.is_finite())
        };
        (0..levels).take_while(same).count()
    };
    executor.map(scans(x.len()).zip(shared.chunks_mut(SCAN)), |(entries, out)| {
        let first = entries.start.max(1);
        vectorized!(_isa => {
            let mut last = cell(x[first - 1] + shift, finest);
            for (k, out) in (first..entries.end).zip(&mut out[first - entries.start..]) {
                let own = cell(x[k] + shift, finest);
                *out = if own < FARTHEST_CELL && last > -FARTHEST_CELL {
                    let differing = 64 - (own as i64 ^ last as i64).leading_zeros() as usize;
                    if differing < 64 { levels.saturating_sub(differing) } else { 0 }
                } else {
                    one_by_one(x[k - 1], x[k])
                } as u8;
                last = own;
            }
        });
        Ok(())
    })?;
    Ok(shared)
}

/// The share of pairs for which `x + shift` lies in one cell, at up to 255 halvings of `top`.
pub fn shares_in_cells(
    sample: &Sample,
    top: f64,
    levels: usize,
    shift: f64,
    executor: &Executor,
) -> Result<Vec<f64>> {
    let shared = shared_levels(sample.values(), top, levels, shift, executor)?;
    let masses = sample.weights.as_ref().map(|weights| weights.masses());
    let parts = executor.map((0..levels).step_by(LANES), |first| {
        Ok(vectorized!(isa => {
            // The mass that came before in the same cell, with a lane for each level.
            let (mut before, mut total) = (isa.splat(0.), isa.splat(0.));
            for start in (0..shared.len()).step_by(1 << 10) {
                let mut pairs = isa.splat(0.);
                for k in start..shared.len().min(start + (1 << 10)) {
                    let same = isa.first(usize::from(shared[k]).saturating_sub(first));
                    let mass = masses.map_or(1., |all| all[k]);
                    before = before.only(same);
                    pairs += before * mass;
                    before = before + mass;
                }
                total += pairs;
            }
            total.to_array()
        }))
    })?;
    Ok(parts.as_flattened()[..levels].iter().map(|pairs| sample.pair_mean(*pairs, 1.)).collect())
}
