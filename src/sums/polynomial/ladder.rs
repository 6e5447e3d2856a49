//! Triangular pair sums at h, h/2, h/4, … in one pass.
//!
//! The wide levels share one table of prefixes, and the narrow ones a list of close pairs that
//! halves from level to level.

use std::ops::Range;
use std::sync::LazyLock;

use super::prefix::{MOST_COLUMNS, Prefixes};
use super::{Part, Polynomial};
use crate::error::Result;
use crate::memory::Scratch;
use crate::sample::Sample;
use crate::simd::{Isa, LANES, vectorized};
use crate::sums::pairwise_sum;
use crate::threads::Executor;

const TASK_ROWS: usize = 3 << 10;
/// A level is narrow once no row reaches this many places ahead.
const LAGS: usize = 16;
/// Rows whose close pairs are listed together; the list stays in the first cache.
const LIST_ROWS: usize = 256;
/// Rounding errors in a table grow with the square of its rows' span, in bandwidths,
const MOST_SPAN: f64 = 320.;
/// so it serves this many levels at most.
const MOST_SHARED: usize = 10;

static TRIANGULAR: LazyLock<Polynomial> =
    LazyLock::new(|| Polynomial::new(vec![(0., 1., 1., vec![0., 1.])]).expect("a valid kernel"));

/// The sums over `i < j` of max(0, 1 − |x[j] − x[i]| / h), for `levels` halvings of h from `top`.
///
/// They are over entries, each term times both masses.
pub fn sums(sample: &Sample, top: f64, levels: usize, executor: &Executor) -> Result<Vec<f64>> {
    if let Some(weights) = &sample.weights {
        let level = |k: usize| {
            let h = top / (k as f64).exp2();
            TRIANGULAR.weighted_sum(sample, weights.masses(), Part::Terms, h, executor)
        };
        return executor.map(0..levels, level);
    }
    let mut parts = executor.map(sample.tasks(TASK_ROWS, top), |rows| {
        let mut sums = vec![0.; levels];
        vectorized!(isa => all_levels(isa, sample, rows, top, &mut sums, executor))?;
        Ok(sums)
    })?;
    if parts.len() == 1 {
        return Ok(parts.swap_remove(0));
    }
    let level = |k: usize| pairwise_sum(&parts.iter().map(|sums| sums[k]).collect::<Vec<_>>());
    Ok((0..levels).map(level).collect())
}

#[inline(always)]
fn all_levels<S: Isa>(
    isa: S,
    sample: &Sample,
    rows: Range<usize>,
    top: f64,
    mut sums: &mut [f64],
    executor: &Executor,
) -> Result<()> {
    let x = sample.padded();
    let mut spans = isa.splat(f64::INFINITY);
    for row in rows.clone().step_by(LANES) {
        spans = (isa.load(x, row + LAGS) - isa.load(x, row)).min(spans);
    }
    let narrow = spans.to_array().into_iter().fold(f64::INFINITY, f64::min);
    let span = x[rows.end - 1] - x[rows.start];
    let fits = |h: f64| h > narrow && span <= h * MOST_SPAN.min(rows.len() as f64 / 2.);
    let mut h = top;
    while h > narrow && !sums.is_empty() {
        let end = sample.rank_within(rows.end - 1, h);
        let mut levels = 1;
        if fits(h) && end - rows.start <= MOST_COLUMNS.min(32 * rows.len()) {
            while levels < sums.len().min(MOST_SHARED) && fits(h / f64::from(1 << levels)) {
                levels += 1;
            }
            wide_levels(isa, sample, rows.clone(), end, h, &mut sums[..levels])?;
        } else {
            sums[0] = TRIANGULAR.task(sample, rows.clone(), h, &mut [], executor)?;
        }
        (sums, h) = (&mut sums[levels..], h / f64::from(1 << levels));
    }
    if !sums.is_empty() {
        let mut list = Scratch::new(LAGS * (LIST_ROWS + LANES))?;
        for start in rows.clone().step_by(LIST_ROWS) {
            narrow_levels(isa, x, start..rows.end.min(start + LIST_ROWS), h, &mut list, sums);
        }
    }
    Ok(())
}

#[inline(always)]
fn narrow_levels<S: Isa>(
    isa: S,
    x: &[f64],
    rows: Range<usize>,
    mut h: f64,
    list: &mut [f64],
    sums: &mut [f64],
) {
    let mut len = 0;
    for row in rows.step_by(LANES) {
        let ahead = &x[row..row + LAGS + LANES];
        let (own, room) = (isa.load(ahead, 0), &mut list[len..len + LAGS * LANES]);
        let mut added = 0;
        for lag in 1..LAGS {
            let distance = isa.load(ahead, lag) - own;
            let close = distance.lt(isa.splat(h));
            added = distance.append(close, room, added);
            if lag % 4 == 3 && close.bits() == 0 {
                break;
            }
        }
        len += added;
    }
    for sum in sums {
        if len == 0 {
            break;
        }
        isa.splat(h).store(list, len);
        let (mut kept, mut terms) = (0, isa.splat(0.));
        for at in (0..len).step_by(LANES) {
            let distance = isa.load(list, at);
            terms += isa.splat(h) - distance;
            kept = distance.append(distance.lt(isa.splat(h / 2.)), list, kept);
        }
        *sum += (terms * h.recip()).sum();
        (len, h) = (kept, h / 2.);
    }
}

/// Levels from `top` down, all from one table of prefixes that reaches as far as `end`.
#[inline(always)]
fn wide_levels<S: Isa>(
    isa: S,
    sample: &Sample,
    rows: Range<usize>,
    end: usize,
    top: f64,
    sums: &mut [f64],
) -> Result<()> {
    let x = sample.padded();
    let origin = x[rows.start] + (x[rows.end - 1] - x[rows.start]) / 2.;
    let mut room = Prefixes::<2>::room(end - rows.start)?;
    let prefixes = Prefixes::<2>::new(isa, sample, rows.start..end, origin, top, &mut room);
    let lowest = prefixes.rows(isa, 0, 1).1;
    let mut levels = [(1., 0, isa.splat(0.)); MOST_SHARED];
    let levels = &mut levels[..sums.len()];
    for (k, (h, cursor, _)) in levels.iter_mut().enumerate() {
        *h /= f64::from(1 << k);
        *cursor = prefixes.rank(lowest + *h);
    }
    for row in (0..rows.len()).step_by(LANES) {
        let (y, last) = prefixes.rows(isa, row, rows.len() - row);
        let ([own_count, own_sum], real) =
            (prefixes.through(isa, row), isa.first(rows.len() - row));
        for (h, cursor, total) in &mut *levels {
            let limits = y + *h;
            let [count, sum] = prefixes.below(isa, cursor, limits, last + *h);
            *total += ((count - own_count) * limits - (sum - own_sum)).only(real);
        }
    }
    for (sum, (h, _, total)) in sums.iter_mut().zip(levels) {
        *sum = total.sum() / *h;
    }
    Ok(())
}
