//! Reads from a sample's ties how it was recorded.
//!
//! A smooth kernel that is wide enough undoes rounding. No bandwidth undoes copied rows or point
//! masses: copies become weights, and point masses are left out. `docs/ties.md` gives the reasoning.
//!
//! 1. `spacing` says whether there is anything to read.
//! 2. `arithmetic` and `near_copies` merge values that were meant to be equal.
//! 3. `point_masses` and `fills` find the values to leave out.
//! 4. `curve` measures the excess of close pairs at each bandwidth.
//! 5. `reading` takes the `step` from the curve's rise, and the `copies` from its valley.
//! 6. `treatment` builds the sample to sum.

mod arithmetic;
mod copies;
mod curve;
mod distinct;
pub mod evidence;
mod fills;
pub mod lattice;
mod near_copies;
mod point_masses;
mod reading;
mod step;
mod treatment;

use crate::method::hoeffding::LEAST_EFFECTIVE_SIZE;
use crate::runtime::{Executor, Result};
use crate::sample::Sample;
use crate::sample::spacing::{self, Spacing};
pub use copies::Causes;
use distinct::Distinct;
pub use reading::Recording;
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
    /// Whether there are too few distinct values to show a density.
    pub few_values: bool,
    /// What the test of equality is told.
    pub recording: Recording,
}

impl Ties {
    /// For a sample that has none to read.
    fn none(sample: &Sample, least_step: f64) -> Self {
        let first = sample.padded()[0];
        let discrete = least_step > 0. || sample.values().last() == Some(&first);
        Self {
            causes: Causes { step: least_step, ..Default::default() },
            top_value: first,
            recording: Recording { origin: first, discrete, ..Default::default() },
            ..Default::default()
        }
    }

    /// For a sample that has no point mass.
    fn of(distinct: &Distinct, causes: Causes, recording: Recording) -> Self {
        Self {
            causes,
            top_value: distinct.values[distinct.most_frequent],
            top_count: distinct.counts[distinct.most_frequent],
            excluded: 0.,
            few_values: causes.few_values(),
            recording,
        }
    }

    /// For ties that must stay in the sum. With every pair in doubt, none can draw the bandwidth down.
    fn left_in(self) -> Self {
        let rounded = self.causes.rounded + self.causes.copied.max(0.);
        Self {
            causes: Causes { rounded, copied: 0., doubtful: 1., ..self.causes },
            excluded: 0.,
            few_values: true,
            recording: Recording { coarse: true, ..self.recording },
            ..self
        }
    }
}

/// What was done to the caller's rows.
#[derive(Clone, Default)]
pub struct Treatment {
    /// Whether values that were meant to be equal have been merged.
    merged: bool,
    /// What becomes of the rows at each point mass.
    cuts: Vec<TreatedRow>,
}

/// The value that a row counts as, and the share of it that is kept.
#[derive(Clone, Copy)]
pub struct TreatedRow {
    pub value: f64,
    pub kept: f64,
}

impl Treatment {
    /// `whole` is the treated sample with its point masses. A merged group has its least value.
    pub fn of_row(&self, whole: &Sample, mut value: f64) -> TreatedRow {
        if self.merged {
            value =
                whole.values()[whole.values().partition_point(|x| *x <= value).saturating_sub(1)];
        }
        let next = self.cuts.get(self.cuts.partition_point(|cut| cut.value < value));
        next.copied().filter(|cut| cut.value == value).unwrap_or(TreatedRow { value, kept: 1. })
    }
}

/// What was found, and the samples to sum where they differ from the one given.
#[derive(Default)]
pub struct Examined {
    pub ties: Ties,
    pub kept: Option<Sample>,
    /// With the point masses still in, if there are any.
    pub whole: Option<Sample>,
    pub treatment: Treatment,
}

/// The distinct values, with those that were meant to be equal made one.
struct Merged {
    distinct: Distinct,
    any: bool,
    /// The widest gap that was closed.
    noise: f64,
}

fn merge_noise(mut distinct: Distinct, spacing: &Spacing, executor: &Executor) -> Result<Merged> {
    let (unmerged, tolerance) = (distinct.len(), arithmetic::tolerance(&distinct));
    let mut noise = 0f64;
    if spacing.least_gap <= tolerance
        && let Some(fewer) = arithmetic::merge(&distinct, tolerance, executor)?
    {
        (distinct, noise) = (fewer, tolerance);
    }
    if let Some((fewer, gap)) = near_copies::merge(&distinct, spacing, executor)? {
        (distinct, noise) = (fewer, noise.max(gap));
    }
    Ok(Merged { any: distinct.len() < unmerged, distinct, noise })
}

