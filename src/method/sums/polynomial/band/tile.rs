//! Eight rows of a band, to which columns are added one by one or through their sums of powers.

use std::ops::Range;

use super::Band;
use crate::runtime::simd::{Isa, LANES, Mask, Vector};

/// Eight rows and their sums so far.
pub struct Tile<'a, S: Isa, const N: usize, const ROWS: bool> {
    isa: S,
    band: &'a Band<'a>,
    coefficients: [f64; N],
    rows: Vector<S>,
    pub sums: Vector<S>,
    /// Only with `ROWS`.
    pub squares: Vector<S>,
}

impl<'a, S: Isa, const N: usize, const ROWS: bool> Tile<'a, S, N, ROWS> {
    #[inline(always)]
    pub fn new(isa: S, band: &'a Band<'a>, rows: Vector<S>) -> Self {
        let coefficients = *band.piece.coefficients.first_chunk().expect("the piece's size");
        Self { isa, band, coefficients, rows, sums: isa.splat(0.), squares: isa.splat(0.) }
    }

    /// Adds, to the first `count` rows, the columns whose powers about `origin` sum to `moments`.
    #[inline(always)]
    pub fn add_moments<const M: usize>(&mut self, moments: &[f64; M], origin: f64, count: usize) {
        let (piece, real) = (self.band.piece, self.isa.first(count));
        let position = (self.rows - origin) * self.band.scale;
        self.sums += position.polynomial(&piece.terms.summed::<N>(moments)).only(real);
        if ROWS && M > N {
            self.squares += position.polynomial(&piece.squares.summed::<M>(moments)).only(real);
        }
    }

    #[inline(always)]
    fn in_band(&self, distance: Vector<S>) -> Mask<S> {
        self.isa.splat(self.band.low).lt(distance).and(distance.le(self.isa.splat(self.band.high)))
    }

    #[inline(always)]
    fn add(&mut self, distance: Vector<S>, mask: Mask<S>, mass: Option<f64>) {
        let variable = (self.isa.splat(self.band.anchor) - distance) * self.band.scale;
        let terms = variable.polynomial(&self.coefficients).only(mask);
        let weighted = if let Some(mass) = mass { terms * mass } else { terms };
        self.sums += weighted;
        if ROWS {
            self.squares += weighted * terms;
        }
    }

    #[inline(always)]
    fn add_column(&mut self, value: f64, mass: Option<f64>) {
        let distance = self.isa.splat(value) - self.rows;
        self.add(distance, self.in_band(distance), mass);
    }

    #[inline(always)]
    pub fn add_columns(&mut self, columns: Range<usize>) {
        let values = &self.band.points.sample.padded()[columns.clone()];
        if let Some(masses) = self.band.points.masses {
            for (&value, &mass) in values.iter().zip(&masses[columns]) {
                self.add_column(value, Some(mass));
            }
        } else {
            for &value in values {
                self.add_column(value, None);
            }
        }
    }

    /// The whole sample, on both sides of a tile whose first row is at `start`.
    #[inline(always)]
    pub fn add_every_column(&mut self, start: usize) {
        let (x, masses) = (self.band.points.sample.values(), self.band.points.masses);
        let own = start..x.len().min(start + LANES);
        for column in 0..start {
            let distance = self.rows - x[column];
            self.add(distance, self.in_band(distance), masses.map(|masses| masses[column]));
        }
        self.add_columns(own.end..x.len());
        self.add_own_pairs(own);
    }

    /// The pairs within the tile. For row sums, this one call serves both sides.
    #[inline(always)]
    pub fn add_own_pairs(&mut self, columns: Range<usize>) {
        for (lane, &column) in self.band.points.sample.padded()[columns.clone()].iter().enumerate()
        {
            let mass = self.band.points.masses.map(|masses| masses[columns.start + lane]);
            let (column, before) = (self.isa.splat(column), self.isa.first(lane));
            if ROWS {
                let distance = before.select(column - self.rows, self.rows - column);
                self.add(distance, self.in_band(distance).and(self.isa.all_but(lane)), mass);
            } else {
                let distance = column - self.rows;
                self.add(distance, self.in_band(distance).and(before), mass);
            }
        }
    }
}
