//! Unbiased estimates of the variances in Hoeffding's decomposition, equation (2) of the paper.

use crate::error::{CHANGED, Result, require};
use crate::passes::SCAN;
use crate::sample::Sample;
use crate::simd::{Isa, LANES, vectorized};
use crate::sort::ordered;
use crate::sums::RowSums;
use crate::threads::Executor;

/// The sum of `(value − centre)`, or of its square.
fn centred_sum<const SQUARED: bool>(
    values: &[f64],
    centre: f64,
    executor: &Executor,
) -> Result<f64> {
    executor.sum(values.chunks(SCAN), |part| {
        let (vectors, rest) = part.as_chunks::<LANES>();
        let mut last = [centre; LANES];
        last[..rest.len()].copy_from_slice(rest);
        Ok(vectorized!(isa => {
            let mut sum = isa.splat(0.);
            for &vector in vectors.iter().chain([&last]) {
                let deviation = isa.vector(vector) - centre;
                sum += if SQUARED { deviation * deviation } else { deviation };
            }
            sum.sum()
        }))
    })
}

/// A variance needs four observations. The margin is for rounding in four nearly equal weights.
pub const LEAST_EFFECTIVE_SIZE: f64 = 3.999;
/// Where sets of four distinct observations have less of the weight than this, the variances cancel.
const LEAST_QUADRUPLES: f64 = 1e-6;

/// The kernel's mean over pairs, and the variances of its projections π₁ and π₂.
///
/// The variances are NaN unless the weight is spread over four observations. They do not change
/// when a constant is taken off the kernel, and taking off its mean first avoids the cancellation
/// that a flat density would cause.
pub fn decompose(sample: &Sample, rows: &RowSums, executor: &Executor) -> Result<[f64; 3]> {
    let (sizes, sums) = (sample.weight_sums(), &rows.sums);
    let total = match &sample.weights {
        None => centred_sum::<false>(sums, 0., executor)?,
        Some(weights) => executor.totals(sums.len(), |k| [weights.masses()[k] * sums[k]])?[0],
    };
    let mean = total / sizes.total;
    let row_scatter = match &sample.weights {
        None => centred_sum::<true>(sums, total / sizes.effective, executor)?,
        Some(weights) => executor.totals(sums.len(), |k| {
            [sample.entry(k).square() * (sums[k] - mean * weights.others(k)).powi(2)]
        })?[0],
    };
    let (pairs, terms) = (sizes.squared_pairs, rows.with_squared_weights.unwrap_or(total));
    let pair_scatter = rows.squares - terms * mean - (terms - mean * pairs) * mean;
    // The weights of the terms R_ij·R_ik and R_ij·R_kl, over distinct observations.
    let triples = sizes.squared_rows - pairs;
    let quadruples = sizes.total * sizes.total - 4. * triples - 2. * pairs;
    if quadruples <= LEAST_QUADRUPLES * sizes.total * sizes.total {
        return Ok([mean, f64::NAN, f64::NAN]);
    }
    let squared_mean = (2. * pair_scatter - 4. * row_scatter) / quadruples;
    let first = (row_scatter - pair_scatter) / triples - squared_mean;
    Ok([mean, first, pair_scatter / pairs - squared_mean - 2. * first])
}

/// `to_rows` orders its input in this many parts, unless they would be shorter than this.
const PARTS: usize = 6;
const LEAST_PART: usize = 1 << 16;

/// How many of the ascending values are below `limit`. Blocks spare a branch for each value.
fn count_below(values: &[f64], limit: f64) -> usize {
    let mut count = 0;
    for block in values.as_chunks::<LANES>().0 {
        let below = block.iter().filter(|value| **value < limit).count();
        count += below;
        if below < LANES {
            break;
        }
    }
    count
}

/// Gives each finite value of `input` the `term` of the first entry that has it. With `one_each`, the
/// entries are the rows themselves, and weighted rows of one value get their own.
pub fn to_rows(
    sample: &Sample,
    input: &[f64],
    one_each: bool,
    out: &mut [f64],
    term: impl Fn(usize) -> f64,
    executor: &Executor,
) -> Result<()> {
    // Ordering a part at a time saves memory, but only the whole order tells weighted ties apart.
    let whole = one_each && sample.weights.is_some();
    let part = if whole { input.len() } else { input.len().div_ceil(PARTS) }.max(LEAST_PART);
    for (input, out) in input.chunks(part).zip(out.chunks_mut(part)) {
        let order = ordered(input, |row| row, executor)?;
        let (by_rank, x) = (one_each && order.len() == sample.len(), sample.padded());
        let mut entry = 0;
        for (rank, item) in order.iter().enumerate() {
            entry = if by_rank { rank } else { entry + count_below(&x[entry..], item.value) };
            require(entry < sample.len(), CHANGED)?;
            out[item.load] = term(entry);
        }
    }
    Ok(())
}
