//! The curve that ties are read from: the excess of close pairs, at each halving of a bandwidth.
//!
//! Let C(h) be the mean over pairs of the cubic B-spline at (xᵢ − xⱼ)/h, scaled to 1 at zero. A
//! smooth density gives it terms in h and h³, and these cancel in
//!
//! r(h) = (n − 1)·(C(2h) − 10·C(h) + 16·C(h/2))/7.
//!
//! That is the sample's power spectrum in about one octave. As h falls it ends at the ties of a row.

use std::ops::Range;

use super::distinct::Distinct;
use crate::method::sums::BANDWIDTHS;
use crate::runtime::simd::{Isa, LANES, vectorized};
use crate::runtime::{Executor, Result, memory, scans};

/// Var r(h) = `VARIANCE`·C(h) for independent rows. This is 2·∫W²/∫B, for the spline B and r's kernel W.
const VARIANCE: f64 = 0.75;
/// A difference between levels is clear from this many standard deviations.
const CLEAR: f64 = 3.;
/// The curve ends where the untied pairs add under this share of the ties, or after this many levels.
const LAST_PAIRS: f64 = 1. / 32.;
const MOST_LEVELS: usize = 64;
/// At an h that spans `CROWD` gaps anywhere, the values are pooled in cells of width h/`CELLS`. That
/// keeps the work linear, and moves r by about (1 + r)/`CELLS`². Each level needs its own cells, since
/// the terms in h cancel only if all three sums are blurred alike.
const CROWD: usize = 16;
const CELLS: f64 = 8.;
/// Where pooled and exact sums meet, r is good to this share of n·C(h). In a tally that exceeds chance.
const PRECISION: f64 = 3e-5;
/// A value within this share of a cell beyond its edge still belongs to it. The points of a lattice
/// lie on the edges, and rounding errors must not decide their cells.
const EDGE_TOLERANCE: f64 = 0.01;

/// One point of the curve.
#[derive(Clone, Copy)]
pub struct Level {
    pub bandwidth: f64,
    /// C(h).
    pub close_share: f64,
    /// r(h).
    pub excess: f64,
    /// σ(h): the standard deviation of r(h), were the rows independent.
    pub noise: f64,
}

impl Level {
    /// `CLEAR`·σ·√(1 + r): how far chance may move this level, where the curve's height is about r.
    ///
    /// If that height came from copies the factor would be 1 + r, and if from rounding, 1. The root
    /// lies between them, so that neither is often taken for the other.
    pub fn margin(&self, excess: f64) -> f64 {
        CLEAR * self.noise * (1. + excess.max(0.)).sqrt()
    }
}

/// The curve from the `widest` bandwidth down, by halves, until it has reached the ties.
pub fn measure(distinct: &Distinct, widest: f64, executor: &Executor) -> Result<Vec<Level>> {
    let halvings = std::iter::successors(Some(2. * widest), |h| Some(h / 2.));
    let bandwidths = halvings.take(MOST_LEVELS).take_while(|h| BANDWIDTHS.contains(h));
    let bandwidths: Vec<_> = bandwidths.collect();
    let crowded_span = shortest_span(&distinct.values);
    let (wide, narrow) = bandwidths.split_at(bandwidths.partition_point(|&h| h > crowded_span));
    let sums = executor.map([true, false], |pooled| match pooled {
        true => pooled_sums(distinct, wide, executor),
        false => exact_sums(distinct, narrow, executor),
    })?;

    let n = distinct.observations;
    let level = |(&bandwidth, sums): (&f64, &[f64])| Level {
        bandwidth,
        close_share: sums[1] / (n * (n - 1.)),
        excess: (sums[0] - 10. * sums[1] + 16. * sums[2]) / (7. * n),
        noise: (VARIANCE * sums[1].max(1.) / (n * (n - 1.))).sqrt().max(PRECISION * sums[1] / n),
    };
    Ok(bandwidths.iter().skip(1).zip(sums.concat().windows(3)).map(level).collect())
}

/// The least distance that spans `CROWD` gaps.
fn shortest_span(values: &[f64]) -> f64 {
    let spans = values.iter().zip(values.iter().skip(CROWD)).map(|(low, high)| high - low);
    // Positive doubles are in the order of their bits, which the compiler can take by vectors.
    vectorized!(_isa => spans.map(f64::to_bits).min().map_or(f64::INFINITY, f64::from_bits))
}

/// n(n − 1)·C(h) at falling bandwidths that are not crowded, and last the ties alone.
fn exact_sums(distinct: &Distinct, bandwidths: &[f64], executor: &Executor) -> Result<Vec<f64>> {
    let mut sums = Vec::new();
    for &h in bandwidths {
        let sum = spline_sum(&distinct.values, &distinct.counts, h, executor)?;
        sums.push(sum);
        if sum <= (1. + LAST_PAIRS) * distinct.ties {
            sums.push(distinct.ties);
            break;
        }
    }
    Ok(sums)
}

/// The same at crowded ones. The narrowest is taken first, so that each pools the cells of the last.
fn pooled_sums(distinct: &Distinct, bandwidths: &[f64], executor: &Executor) -> Result<Vec<f64>> {
    let mut sums = vec![0.; bandwidths.len()];
    if bandwidths.is_empty() {
        return Ok(sums);
    }
    // The cells' edges are counted from the middle value, so that reflecting the sample changes nothing.
    let (x, len) = (&distinct.values, distinct.len());
    let centre = x[(len - 1) / 2].midpoint(x[len / 2]);
    let mut places = executor.column(len, |k| x[k] - centre)?;
    let mut counts = executor.column(len, |k| distinct.counts[k])?;
    for (sum, &h) in sums.iter_mut().zip(bandwidths).rev() {
        pool(&mut places, &mut counts, h / CELLS, executor)?;
        *sum = spline_sum(&places, &counts, h, executor)?;
    }
    Ok(sums)
}

