//! Sums one polynomial piece over the neighbours on one side of each row.
//!
//! Rows go eight at a time, as a tile. Columns inside the piece for the whole tile come from running
//! sums of powers; the few at either edge are evaluated pair by pair. The powers are taken about an
//! origin that follows the rows: about a fixed one, errors would grow as (range / h)^degree.

use std::ops::Range;

use super::Piece;
use crate::error::Result;
use crate::sample::Sample;
use crate::simd::{Isa, LANES, Mask, Vector};
use crate::threads::Executor;

/// Narrower windows are evaluated pair by pair. That is as fast, and it keeps the relative accuracy
/// of a sparse sample whose only pairs lie where the kernel is tiny.
const LEAST_WINDOW: usize = 12;
/// Additions to a running sum before it is set aside, which bounds the growth of rounding errors.
const SETTLE: usize = 1024;

#[derive(Clone, Copy, PartialEq)]
pub enum Side {
    Left,
    Right,
}

/// The pairs of `rows` with `low < x[column] − x[row] ≤ high`, on one side.
pub struct Band<'a> {
    sample: &'a Sample,
    rows: Range<usize>,
    piece: &'a Piece,
    side: Side,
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
        sample: &'a Sample,
        rows: Range<usize>,
        piece: &'a Piece,
        side: Side,
        h: f64,
    ) -> Self {
        // The central piece includes ties; there the index decides the side.
        let near = if piece.start == 0. { -h } else { farthest(piece.start, h) };
        let far = farthest(piece.end, h);
        let (low, high, sign) = match side {
            Side::Right => (near, far, 1.),
            Side::Left => ((-far).next_down(), (-near).next_down(), -1.),
        };
        let (anchor, scale) = (sign * piece.anchor * h, sign / h);
        let drift = (piece.end - piece.start) * h / 2.;
        Self { sample, rows, piece, side, low, high, anchor, scale, drift }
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
        let (x, n) = (self.sample.padded(), self.sample.len());
        let (central, right) = (self.piece.start == 0., self.side == Side::Right);
        let coefficients = std::array::from_fn(|degree| self.piece.coefficients[degree]);
        let zero = isa.splat(0.);
        let mut window = Window::<S, M>::new(isa, self);
        let mut low = self.sample.rank_within(self.rows.start, self.low);
        let mut high = self.sample.rank_within(self.rows.start, self.high);
        let (mut total, mut recent) = (0., zero);
        for (count, start) in self.rows.clone().step_by(LANES).enumerate() {
            let end = (start + LANES).min(n);
            let rows = isa.load(x, start);
            let mut tile = Tile::<S, N, ROWS> {
                isa,
                band: self,
                coefficients,
                rows,
                sums: zero,
                squares: zero,
            };

            // The next tile's first row bounds this one, so each edge needs one search a tile.
            let next = x[end.min(n - 1)];
            let (outer_low, inner_high) = (low, high);
            low = if central && right { 0 } else { advance(isa, x, low, next, self.low) };
            high = if central && !right { n } else { advance(isa, x, high, next, self.high) };
            let (first, last) = if right { (end, n) } else { (0, start) };
            let outer = outer_low.clamp(first, last)..high.clamp(first, last);
            let inner = low.clamp(outer.start, last)..inner_high.clamp(first, last);
            let inner = if central && !right { inner.start..last } else { inner };

            if right && x[end - 1] - x[start] > self.low {
                tile.add_own_pairs(&x[start..end]);
            }
            let own_squares = std::mem::replace(&mut tile.squares, zero);
            if inner.len() >= LEAST_WINDOW && x[end - 1] - x[start] <= self.drift {
                tile.add_columns(&x[outer.start..inner.start]);
                tile.add_columns(&x[inner.end..outer.end]);
                let moments = window.slide(x, inner, x[start], x[end - 1]);
                let (y, real) = ((rows - window.origin) * self.scale, isa.first(end - start));
                tile.sums += y.polynomial(&self.piece.terms.summed::<N>(&moments)).only(real);
                if ROWS && right {
                    tile.squares +=
                        y.polynomial(&self.piece.squares.summed::<M>(&moments)).only(real);
                }
            } else if !outer.is_empty() {
                tile.add_columns(&x[outer]);
            }

            if ROWS {
                (isa.load(out, count * LANES) + tile.sums).store(out, count * LANES);
            }
            // A pair's square counts twice for its left row, as on the dense route.
            recent += if !ROWS {
                tile.sums
            } else if right {
                tile.squares * 2. + own_squares
            } else {
                zero
            };
            if (count + 1) % SETTLE == 0 {
                total += std::mem::replace(&mut recent, zero).sum();
                executor.check()?;
            }
        }
        Ok(total + recent.sum())
    }
}

