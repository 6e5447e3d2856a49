//! The route for a continuous kernel where one table would be too long, or lose too many digits.
//!
//! Over a stretch of rows shorter than a bandwidth, most columns stay between the same two corners,
//! and add up to one polynomial. Only the strip of columns that a corner passes needs tables.

use std::ops::Range;

use super::Piece;
use super::corners::{Corner, Corners, Terms};
use super::prefix::Prefixes;
use super::stretches::{Stretch, Stretches};
use crate::method::sums::Masses;
use crate::runtime::simd::{Isa, LANES, vectorized};
use crate::runtime::{Executor, Result, by_halves};

/// Columns in one table, which stays in the cache.
const TABLE: usize = 1 << 10;
/// Shorter stretches do not repay the tables.
const LEAST_ROWS: usize = 64;

pub struct Wide {
    corners: Corners,
    pub stretches: Stretches,
}

impl Wide {
    /// `None` if the kernel does not suit this route.
    pub fn new(pieces: &[Piece], both_sides: bool) -> Option<Self> {
        let corners = Corners::new(pieces, both_sides, |at| at)?;
        let accurate = |&span: &f64| {
            corners.accurate(span, |c| [(&c.change, span), (&c.after, span + c.until - c.at)])
        };
        let reach = corners.reach;
        let span = [reach.1, reach.1 / 2., reach.1 / 4.].into_iter().find(accurate)?;
        let stretches = Stretches { reach, span, least_rows: LEAST_ROWS, most_columns: usize::MAX };
        Some(Self { corners, stretches })
    }

    /// As `Dense::sweep`.
    pub fn sweep<const N: usize, const M: usize, const ROWS: bool, const WEIGHTED: bool>(
        &self,
        points: Masses,
        Stretch { rows, .. }: Stretch,
        h: f64,
        out: &mut [f64],
        executor: &Executor,
    ) -> Result<f64> {
        if ROWS {
            // The sums take in each row's pair with itself.
            for (sum, row) in out.iter_mut().zip(rows.clone()) {
                *sum = -self.corners.at_zero * points.masses.map_or(1., |masses| masses[row]);
            }
        }
        let mut total = 0.;
        for corner in self.corners.others.iter().chain([&self.corners.own]) {
            let strip = Strip::<WEIGHTED>::new(points, rows.clone(), corner, h);
            total += if ROWS && corner.at < 0. {
                // This side sums no squares, and so needs fewer powers.
                vectorized!(isa => strip.sweep::<_, N, N, ROWS>(isa, out, executor))
            } else {
                vectorized!(isa => strip.sweep::<_, N, M, ROWS>(isa, out, executor))
            }?;
        }
        Ok(total * if ROWS { 2. } else { 1. })
    }
}

/// One corner on its way along a stretch of rows.
struct Strip<'a, const WEIGHTED: bool> {
    points: Masses<'a>,
    rows: Range<usize>,
    corner: &'a Corner,
    h: f64,
    /// The middle of the rows, and that of the columns which the corner passes.
    origins: (f64, f64),
}

impl<'a, const WEIGHTED: bool> Strip<'a, WEIGHTED> {
    fn new(points: Masses<'a>, rows: Range<usize>, corner: &'a Corner, h: f64) -> Self {
        let x = points.sample.padded();
        let middle = x[rows.start] + (x[rows.end - 1] - x[rows.start]) / 2.;
        let origins = (middle, (middle + corner.at * h).clamp(f64::MIN, f64::MAX));
        Self { points, rows, corner, h, origins }
    }

    /// The first column that is not below a corner at `at` from this row. Among ties, the row's own
    /// corner goes by the index.
    fn first_above(&self, row: usize, at: f64) -> usize {
        if at == 0. { row } else { self.points.sample.rank_within(row, at * self.h) }
    }

    /// The sums of mass·zᵏ over these columns.
    fn moments<const M: usize>(&self, columns: Range<usize>) -> [f64; M] {
        let (x, scale) = (self.points.sample.padded(), self.h.recip());
        by_halves(0..columns.len().div_ceil(TABLE), &|part| {
            let start = columns.start + part * TABLE;
            let end = columns.end.min(start + TABLE);
            vectorized!(isa => {
                let mut sums = [isa.splat(0.); M];
                for at in (start..end).step_by(LANES) {
                    let real = isa.first(end - at);
                    let z = ((isa.load(x, at) - self.origins.1) * scale).only(real);
                    let mut power = self.points.masses_from(isa, at).only(real);
                    for sum in &mut sums {
                        *sum += power;
                        power = power * z;
                    }
                }
                sums.map(|sum| sum.sum())
            })
        })
    }

