//! Kernels that are piecewise polynomial in |u|.
//!
//! `band` sums any such kernel on any rows. `dense` is faster where it applies. `weighted` is for
//! samples with weights or counts.

mod band;
mod dense;
mod expansion;
pub mod ladder;
mod prefix;
#[cfg(test)]
mod tests;
mod weighted;

use std::ops::Range;

use super::{pairwise_sum, row_parts};
use crate::error::{Result, require};
use crate::sample::Sample;
use crate::simd::{LANES, vectorized};
use crate::threads::Executor;
use band::{Band, Side};
use dense::Dense;
use expansion::{Expansion, square};
pub use weighted::Part;

const TASK_ROWS: usize = 1 << 14;
const MOST_COEFFICIENTS: usize = 32;
const MOST_DENSE_COEFFICIENTS: usize = 7;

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
}

/// Declares the numbers of coefficients, of a piece and of its square, that have compiled loops.
macro_rules! sizes {
    ($(($size:literal, $squared:literal)),*) => {
        const SIZES: &[usize] = &[$($size),*];

        impl Polynomial {
            /// As `Kernel::sum`, for these rows. `out` is empty if only the pair sum is wanted.
            fn task(&self, sample: &Sample, rows: Range<usize>, h: f64, out: &mut [f64], executor: &Executor) -> Result<f64> {
                match (self.pieces[0].coefficients.len(), out.is_empty()) {
                    $(
                        ($size, true) => self.sized::<$size, $size, false>(sample, rows, h, out, executor),
                        ($size, false) => self.sized::<$size, $squared, true>(sample, rows, h, out, executor),
                    )*
                    _ => unreachable!("the constructor takes the size from the list"),
                }
            }

            /// `weighted::sweep`, at the size of this kernel.
            fn weighted_sweep<const LEFT: bool>(&self, task: weighted::Task, part: Part, out: &mut [f64]) -> Result<()> {
                self.pieces.iter().try_for_each(|piece| match (piece.coefficients.len(), part) {
                    $(
                        ($size, Part::Terms) => weighted::sweep::<$size, LEFT>(&task, piece, &piece.terms, out),
                        ($size, Part::Squares) => weighted::sweep::<$squared, LEFT>(&task, piece, &piece.squares, out),
                    )*
                    _ => unreachable!("the constructor takes the size from the list"),
                })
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
        Ok(Self { dense: [false, true].map(|both_sides| Dense::new(&pieces, both_sides)), pieces })
    }

    pub fn at_zero(&self) -> f64 {
        let central = &self.pieces[0];
        central.coefficients.iter().rev().fold(0., |value, term| value * central.anchor + term)
    }

    /// The rows in tasks, for this bandwidth.
    fn tasks(&self, sample: &Sample, h: f64) -> Vec<Range<usize>> {
        sample.tasks(TASK_ROWS, h * self.pieces[self.pieces.len() - 1].end).collect()
    }

    /// As `Kernel::sum`, without weights.
    pub fn sum(
        &self,
        sample: &Sample,
        h: f64,
        rows: Option<&mut [f64]>,
        executor: &Executor,
    ) -> Result<f64> {
        if sample.len() <= TASK_ROWS {
            return self.task(sample, 0..sample.len(), h, rows.unwrap_or_default(), executor);
        }
        let tasks = self.tasks(sample, h);
        let parts = row_parts(rows, tasks.iter().map(|task| task.len().next_multiple_of(LANES)));
        let totals = executor.map(tasks.iter().zip(parts), |(task, out)| {
            self.task(sample, task.clone(), h, out, executor)
        })?;
        Ok(pairwise_sum(&totals))
    }

    /// Takes the dense route where it can, and bands for the rows between.
    #[inline(never)]
    fn sized<const N: usize, const M: usize, const ROWS: bool>(
        &self,
        sample: &Sample,
        rows: Range<usize>,
        h: f64,
        out: &mut [f64],
        executor: &Executor,
    ) -> Result<f64> {
        let dense = self.dense[usize::from(ROWS)].as_ref().filter(|_| N <= MOST_DENSE_COEFFICIENTS);
        let sides = if ROWS { &[Side::Right, Side::Left][..] } else { &[Side::Right] };
        let place = |row: usize| if ROWS { row - rows.start } else { 0 };
        let (mut total, mut start) = (0., rows.start);
        while start < rows.end {
            let stretch = dense.and_then(|dense| dense.next_stretch(sample, start..rows.end, h));
            let between = start..stretch.as_ref().map_or(rows.end, |(rows, _)| rows.start);
            for piece in self.pieces.iter().filter(|_| !between.is_empty()) {
                for &side in sides {
                    let (band, out) = (
                        Band::new(sample, between.clone(), piece, side, h),
                        &mut out[place(start)..],
                    );
                    total += vectorized!(isa => band.sweep::<_, N, M, ROWS>(isa, out, executor))?;
                }
            }
            let (Some(dense), Some(stretch)) = (dense, stretch) else { break };
            let out = &mut out[place(between.end)..];
            start = stretch.0.end;
            total +=
                vectorized!(isa => dense.sweep::<_, N, M, ROWS>(isa, sample, stretch, h, out))?;
        }
        Ok(total)
    }
}
