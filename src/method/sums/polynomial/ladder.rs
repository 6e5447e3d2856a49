//! Triangular pair sums at h, h/2, h/4, … in one pass.
//!
//! The wide levels share one table of prefixes, and the narrow ones a list of close pairs that
//! halves from level to level.

use std::ops::Range;
use std::sync::LazyLock;

use super::Polynomial;
use super::prefix::{MOST_COLUMNS, Prefixes};
use crate::method::sums::Masses;
use crate::runtime::memory::Scratch;
use crate::runtime::simd::{Isa, LANES, vectorized};
use crate::runtime::{Executor, Result, sum_of, totals_about};
use crate::sample::Sample;

const TASK_ROWS: usize = 3 << 9;
/// A level is narrow once no row reaches this many places ahead.
const LAGS: usize = 16;
/// Rows whose close pairs are listed together; the list stays in the first cache.
const LIST_ROWS: usize = 256;
/// Rounding errors in a table grow with the square of its rows' span, in bandwidths,
const MOST_SPAN: f64 = 320.;
/// so it serves this many levels at most.
const MOST_SHARED: usize = 10;
/// With masses, a sum from a table is kept if its rounding errors are magnified at most this much.
const MOST_MAGNIFICATION: f64 = 4e4;

static TRIANGULAR: LazyLock<Polynomial> =
    LazyLock::new(|| Polynomial::new(vec![(0., 1., 1., vec![0., 1.])]).expect("a valid kernel"));

/// The sums over `i < j` of max(0, 1 − |x[j] − x[i]| / h), for `levels` halvings of h from `top`.
///
/// They are over entries, each term times both masses.
pub fn sums(sample: &Sample, top: f64, levels: usize, executor: &Executor) -> Result<Vec<f64>> {
    let points = Masses::from(sample);
    let task = |rows| {
        let mut sums = vec![0.; levels];
        if points.masses.is_some() {
            vectorized!(isa => all_levels::<_, true>(isa, points, rows, top, &mut sums, executor))?;
        } else {
            vectorized!(isa => all_levels::<_, false>(isa, points, rows, top, &mut sums, executor))?;
        }
        Ok(sums)
    };
    if (1..=TASK_ROWS).contains(&sample.len()) {
        return task(0..sample.len());
    }
    let parts = executor.map(sample.tasks(TASK_ROWS, top), task)?;
    Ok((0..levels).map(|level| sum_of(parts.len(), |part| parts[part][level])).collect())
}

/// The same as means over pairs. There are none if a bandwidth is NaN or out of range.
pub fn means(sample: &Sample, top: f64, levels: f64, executor: &Executor) -> Result<Vec<f64>> {
    let in_range = [top, top * 0.5f64.powi(levels as i32 - 1)]
        .iter()
        .all(|h| crate::method::sums::BANDWIDTHS.contains(h));
    if !in_range || sample.len() == 0 {
        return Ok(Vec::new());
    }
    let mut means = sums(sample, top, levels as usize, executor)?;
    means.iter_mut().for_each(|sum| *sum = sample.pair_mean(*sum, 1.));
    Ok(means)
}

#[inline(always)]
fn all_levels<S: Isa, const WEIGHTED: bool>(
    isa: S,
    points: Masses,
    rows: Range<usize>,
    top: f64,
    mut sums: &mut [f64],
    executor: &Executor,
) -> Result<()> {
    let (sample, x) = (points.sample, points.sample.padded());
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
            wide_levels::<S, WEIGHTED>(isa, points, rows.clone(), end, h, &mut sums[..levels])?;
        } else {
            sums[0] = f64::NAN;
        }
        for (k, sum) in sums[..levels].iter_mut().enumerate().filter(|(_, sum)| sum.is_nan()) {
            *sum =
                TRIANGULAR.task(points, rows.clone(), h / f64::from(1 << k), &mut [], executor)?;
        }
        (sums, h) = (&mut sums[levels..], h / f64::from(1 << levels));
    }
    if !sums.is_empty() {
        let mut list = Scratch::new(2 * LAGS * (LIST_ROWS + LANES))?;
        for start in rows.clone().step_by(LIST_ROWS) {
            narrow_levels::<S, WEIGHTED>(
                isa,
                points,
                start..rows.end.min(start + LIST_ROWS),
                h,
                &mut list,
                sums,
            );
        }
    }
    Ok(())
}