/// The first column from `column` on that lies more than `distance` beyond `origin`.
#[inline(always)]
fn advance<S: Isa>(isa: S, x: &[f64], mut column: usize, origin: f64, distance: f64) -> usize {
    let limit = isa.splat(distance);
    loop {
        let ahead = &x[column..column + 2 * LANES];
        let passed = (isa.load(ahead, 0) - origin).le(limit).count()
            + (isa.load(ahead, LANES) - origin).le(limit).count();
        column += passed;
        if passed < 2 * LANES {
            return column;
        }
    }
}

/// Eight rows and their sums so far.
struct Tile<'a, S: Isa, const N: usize, const ROWS: bool> {
    isa: S,
    band: &'a Band<'a>,
    coefficients: [f64; N],
    rows: Vector<S>,
    sums: Vector<S>,
    squares: Vector<S>,
}

impl<S: Isa, const N: usize, const ROWS: bool> Tile<'_, S, N, ROWS> {
    #[inline(always)]
    fn in_band(&self, distance: Vector<S>) -> Mask<S> {
        self.isa.splat(self.band.low).lt(distance).and(distance.le(self.isa.splat(self.band.high)))
    }

    #[inline(always)]
    fn add(&mut self, distance: Vector<S>, mask: Mask<S>) {
        let variable = (self.isa.splat(self.band.anchor) - distance) * self.band.scale;
        let terms = variable.polynomial(&self.coefficients).only(mask);
        self.sums += terms;
        if ROWS {
            self.squares += terms * terms;
        }
    }

    #[inline(always)]
    fn add_columns(&mut self, columns: &[f64]) {
        for &column in columns {
            let distance = self.isa.splat(column) - self.rows;
            self.add(distance, self.in_band(distance));
        }
    }

    /// The pairs within the tile. For row sums, this one call serves both sides.
    #[inline(always)]
    fn add_own_pairs(&mut self, columns: &[f64]) {
        for (lane, &column) in columns.iter().enumerate() {
            let (column, before) = (self.isa.splat(column), self.isa.first(lane));
            if ROWS {
                let distance = before.select(column - self.rows, self.rows - column);
                self.add(distance, self.in_band(distance).and(self.isa.all_but(lane)));
            } else {
                let distance = column - self.rows;
                self.add(distance, self.in_band(distance).and(before));
            }
        }
    }
}

/// Sums of the first `M` powers over a range of columns that only moves forward.
struct Window<'a, S: Isa, const M: usize> {
    isa: S,
    band: &'a Band<'a>,
    columns: Range<usize>,
    origin: f64,
    settled: [f64; M],
    recent: [Vector<S>; M],
    additions: usize,
}

impl<'a, S: Isa, const M: usize> Window<'a, S, M> {
    #[inline(always)]
    fn new(isa: S, band: &'a Band<'a>) -> Self {
        let recent = [isa.splat(0.); M];
        Self { isa, band, columns: 0..0, origin: 0., settled: [0.; M], recent, additions: 0 }
    }

    /// Moves to `columns`, for rows from `first_row` to `last_row`, and returns the sums.
    #[inline(always)]
    fn slide(
        &mut self,
        x: &[f64],
        columns: Range<usize>,
        first_row: f64,
        last_row: f64,
    ) -> [f64; M] {
        if columns.start >= self.columns.end || last_row - self.origin > self.band.drift {
            *self = Self::new(self.isa, self.band);
            (self.origin, self.columns) = (first_row, columns.start..columns.start);
        }
        self.update::<true>(x, self.columns.end..columns.end);
        self.update::<false>(x, self.columns.start..columns.start);
        let mut moments = [columns.len() as f64; M];
        for (k, moment) in moments.iter_mut().enumerate().skip(1) {
            *moment = self.settled[k] + self.recent[k].sum();
        }
        self.columns = columns;
        moments
    }

    #[inline(always)]
    fn update<const ENTER: bool>(&mut self, x: &[f64], columns: Range<usize>) {
        let mut column = columns.start;
        while column < columns.end {
            let z = (self.isa.load(x, column) - self.origin - self.band.anchor) * self.band.scale;
            let z = z.only(self.isa.first(columns.end - column));
            let mut power = z;
            for sum in &mut self.recent[1..] {
                *sum = if ENTER { *sum + power } else { *sum - power };
                power = power * z;
            }
            column += LANES;
            self.additions += 1;
            if self.additions == SETTLE {
                for (settled, recent) in self.settled.iter_mut().zip(&mut self.recent) {
                    *settled += std::mem::replace(recent, self.isa.splat(0.)).sum();
                }
                self.additions = 0;
            }
        }
    }
}
