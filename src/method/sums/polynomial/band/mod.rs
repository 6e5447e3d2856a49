//! Sums one polynomial piece over the neighbours on one side of each row.
//!
//! Rows go eight at a time, as a tile. Columns inside the piece for the whole tile come from running
//! sums of powers; the few at either edge are evaluated pair by pair. The powers are taken about an
//! origin that follows the rows: about a fixed one, errors would grow as (range / h)^degree.
//!
//! With masses every pair is evaluated, which suits only rows that have few neighbours.

mod edges;
mod tile;
mod window;

use std::ops::Range;

use super::Piece;
use crate::method::sums::Masses;
use crate::runtime::simd::{Isa, LANES};
use crate::runtime::{Executor, Result};
use edges::{Columns, Edges};
pub use tile::Tile;
use window::Window;

/// Narrower windows are evaluated pair by pair. That is as fast, and it keeps the relative accuracy
/// of a sparse sample whose only pairs lie where the kernel is tiny.
const LEAST_WINDOW: usize = 12;
/// Additions to a running sum before it is set aside, which bounds the growth of rounding errors.
const SETTLE: usize = 1024;

#[derive(Clone, Copy, PartialEq)]
pub enum Direction {
    Left,
    Right,
}

/// The pairs of `rows` with `low < x[column] − x[row] ≤ high`, on one side.
pub struct Band<'a> {
    points: Masses<'a>,
    rows: Range<usize>,
    piece: &'a Piece,
    side: Direction,
    low: f64,
    high: f64,
    /// The piece's variable is `(anchor − signed distance) * scale`.
    anchor: f64,
    scale: f64,
    /// How far the rows may move from the origin of the powers.
    drift: f64,
}

/// The largest distance for which the definition's `distance / h` is at most `u`.
pub fn farthest(u: f64, h: f64) -> f64 {
    let nearest = u * h;
    let candidates = [nearest.next_up(), nearest];
    candidates.into_iter().find(|distance| distance / h <= u).unwrap_or(nearest.next_down())
}

impl<'a> Band<'a> {
    pub fn new(
        points: Masses<'a>,
        rows: Range<usize>,
        piece: &'a Piece,
        side: Direction,
        h: f64,
    ) -> Self {
        // The central piece includes ties; there the index decides the side.
        let near = if piece.start == 0. { -h } else { farthest(piece.start, h) };
        let far = farthest(piece.end, h);
        let (low, high, sign) = match side {
            Direction::Right => (near, far, 1.),
            Direction::Left => ((-far).next_down(), (-near).next_down(), -1.),
        };
        let (anchor, scale) = (sign * piece.anchor * h, sign / h);
        let drift = (piece.end - piece.start) * h / 2.;
        Self { points, rows, piece, side, low, high, anchor, scale, drift }
    }

    /// Returns the sum of the terms or, with `ROWS`, adds them to `out` and returns their squares' sum.
    ///
    /// `N` counts the piece's coefficients, and `M` the powers needed: `N`, or `2N − 1` for squares.
    #[inline(always)]
    pub fn sweep<S: Isa, const N: usize, const M: usize, const ROWS: bool>(
        &self,
        isa: S,
        out: &mut [f64],
        executor: &Executor,
    ) -> Result<f64> {
        let (x, right) = (self.points.sample.padded(), self.side == Direction::Right);
        let (mut edges, mut window) = (Edges::new(self), Window::<S, M>::new(isa, self));
        let (mut total, mut recent) = (0., isa.splat(0.));
        for (count, start) in self.rows.clone().step_by(LANES).enumerate() {
            let rows = start..(start + LANES).min(self.points.sample.len());
            let (first_row, last_row) = (x[start], x[rows.end - 1]);
            let Columns { outer, inner } = edges.next(isa, rows.clone());
            let mut tile = Tile::<S, N, ROWS>::new(isa, self, isa.load(x, start));

            let gaps = isa.load(x, start + 1) - isa.load(x, start);
            let any_close = gaps.le(isa.splat(self.high)).bits() != 0;
            if right && any_close && last_row - first_row > self.low {
                tile.add_own_pairs(rows.clone());
            }
            let own_squares = std::mem::replace(&mut tile.squares, isa.splat(0.));
            let is_wide = inner.len() >= LEAST_WINDOW && last_row - first_row <= self.drift;
            if is_wide && self.points.masses.is_none() {
                tile.add_columns(outer.start..inner.start);
                tile.add_columns(inner.end..outer.end);
                let moments = window.slide(x, inner, first_row, last_row);
                tile.add_moments(&moments, window.origin, rows.len());
            } else if !outer.is_empty() {
                tile.add_columns(outer);
            }

            let mass = self.points.masses_from(isa, start);
            if !ROWS {
                recent += tile.sums * mass;
            } else {
                (isa.load(out, count * LANES) + tile.sums).store(out, count * LANES);
                // Squares are summed to the right only, so each counts twice. The tile's own pairs
                // came in both orders.
                if right {
                    recent += (tile.squares * 2. + own_squares) * mass;
                }
            }
            if (count + 1) % SETTLE == 0 {
                total += std::mem::replace(&mut recent, isa.splat(0.)).sum();
                executor.check()?;
            }
        }
        Ok(total + recent.sum())
    }
}
