//! Cuts a sample at the gaps in its support, which no window may cross.

use super::Extent;
use super::values::KeptRows;
use crate::runtime::{Executor, Result, memory, scans};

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
pub struct SupportPiece {
    pub first: usize,
    pub last: usize,
    pub below: f64,
    pub above: f64,
}

/// A gap that no window may cross.
#[derive(Clone, Copy)]
struct Cut {
    /// It lies between this value and the next.
    gap: usize,
    /// Whether it is too long for the density below it, so that the support ends there.
    edge_below: bool,
    /// The same for the density above it.
    edge_above: bool,
}

/// The values on one side of a gap: the length that they span, and their rows besides the nearest's.
#[derive(Clone, Copy)]
struct Flank {
    length: f64,
    rows: f64,
}

impl Flank {
    /// 2L·(exp(s/(2k)) − 1): the longest gap that chance would leave, for a surprise s.
    ///
    /// If k rows fill a length L, a length g beside them is empty with the chance (1 + g/L)^(−k).
    /// This sets that chance to exp(−s), for two flanks like this one.
    #[inline(always)]
    fn longest_gap(self, surprise: f64) -> f64 {
        self.length * (2. * (surprise / (2. * self.rows)).exp_m1())
    }

    /// Whether g ≤ s·L/k, which is a lower bound on the longest gap and needs no exponential.
    #[inline(always)]
    fn easily_explains(self, gap: f64, surprise: f64) -> bool {
        gap * self.rows <= surprise * self.length
    }
}

/// inflation·log(rows/by_chance): minus the logarithm of the chance at which a gap counts.
///
/// This is Bonferroni's correction for as many gaps as rows. Dependent rows leave longer gaps.
fn least_surprise(rows: f64, bar: Bar, inflation: f64) -> f64 {
    inflation * (rows / bar.by_chance).ln()
}

/// Judges the gaps of a sample against one bar.
struct GapTest<'a, const PLAIN: bool> {
    values: &'a KeptRows<'a, PLAIN>,
    x: &'a [f64],
    step: f64,
    surprise: f64,
    sparser: f64,
}

impl<const PLAIN: bool> GapTest<'_, PLAIN> {
    #[inline(always)]
    fn gap(&self, k: usize) -> f64 {
        self.x[k + 1] - self.x[k]
    }

    /// The length of gap `k` that rounding does not account for.
    #[inline(always)]
    fn empty_length(&self, k: usize) -> f64 {
        // Between tied values, a step like those beside it is empty by rounding.
        let step_beside = |value: usize, other_gap: usize| {
            if self.values.at(value).rows > 1. { STEP_GROWTH * self.gap(other_gap) } else { 0. }
        };
        let step = self.step.max(step_beside(k, k - 1)).max(step_beside(k + 1, k + 1));
        self.gap(k) - step
    }

    /// The cut at gap `k`, if the `side` values on each side of it, which are `near`, call for one.
    #[inline(always)]
    fn judge(&self, k: usize, side: usize, near: &[f64]) -> Option<Cut> {
        let Self { values, surprise, .. } = *self;
        let rows_from = |first: usize| values.totals(first, first + side - 1).rows;
        let below = Flank { length: near[side] - near[0], rows: rows_from(k - side) };
        let above = Flank { length: near[2 * side + 1] - near[side + 1], rows: rows_from(k + 2) };
        // Most gaps end here, which saves their exponentials.
        let gap = near[side + 1] - near[side];
        if below.easily_explains(gap, surprise) & above.easily_explains(gap, surprise) {
            return None;
        }
        let longest_below = below.longest_gap(surprise);
        let longest_above = above.longest_gap(surprise);
        let on_sparser_side = longest_below.max(longest_above);
        let on_denser_side = longest_below.min(longest_above);
        let longest = on_sparser_side.min(self.sparser * on_denser_side);
        let empty = self.empty_length(k);
        let cut =
            Cut { gap: k, edge_below: empty > longest_below, edge_above: empty > longest_above };
        (empty > longest).then_some(cut)
    }
}

/// The gaps that pass the bar, in order.
fn cuts<const PLAIN: bool>(
    values: &KeptRows<PLAIN>,
    extent: Extent,
    bar: Bar,
    executor: &Executor,
) -> Result<Vec<Cut>> {
    let last = values.x.len() - 1;
    let surprise = least_surprise(values.all().rows, bar, extent.inflation);
    let parts = executor.map(scans(last), |gaps| {
        let test =
            GapTest { values, x: &values.x, step: extent.step, surprise, sparser: bar.sparser };
        let mut cuts = Vec::new();
        for side in SIDES {
            let first = gaps.start.max(side);
            for (k, near) in (first..gaps.end).zip(test.x[first - side..].windows(2 * side + 2)) {
                if let Some(cut) = test.judge(k, side, near) {
                    memory::push(&mut cuts, cut)?;
                }
            }
        }
        merge_repeats(&mut cuts);
        Ok(cuts)
    })?;
    memory::collect(parts.into_iter().flatten())
}

/// Sorts the cuts and leaves one for each gap, with an edge wherever any size of flank showed one.
fn merge_repeats(cuts: &mut Vec<Cut>) {
    cuts.sort_unstable_by_key(|cut| cut.gap);
    cuts.dedup_by(|later, kept| {
        let same_gap = later.gap == kept.gap;
        if same_gap {
            kept.edge_below |= later.edge_below;
            kept.edge_above |= later.edge_above;
        }
        same_gap
    });
}

/// The pieces of a sample of at least two values, in order.
pub fn find<const PLAIN: bool>(
    values: &KeptRows<PLAIN>,
    extent: Extent,
    executor: &Executor,
) -> Result<Vec<SupportPiece>> {
    let has_gaps = !cuts(values, extent, FIRST, executor)?.is_empty();
    let all_cuts = if has_gaps { cuts(values, extent, FURTHER, executor)? } else { Vec::new() };

    // A cell reaches half way to the next value. At an edge it mirrors its other half.
    let mut pieces = Vec::new();
    let mut first = 0;
    let mut below = values.half_gap(0);
    for Cut { gap, edge_below, edge_above } in all_cuts {
        let above = values.half_gap(if edge_below { gap - 1 } else { gap });
        memory::push(&mut pieces, SupportPiece { first, last: gap, below, above })?;
        first = gap + 1;
        below = values.half_gap(if edge_above { gap + 1 } else { gap });
    }
    let last = values.x.len() - 1;
    let above = values.half_gap(last - 1);
    memory::push(&mut pieces, SupportPiece { first, last, below, above })?;
    Ok(pieces)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::sample::testing::sorted;

    /// Where the pieces end, if each value comes `count` times.
    fn ends(values: impl Iterator<Item = f64>, step: f64, count: usize) -> Vec<usize> {
        let values: Vec<_> = values.flat_map(|value| vec![value; count]).collect();
        let extent = Extent { count: 5., step, spread: 1., copied: false, inflation: 1. };
        let pieces =
            find(&KeptRows::merged(&sorted(&values)).unwrap(), extent, &Executor::brief()).unwrap();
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