    /// As `Band::sweep`, for the corner's change and for the columns up to the next corner.
    #[inline(always)]
    fn sweep<S: Isa, const N: usize, const M: usize, const ROWS: bool>(
        &self,
        isa: S,
        out: &mut [f64],
        executor: &Executor,
    ) -> Result<f64> {
        let (x, rows, corner) = (self.points.sample.padded(), &self.rows, self.corner);
        let own = corner.at == 0.;
        let (mut row, mut column) = (rows.start, self.first_above(rows.start, corner.at));
        let last_column = self.first_above(rows.end - 1, corner.at) + usize::from(own);
        let mut settled = Settled::<N, M> { plain: [0.; N], squared: [0.; M] };
        settled.add(&corner.after, self.moments(column..self.first_above(row, corner.until)));
        let (mut total, mut room) = (0., Prefixes::<M, WEIGHTED>::room(TABLE)?);
        loop {
            let columns = column..last_column.min(column + TABLE);
            let reached = |value: &f64| x[columns.end] - value >= corner.at * self.h;
            let end =
                if own { columns.end } else { row + x[row..rows.end].partition_point(reached) };
            if row < end {
                let part = Stretch { rows: row..end, columns: columns.clone() };
                total += self.table::<S, N, M, ROWS>(isa, part, &settled, &mut room, out);
            }
            if end == rows.end {
                return Ok(total);
            }
            executor.check()?;
            (row, column) = (end, columns.end);
            settled.add(&corner.change, self.moments(columns));
        }
    }

    /// The part of `sweep` for the rows whose corners lie among these columns.
    #[inline(always)]
    fn table<S: Isa, const N: usize, const M: usize, const ROWS: bool>(
        &self,
        isa: S,
        Stretch { rows, columns }: Stretch,
        settled: &Settled<N, M>,
        room: &mut [f64],
        out: &mut [f64],
    ) -> f64 {
        let &Self { points, corner: Corner { at, change, .. }, h, origins, .. } = self;
        let (x, own, first_column) = (points.sample.padded(), *at == 0., columns.start);
        let prefixes = Prefixes::<M, WEIGHTED>::new(isa, points, columns, origins.1, h, room);
        // The second origin is rounded, so the corner does not lie exactly on it.
        let (scale, shift) = (h.recip(), at - (origins.1 - origins.0) / h);
        let position = |row: usize| (x[row] - origins.0) * scale + shift;
        let mut cursor = prefixes.rank(position(rows.start));
        let [mut sums, mut squares, mut total] = [isa.splat(0.); 3];
        for tile in (rows.start - (rows.start - self.rows.start) % LANES..rows.end).step_by(LANES) {
            let as_before = !own && tile > rows.start && x[tile - LANES] == x[tile + LANES - 1];
            if !as_before {
                let last = position(rows.end.min(tile + LANES) - 1);
                let y = ((isa.load(x, tile) - origins.0) * scale + shift).min(isa.splat(last));
                let moments = if own {
                    prefixes.through(isa, tile - first_column)
                } else {
                    prefixes.below::<S, M>(isa, &mut cursor, y, last)
                };
                sums = y.polynomial(&settled.plain) + change.plain.at::<S, N>(y, &moments);
                if M > N {
                    squares =
                        y.polynomial(&settled.squared) + change.squared.at::<S, M>(y, &moments);
                }
            }
            let real = isa.lanes(rows.start.saturating_sub(tile)..rows.end - tile);
            if ROWS {
                let place = tile - self.rows.start;
                (isa.load(out, place) + sums.only(real)).store(out, place);
            }
            let mass = if WEIGHTED { points.masses_from(isa, tile) } else { isa.splat(1.) };
            total += (mass * if ROWS { squares } else { sums }).only(real);
        }
        total.sum()
    }
}

/// The sums over the columns that are in no table, as polynomials in the row's position.
struct Settled<const N: usize, const M: usize> {
    plain: [f64; N],
    /// Only if `M > N`.
    squared: [f64; M],
}

impl<const N: usize, const M: usize> Settled<N, M> {
    fn add(&mut self, terms: &Terms, moments: [f64; M]) {
        let add = |(sum, more): (&mut f64, f64)| *sum += more;
        self.plain.iter_mut().zip(terms.plain.summed::<N>(&moments)).for_each(add);
        if M > N {
            self.squared.iter_mut().zip(terms.squared.summed::<M>(&moments)).for_each(add);
        }
    }
}
