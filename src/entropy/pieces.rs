//! Cuts a sample at the gaps in its support, which no window may cross.

use super::Extent;
use super::values::Values;
use crate::error::Result;
use crate::memory;
use crate::passes::scans;
use crate::threads::Executor;

/// A gap is judged against this many values on each side. Few serve short pieces, and many short gaps.
const SIDES: [usize; 4] = [2, 5, 12, 32];
/// How hard it is for a gap to count.
#[derive(Clone, Copy)]
struct Bar {
    /// Chance would leave this many gaps as long in the whole sample.
    by_chance: f64,
    /// The sparser side counts, or a tail would be cut off. But it counts as at most this many
    /// times sparser than the other, so that a few stray values do not hide an edge.
    sparser: f64,
}

/// A false cut lowers the entropy, so the first gap must be beyond doubt. Where there is one, others
/// are likely.
const FIRST: Bar = Bar { by_chance: 0.003, sparser: 8. };
const FURTHER: Bar = Bar { by_chance: 0.1, sparser: 4. };
/// After a transformation, a rounding step can be this many times the one before it.
const STEP_GROWTH: f64 = 1.8;

/// The values from `first` to `last`, and how far their cells reach beyond those two.
#[derive(Clone, Copy)]
pub struct Piece {
    pub first: usize,
    pub last: usize,
    pub below: f64,
    pub above: f64,
}

/// The gaps that pass the bar, and whether each ends a piece below it and one above it.
fn cuts<const PLAIN: bool>(
    values: &Values<PLAIN>,
    Extent { step, inflation, .. }: Extent,
    bar: Bar,
    executor: &Executor,
) -> Result<Vec<(usize, [bool; 2])>> {
    let (x, last) = (&*values.x, values.x.len() - 1);
    // If k rows fill a length L, a length g beside them is empty with the chance (1 + g/L)^(−k).
    let surprise = inflation * (values.all().rows / bar.by_chance).ln();
    let least_ratio = |rows: f64| 2. * (surprise / (2. * rows)).exp_m1();
    let judge = |k: usize, side: usize| {
        let gap = |k: usize| x[k + 1] - x[k];
        let lengths = [x[k] - x[k - side], x[k + 1 + side] - x[k + 1]];
        let rows = [values.totals(k - side, k - 1).rows, values.totals(k + 2, k + 1 + side).rows];
        // Most gaps fall short of this bound on the bar, which needs no exponential.
        let short = |j: usize| gap(k) * rows[j] <= surprise * lengths[j];
        if short(0) & short(1) {
            return None;
        }
        // Between tied values, a step like those beside it is empty by rounding.
        let beside = |value: usize, other: usize| {
            if values.at(value).rows > 1. { STEP_GROWTH * gap(other) } else { 0. }
        };
        let empty = gap(k) - step.max(beside(k, k - 1)).max(beside(k + 1, k + 1));
        // The longest gap that chance would leave, at each side's density.
        let [below, above] = [0, 1].map(|j| lengths[j] * least_ratio(rows[j]));
        let cut = empty > below.max(above).min(bar.sparser * below.min(above));
        cut.then_some((k, [empty > below, empty > above]))
    };
    let parts = executor.map(scans(last), |gaps| {
        let mut cuts = Vec::new();
        for side in SIDES {
            for k in gaps.start.max(side)..gaps.end.min(last.saturating_sub(side)) {
                if let Some(cut) = judge(k, side) {
                    memory::push(&mut cuts, cut)?;
                }
            }
        }
        cuts.sort_unstable();
        cuts.dedup_by(|(k, [below, above]), (first, ends)| {
            *ends = [ends[0] | (*below & (k == first)), ends[1] | (*above & (k == first))];
            k == first
        });
        Ok(cuts)
    })?;
    memory::collect(parts.into_iter().flatten())
}

/// For at least two values.
pub fn find<const PLAIN: bool>(
    values: &Values<PLAIN>,
    extent: Extent,
    executor: &Executor,
) -> Result<Vec<Piece>> {
    let (mut found, last) = (cuts(values, extent, FIRST, executor)?, values.x.len() - 1);
    if !found.is_empty() {
        found = cuts(values, extent, FURTHER, executor)?;
    }
    // A cell reaches half way to the next value. At an end it mirrors its other half.
    let (mut pieces, mut first, mut below) = (Vec::new(), 0, values.half_gap(0));
    for (gap, [ends_below, ends_above]) in found {
        let above = values.half_gap(gap - usize::from(ends_below));
        memory::push(&mut pieces, Piece { first, last: gap, below, above })?;
        (first, below) = (gap + 1, values.half_gap(gap + usize::from(ends_above)));
    }
    memory::push(&mut pieces, Piece { first, last, below, above: values.half_gap(last - 1) })?;
    Ok(pieces)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::sorted;

    /// Where the pieces end, if each value comes `count` times.
    fn ends(values: impl Iterator<Item = f64>, step: f64, count: usize) -> Vec<usize> {
        let values: Vec<_> = values.flat_map(|value| vec![value; count]).collect();
        let extent = Extent { count: 5., step, spread: 1., copied: false, inflation: 1. };
        let pieces =
            find(&Values::merged(&sorted(&values)).unwrap(), extent, &Executor::brief()).unwrap();
        pieces.iter().map(|piece| piece.last).collect()
    }

    #[test]
    fn cuts_a_gap_that_chance_would_not_leave() {
        // Among 100 rows, the bar is 64·(33,333^(1/64) − 1) = 11.3 mean gaps.
        let with_gap =
            |gap| (0..100).map(move |k| f64::from(k) + if k < 50 { 0. } else { gap - 1. });
        assert_eq!(
            [ends(with_gap(11.2), 0., 1), ends(with_gap(11.4), 0., 1)],
            [&[99][..], &[49, 99]]
        );
    }

    #[test]
    fn frequent_values_show_a_short_gap_but_growing_steps_are_none() {
        let hours = (0..20).filter(|hour| !(9..12).contains(hour)).map(f64::from);
        assert_eq!(ends(hours, 1., 50), [8, 16]);
        assert_eq!(ends((1..30).map(|k| f64::from(k).ln()), 0.03, 1000), [28]);
    }
}