#[inline(always)]
fn narrow_levels<S: Isa, const WEIGHTED: bool>(
    isa: S,
    points: Masses,
    rows: Range<usize>,
    mut h: f64,
    list: &mut [f64],
    sums: &mut [f64],
) {
    let (x, mut len) = (points.sample.padded(), 0);
    // The distance of each close pair, and the product of its masses.
    let (list, products) = list.split_at_mut(list.len() / 2);
    // Most close pairs count only at the first two levels, and are not worth listing.
    let (mut first, mut second, zero) = (isa.splat(0.), isa.splat(0.), isa.splat(0.));
    for row in rows.step_by(LANES) {
        let ahead = &x[row..row + LAGS + LANES];
        let (own, room) = (isa.load(ahead, 0), &mut list[len..len + LAGS * LANES]);
        let mass = points.masses_from(isa, row);
        for lag in 1..LAGS {
            let distance = isa.load(ahead, lag) - own;
            let (wide, narrow) =
                ((isa.splat(h) - distance).max(zero), (isa.splat(h / 2.) - distance).max(zero));
            if WEIGHTED {
                let product = mass * points.masses_from(isa, row + lag);
                first += wide * h.recip() * product;
                second += narrow * (2. / h) * product;
            } else {
                (first, second) = (first + wide, second + narrow);
            }
            if lag % 4 == 3 && zero.lt(wide).bits() == 0 {
                break;
            }
        }
        let mut added = 0;
        for lag in 1..LAGS {
            let distance = isa.load(ahead, lag) - own;
            let close = distance.lt(isa.splat(h / 4.));
            if lag % 2 == 0 && lag > 2 && close.bits() == 0 {
                break;
            }
            if WEIGHTED {
                (mass * points.masses_from(isa, row + lag)).append(close, products, len + added);
            }
            added = distance.append(close, room, added);
        }
        len += added;
    }
    let (direct, sums) = sums.split_at_mut(sums.len().min(2));
    for (sum, terms) in direct.iter_mut().zip([first, second]) {
        *sum += if WEIGHTED { terms } else { terms * h.recip() }.sum();
        h /= 2.;
    }
    for sum in sums {
        if len == 0 {
            break;
        }
        isa.splat(h).store(list, len);
        isa.splat(0.).store(products, len);
        let (mut kept, mut terms) = (0, isa.splat(0.));
        for at in (0..len).step_by(LANES) {
            let distance = isa.load(list, at);
            let (term, closer) = (isa.splat(h) - distance, distance.lt(isa.splat(h / 2.)));
            if WEIGHTED {
                let product = isa.load(products, at);
                terms += term * h.recip() * product;
                product.append(closer, products, kept);
            } else {
                terms += term;
            }
            kept = distance.append(closer, list, kept);
        }
        *sum += if WEIGHTED { terms } else { terms * h.recip() }.sum();
        (len, h) = (kept, h / 2.);
    }
}

/// Levels from `top` down, all from one table of prefixes that reaches as far as `end`.
///
/// A level is NaN if unequal masses leave it too few digits.
#[inline(always)]
fn wide_levels<S: Isa, const WEIGHTED: bool>(
    isa: S,
    points: Masses,
    rows: Range<usize>,
    end: usize,
    top: f64,
    sums: &mut [f64],
) -> Result<()> {
    let x = points.sample.padded();
    let origin = x[rows.start] + (x[rows.end - 1] - x[rows.start]) / 2.;
    let mut room = Prefixes::<2, WEIGHTED>::room(end - rows.start)?;
    let prefixes =
        Prefixes::<2, WEIGHTED>::new(isa, points, rows.start..end, origin, top, &mut room);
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
        let mass = if WEIGHTED { points.masses_from(isa, rows.start + row) } else { isa.splat(1.) };
        for (h, cursor, total) in &mut *levels {
            let limits = y + *h;
            let [count, sum] = prefixes.below::<S, 2>(isa, cursor, limits, last + *h);
            *total += (((count - own_count) * limits - (sum - own_sum)) * mass).only(real);
        }
    }
    // Each row's error is in proportion to its mass and to the largest entry of the table.
    let errors = points.masses.map_or(0., |masses| {
        let own = totals_about(&masses[rows.clone()], 0.).1.max(f64::MIN_POSITIVE).sqrt();
        own * totals_about(&masses[rows.start..end], 0.).0 * (1. - lowest)
    });
    for (sum, (h, _, total)) in sums.iter_mut().zip(levels) {
        let accurate = !WEIGHTED || errors <= MOST_MAGNIFICATION * total.sum();
        *sum = if accurate { total.sum() / *h } else { f64::NAN };
    }
    Ok(())
}
