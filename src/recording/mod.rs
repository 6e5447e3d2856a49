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

use crate::comparison::side::Recording;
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

#[derive(Clone, Copy, Default)]
pub struct Ties {
    /// For the observations that are not in a point mass.
    pub causes: Causes,
    /// The heaviest point mass or, if there is none, the most frequent value.
    pub top_value: f64,
    pub top_count: f64,
    /// The observations in point masses.
    pub excluded: f64,
    /// Whether values that were meant to be equal have been merged.
    pub merged: bool,
    /// What the test of equality is told.
    pub recording: Recording,
    /// Whether the ties were left as they are, since the rest has its weight on too few values.
    pub untreated: bool,
}

impl Ties {
    pub const FIELDS: usize = 13;

    /// In the order of the record of this name in Python.
    pub fn fields(&self) -> [f64; Self::FIELDS] {
        let Self { causes, top_value, top_count, excluded, .. } = *self;
        let Causes { step, rounded, copied, doubtful } = causes;
        let Recording { lattice, origin, discrete, repeats, .. } = self.recording;
        let (coarse, few_values) = (causes.coarse().into(), causes.few_values().into());
        // With every pair in doubt, no tie can draw the bandwidth down.
        let [rounded, copied, doubtful, excluded, coarse, few_values] = match self.untreated {
            true => [rounded + copied.max(0.), 0., 1., 0., 1., 1.],
            false => [rounded, copied, doubtful, excluded, coarse, few_values],
        };
        [
            step,
            rounded,
            copied,
            doubtful,
            top_value,
            top_count,
            excluded,
            coarse,
            few_values,
            lattice,
            origin,
            discrete.into(),
            repeats.into(),
        ]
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
    let first = given.padded()[0];
    let discrete = stated > 0. || given.values().last() == Some(&first);
    let recording_untied = Recording { origin: first, discrete, ..Default::default() };
    let untied =
        Ties { causes, top_value: first, recording: recording_untied, ..Default::default() };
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
    let (causes, is_rounded) = match &rest {
        Some(distinct) => read(distinct)?,
        None => read_all(all)?,
    };
    let top = masses.first().map_or_else(|| all.most_frequent(), |mass| mass.place);
    let excluded = masses.iter().map(|mass| mass.excess).sum();
    let distinct = rest.as_ref().unwrap_or(all);
    let (top_value, top_count, untreated) = (all.values[top], all.counts[top], false);
    let top_value = if top_value.abs() <= noise { 0. } else { top_value };
    let ties = Ties {
        causes,
        top_value,
        top_count,
        excluded,
        merged: had_near_copies,
        recording: recording(distinct, &causes, is_rounded),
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

/// `counted` has the same observations as `distinct`, with equal weights. The answer also says
/// whether they were surely rounded.
fn read_causes(
    distinct: &Distinct,
    counted: &Sample,
    spacing: Spacing,
    stated: f64,
    executor: &Executor,
) -> Result<(Causes, bool)> {
    let balance_at = |scale| Balance::at(scale, distinct, counted, executor);
    let mut rounding = step::find(distinct, &spacing, balance_at)?;
    // A stated step is the least that counts: the data may show a coarser one.
    if stated > 0. && (rounding.belief < 1. || rounding.step < stated * (1. + lattice::TOLERANCE)) {
        rounding = Rounding::certain(balance_at(stated)?);
    }
    Ok((copies::divide(distinct, &rounding, spacing.spread), rounding.belief == 1.))
}

/// For the values besides the point masses.
fn recording(distinct: &Distinct, causes: &Causes, is_rounded: bool) -> Recording {
    let lattice = lattice::true_step(distinct, causes.step);
    let few_values = distinct.len() as f64 <= distinct.observations.sqrt();
    // Among few values, chance alone can leave no close pairs, as rounding would.
    let is_rounded = is_rounded && distinct.len() as f64 >= copies::FEW_VALUES;
    Recording {
        lattice,
        origin: distinct.values[distinct.most_frequent()],
        coarse: causes.coarse(),
        discrete: is_rounded || lattice > 0. || few_values,
        repeats: distinct.ties > 0.,
    }
}

/// The stages' tests go through all of them, since each works on what the earlier ones leave.
#[cfg(test)]
fn ties_of(values: &[f64]) -> Ties {
    let (sample, executor) = (crate::testing::sorted(values), &Executor::brief());
    examine_ties(&sample, spacing::measure(&sample, executor).unwrap(), 0., executor).unwrap().ties
}
