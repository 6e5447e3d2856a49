//! How far a sample's order departs from that of independent draws.
//!
//! The sum of B neighbouring scores has τ times the variance that independence would give it, once B
//! is well above the correlation time τ. So B doubles until it is.

use crate::error::Result;
use crate::memory::Scratch;
use crate::rule::Rule;
use crate::sample::Sample;

/// The shortest blocks, unless the sample is too small for them.
const FIRST_ROWS: usize = 4;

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
    let first_rows = (values.len() / (2 * rule.least_blocks as usize)).clamp(2, FIRST_ROWS);
    let mut room = Scratch::new(3 * values.len().div_ceil(first_rows))?;
    let (blocks, _) = room.as_chunks_mut::<3>();
    let (mut last, mut rises, mut falls) = (f64::NAN, 0usize, 0usize);
    let (mut totals, mut squares) = ([0.; 3], 0.);
    for (block, rows) in blocks.iter_mut().zip(values.chunks(first_rows)) {
        *block = [0.; 3];
        for &value in rows.iter().filter(|value| !value.is_nan()) {
            (rises, falls) = (rises + usize::from(value > last), falls + usize::from(value < last));
            if std::mem::replace(&mut last, value) != value || !glance {
                let score = ((value - median) * scale).clamp(-1., 1.);
                *block = [block[0] + 1., block[1] + score, block[2] + score.abs()];
                squares += score * score;
            }
        }
        totals = std::array::from_fn(|k| totals[k] + block[k]);
    }
    let means = totals.map(|total| total / totals[0]);
    let (mut len, mut time, mut evidence) = (blocks.len(), 1f64, 0f64);
    loop {
        let mut scatter = [0.; 3];
        for block in &blocks[..len] {
            let centred =
                [block[0], block[1] - means[1] * block[0], block[2] - means[2] * block[0]];
            scatter = std::array::from_fn(|k| scatter[k] + centred[k] * centred[k]);
        }
        let (rows, count) = (scatter[0] / totals[0], totals[0] * totals[0] / scatter[0]);
        if count.is_nan() || count < rule.least_blocks {
            break;
        }
        // A score that is constant but for rounding errors shows nothing.
        let ratio = |k: usize| scatter[k] / (squares - means[k] * totals[k]).max(1e-9 * squares);
        time = (ratio(1).max(ratio(2)) * count / (count - 1.)).max(1.);
        // The ratio is a mean of squares, and its cube root is close to normal.
        evidence = evidence.max(3. * (time.cbrt() - 1.) * ((count - 1.) / 2.).sqrt());
        if rows >= rule.window * time {
            break;
        }
        for k in 0..len.div_ceil(2) {
            let next = if 2 * k + 1 < len { blocks[2 * k + 1] } else { [0.; 3] };
            blocks[k] = std::array::from_fn(|part| blocks[2 * k][part] + next[part]);
        }
        len = len.div_ceil(2);
    }
    Ok([time, evidence, rises.min(falls) as f64 / (rises + falls) as f64])
}
