//! Unbiased estimates of the variances in Hoeffding's decomposition, equation (2) of the paper.

use crate::method::sums::{Kernel, RowSums};
use crate::runtime::simd::LANES;
use crate::runtime::{CHANGED, Executor, Result, SCAN, require, totals_about};
use crate::sample::Sample;
use crate::sample::sort::ordered;

/// A variance needs four observations. The margin is for rounding in four nearly equal weights.
pub const LEAST_EFFECTIVE_SIZE: f64 = 3.999;
/// Where sets of four distinct observations have less of the weight than this, the variances cancel.
const LEAST_QUADRUPLES: f64 = 1e-6;

/// A kernel's mean over pairs, and the variances of its projections π₁ and π₂.
#[derive(Clone, Copy)]
pub struct Moments {
    pub mean: f64,
    pub pi1_variance: f64,
    pub pi2_variance: f64,
}

/// With A, B and C the means over distinct indices of R_ij², R_ij·R_ik and R_ij·R_kl, the variances
/// are Eπ₁² = B − C and Eπ₂² = A − 2B + C (Hoeffding, 1948).
///
/// The variances are NaN unless the weight is spread over four observations. They do not change
/// when a constant is taken off the kernel, and taking off its mean first avoids the cancellation
/// that a flat density would cause.
pub fn decompose(sample: &Sample, rows: &RowSums, executor: &Executor) -> Result<Moments> {
    let (sizes, sums) = (sample.weight_sums(), &rows.sums);
    let total = match &sample.weights {
        None => executor.sum(sums.chunks(SCAN), |part| Ok(totals_about(part, 0.).0))?,
        Some(weights) => executor.totals(sums.len(), |k| [weights.masses()[k] * sums[k]])?[0],
    };
    let (mean, centre) = (total / sizes.total, total / sizes.effective);
    let row_scatter = match &sample.weights {
        None => executor.sum(sums.chunks(SCAN), |part| Ok(totals_about(part, centre).1))?,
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
        return Ok(Moments { mean, pi1_variance: f64::NAN, pi2_variance: f64::NAN });
    }
    // The centred terms add up to zero. So the square of their sum, 2·pairs·A + 4·triples·B +
    // quadruples·C, is zero too, and that gives C.
    let disjoint = (2. * pair_scatter - 4. * row_scatter) / quadruples;
    let pi1_variance = (row_scatter - pair_scatter) / triples - disjoint;
    let pi2_variance = pair_scatter / pairs - disjoint - 2. * pi1_variance;
    Ok(Moments { mean, pi1_variance, pi2_variance })
}

/// Gives each of the sample's `rows` the kernel's sum over all rows, any at its value included. If
/// `centred`, it gives π₁ instead: the kernel's mean over the other rows, less the whole mean.
pub fn row_terms(
    sample: &Sample,
    kernel: &Kernel,
    h: f64,
    centred: bool,
    rows: &[f64],
    out: &mut [f64],
    executor: &Executor,
) -> Result<Moments> {
    let (sample, at_zero) = (sample.compact(), kernel.at_zero());
    let row_sums = kernel.row_sums(sample, h, executor)?;
    let moments = decompose(sample, &row_sums, executor)?;
    let term = |k: usize| match centred {
        true => row_sums.sums[k] / sample.others(k) - moments.mean,
        false => row_sums.sums[k] + sample.entry(k).weight * at_zero,
    };
    to_rows(sample, rows, centred, out, term, executor)?;
    Ok(moments)
}

/// `to_rows` orders its input in this many parts, unless they would be shorter than this.
const PARTS: usize = 6;
const LEAST_PART: usize = 1 << 16;
/// One task looks up the entries of this many rows.
const LOOKUPS: usize = 1 << 13;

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
    term: impl Fn(usize) -> f64 + Sync,
    executor: &Executor,
) -> Result<()> {
    // Ordering a part at a time saves memory, but only the whole order tells weighted ties apart.
    let whole = one_each && sample.weights.is_some();
    let part = if whole { input.len() } else { input.len().div_ceil(PARTS) }.max(LEAST_PART);
    for (input, out) in input.chunks(part).zip(out.chunks_mut(part)) {
        let mut order = ordered(input, |row| row, executor)?;
        let (by_rank, x) = (one_each && order.len() == sample.len(), sample.padded());
        // Each item's value gives way to its term.
        executor.map(order.chunks_mut(LOOKUPS).enumerate(), |(task, items)| {
            let mut entry = sample.values().partition_point(|value| *value < items[0].value);
            for (rank, item) in (task * LOOKUPS..).zip(items) {
                entry = if by_rank { rank } else { entry + count_below(&x[entry..], item.value) };
                require(entry < sample.len(), CHANGED)?;
                item.value = term(entry);
            }
            Ok(())
        })?;
        for item in order {
            out[item.load] = item.value;
        }
    }
    Ok(())
}
