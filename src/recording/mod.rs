//! Reads from a sample how it was recorded: its ties here, and the order of its rows in `serial`.
//!
//! A smooth kernel that is wide enough undoes rounding. No bandwidth undoes copied rows or point
//! masses: copies become weights, and point masses are left out. `docs/ties.md` gives the reasoning.
//!
//! 1. `spacing` says whether there is anything to read.
//! 2. `arithmetic` and `near_copies` merge values that were meant to be equal.
//! 3. `point_masses` finds the values to leave out.
//! 4. `step` finds the rounding step, with `recurrence` and `period` for coarser patterns.
//! 5. `copies` divides the ties between rounding and copying, and says which remain in doubt.
//! 6. `treatment` builds the sample to sum.

mod arithmetic;
mod balance;
mod copies;
mod distinct;
pub mod evidence;
pub mod lattice;
mod near_copies;
mod period;
mod point_masses;
mod recurrence;
pub mod serial;
pub mod spacing;
mod spectrum;
pub mod step;
mod treatment;

use crate::error::Result;
use crate::hoeffding::LEAST_EFFECTIVE_SIZE;
use crate::sample::Sample;
use crate::threads::Executor;
use balance::Balance;
pub use copies::Causes;
use distinct::Distinct;
use spacing::Spacing;
use step::Rounding;
use treatment::Changes;

pub const SINGLE_PRECISION: f64 = f32::EPSILON as f64;

#[derive(Clone, Copy, Default)]
pub struct Ties {
    /// For the observations that are not in a point mass.
    pub causes: Causes,
    /// The heaviest point mass or, if there is none, the most frequent value.
    pub top_value: f64,
    pub top_count: f64,
    /// The observations in point masses.
    pub excluded: f64,
    /// For a test: `copies::most_copies`, and the gap within which values are near-copies.
    pub copies: [f64; 2],
    pub noise: f64,
    /// The number of distinct values, and the greatest common divisor of their counts.
    pub values: f64,
    pub factor: f64,
    /// Whether the step is uneven, or the period of heaps.
    pub uneven: bool,
    /// Whether the ties were left as they are, since the rest has its weight on too few values.
    pub untreated: bool,
}

impl Ties {
    pub const FIELDS: usize = 9;

    /// In the order of the record of this name in Python.
    pub fn fields(&self) -> [f64; Self::FIELDS] {
        let Self { causes, top_value, top_count, excluded, .. } = *self;
        let Causes { step, rounded, copied, doubtful, .. } = causes;
        if self.untreated {
            // With every pair in doubt, no tie can draw the bandwidth down.
            return [step, rounded + copied.max(0.), 0., 1., top_value, top_count, 0., 1., 1.];
        }
        let (coarse, few_values) = (causes.coarse().into(), causes.few_values().into());
        [step, rounded, copied, doubtful, top_value, top_count, excluded, coarse, few_values]
    }
}

/// What was found, and the samples to sum where they differ from the one given.
#[derive(Default)]
pub struct Examined {
    pub ties: Ties,
    pub kept: Option<Sample>,
    /// With the point masses still in, if there are any.
    pub whole: Option<Sample>,
    /// The value of each point mass, and the share of its rows that is kept.
    pub cuts: Vec<[f64; 2]>,
}

