//! Kernels that are piecewise polynomial in |u|.
//!
//! `band` sums any such kernel on any rows, and `weighted` does so with masses on many neighbours.
//! `dense` and `wide` are faster than either where they apply.

mod band;
mod corners;
mod dense;
mod expansion;
pub mod ladder;
mod prefix;
mod stretches;
#[cfg(test)]
mod tests;
mod weighted;
mod wide;

use std::ops::Range;

use super::{Masses, row_parts};
use crate::runtime::simd::{Isa, LANES, vectorized};
use crate::runtime::{Executor, Result, require, sum_of};
use band::{Band, Direction, Tile};
use dense::Dense;
use expansion::{Expansion, square};
use wide::Wide;

const TASK_ROWS: usize = 1 << 14;
const MOST_COEFFICIENTS: usize = 32;
/// With more coefficients than these, a route is no faster than the general one.
const MOST_DENSE_COEFFICIENTS: usize = 7;
const MOST_WIDE_COEFFICIENTS: usize = 4;
/// With masses, up to this many neighbours on a side are summed faster pair by pair.
const FEW_NEIGHBOURS: usize = 96;
/// In a sample this small, finding the neighbours takes longer than summing every pair.
const FEW_ROWS: usize = 40;

/// The kernel where `start < |u| ≤ end`, as a polynomial in `anchor − |u|`.
///
/// An anchor where the kernel vanishes keeps the small values near it accurate.
struct Piece {
    start: f64,
    end: f64,
    anchor: f64,
    coefficients: Vec<f64>,
    terms: Expansion,
    squares: Expansion,
}

pub struct Polynomial {
    pieces: Vec<Piece>,
    /// For pair sums, and for row sums.
    dense: [Option<Dense>; 2],
    wide: [Option<Wide>; 2],
}

/// Declares the numbers of coefficients, of a piece and of its square, that have compiled loops.
macro_rules! sizes {
    ($(($size:literal, $squared:literal)),*) => {
        const SIZES: &[usize] = &[$($size),*];

        impl Polynomial {
            /// As `Kernel::sum`, for these rows. `out` is empty if only the pair sum is wanted.
            fn task(&self, points: Masses, rows: Range<usize>, h: f64, out: &mut [f64], executor: &Executor) -> Result<f64> {
                match (self.pieces[0].coefficients.len(), out.is_empty()) {
                    $(
                        ($size, true) => self.sized::<$size, $size, false>(points, rows, h, out, executor),
                        ($size, false) => self.sized::<$size, $squared, true>(points, rows, h, out, executor),
                    )*
                    _ => unreachable!("the constructor takes the size from the list"),
                }
            }
        }
    };
}
sizes!((2, 3), (3, 5), (4, 7), (7, 13), (14, 27), (32, 63));

impl Polynomial {
    /// Takes each piece as `(start, end, anchor, coefficients)`, constant term first.
    pub fn new(pieces: Vec<(f64, f64, f64, Vec<f64>)>) -> Result<Self> {
        let longest = pieces.iter().map(|piece| piece.3.len()).max().unwrap_or(0);
        require((1..=MOST_COEFFICIENTS).contains(&longest), "pieces need 1 to 32 coefficients")?;
        let starts = [0.].into_iter().chain(pieces.iter().map(|piece| piece.1));
        let joined =
            pieces.iter().zip(starts).all(|(p, start)| p.0 == start && p.0 < p.1 && p.1 <= 4.);
        require(joined, "pieces must follow one another from 0 to at most 4")?;
        let size = SIZES[SIZES.partition_point(|&size| size < longest)];
        let pieces: Vec<_> = (pieces.into_iter())
            .map(|(start, end, anchor, mut coefficients)| {
                coefficients.resize(size, 0.);
                let (terms, squares) =
                    (Expansion::new(&coefficients), Expansion::new(&square(&coefficients)));
                Piece { start, end, anchor, coefficients, terms, squares }
            })
            .collect();
        let dense = [false, true].map(|both_sides| Dense::new(&pieces, both_sides));
        let wide = [false, true].map(|both_sides| Wide::new(&pieces, both_sides));
        Ok(Self { pieces, dense, wide })
    }

    pub fn at_zero(&self) -> f64 {
        let Piece { anchor, coefficients, .. } = &self.pieces[0];
        coefficients.iter().rev().fold(0., |value, term| value * anchor + term)
    }

    fn reach(&self) -> f64 {
        self.pieces[self.pieces.len() - 1].end
    }

    /// As `Kernel::sum`.
    pub fn sum(
        &self,
        points: Masses,
        h: f64,
        rows: Option<&mut [f64]>,
        executor: &Executor,
    ) -> Result<f64> {
        let sample = points.sample;
        if sample.len() <= TASK_ROWS {
            return self.task(points, 0..sample.len(), h, rows.unwrap_or_default(), executor);
        }
        let reach = h * self.reach();
        let tasks: Vec<_> = sample.tasks(TASK_ROWS, reach).collect();
        let parts = row_parts(rows, tasks.iter().map(|task| task.len().next_multiple_of(LANES)));
        let totals = executor.map(tasks.iter().zip(parts), |(task, out)| {
            self.task(points, task.clone(), h, out, executor)
        })?;
        Ok(sum_of(totals.len(), |task| totals[task]))
    }

