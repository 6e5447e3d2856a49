//! Merges values that were meant to be equal, such as one number in two precisions.
//!
//! They make many small groups that stand apart from their neighbours. The values in a true narrow
//! peak are as close, but form one long chain.

use super::distinct::Distinct;
use super::evidence::DOUBTFUL;
use super::lattice::PROBES;
use crate::runtime::{Executor, Result, by_halves, scans};
use crate::sample::spacing::Spacing;

/// Near-copies lie within this share of the spread.
const NOISE_WIDTH: f64 = 1e-3;
/// They come in groups of at most this many values; a longer chain is a true peak.
const GROUP_VALUES: usize = 12;
/// Fewer groups than this change little, and could be a density's modes.
const LEAST_GROUPS: f64 = 8.;
/// Most groups lie this many times their width from the next value.
const ISOLATION: f64 = 4.;
/// Gaps this many octaves below the limit count as one size.
const OCTAVES: usize = 64;

/// The values with their near-copies merged, if they have any, and the widest gap that was closed.
pub fn merge(
    distinct: &Distinct,
    spacing: &Spacing,
    executor: &Executor,
) -> Result<Option<(Distinct, f64)>> {
    // Where near-copies are very many, the spread has measured their noise.
    let limit = NOISE_WIDTH * spacing.spread.max(spacing.interquartile_range * NOISE_WIDTH.powi(2));
    let gaps = gaps_by_octave(distinct, limit, executor)?;
    // The first two octaves lie above the limit, and serve only for comparison.
    let mut close_gaps: f64 = gaps[2..].iter().sum();
    for octave in 2..OCTAVES {
        let surplus = surplus_of_gaps(close_gaps, gaps[octave - 1] + gaps[octave - 2]);
        if gaps[octave] > gaps[octave - 1] && surplus >= LEAST_GROUPS {
            let tolerance = limit / (octave as f64 - 2.).exp2();
            if has_isolated_groups(distinct, tolerance, close_gaps) {
                return Ok(Some((merge_groups(distinct, tolerance, executor)?, tolerance)));
            }
        }
        close_gaps -= gaps[octave];
    }
    Ok(None)
}

/// The number of gaps in each octave, going down from four times the limit.
fn gaps_by_octave(distinct: &Distinct, limit: f64, executor: &Executor) -> Result<[f64; OCTAVES]> {
    let longest = 4. * limit;
    let parts = executor.map(scans(distinct.len().saturating_sub(1)), |part| {
        let mut counts = [0u32; OCTAVES];
        for gap in part.map(|k| distinct.gap(k)).filter(|gap| *gap < longest) {
            let octave = whole_octaves(longest / gap);
            counts[octave.min(OCTAVES - 1)] += 1;
        }
        Ok(counts.map(f64::from))
    })?;
    Ok(by_halves(0..parts.len(), &|k| parts[k]))
}

/// ⌊log₂ ratio⌋ for a ratio of at least 1, read from the exponent's bits.
#[inline(always)]
fn whole_octaves(ratio: f64) -> usize {
    (ratio.to_bits() >> 52).saturating_sub(1023) as usize
}

/// close − 2m − z·√m, for z = `DOUBTFUL`: the close gaps well beyond the m that chance would give.
///
/// Short gaps are uniform by chance, so the next two octaves up hold 3m of them.
fn surplus_of_gaps(close_gaps: f64, in_two_octaves_above: f64) -> f64 {
    let by_chance = in_two_octaves_above / 3.;
    close_gaps - 2. * by_chance - DOUBTFUL * by_chance.sqrt()
}

/// Whether there are enough small, isolated groups, and they hold most of the `close_gaps`.
fn has_isolated_groups(distinct: &Distinct, tolerance: f64, close_gaps: f64) -> bool {
    let gaps = distinct.len() - 1;
    let is_close = |k: &usize| distinct.gap(*k) <= tolerance;
    let is_clear = |k: usize| k >= gaps || distinct.gap(k) > ISOLATION * tolerance;
    // Of very many close gaps a part will do. It is taken in runs, so as not to keep time with groups.
    let stride = GROUP_VALUES * (close_gaps as usize).div_ceil(PROBES);
    let runs = (0..gaps).step_by(stride).flat_map(|start| start..gaps.min(start + GROUP_VALUES));
    let (mut seen, mut explained, mut groups) = (0, 0, 0.);
    for k in runs.filter(is_close) {
        let first = k - (0..k).rev().take(GROUP_VALUES).take_while(is_close).count();
        let last = k + (k..gaps).take(GROUP_VALUES).take_while(is_close).count();
        seen += 1;
        if last - first < GROUP_VALUES && is_clear(first.wrapping_sub(1)) && is_clear(last) {
            explained += 1;
            groups += f64::from(k == first);
        }
    }
    2 * explained >= seen && groups >= LEAST_GROUPS
}

/// Gives every value in a small group the group's first value.
fn merge_groups(distinct: &Distinct, tolerance: f64, executor: &Executor) -> Result<Distinct> {
    let mut values = crate::runtime::memory::collect(distinct.values.iter().copied())?;
    let groups = values.chunk_by_mut(|low, high| high - low <= tolerance);
    for group in groups.filter(|group| group.len() <= GROUP_VALUES) {
        group.fill(group[0]);
    }
    distinct.moved_to(&values, executor)
}

#[cfg(test)]
mod tests {
    use crate::sample::testing::normal;
    use crate::ties::ties_of;

    /// How often the most frequent value comes, where 30 values have `groups` of `size` each.
    fn top_count(groups: usize, size: usize, apart: f64) -> f64 {
        let x = normal(30);
        let near = (1..size).flat_map(|k| x[..groups].iter().map(move |x| x + apart * k as f64));
        ties_of(&x.iter().copied().chain(near).collect::<Vec<_>>()).top_count.max(1.)
    }

    #[test]
    fn merges_eight_groups_or_more_of_up_to_twelve_close_values() {
        assert_eq!([top_count(8, 2, 1e-9), top_count(7, 2, 1e-9)], [2., 1.]);
        assert_eq!([top_count(20, 12, 1e-9), top_count(20, 13, 1e-9)], [12., 1.]);
        assert_eq!([top_count(30, 2, 3e-4), top_count(30, 2, 3e-3)], [2., 1.]);
    }
}
