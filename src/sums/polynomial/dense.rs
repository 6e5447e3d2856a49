//! The fast route for a continuous kernel of low degree, where windows hold many points.
//!
//! A row's sum is then a short list of differences of `Prefixes`, one for each corner of the kernel.
//! Continuity makes it harmless if rounding puts a pair on the wrong side of a corner.

use std::ops::Range;

use super::Piece;
use super::expansion::{Expansion, square};
use super::prefix::{MOST_COLUMNS, Prefixes, rough_totals};
use crate::error::Result;
use crate::simd::{Isa, LANES};
use crate::sums::Masses;

/// A bound on the growth of rounding errors, relative to K(0); those seen are far smaller.
const MOST_MAGNIFICATION: f64 = 6e4;
const LEAST_ROWS: usize = 24;
/// Rows to a bandwidth. With this many, close pairs outweigh the rounding errors.
const LEAST_DENSITY: f64 = 3.;
/// The columns may outnumber the rows, and outweigh them, this many times.
const MOST_EXCESS: usize = 16;

/// Whether the rows would still be dense if they counted only as their effective number.
fn evenly_weighted(
    points: Masses,
    rows: &Range<usize>,
    columns: &Range<usize>,
    bandwidths: f64,
) -> bool {
    points.masses.is_none_or(|masses| {
        let (own, squares) = rough_totals(&masses[rows.clone()]);
        let least = (LEAST_DENSITY * bandwidths).max(LEAST_ROWS as f64 / 2.);
        squares.is_normal()
            && own * own >= least * squares
            && rough_totals(&masses[columns.clone()]).0 <= MOST_EXCESS as f64 * own
    })
}

/// Where the kernel changes, at `z − y = at`, and the polynomial in `y − z` that ends there.
struct Corner {
    at: f64,
    terms: Expansion,
    /// Squares are summed to the right only, and doubled.
    squares: Expansion,
}

/// The corners for pair sums, which look right only, or for row sums.
pub struct Dense {
    /// The corner at the row itself, which needs no search.
    own: Corner,
    corners: Vec<Corner>,
    at_zero: f64,
    reach: (f64, f64),
    /// How many bandwidths the rows of one stretch may span.
    span: f64,
}

impl Dense {
    /// `None` if the kernel does not suit this route.
    pub fn new(pieces: &[Piece], both_sides: bool) -> Option<Self> {
        // Each piece in |u|, which is y − z on the left and z − y on the right.
        let mut left: Vec<_> =
            pieces.iter().map(|piece| piece.terms.reflected(piece.anchor)).collect();
        left.push(vec![0.; left[0].len()]);
        let mirrored = |p: &Vec<f64>| {
            p.iter().zip([1., -1.].iter().cycle()).map(|(c, sign)| c * sign).collect()
        };
        let right: Vec<Vec<f64>> = left.iter().map(mirrored).collect();
        let (nothing, at_zero) = (&left[pieces.len()], left[0][0]);
        let change = |a: &[f64], b: &[f64]| {
            Expansion::new(&a.iter().zip(b).map(|(a, b)| a - b).collect::<Vec<_>>())
        };
        let corner = |at, (before, after): (&[f64], &[f64]), (from, to): (&[f64], &[f64])| Corner {
            at,
            terms: change(before, after),
            squares: change(&square(from), &square(to)),
        };
        let own = corner(
            0.,
            (if both_sides { &left[0] } else { nothing }, &right[0]),
            (nothing, &right[0]),
        );
        let mut corners = Vec::new();
        for (k, piece) in pieces.iter().enumerate() {
            let sides = (&right[k][..], &right[k + 1][..]);
            corners.push(corner(piece.end, sides, sides));
            if both_sides {
                corners.push(corner(-piece.end, (&left[k + 1], &left[k]), (nothing, nothing)));
            }
        }
        let jump = |corner: &Corner| corner.terms.reflected(-corner.at)[0].abs();
        if !corners.iter().all(|corner| jump(corner) < 1e-14 * at_zero.abs()) {
            return None;
        }
        let end = pieces.last()?.end;
        let accurate = |span: &f64| {
            let sum = |part: fn(&Corner) -> &Expansion| {
                corners.iter().chain([&own]).map(|c| part(c).magnification(span + end)).sum::<f64>()
            };
            let squares =
                if both_sides { sum(|corner| &corner.squares) / at_zero.abs() } else { 0. };
            sum(|corner| &corner.terms).max(squares) * (span + 2. * end)
                < MOST_MAGNIFICATION * at_zero.abs()
        };
        let span = [128., 64., 32., 24., 16., 8., 4., 2.].into_iter().find(accurate)?;
        Some(Self { own, corners, at_zero, reach: (if both_sides { end } else { 0. }, end), span })
    }