/// Moves the rows in each cell of this width to their centre of mass.
fn pool(
    places: &mut Vec<f64>,
    counts: &mut Vec<f64>,
    width: f64,
    executor: &Executor,
) -> Result<()> {
    let per_width = width.recip();
    let cell = |place: f64| (place.abs() * per_width - EDGE_TOLERANCE).ceil().copysign(place);
    // No cell holds values from both sides of this, so each side can have a thread.
    let split = places.partition_point(|&place| cell(place) < 0.);
    let (low_places, high_places) = places.split_at_mut(split);
    let (low_counts, high_counts) = counts.split_at_mut(split);
    let sides = [(low_places, low_counts), (high_places, high_counts)];
    let cells = executor.map(sides, |(x, n)| vectorized!(_isa => pool_in_place(x, n, cell)))?;
    for column in [places, counts] {
        column.truncate(split + cells[1]);
        column.drain(cells[0]..split);
    }
    Ok(())
}

/// Writes each cell's centre and count to the start of the slices, and gives the number of cells.
#[inline(always)]
fn pool_in_place(
    places: &mut [f64],
    counts: &mut [f64],
    cell: impl Fn(f64) -> f64,
) -> Result<usize> {
    // A pass of its own finds the cells by vectors.
    let mut is_last = memory::zeros::<bool>(places.len())?;
    for (is_last, pair) in is_last.iter_mut().zip(places.windows(2)) {
        *is_last = cell(pair[0]) != cell(pair[1]);
    }
    let (mut done, mut count, mut moment) = (0, 0., 0.);
    for (k, is_last) in is_last.into_iter().enumerate() {
        count += counts[k];
        moment += counts[k] * places[k];
        (places[done], counts[done]) = (moment, count);
        // A branch on this would be unpredictable.
        done += usize::from(is_last);
        (count, moment) = std::hint::select_unpredictable(is_last, (0., 0.), (count, moment));
    }
    let cells = places.len().min(done + 1);
    places[..cells].iter_mut().zip(counts).for_each(|(moment, count)| *moment /= *count);
    Ok(cells)
}

/// The sum of the spline over ordered pairs of rows, whose places must not be crowded.
fn spline_sum(places: &[f64], counts: &[f64], h: f64, executor: &Executor) -> Result<f64> {
    executor.sum(scans(places.len()), |part| {
        Ok(2. * vectorized!(isa => sum_ahead(isa, places, counts, part, h)))
    })
}

/// Σ B(u) over the pairs of rows, where B(u) = 2·(1 − u)₊³ − (1 − 2u)₊³ and u = (xⱼ − xᵢ)/h ≥ 0.
#[inline(always)]
fn sum_ahead<S: Isa>(isa: S, places: &[f64], counts: &[f64], part: Range<usize>, h: f64) -> f64 {
    let (zero, one, per_width) = (isa.splat(0.), isa.splat(1.), h.recip());
    let [mut spare_places, mut spare_counts] = [[0.; CROWD + LANES]; 2];
    let mut total = zero;
    for start in part.step_by(LANES) {
        let places = window(&places[start..], &mut spare_places, f64::INFINITY);
        let counts = window(&counts[start..], &mut spare_counts, 0.);
        let mut near = (isa.load(counts, 0) - 1.) * 0.5;
        for lag in 1..=CROWD {
            let u = (isa.load(places, lag) - isa.load(places, 0)) * per_width;
            let (outer, inner) = ((one - u).max(zero), (one - u - u).max(zero));
            let spline = outer * outer * (outer + outer) - inner * inner * inner;
            near += spline * isa.load(counts, lag);
            if lag % 2 == 0 && u.lt(one).bits() == 0 {
                break;
            }
        }
        total += near * isa.load(counts, 0);
    }
    total.sum()
}

/// The first `N` values. If there are fewer, they are copied to `spare` and followed by `filler`.
#[inline(always)]
fn window<'a, const N: usize>(
    values: &'a [f64],
    spare: &'a mut [f64; N],
    filler: f64,
) -> &'a [f64; N] {
    values.first_chunk().unwrap_or_else(|| {
        spare.fill(filler);
        spare[..values.len()].copy_from_slice(values);
        spare
    })
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::sample::testing::normal;

    #[test]
    fn pooled_and_exact_levels_agree_with_the_double_sum() {
        let mut x = normal(1500);
        x.sort_by(f64::total_cmp);
        let spline = |u: f64| 2. * (1. - u).max(0.).powi(3) - (1. - 2. * u).max(0.).powi(3);
        let close = |h: f64| -> f64 {
            (0..x.len())
                .flat_map(|i| x[..i].iter().map(move |y| (i, y)))
                .map(|(i, y)| 2. * spline((x[i] - y) / h))
                .sum()
        };
        let distinct = Distinct::of(x.iter().map(|&value| (value, 1.)));
        for level in &measure(&distinct, 2., &Executor::brief()).unwrap()[..10] {
            let h = level.bandwidth;
            let excess = (close(2. * h) - 10. * close(h) + 16. * close(h / 2.)) / (7. * 1500.);
            assert!((level.excess - excess).abs() < 0.05 * (1. + excess), "{h}");
        }
    }
}
