//! Triangular pair sums at h, h/2, h/4, … in one pass.
//!
//! The kernel is a continuous ramp, so the wide levels need no test of membership, and the narrow
//! ones share a list of close pairs that halves from level to level.

use std::ops::Range;

use super::pairwise_sum;
use crate::error::Result;
use crate::sample::Sample;
use crate::simd::{Isa, LANES, Vector, vectorized};
use crate::threads::Executor;

const TASK_ROWS: usize = 1 << 11;
/// A level is narrow once no row reaches this many places ahead.
const LAGS: usize = 16;
/// Rows whose close pairs are listed together; the list stays in the first cache.
const LIST_ROWS: usize = 256;
/// Bandwidths that the rows may move from the origin of a running sum.
const DRIFT: f64 = 16.;
/// Vector additions before a running sum is set aside, which bounds the growth of rounding errors.
const SETTLE: usize = 1024;

/// The sums over `i < j` of max(0, 1 − |x[j] − x[i]| / h), for `levels` halvings of h from `top`.
pub fn sums(sample: &Sample, top: f64, levels: usize, executor: &Executor) -> Result<Vec<f64>> {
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
    let mut h = top;
    while h > narrow && !sums.is_empty() {
        sums[0] = wide_level(isa, sample, rows.clone(), h, executor)?;
        (sums, h) = (&mut sums[1..], h / 2.);
    }
    if !sums.is_empty() {
        let mut list = vec![0.; LAGS * (LIST_ROWS.min(rows.len()) + LANES)];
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
        for lag in 1..LAGS {
            let distance = isa.load(ahead, lag) - isa.load(ahead, 0);
            len = distance.append(distance.lt(isa.splat(h)), list, len);
        }
    }
    for sum in sums {
        if len == 0 {
            break;
        }
        isa.splat(h).store(list, len);
        let (mut kept, mut terms, scale) = (0, isa.splat(0.), h.recip());
        for at in (0..len).step_by(LANES) {
            let distance = isa.load(list, at);
            terms += (isa.splat(h) - distance) * scale;
            kept = distance.append(distance.lt(isa.splat(h / 2.)), list, kept);
        }
        *sum += terms.sum();
        (len, h) = (kept, h / 2.);
    }
}

/// One level, in tiles of eight rows. Positions are in units of h from a moving origin.
#[inline(always)]
fn wide_level<S: Isa>(
    isa: S,
    sample: &Sample,
    rows: Range<usize>,
    h: f64,
    executor: &Executor,
) -> Result<f64> {
    let (x, scale, zero) = (sample.padded(), h.recip(), isa.splat(0.));
    let (mut total, mut start) = (0., rows.start);
    // Columns before `end` are within h of every row from `start` on.
    let mut end = sample.rank_within(start, h);
    while start < rows.end {
        let mut terms = zero;
        while start < rows.end && end < start + LANES {
            end = sparse_tile(isa, x, start, h, &mut terms);
            start += LANES;
        }
        if start < rows.end {
            let origin = x[start];
            let (settled, mut window) = position_sum(isa, x, start..end, origin, scale);
            // A row's own tile is in the window: these weights take out the pairs with j ≤ i.
            let own_weights = isa.splat(1.) + isa.lane_numbers() * 2.;
            let stop = rows.end.min(start + LANES * SETTLE.max((end - start) / 64));
            while start < stop && end >= start + LANES && x[start] - origin < DRIFT * h {
                let own = (isa.load(x, start) - origin) * scale;
                let reach = own + 1.;
                let (window_before, reaches) = (window, reach.to_array());
                let (mut columns, mut clipped) = (end - start, zero);
                loop {
                    let mut passed = 0;
                    for at in [end, end + LANES] {
                        let z = (isa.load(x, at) - origin) * scale;
                        let mut nearer = [zero; 2];
                        for (lane, &limit) in reaches.iter().enumerate() {
                            let term = z.min(isa.splat(limit));
                            nearer[lane % 2] =
                                if lane < 2 { term } else { nearer[lane % 2] + term };
                        }
                        clipped += nearer[0] + nearer[1];
                        let inside = z.lt(isa.splat(reaches[LANES - 1]));
                        window += z.only(inside);
                        passed += inside.count();
                    }
                    (end, columns) = (end + passed, columns + 2 * LANES);
                    if passed < 2 * LANES {
                        break;
                    }
                }
                let own_pairs = own * (own_weights - 8.) + 4.5;
                terms +=
                    reach * columns as f64 - (window_before * 8. + settled) - clipped - own_pairs;
                window = window - own;
                start += LANES;
            }
        }
        total += terms.sum();
        if rows.len() > 32 * TASK_ROWS {
            executor.check()?;
        }
    }
    Ok(total)
}

/// The sum of the positions of `columns`, as a settled part and a vector that can run on.
#[inline(always)]
fn position_sum<S: Isa>(
    isa: S,
    x: &[f64],
    columns: Range<usize>,
    origin: f64,
    scale: f64,
) -> (f64, Vector<S>) {
    let (mut settled, mut recent) = (0., isa.splat(0.));
    for (count, at) in columns.clone().step_by(LANES).enumerate() {
        recent += ((isa.load(x, at) - origin) * scale).only(isa.first(columns.end - at));
        if (count + 1) % SETTLE == 0 {
            settled += std::mem::replace(&mut recent, isa.splat(0.)).sum();
        }
    }
    (settled, recent)
}

/// Adds a tile's pairs one lag at a time. Returns the first column out of its last row's reach.
#[inline(always)]
fn sparse_tile<S: Isa>(isa: S, x: &[f64], start: usize, h: f64, terms: &mut Vector<S>) -> usize {
    let (rows, limit, scale) = (isa.load(x, start), isa.splat(h), h.recip());
    let (mut lag, mut end) = (1, start + LANES);
    loop {
        let distance = isa.load(x, start + lag) - rows;
        let inside = distance.lt(limit);
        if inside.bits() == 0 {
            return end;
        }
        *terms += ((limit - distance) * scale).only(inside);
        (lag, end) = (lag + 1, end + usize::from(inside.bits() >> (LANES - 1)));
    }
}
