//! Finds the stretches of rows that are crowded enough for sums through tables of `Prefixes`.

use std::ops::Range;

use crate::method::sums::Masses;
use crate::runtime::simd::LANES;
use crate::runtime::{Result, totals_about};

/// Weighted rows must count for this many.
const LEAST_EFFECTIVE: f64 = 12.;
/// Rows to a bandwidth. With this many, close pairs outweigh the rounding errors.
const LEAST_DENSITY: f64 = 3.;
/// The columns may outnumber the rows, and outweigh them, this many times.
const MOST_EXCESS: usize = 16;

/// Rows, and the columns that they reach.
pub struct Stretch {
    pub rows: Range<usize>,
    pub columns: Range<usize>,
}

impl Stretch {
    /// Whether the rows would still be dense if they counted only as their effective number.
    fn evenly_weighted(&self, points: Masses, bandwidths: f64) -> bool {
        points.masses.is_none_or(|masses| {
            let (own, squares) = totals_about(&masses[self.rows.clone()], 0.);
            let least = (LEAST_DENSITY * bandwidths).max(LEAST_EFFECTIVE);
            // A tall count, unlike a heavy weight, brings pairs of its own that outweigh its errors.
            let counted = points.sample.weights.as_ref().is_some_and(|weights| weights.equal);
            (counted || squares.is_normal() && own * own >= least * squares)
                && totals_about(&masses[self.columns.clone()], 0.).0 <= MOST_EXCESS as f64 * own
        })
    }
}

/// What a route asks of a stretch. Lengths are in bandwidths.
pub struct Stretches {
    pub reach: (f64, f64),
    pub span: f64,
    pub least_rows: usize,
    pub most_columns: usize,
}

impl Stretches {
    /// The first stretch of `rows` that suits the route.
    pub fn first(&self, points: Masses, rows: Range<usize>, h: f64) -> Option<Stretch> {
        let (sample, least) = (points.sample, self.least_rows);
        let (x, mut start) = (sample.padded(), rows.start);
        let widest = (least as f64 / LEAST_DENSITY).min(self.span) * h;
        while start + least <= rows.end {
            let mut count = LANES;
            if x[start + least - 1] - x[start] <= widest {
                // Equal parts leave no remainder that is too short for the route.
                let (rest, most) = (x[rows.end - 1] - x[start], self.span * h);
                let span = most.min(rest / (rest / most).ceil());
                let within = x[start..rows.end].partition_point(|value| value - x[start] <= span);
                count = if start + within == rows.end {
                    within
                } else {
                    LANES.max(within - within % LANES)
                };
                let (last, bandwidths) = (start + count - 1, (x[start + count - 1] - x[start]) / h);
                if count >= least && bandwidths * LEAST_DENSITY <= count as f64 {
                    let (left, right) = (-self.reach.0 * h, self.reach.1 * h);
                    let first = if left < 0. { sample.rank_within(start, left) } else { start };
                    let columns = first..sample.rank_within(last, right);
                    let stretch = Stretch { rows: start..last + 1, columns };
                    if stretch.columns.len() <= self.most_columns.min(MOST_EXCESS * count)
                        && stretch.evenly_weighted(points, bandwidths)
                    {
                        return Some(stretch);
                    }
                }
            }
            start += count;
        }
        None
    }

    /// The total of `route` over the stretches that suit it, and of `otherwise` over the rows between.
    ///
    /// Each gets `out`, unless that is empty, from its first row on.
    pub fn sum(
        &self,
        points: Masses,
        rows: Range<usize>,
        h: f64,
        out: &mut [f64],
        route: impl Fn(Stretch, &mut [f64]) -> Result<f64>,
        otherwise: impl Fn(Range<usize>, &mut [f64]) -> Result<f64>,
    ) -> Result<f64> {
        let wanted = usize::from(!out.is_empty());
        let place = |row: usize| wanted * (row - rows.start);
        let (mut total, mut start) = (0., rows.start);
        while start < rows.end {
            let stretch = self.first(points, start..rows.end, h);
            let end = stretch.as_ref().map_or(rows.end, |stretch| stretch.rows.start);
            if start < end {
                total += otherwise(start..end, &mut out[place(start)..])?;
            }
            let Some(stretch) = stretch else { break };
            start = stretch.rows.end;
            total += route(stretch, &mut out[place(end)..])?;
        }
        Ok(total)
    }
}
