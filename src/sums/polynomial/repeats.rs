//! The route for heavily tied samples: each pair of distinct values is evaluated once.

use std::ops::Range;

use super::Piece;
use super::band::farthest;
use crate::error::Result;
use crate::memory;
use crate::sample::{Distinct, Sample};
use crate::simd::{Isa, LANES, Vector, vectorized};
use crate::sums::{pairwise_sum, row_parts};
use crate::threads::Executor;

/// The route is taken while there are at most this many close pairs of distinct values to a row.
const PAIRS_PER_ROW: usize = 16;
const TASK_VALUES: usize = 256;

/// A distinct value, and those that it is paired with.
struct Neighbourhood {
    own: usize,
    others: Range<usize>,
}

struct Sweep<'a> {
    pieces: &'a [Piece],
    /// The largest distance in each piece.
    limits: Vec<f64>,
    distinct: &'a Distinct,
    h: f64,
    /// Row sums look to both sides, and a pair sum to the right only.
    both_sides: bool,
}

/// As `Kernel::sum`, or `None` if the sample has too many distinct values for this to pay.
pub fn sum(
    pieces: &[Piece],
    sample: &Sample,
    h: f64,
    rows: Option<&mut [f64]>,
    executor: &Executor,
) -> Result<Option<f64>> {
    let Some(distinct) = sample.distinct() else {
        return Ok(None);
    };
    let limits = pieces.iter().map(|piece| farthest(piece.end, h)).collect();
    let sweep = Sweep { pieces, limits, distinct, h, both_sides: rows.is_some() };
    let all = sweep.neighbourhoods()?;
    let pairs: usize = all.iter().map(|near| near.others.end - near.own).sum();
    if pairs > PAIRS_PER_ROW * sample.len() {
        return Ok(None);
    }
    let count = |near: &Neighbourhood| distinct.counts[near.own] as usize;
    let parts = row_parts(rows, all.chunks(TASK_VALUES).map(|task| task.iter().map(count).sum()));
    let totals = executor.map(all.chunks(TASK_VALUES).zip(parts), |(task, rows)| {
        let outs = row_parts(sweep.both_sides.then_some(rows), task.iter().map(count));
        let mut total = 0.;
        vectorized!(isa => for (near, out) in task.iter().zip(outs) {
            total += sweep.value(isa, near, out);
        });
        Ok(total)
    })?;
    Ok(Some(pairwise_sum(&totals)))
}

impl Sweep<'_> {
    fn neighbourhoods(&self) -> Result<Vec<Neighbourhood>> {
        let values = &self.distinct.values[..self.distinct.len()];
        let (reach, mut start, mut end) = (self.limits[self.limits.len() - 1], 0, 0);
        memory::collect(values.iter().enumerate().map(|(own, value)| {
            start += values[start..].iter().take_while(|other| value - *other > reach).count();
            end += values[end..].iter().take_while(|other| *other - value <= reach).count();
            Neighbourhood { own, others: if self.both_sides { start } else { own }..end }
        }))
    }

    #[inline(always)]
    fn kernel<S: Isa>(&self, isa: S, distance: Vector<S>) -> Vector<S> {
        let mut terms = isa.splat(0.);
        for (piece, &limit) in self.pieces.iter().zip(&self.limits).rev() {
            let variable = (isa.splat(piece.anchor * self.h) - distance) * self.h.recip();
            let own = variable.polynomial(&piece.coefficients);
            terms = distance.le(isa.splat(limit)).select(own, terms);
        }
        terms
    }

    /// Fills in the rows of one value, and returns its part of the pair sum or of the squares.
    #[inline(always)]
    fn value<S: Isa>(&self, isa: S, near: &Neighbourhood, rows: &mut [f64]) -> f64 {
        let Distinct { values, counts } = self.distinct;
        let (value, count) = (values[near.own], counts[near.own]);
        // A pair sum meets each pair within the value once, not once from each end.
        let twins = isa.splat(if self.both_sides { count - 1. } else { (count - 1.) / 2. });
        let (mut sums, mut squares) = (isa.splat(0.), isa.splat(0.));
        for at in near.others.clone().step_by(LANES) {
            let signed = isa.load(values, at) - value;
            let distance = signed.max(signed * -1.);
            let partners = distance.le(isa.splat(0.)).select(twins, isa.load(counts, at));
            let terms = self.kernel(isa, distance);
            sums += terms * partners;
            squares += terms * partners * terms;
        }
        rows.fill(sums.sum());
        count * if self.both_sides { squares } else { sums }.sum()
    }
}
