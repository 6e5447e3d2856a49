//! Unbiased estimates of the variances in Hoeffding's decomposition, equation (2) of the paper.

use crate::error::Result;
use crate::sample::SCAN;
use crate::simd::{Isa, LANES, vectorized};
use crate::sums::Rows;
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

/// The kernel's mean over pairs, and the variances of its projections π₁ and π₂. Needs four rows.
///
/// The estimators do not change when a constant is taken off the kernel. Taking off its mean first
/// avoids the cancellation that a flat density would cause.
pub fn decompose(rows: &Rows, executor: &Executor) -> Result<[f64; 3]> {
    let n = rows.sums.len() as f64;
    let pairs = n * (n - 1.);
    let triples = pairs * (n - 2.);
    let total = centred_sum::<false>(&rows.sums, 0., executor)?;
    let row_scatter = centred_sum::<true>(&rows.sums, total / n, executor)?;
    let mean = total / pairs;
    let pair_scatter = rows.squares - total * mean;
    let squared_mean = (2. * pair_scatter - 4. * row_scatter) / (triples * (n - 3.));
    let first = (row_scatter - pair_scatter) / triples - squared_mean;
    Ok([mean, first, pair_scatter / pairs - squared_mean - 2. * first])
}
