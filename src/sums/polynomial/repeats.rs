//! The route for heavily tied samples: each pair of distinct values is evaluated once.

use super::Piece;
use super::band::farthest;
use crate::error::Result;
use crate::memory;
use crate::sample::Sample;
use crate::simd::{Isa, LANES, vectorized};
use crate::sums::{pairwise_sum, row_parts};
use crate::threads::Executor;

/// The route is taken while there are at most this many close pairs of distinct values to a row.
const PAIRS_PER_ROW: usize = 16;
const TASK_VALUES: usize = 256;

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
    let (values, both_sides) = (&distinct.values[..distinct.len()], rows.is_some());
    let limits: Vec<_> = pieces.iter().map(|piece| farthest(piece.end, h)).collect();
    let (reach, mut start, mut end) = (limits[limits.len() - 1], 0, 0);
    let windows = memory::collect(values.iter().enumerate().map(|(k, value)| {
        start += values[start..].iter().take_while(|other| value - *other > reach).count();
        end += values[end..].iter().take_while(|other| *other - value <= reach).count();
        (k, if both_sides { start } else { k }..end)
    }))?;
    let pairs: usize = windows.iter().map(|(k, window)| window.end - k).sum();
    if pairs > PAIRS_PER_ROW * sample.len() {
        return Ok(None);
    }
    let count = |k: usize| distinct.counts[k] as usize;
    let lengths = windows.chunks(TASK_VALUES).map(|task| task.iter().map(|(k, _)| count(*k)).sum());
    let totals = executor.map(windows.chunks(TASK_VALUES).zip(row_parts(rows, lengths)), |(task, rows)| {
        let outs = row_parts(both_sides.then_some(rows), task.iter().map(|(k, _)| count(*k)));
        let mut total = 0.;
        vectorized!(isa => for ((k, window), out) in task.iter().zip(outs) {
            let (mut sums, mut squares, own) = (isa.splat(0.), isa.splat(0.), distinct.counts[*k]);
            let partners = isa.splat(if both_sides { own - 1. } else { (own - 1.) / 2. });
            for at in window.clone().step_by(LANES) {
                let signed = isa.load(&distinct.values, at) - values[*k];
                let (distance, mut terms) = (signed.max(signed * -1.), isa.splat(0.));
                for (piece, &limit) in pieces.iter().zip(&limits).rev() {
                    let variable = (isa.splat(piece.anchor * h) - distance) * h.recip();
                    terms = distance.le(isa.splat(limit)).select(variable.polynomial(&piece.coefficients), terms);
                }
                let weighted = terms * distance.le(isa.splat(0.)).select(partners, isa.load(&distinct.counts, at));
                sums += weighted;
                squares += weighted * terms;
            }
            out.fill(sums.sum());
            total += own * if both_sides { squares } else { sums }.sum();
        });
        Ok(total)
    })?;
    Ok(Some(pairwise_sum(&totals)))
}