/// `stated` is the step that the caller gave, or zero.
pub fn examine_ties(
    given: &Sample,
    spacing: Spacing,
    stated: f64,
    executor: &Executor,
) -> Result<Examined> {
    let untouched = |ties| Ok(Examined { ties, ..Default::default() });
    let causes = Causes { step: stated, ..Default::default() };
    let untied = Ties { causes, top_value: given.padded()[0], ..Default::default() };
    if !spacing.suspect {
        return untouched(untied);
    }
    let sample = given.compact();
    let exact = Distinct::new(sample.entries().map(|entry| (entry.value, entry.count)))?;
    let (unmerged, tolerance) = (exact.len(), arithmetic::tolerance(&exact));
    let (exact, noise) =
        arithmetic::merge(&exact, tolerance)?.map_or((exact, 0.), |merged| (merged, tolerance));
    let (all, wider_noise) = near_copies::merge(&exact, &spacing, executor)?.unwrap_or((exact, 0.));
    let (had_near_copies, noise) = (all.len() < unmerged, noise.max(wider_noise));
    if all.len() < 2 || !(all.ties > 0. || spacing.even) {
        return untouched(untied);
    }
    let read = |distinct: &Distinct| {
        let counted = distinct.to_sample(executor)?;
        read_causes(distinct, &counted, spacing::measure(&counted, executor)?, stated, executor)
    };
    let read_all = |all: &Distinct| {
        if had_near_copies || sample.unequal_weights().is_some() {
            return read(all);
        }
        let measure = |counted| spacing::measure(counted, executor);
        read_causes(all, sample, given.counted().map_or(Ok(spacing), measure)?, stated, executor)
    };

    let masses = point_masses::find(&all)?;
    let changes = Changes { masses, distinct: all };
    let Changes { distinct: all, masses } = &changes;
    let left = all.values.iter().enumerate().map(|(k, &value)| (value, changes.left(k)));
    let rest = (!masses.is_empty()).then(|| Distinct::new(left)).transpose()?;
    let causes = match &rest {
        Some(distinct) => read(distinct)?,
        None => read_all(all)?,
    };
    let top = masses.first().map_or_else(|| all.most_frequent(), |mass| mass.place);
    let excluded = masses.iter().map(|mass| mass.excess).sum();
    let distinct = rest.as_ref().unwrap_or(all);
    let (top_value, top_count, untreated) = (all.values[top], all.counts[top], false);
    let top_value = if top_value.abs() <= noise { 0. } else { top_value };
    let copies = copies::most_copies(distinct, &causes)?;
    // A limit at which values are censored may be held in two precisions.
    let farthest = masses.iter().map(|mass| all.values[mass.place].abs()).fold(0., f64::max);
    let noise = wider_noise.max((SINGLE_PRECISION * farthest).min(1e-5 * spacing.spread));
    let (values, factor) = (all.len() as f64, all.common_factor());
    let uneven = step::is_uneven(&distinct.values, causes.step);
    let ties = Ties {
        causes,
        top_value,
        top_count,
        excluded,
        copies,
        noise,
        values,
        factor,
        uneven,
        untreated,
    };

    let surplus = causes.copied * distinct.observations * (distinct.observations - 1.);
    let changed = !masses.is_empty() || had_near_copies;
    if surplus == 0. && !changed {
        return untouched(ties);
    }
    let copies =
        if causes.rounded == 0. { f64::INFINITY } else { copies::copies_for(surplus, distinct) };
    let evenness = (-surplus / distinct.observations).clamp(0., 1.);
    drop(rest);
    let versions = if masses.is_empty() { &[false][..] } else { &[false, true] };
    let rebuilt = executor.map(versions, |&with_masses| {
        let mut rebuilt = treatment::rebuild(sample, &changes, copies, with_masses)?;
        rebuilt.evenness = evenness;
        Ok(rebuilt)
    })?;
    if rebuilt[0].weight_sums().effective < LEAST_EFFECTIVE_SIZE {
        return untouched(Ties { untreated: true, ..ties });
    }
    let cut = |place: usize| [all.values[place], changes.left(place) / all.counts[place]];
    let (mut rebuilt, cuts) =
        (rebuilt.into_iter(), masses.iter().map(|mass| cut(mass.place)).collect());
    Ok(Examined { ties, kept: rebuilt.next(), whole: rebuilt.next(), cuts })
}

/// `counted` has the same observations as `distinct`, with equal weights.
fn read_causes(
    distinct: &Distinct,
    counted: &Sample,
    spacing: Spacing,
    stated: f64,
    executor: &Executor,
) -> Result<Causes> {
    let balance_at = |scale| Balance::at(scale, distinct, counted, executor);
    let mut rounding = step::find(distinct, &spacing, balance_at)?;
    // A stated step is the least that counts: the data may show a coarser one.
    if stated > 0. && (rounding.belief < 1. || rounding.step < stated * (1. + lattice::TOLERANCE)) {
        rounding = Rounding::certain(balance_at(stated)?);
    }
    Ok(copies::divide(distinct, &rounding, spacing.spread))
}

/// The stages' tests go through all of them, since each works on what the earlier ones leave.
#[cfg(test)]
fn ties_of(values: &[f64]) -> Ties {
    let (sample, executor) = (crate::testing::sorted(values), &Executor::brief());
    examine_ties(&sample, spacing::measure(&sample, executor).unwrap(), 0., executor).unwrap().ties
}