    /// The first stretch of `rows` that suits this route, as its rows and the columns they reach.
    pub fn next_stretch(
        &self,
        points: Masses,
        rows: Range<usize>,
        h: f64,
    ) -> Option<(Range<usize>, Range<usize>)> {
        let sample = points.sample;
        let (x, mut start) = (sample.padded(), rows.start);
        while start + LEAST_ROWS <= rows.end {
            let mut count = LANES;
            if (x[start + LEAST_ROWS - 1] - x[start]) * LEAST_DENSITY <= LEAST_ROWS as f64 * h {
                let within =
                    x[start..rows.end].partition_point(|value| value - x[start] <= self.span * h);
                count = if start + within == rows.end {
                    within
                } else {
                    LANES.max(within - within % LANES)
                };
                let last = start + count - 1;
                if count >= LEAST_ROWS && (x[last] - x[start]) * LEAST_DENSITY <= count as f64 * h {
                    let first = if self.reach.0 > 0. {
                        sample.rank_within(start, -self.reach.0 * h)
                    } else {
                        start
                    };
                    let (own, columns) =
                        (start..last + 1, first..sample.rank_within(last, self.reach.1 * h));
                    if columns.len() <= MOST_COLUMNS.min(MOST_EXCESS * count)
                        && evenly_weighted(points, &own, &columns, (x[last] - x[start]) / h)
                    {
                        return Some((own, columns));
                    }
                }
            }
            start += count;
        }
        None
    }

    /// As `Band::sweep`, for all pieces and sides of one stretch.
    #[inline(always)]
    pub fn sweep<S: Isa, const N: usize, const M: usize, const ROWS: bool, const WEIGHTED: bool>(
        &self,
        isa: S,
        points: Masses,
        (rows, columns): (Range<usize>, Range<usize>),
        h: f64,
        out: &mut [f64],
    ) -> Result<f64> {
        let x = points.sample.padded();
        let origin = x[rows.start] + (x[rows.end - 1] - x[rows.start]) / 2.;
        let mut room = Prefixes::<M, WEIGHTED>::room(columns.len())?;
        let prefixes =
            Prefixes::<M, WEIGHTED>::new(isa, points, columns.clone(), origin, h, &mut room);
        let first = rows.start - columns.start;
        let lowest = prefixes.rows(isa, first, 1).1;
        let mut cursors: Vec<_> =
            self.corners.iter().map(|corner| prefixes.rank(lowest + corner.at)).collect();
        let mut total = isa.splat(0.);
        for row in (0..rows.len()).step_by(LANES) {
            let (y, last) = prefixes.rows(isa, first + row, rows.len() - row);
            let own = prefixes.through(isa, first + row);
            let mut sums = self.own.terms.at::<S, N>(y, &own);
            let mut squares = if ROWS { self.own.squares.at::<S, M>(y, &own) } else { sums };
            for (corner, cursor) in self.corners.iter().zip(&mut cursors) {
                let moments = prefixes.below(isa, cursor, y + corner.at, last + corner.at);
                sums += corner.terms.at::<S, N>(y, &moments);
                if ROWS && corner.at > 0. {
                    squares += corner.squares.at::<S, M>(y, &moments);
                }
            }
            let mass =
                if WEIGHTED { points.masses_from(isa, rows.start + row) } else { isa.splat(1.) };
            if ROWS {
                (sums - mass * self.at_zero).store(out, row);
            }
            total += (mass * if ROWS { squares } else { sums }).only(isa.first(rows.len() - row));
        }
        Ok(total.sum() * if ROWS { 2. } else { 1. })
    }
}
