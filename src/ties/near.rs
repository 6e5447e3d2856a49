//! Near-copies: values that were meant to be equal, such as one number in two precisions.
//!
//! They make many small groups that stand apart from their neighbours. The values in a true narrow
//! peak are as close, but form one long chain.

use super::atoms::Atoms;
use crate::error::Result;
use crate::rule::Rule;

/// Gaps this many octaves below the limit count as one size.
const OCTAVES: usize = 64;

/// The atoms with their near-copies merged, if they have any.
pub fn merge(atoms: &Atoms, spread: f64, rule: &Rule) -> Result<Option<Atoms>> {
    let limit = rule.noise_width * spread;
    // The gaps in each octave down from four times the limit.
    let mut counts = [0.; OCTAVES];
    for gap in (1..atoms.len()).map(|k| atoms.gap(k - 1)).filter(|gap| *gap < 4. * limit) {
        let octave = ((4. * limit / gap).to_bits() >> 52).saturating_sub(1023) as usize;
        counts[octave.min(OCTAVES - 1)] += 1.;
    }
    let mut smaller: f64 = counts[2..].iter().sum();
    for octave in 2..OCTAVES {
        // By chance alone, the next two octaves up would hold three times as many gaps.
        let chance = (counts[octave - 1] + counts[octave - 2]) / 3.;
        let surplus = smaller - 2. * chance - rule.doubtful * chance.sqrt();
        if counts[octave] > counts[octave - 1] && surplus >= rule.noise_groups {
            let tolerance = limit / (octave as f64 - 2.).exp2();
            if let Some(merged) = merge_within(atoms, tolerance, rule)? {
                return Ok(Some(merged));
            }
        }
        smaller -= counts[octave];
    }
    Ok(None)
}

fn merge_within(atoms: &Atoms, tolerance: f64, rule: &Rule) -> Result<Option<Atoms>> {
    let mut start = 0;
    let groups = atoms.values.chunk_by(move |a, b| b - a <= tolerance).map(move |group| {
        start += group.len();
        start - group.len()..start
    });
    // Arithmetic noise can take many values, but then some of them come again and again.
    let few_values = |group: &std::ops::Range<usize>| {
        let counts = &atoms.counts[group.clone()];
        let (total, ties) = counts.iter().fold((0., 0.), |(n, t), c| (n + c, t + c * (c - 1.)));
        counts.len() as f64 <= rule.noise_values
            || total * total <= rule.noise_values.powi(2) * ties
    };
    let apart =
        |k: usize| k == 0 || k == atoms.len() || atoms.gap(k - 1) > rule.isolation * tolerance;
    let (mut found, mut explained, mut gaps) = (0., 0, 0);
    for group in groups.clone().filter(|group| group.len() > 1) {
        gaps += group.len() - 1;
        if few_values(&group) && apart(group.start) && apart(group.end) {
            (found, explained) = (found + 1., explained + group.len() - 1);
        }
    }
    if found < rule.noise_groups || 2 * explained < gaps {
        return Ok(None);
    }
    let mut values = crate::memory::collect(atoms.values.iter().copied())?;
    groups
        .filter(few_values)
        .for_each(|group| values[group.clone()].fill(atoms.values[group.start]));
    Atoms::new(values.into_iter().zip(atoms.counts.iter().copied())).map(Some)
}
