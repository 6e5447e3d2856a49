//! Finds the columns that each tile of a band meets.

use std::ops::Range;

use super::{Band, Direction};
use crate::runtime::simd::{Isa, LANES};

/// A tile's columns, its own rows apart.
pub struct Columns {
    /// Those in the band for some row.
    pub outer: Range<usize>,
    /// Those in it for every row; a part of `outer`, unless it is empty.
    pub inner: Range<usize>,
}

/// Where the band starts and ends for the first row of the next tile.
pub struct Edges<'a> {
    band: &'a Band<'a>,
    low: usize,
    high: usize,
}

impl<'a> Edges<'a> {
    #[inline(always)]
    pub fn new(band: &'a Band<'a>) -> Self {
        let rank = |distance| band.points.sample.rank_within(band.rows.start, distance);
        Self { band, low: rank(band.low), high: rank(band.high) }
    }

    /// The columns for the tile of these rows, which must follow the last tile's.
    ///
    /// The next tile's first row bounds this one, so each edge needs one search a tile.
    #[inline(always)]
    pub fn next<S: Isa>(&mut self, isa: S, rows: Range<usize>) -> Columns {
        let (band, first_low, first_high) = (self.band, self.low, self.high);
        let (x, n) = (band.points.sample.padded(), band.points.sample.len());
        let next_row = x[rows.end.min(n - 1)];
        // The central piece ends at the tile itself, which needs no search.
        let central = band.piece.start == 0.;
        match band.side {
            Direction::Right => {
                if !central {
                    self.low = advance(isa, x, self.low, next_row, band.low);
                }
                self.high = advance(isa, x, self.high, next_row, band.high);
                let beyond = |column: usize| column.max(rows.end);
                let (some, every) = if central { (0, 0) } else { (first_low, self.low) };
                Columns {
                    outer: beyond(some)..beyond(self.high),
                    inner: beyond(every)..beyond(first_high),
                }
            }
            Direction::Left => {
                self.low = advance(isa, x, self.low, next_row, band.low);
                if !central {
                    self.high = advance(isa, x, self.high, next_row, band.high);
                }
                let before = |column: usize| column.min(rows.start);
                let (some, every) = if central { (n, n) } else { (self.high, first_high) };
                Columns {
                    outer: before(first_low)..before(some),
                    inner: before(self.low)..before(every),
                }
            }
        }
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
