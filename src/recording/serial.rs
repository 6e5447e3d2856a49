//! How far a sample's order departs from that of independent draws.
//!
//! The sum of B neighbouring scores has τ times the variance that independence would give it, once B
//! is well above the correlation time τ. So B doubles until it is. Chains that were interleaved look
//! settled long before that, so the longer blocks are checked too.

use super::evidence::DOUBTFUL;
use crate::error::Result;
use crate::memory::{self, Scratch};
use crate::quantiles::Ranked;
use crate::sample::Sample;
use crate::simd::{Isa, LANES, vectorized};

/// A glance takes in this many rows, enough for any dependence that matters.
const GLANCE_ROWS: usize = 4096;
/// The correlation time is read from blocks of at least this many times its own length,
const BLOCK_TIMES: f64 = 6.;
/// as long as there are this many blocks.
const LEAST_BLOCKS: f64 = 8.;
/// Longer blocks overrule shorter ones that looked settled, at this many standard deviations.
const UNSETTLED: f64 = 3.5;
/// Blocks lie within the dependence if two doublings in a row have each raised the correlation time
/// by this share. One does so by chance in a few series in a hundred.
const GROWTH: f64 = 0.4;
/// The shortest blocks, unless the sample is too small for them.
const FIRST_ROWS: usize = 4;
/// Rows that are scored together; whole blocks of any first length, and whole vectors.
const RUN: usize = 120;

/// What one pass over the rows gives, apart from its blocks.
#[derive(Default)]
struct Tally {
    rises: usize,
    falls: usize,
    /// The count of rows, and the sums of their scores and of the scores' magnitudes.
    totals: [f64; 3],
    squares: f64,
}

/// Fills `blocks` with the `totals` of each `first_rows` rows. `standard` is a centre and a factor.
#[inline(always)]
fn score<S: Isa>(
    isa: S,
    values: &[f64],
    standard: (f64, f64),
    glance: bool,
    first_rows: usize,
    blocks: &mut [[f64; 3]],
) -> Tally {
    let (mut tally, mut sums) = (Tally::default(), [isa.splat(0.); 4]);
    // The row before the run, then the run.
    let (mut run, mut parts) = ([f64::NAN; RUN + 1], [[0.; RUN]; 3]);
    for (rows, blocks) in values.chunks(RUN).zip(blocks.chunks_mut(RUN / first_rows)) {
        run[0] = run[RUN];
        run[1..=rows.len()].copy_from_slice(rows);
        run[rows.len() + 1..].fill(f64::NAN);
        for at in (0..rows.len().next_multiple_of(first_rows)).step_by(LANES) {
            let (last, value) = (isa.load(&run, at), isa.load(&run, at + 1));
            tally.rises += last.lt(value).count();
            tally.falls += value.lt(last).count();
            let mut counted = isa.splat(1.).only(value.le(value));
            if glance {
                counted = counted - counted.only(last.le(value).and(value.le(last)));
            }
            let score = ((value - standard.0) * standard.1).max(isa.splat(-1.)).min(isa.splat(1.))
                * counted;
            for (k, part) in [counted, score, score.max(score * -1.)].into_iter().enumerate() {
                part.store(&mut parts[k], at);
                sums[k] += part;
            }
            sums[3] += score * score;
        }
        for (k, part) in parts.iter().enumerate() {
            for (block, start) in blocks.iter_mut().zip((0..).step_by(first_rows)) {
                let row =
                    |offset: usize| if offset < first_rows { part[start + offset] } else { 0. };
                block[k] = (0..FIRST_ROWS).map(row).sum();
            }
        }
    }
    Tally { totals: [sums[0].sum(), sums[1].sum(), sums[2].sum()], squares: sums[3].sum(), ..tally }
}

