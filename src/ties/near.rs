//! Near-copies: values that were meant to be equal, such as one number in two precisions.
//!
//! They make many small groups that stand apart from their neighbours. The values in a true narrow
//! peak are as close, but form one long chain.

use super::atoms::Atoms;
use crate::error::Result;
use crate::passes::{by_halves, scans};
use crate::rule::Rule;
use crate::threads::Executor;

/// Gaps this many octaves below the limit count as one size.
const OCTAVES: usize = 64;

/// The atoms with their near-copies merged, if they have any.
pub fn merge(
    atoms: &Atoms,
    spread: f64,
    rule: &Rule,
    executor: &Executor,
) -> Result<Option<Atoms>> {
    let limit = rule.noise_width * spread;
    // The gaps in each octave down from four times the limit.
    let parts = executor.map(scans(atoms.len().saturating_sub(1)), |part| {
        let mut counts = [0u32; OCTAVES];
        for gap in part.map(|k| atoms.gap(k)).filter(|gap| *gap < 4. * limit) {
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
        let surplus = smaller - 2. * chance - rule.doubtful * chance.sqrt();
        // By Cauchy–Schwarz, groups of few values hold at most this many of the smaller gaps.
        let groups = atoms.len() as f64 - smaller;
        let room = rule.noise_values * (groups + (groups * atoms.ties).sqrt());
        let likely = counts[octave] > counts[octave - 1] && surplus >= rule.noise_groups;
        if likely && 2. * room >= smaller {
            let tolerance = limit / (octave as f64 - 2.).exp2();
            if let Some(merged) = merge_within(atoms, tolerance, smaller, rule)? {
                return Ok(Some(merged));
            }
        }
        smaller -= counts[octave];
    }
    Ok(None)
}

/// Most of the `gaps` that are within the tolerance must lie in small, isolated groups.
fn merge_within(atoms: &Atoms, tolerance: f64, gaps: f64, rule: &Rule) -> Result<Option<Atoms>> {
    let mut start = 0;
    let groups = atoms.values.chunk_by(move |a, b| b - a <= tolerance).map(move |group| {
        start += group.len();
        start - group.len()..start
    });
    // Arithmetic noise can take many values, but then some of them come again and again.
    let few_values = |group: &std::ops::Range<usize>| {
        let counts = &atoms.counts[group.clone()];
        counts.len() as f64 <= rule.noise_values || {
            let (total, ties) = counts.iter().fold((0., 0.), |(n, t), c| (n + c, t + c * (c - 1.)));
            total * total <= rule.noise_values.powi(2) * ties
        }
    };
    let apart =
        |k: usize| k == 0 || k == atoms.len() || atoms.gap(k - 1) > rule.isolation * tolerance;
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
    if found < rule.noise_groups {
        return Ok(None);
    }
    let mut values = crate::memory::collect(atoms.values.iter().copied())?;
    groups
        .filter(few_values)
        .for_each(|group| values[group.clone()].fill(atoms.values[group.start]));
    Atoms::new(values.into_iter().zip(atoms.counts.iter().copied())).map(Some)
}
