//! How far a sample's order departs from that of independent draws.
//!
//! The sum of B neighbouring scores has τ times the variance that independence would give it, once B
//! is well above the correlation time τ. So B doubles until it is.

use crate::error::Result;
use crate::memory::Scratch;
use crate::rule::Rule;
use crate::sample::Sample;

/// Python's `Order`. `values` are the sample's rows as they came, NaN included.
///
/// A `glance` looks at the middle rows only, and passes over a row that repeats the one before it.
pub fn examine(sample: &Sample, values: &[f64], glance: bool, rule: &Rule) -> Result<[f64; 3]> {
    let skipped = if glance { values.len().saturating_sub(rule.glance as usize) / 2 } else { 0 };
    let (values, x) = (&values[skipped..values.len() - skipped], sample.values());
    let Some(&median) = x.get(x.len() / 2) else { return Ok([f64::NAN; 3]) };
    let quartiles = x[x.len() * 3 / 4] - x[x.len() / 4];
    let scale = if quartiles > 0. { quartiles } else { x[x.len() - 1] - x[0] }.recip();

    // One score follows the level, and one the distance from the middle, as volatility needs.
    let mut room = Scratch::new(3 * values.len())?;
    let (places, _) = room.as_chunks_mut::<3>();
    let (mut last, mut rises, mut falls, mut totals) = (f64::NAN, 0., 0., [0.; 3]);
    for (place, &value) in places.iter_mut().zip(values) {
        let score = ((value - median) * scale).clamp(-1., 1.);
        let counts = score.is_finite() && !(glance && value == last);
        *place = if counts { [1., score, score.abs()] } else { [0.; 3] };
        totals = std::array::from_fn(|k| totals[k] + place[k]);
        (rises, falls) = (rises + f64::from(value > last), falls + f64::from(value < last));
        last = if value.is_nan() { last } else { value };
    }
    let means = totals.map(|total| total / totals[0]);
    let scatter = |blocks: &[[f64; 3]]| {
        blocks.iter().fold([0.; 2], |sums, block| {
            std::array::from_fn(|k| sums[k] + (block[k + 1] - means[k + 1] * block[0]).powi(2))
        })
    };
    let (single, mut len, mut rows) = (scatter(places), places.len(), 1.);
    let (mut time, mut evidence) = (1f64, 0f64);
    while rows < rule.window * time && totals[0] / rows >= 2. * rule.least_blocks && len > 1 {
        for k in 0..len.div_ceil(2) {
            let next = if 2 * k + 1 < len { places[2 * k + 1] } else { [0.; 3] };
            places[k] = std::array::from_fn(|part| places[2 * k][part] + next[part]);
        }
        len = len.div_ceil(2);
        let squares: f64 = places[..len].iter().map(|block| block[0] * block[0]).sum();
        rows = squares / totals[0];
        let (blocks, found) = (totals[0] / rows, scatter(&places[..len]));
        let ratio = (found[0] / single[0]).max(found[1] / single[1]) * blocks / (blocks - 1.);
        time = ratio.max(1.);
        // The ratio is a mean of squares, and its cube root is close to normal.
        evidence = evidence.max(3. * (ratio.cbrt() - 1.) * ((blocks - 1.) / 2.).sqrt());
    }
    Ok([time, evidence, f64::min(rises, falls) / (rises + falls)])
}