/// `least_step` is the step that the caller stated, or zero. The data may show a coarser one.
pub fn examine_ties(
    given: &Sample,
    spacing: Spacing,
    least_step: f64,
    executor: &Executor,
) -> Result<Examined> {
    let untouched = |ties| Ok(Examined { ties, ..Default::default() });
    if !spacing.suspect {
        return untouched(Ties::none(given, least_step));
    }
    let sample = given.compact();
    let distinct = Distinct::new(sample.values(), |place| sample.entry(place).count, executor)?;
    let negligible = |distinct: &Distinct, least_step: f64| {
        reading::if_negligible(distinct).filter(|_| least_step == 0. && !spacing.even)
    };
    // Clumped values may become ties once they are merged.
    if let Some(reading) = negligible(&distinct, least_step).filter(|_| !spacing.clumped) {
        return untouched(reading);
    }
    let Merged { distinct, any: merged, noise } = merge_noise(distinct, &spacing, executor)?;
    if distinct.len() < 2 || !(distinct.ties > 0. || spacing.even) {
        return untouched(Ties::none(given, least_step));
    }

    let cell = step::lone_cell(&distinct);
    let least_step = least_step.max(cell);
    let mut masses = point_masses::find(&distinct)?;
    masses.retain(|mass| cell == 0. || mass.place != distinct.most_frequent);
    let changes = Changes { masses, distinct };
    let Changes { distinct: all, masses } = &changes;
    let remaining = || Distinct::new(&all.values, |place| changes.left(place), executor);
    let without_masses = (!masses.is_empty()).then(remaining).transpose()?;
    let (rest, changed) = (without_masses.as_ref().unwrap_or(all), merged || !masses.is_empty());
    let reading = if let Some(mut reading) = negligible(rest, least_step) {
        // A test that took these ties for copies would take a point mass for copies too.
        reading.recording.repeats &= masses.is_empty();
        reading
    } else {
        // Ties are read without the weights, so the values may need a sample of their own.
        let spacing = if changed || sample.unequal_weights().is_some() {
            spacing::measure(&rest.to_sample(executor)?, executor)?
        } else {
            given.counted().map_or(Ok(spacing), |counted| spacing::measure(counted, executor))?
        };
        reading::read(rest, &spacing, least_step, executor)?
    };
    let heaviest = masses.iter().min_by(|a, b| b.excess.total_cmp(&a.excess));
    let top = heaviest.map_or(all.most_frequent, |mass| mass.place);
    let ties = Ties {
        top_value: if all.values[top].abs() <= noise { 0. } else { all.values[top] },
        top_count: all.counts[top],
        excluded: point_masses::rows_in(masses),
        ..reading
    };
    let causes = ties.causes;

    // The ties that are copies or, if negative, the close pairs that even spacing lacks.
    let surplus = causes.copied * rest.observations * (rest.observations - 1.);
    if surplus == 0. && !changed {
        return untouched(ties);
    }
    let treatment = Treatment { merged, cuts: changes.cuts() };
    let copies =
        if causes.rounded == 0. { f64::INFINITY } else { copies::copies_for(surplus, rest) };
    let evenness = (-surplus / rest.observations).clamp(0., 1.);
    drop(without_masses);
    let versions = if masses.is_empty() { &[false][..] } else { &[false, true] };
    let mut rebuilt = executor.map(versions, |&with_masses| {
        let mut rebuilt = treatment::rebuild(sample, &changes, copies, with_masses)?;
        rebuilt.evenness = evenness;
        Ok(rebuilt)
    })?;
    let (kept, whole) = (rebuilt.remove(0), rebuilt.pop());
    if kept.weight_sums().effective < LEAST_EFFECTIVE_SIZE {
        return untouched(ties.left_in());
    }
    Ok(Examined { ties, kept: Some(kept), whole, treatment })
}

/// The stages' tests go through all of them, since each works on what the earlier ones leave.
#[cfg(test)]
fn ties_of(values: &[f64]) -> Ties {
    let (sample, executor) = (crate::sample::testing::sorted(values), &Executor::brief());
    examine_ties(&sample, spacing::measure(&sample, executor).unwrap(), 0., executor).unwrap().ties
}