    /// Takes the dense route where it can, and the wide one for the rows between.
    #[inline(never)]
    fn sized<const N: usize, const M: usize, const ROWS: bool>(
        &self,
        points: Masses,
        rows: Range<usize>,
        h: f64,
        out: &mut [f64],
        executor: &Executor,
    ) -> Result<f64> {
        if ROWS && points.sample.len() <= FEW_ROWS {
            return Ok(vectorized!(isa => self.every_pair::<_, N>(isa, points, h, out)));
        }
        let otherwise =
            |rows, out: &mut _| self.widely::<N, M, ROWS>(points, rows, h, out, executor);
        if const { N > MOST_DENSE_COEFFICIENTS } {
            return otherwise(rows, out);
        }
        let Some(dense) = &self.dense[usize::from(ROWS)] else { return otherwise(rows, out) };
        let route = |stretch, out: &mut _| match points.masses {
            Some(_) => {
                vectorized!(isa => dense.sweep::<_, N, M, ROWS, true>(isa, points, stretch, h, out))
            }
            None => {
                vectorized!(isa => dense.sweep::<_, N, M, ROWS, false>(isa, points, stretch, h, out))
            }
        };
        dense.stretches.sum(points, rows, h, out, route, otherwise)
    }

    /// The row sums of a small sample, and the sum of their terms' squares, from the definition.
    #[inline(always)]
    fn every_pair<S: Isa, const N: usize>(
        &self,
        isa: S,
        points: Masses,
        h: f64,
        out: &mut [f64],
    ) -> f64 {
        let (x, mut total) = (points.sample.values(), isa.splat(0.));
        out.fill(0.);
        for piece in &self.pieces {
            let band = Band::new(points, 0..x.len(), piece, Direction::Right, h);
            for start in (0..x.len()).step_by(LANES) {
                let rows = isa.load(points.sample.padded(), start);
                let mut tile = Tile::<S, N, true>::new(isa, &band, rows);
                tile.add_every_column(start);
                (isa.load(out, start) + tile.sums).store(out, start);
                total += tile.squares * points.masses_from(isa, start);
            }
        }
        total.sum()
    }

    /// Takes the wide route where it can, and the general one for the rows between.
    fn widely<const N: usize, const M: usize, const ROWS: bool>(
        &self,
        points: Masses,
        rows: Range<usize>,
        h: f64,
        out: &mut [f64],
        executor: &Executor,
    ) -> Result<f64> {
        let otherwise =
            |rows, out: &mut _| self.general::<N, M, ROWS>(points, rows, h, out, executor);
        if const { N > MOST_WIDE_COEFFICIENTS } {
            return otherwise(rows, out);
        }
        let Some(wide) = &self.wide[usize::from(ROWS)] else { return otherwise(rows, out) };
        let route = |stretch, out: &mut _| match points.masses {
            Some(_) => wide.sweep::<N, M, ROWS, true>(points, stretch, h, out, executor),
            None => wide.sweep::<N, M, ROWS, false>(points, stretch, h, out, executor),
        };
        wide.stretches.sum(points, rows, h, out, route, otherwise)
    }

    fn general<const N: usize, const M: usize, const ROWS: bool>(
        &self,
        points: Masses,
        rows: Range<usize>,
        h: f64,
        out: &mut [f64],
        executor: &Executor,
    ) -> Result<f64> {
        if ROWS {
            out[..rows.len()].fill(0.);
        }
        let x = points.sample.values();
        if let Some(masses) = points.masses
            && has_many_neighbours(x, &rows, self.reach() * h)
        {
            return weighted::Task { x, masses, rows, h }.sum::<N, M, ROWS>(&self.pieces, out);
        }
        let mut total = 0.;
        for piece in &self.pieces {
            let band = |side| Band::new(points, rows.clone(), piece, side, h);
            let right = band(Direction::Right);
            total += vectorized!(isa => right.sweep::<_, N, M, ROWS>(isa, out, executor))?;
            if ROWS {
                // This side sums no squares, and so needs fewer powers.
                let left = band(Direction::Left);
                vectorized!(isa => left.sweep::<_, N, N, ROWS>(isa, out, executor))?;
            }
        }
        Ok(total)
    }
}

/// Whether, at or just before these rows, more than `FEW_NEIGHBOURS` values lie within the `reach`.
fn has_many_neighbours(x: &[f64], rows: &Range<usize>, reach: f64) -> bool {
    let mut probes = (rows.start.saturating_sub(FEW_NEIGHBOURS)..rows.end).step_by(LANES);
    probes.any(|row| x.get(row + FEW_NEIGHBOURS).is_some_and(|value| value - x[row] <= reach))
}
