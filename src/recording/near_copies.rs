//! Stage 2: merges values that were meant to be equal, such as one number in two precisions.
//!
//! They make many small groups that stand apart from their neighbours. The values in a true narrow
//! peak are as close, but form one long chain.

use super::distinct::Distinct;
use super::evidence::DOUBTFUL;
use super::spacing::Spacing;
use crate::error::Result;
use crate::passes::{by_halves, scans};
use crate::threads::Executor;

/// Near-copies lie within this share of the spread,
const NOISE_WIDTH: f64 = 1e-3;
/// in groups of at most this many values; a longer chain is a true peak.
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
    // The gaps in each octave down from four times the limit.
    let parts = executor.map(scans(distinct.len().saturating_sub(1)), |part| {
        let mut counts = [0u32; OCTAVES];
        for gap in part.map(|k| distinct.gap(k)).filter(|gap| *gap < 4. * limit) {
            let octave = ((4. * limit / gap).to_bits() >> 52).saturating_sub(1023) as usize;
            counts[octave.min(OCTAVES - 1)] += 1;
        }
        Ok(counts.map(f64::from))
    })?;
    let counts = by_halves(0..parts.len(), &|k| parts[k]);
    let mut smaller: f64 = counts[2..].iter().sum();
    for octave in 2..OCTAVES {
        // By chance alone, the next two octaves up would hold three times as many gaps.
        let chance = (counts[octave - 1] + counts[octave - 2]) / 3.;
        let surplus = smaller - 2. * chance - DOUBTFUL * chance.sqrt();
        if counts[octave] > counts[octave - 1] && surplus >= LEAST_GROUPS {
            let tolerance = limit / (octave as f64 - 2.).exp2();
            if let Some(merged) = merge_within(distinct, tolerance, smaller)? {
                return Ok(Some((merged, tolerance)));
            }
        }
        smaller -= counts[octave];
    }
    Ok(None)
}

/// Most of the `gaps` that are within the tolerance must lie in small, isolated groups.
fn merge_within(distinct: &Distinct, tolerance: f64, gaps: f64) -> Result<Option<Distinct>> {
    let mut start = 0;
    let groups = distinct.values.chunk_by(move |a, b| b - a <= tolerance).map(move |group| {
        start += group.len();
        start - group.len()..start
    });
    let few_values = |group: &std::ops::Range<usize>| group.len() <= GROUP_VALUES;
    let apart =
        |k: usize| k == 0 || k == distinct.len() || distinct.gap(k - 1) > ISOLATION * tolerance;
    let (mut found, mut unexplained) = (0., 0);
    for group in groups.clone().filter(|group| group.len() > 1) {
        if apart(group.start) && apart(group.end) && few_values(&group) {
            found += 1.;
        } else {
            unexplained += group.len() - 1;
            if 2. * unexplained as f64 > gaps {
                return Ok(None);
            }
        }
    }
    if found < LEAST_GROUPS {
        return Ok(None);
    }
    let mut values = crate::memory::collect(distinct.values.iter().copied())?;
    groups
        .filter(few_values)
        .for_each(|group| values[group.clone()].fill(distinct.values[group.start]));
    Distinct::new(values.into_iter().zip(distinct.counts.iter().copied())).map(Some)
}

#[cfg(test)]
mod tests {
    use crate::recording::ties_of;
    use crate::testing::normal;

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