/// The fields of `SerialDependence`. `values` are the sample's rows as they came, NaN included.
///
/// A `glance` looks at the middle rows only, and passes over a row that repeats the one before it.
pub fn examine(sample: &Sample, values: &[f64], glance: bool) -> Result<[f64; 4]> {
    let skipped = if glance { values.len().saturating_sub(GLANCE_ROWS) / 2 } else { 0 };
    let (values, x) = (&values[skipped..values.len() - skipped], sample.values());
    let present = || memory::collect(values.iter().copied().filter(|value| !value.is_nan()));
    let present = (sample.nans > 0).then(present).transpose()?;
    let values = present.as_deref().unwrap_or(values);
    // Weights hardly move the scores, and a glance has no time for them.
    let ranked = (!glance).then(|| Ranked::new(sample)).transpose()?;
    let count = ranked.as_ref().map_or(x.len(), |ranked| ranked.len);
    if count == 0 {
        return Ok([f64::NAN; 4]);
    }
    let [low, median, high] = [1, 2, 3]
        .map(|k| ranked.as_ref().map_or_else(|| x[count * k / 4], |all| all.at(count * k / 4)));
    let scale = if high > low { high - low } else { x[x.len() - 1] - x[0] }.recip();

    // One score follows the level, and one the distance from the middle, as volatility needs.
    let first_rows = (values.len() / (2 * LEAST_BLOCKS as usize)).clamp(2, FIRST_ROWS);
    let mut room = Scratch::new(3 * values.len().div_ceil(first_rows))?;
    let (blocks, _) = room.as_chunks_mut::<3>();
    let Tally { rises, falls, totals, squares } =
        vectorized!(isa => score(isa, values, (median, scale), glance, first_rows, blocks));
    let means = totals.map(|total| total / totals[0]);
    let (mut len, mut time, mut evidence) = (blocks.len(), 1f64, 0f64);
    let (mut settled, mut duration, mut shorter) = (false, 0f64, [f64::NAN; 2]);
    loop {
        let mut scatter = [0.; 3];
        for block in &blocks[..len] {
            let centred =
                [block[0], block[1] - means[1] * block[0], block[2] - means[2] * block[0]];
            scatter = std::array::from_fn(|k| scatter[k] + centred[k] * centred[k]);
        }
        let (rows, count) = (scatter[0] / totals[0], totals[0] * totals[0] / scatter[0]);
        if count.is_nan() || count < LEAST_BLOCKS {
            break;
        }
        // A score that is constant but for rounding errors shows nothing.
        let ratio = |k: usize| scatter[k] / (squares - means[k] * totals[k]).max(1e-9 * squares);
        let found = (ratio(1).max(ratio(2)) * count / (count - 1.)).max(1.);
        // The ratio is a mean of squares, and its cube root is close to normal.
        let deviations = |ratio: f64| 3. * (ratio.cbrt() - 1.) * ((count - 1.) / 2.).sqrt();
        if !settled || (found > time && deviations(found / time) > UNSETTLED) {
            // The time grows with the blocks until they outlast the dependence.
            let growing = found / time - 1. > GROWTH.max(DOUBTFUL / count.sqrt())
                && (settled || shorter[1] / shorter[0] - 1. > GROWTH);
            (time, settled) = (found, rows >= BLOCK_TIMES * found);
            duration = if growing { rows } else { duration };
            evidence = evidence.max(deviations(time));
        }
        shorter = [shorter[1], found];
        for k in 0..len.div_ceil(2) {
            let next = if 2 * k + 1 < len { blocks[2 * k + 1] } else { [0.; 3] };
            blocks[k] = std::array::from_fn(|part| blocks[2 * k][part] + next[part]);
        }
        len = len.div_ceil(2);
    }
    Ok([time, evidence, rises.min(falls) as f64 / (rises + falls) as f64, duration.max(time)])
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::{normal, sorted};

    #[test]
    fn a_moving_sum_has_its_length_for_a_correlation_time() {
        for length in [1, 5, 20] {
            let x: Vec<f64> =
                normal(100_000).windows(length).map(|part| part.iter().sum()).collect();
            let [time, ..] = examine(&sorted(&x), &x, false).unwrap();
            assert!((time / length as f64 - 1.).abs() < 0.15, "{length}: {time}");
        }
    }

    #[test]
    fn interleaved_chains_last_as_many_times_longer() {
        let noise = normal(200_000);
        let x: Vec<f64> =
            noise.windows(16 * 10).map(|part| part.iter().step_by(16).sum()).collect();
        let [time, _, _, duration] = examine(&sorted(&x), &x, false).unwrap();
        assert!(
            (7. ..12.).contains(&time) && (100. ..400.).contains(&duration),
            "{time} {duration}"
        );
    }

    #[test]
    fn a_glance_passes_over_repeated_rows() {
        let x: Vec<_> = normal(1000).iter().flat_map(|&x| [x; 4]).collect();
        let time = |glance| examine(&sorted(&x), &x, glance).unwrap()[0];
        assert!(time(true) < 1.3 && time(false) > 3.);
    }
}
