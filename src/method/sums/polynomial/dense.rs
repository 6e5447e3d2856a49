//! The fast route for a continuous kernel of low degree, where windows hold many points.
//!
//! A row's sum is then a short list of differences of `Prefixes`, one for each corner of the kernel.

use super::Piece;
use super::corners::Corners;
use super::prefix::{MOST_COLUMNS, Prefixes};
use super::stretches::{Stretch, Stretches};
use crate::method::sums::Masses;
use crate::runtime::Result;
use crate::runtime::simd::{Isa, LANES};

/// Shorter stretches do not repay the table.
const LEAST_ROWS: usize = 24;

pub struct Dense {
    corners: Corners,
    pub stretches: Stretches,
}

impl Dense {
    /// `None` if the kernel does not suit this route.
    pub fn new(pieces: &[Piece], both_sides: bool) -> Option<Self> {
        let corners = Corners::new(pieces, both_sides, |_| 0.)?;
        let reach = corners.reach;
        let accurate = |&span: &f64| corners.accurate(span, |c| [(&c.change, span + reach.1)]);
        let span = [128., 64., 32., 24., 16., 8., 4., 2.].into_iter().find(accurate)?;
        let stretches =
            Stretches { reach, span, least_rows: LEAST_ROWS, most_columns: MOST_COLUMNS };
        Some(Self { corners, stretches })
    }

    /// As `Band::sweep`, for all pieces and sides of one stretch.
    #[inline(always)]
    pub fn sweep<S: Isa, const N: usize, const M: usize, const ROWS: bool, const WEIGHTED: bool>(
        &self,
        isa: S,
        points: Masses,
        Stretch { rows, columns }: Stretch,
        h: f64,
        out: &mut [f64],
    ) -> Result<f64> {
        let (x, Corners { own, others, at_zero, .. }) = (points.sample.padded(), &self.corners);
        let origin = x[rows.start] + (x[rows.end - 1] - x[rows.start]) / 2.;
        let mut room = Prefixes::<M, WEIGHTED>::room(columns.len())?;
        let prefixes =
            Prefixes::<M, WEIGHTED>::new(isa, points, columns.clone(), origin, h, &mut room);
        let first = rows.start - columns.start;
        let lowest = prefixes.rows(isa, first, 1).1;
        let mut cursors: Vec<_> =
            others.iter().map(|corner| prefixes.rank(lowest + corner.at)).collect();
        let mut total = isa.splat(0.);
        for row in (0..rows.len()).step_by(LANES) {
            let (y, last) = prefixes.rows(isa, first + row, rows.len() - row);
            let through = prefixes.through(isa, first + row);
            let mut sums = own.change.plain.at::<S, N>(y, &through);
            let mut squares = if ROWS { own.change.squared.at::<S, M>(y, &through) } else { sums };
            for (corner, cursor) in others.iter().zip(&mut cursors) {
                let (limits, last) = (y + corner.at, last + corner.at);
                if ROWS && corner.at > 0. {
                    let moments = prefixes.below::<S, M>(isa, cursor, limits, last);
                    sums += corner.change.plain.at::<S, N>(y, &moments);
                    squares += corner.change.squared.at::<S, M>(y, &moments);
                } else {
                    let moments = prefixes.below::<S, N>(isa, cursor, limits, last);
                    sums += corner.change.plain.at::<S, N>(y, &moments);
                }
            }
            let mass =
                if WEIGHTED { points.masses_from(isa, rows.start + row) } else { isa.splat(1.) };
            if ROWS {
                (sums - mass * *at_zero).store(out, row);
            }
            total += (mass * if ROWS { squares } else { sums }).only(isa.first(rows.len() - row));
        }
        Ok(total.sum() * if ROWS { 2. } else { 1. })
    }
}
