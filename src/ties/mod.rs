//! Reads from a sample's ties how it was recorded.
//!
//! Rounding moves mass a short way, so the pairs that it ties are missing at small distances, and a
//! smooth kernel that is wide enough undoes it. Point masses and copied rows add ties with no such
//! deficit. No bandwidth undoes those, so they are left out.

mod heaps;
mod period;
mod runs;

use crate::error::Result;
use crate::sample::Sample;
use crate::spacing::Rule;
use crate::sums::{BANDWIDTHS, ladder};
use crate::threads::Executor;
use heaps::Heaps;
use runs::Runs;

/// A pattern sets the step once its power, the square of the share of values heaped, reaches this.
const HEAVY_PATTERN: f64 = 0.005;
/// Below this power the spectrum is not searched.
const LIGHT_PATTERN: f64 = 0.0005;
/// Fewer tied pairs than this cannot be told from chance, and change little.
const LEAST_COPIES: f64 = 10.;
/// Fewer distinct values than this are more likely a coarse scale than a small sample copied.
const LEAST_ORIGINALS: usize = 20;

#[derive(Clone, Copy, Default)]
pub struct Recording {
    /// The step to which the kept values were rounded; zero if they have no ties.
    pub step: f64,
    /// The period of a pattern too light to set the step, shrunk in proportion to its power.
    pub heap_step: f64,
    /// The share of tied pairs among the kept values.
    pub tie_share: f64,
    /// The heaviest point mass or, if there is none, the most frequent value.
    pub top_value: f64,
    pub top_count: usize,
    /// The observations in point masses, beyond what their neighbours explain.
    pub in_point_masses: usize,
}

/// What one look at a sample finds.
struct Reading<'a> {
    sample: &'a Sample,
    runs: Runs<'a>,
    heaps: Heaps,
    step: f64,
    /// The period and the power of each regular pattern, longest first.
    patterns: Vec<(f64, f64)>,
}

/// Describes the ties, and returns the sample without point masses and copies if it had any.
pub fn examine(
    sample: &Sample,
    rule: &Rule,
    executor: &Executor,
) -> Result<(Recording, Option<Sample>)> {
    let Some(reading) = Reading::of(sample, rule, executor)? else {
        return Ok((Recording::default(), None));
    };
    executor.check()?;
    let runs = &reading.runs;
    let masses =
        reading.heaps.point_masses(runs, reading.patterns.first().map(|pattern| pattern.0));
    let heaviest_mass = masses.iter().max_by_key(|heap| heap.excess).map(|heap| heap.run);
    let top = heaviest_mass.unwrap_or(runs.tallest);
    let recording = Recording {
        top_value: runs.value(top),
        top_count: runs.count(top),
        in_point_masses: masses.iter().map(|heap| heap.excess).sum(),
        ..Recording::default()
    };
    if masses.is_empty() {
        return reading.describe(recording, executor);
    }
    let starts = masses.iter().map(|heap| runs.rows(heap.run).start + heap.excess);
    let ends = masses.iter().map(|heap| runs.rows(heap.run).start).chain([sample.len()]);
    let kept =
        sample.subset([0].into_iter().chain(starts).zip(ends).map(|(start, end)| start..end))?;
    drop(reading);
    let (recording, distinct) = match Reading::of(&kept, rule, executor)? {
        Some(reading) => reading.describe(recording, executor)?,
        None => (recording, None),
    };
    Ok((recording, distinct.or(Some(kept))))
}

impl<'a> Reading<'a> {
    fn of(sample: &'a Sample, rule: &Rule, executor: &Executor) -> Result<Option<Self>> {
        let Some(runs) = Runs::of(sample.values())? else {
            return Ok(None);
        };
        executor.check()?;
        let (heaps, step) = (Heaps::find(&runs)?, runs.step()?);
        executor.check()?;
        let patterns = period::find(&runs, step, runs.spread(rule), LIGHT_PATTERN);
        Ok(Some(Self { sample, runs, heaps, step, patterns }))
    }

    fn describe(
        &self,
        mut recording: Recording,
        executor: &Executor,
    ) -> Result<(Recording, Option<Sample>)> {
        if self.patterns.is_empty() && self.ties_are_copies(executor)? {
            let firsts = (0..self.runs.len()).map(|run| self.runs.rows(run).start);
            return Ok((recording, Some(self.sample.subset(firsts.map(|row| row..row + 1))?)));
        }
        (recording.step, recording.tie_share) = (self.step, self.runs.tie_share());
        // Heaps need not be evenly spaced, as after a transformation; then only they show it.
        let mut heaped = self.heaps.spacing(&self.runs).filter(|(spacing, _)| *spacing > self.step);
        if let Some((spacing, pairs)) = &mut heaped {
            *pairs /= self.triangular_sums(*spacing, 1, executor)?[0];
        }
        for (period, power) in heaped.iter().chain(&self.patterns).copied() {
            // The spectrum places a period less exactly than a gap between heaps does.
            if power >= HEAVY_PATTERN && period > 1.1 * recording.step {
                recording.step = period;
            } else if power < HEAVY_PATTERN {
                recording.heap_step = recording.heap_step.max(period * power / HEAVY_PATTERN);
            }
        }
        Ok((recording, None))
    }

    /// NaN where the bandwidth is out of range, which makes every test on the sums fail.
    fn triangular_sums(&self, top: f64, levels: usize, executor: &Executor) -> Result<Vec<f64>> {
        if BANDWIDTHS.contains(&top) {
            ladder::sums(self.sample, top, levels, executor)
        } else {
            Ok(vec![f64::NAN; levels])
        }
    }

    /// Whether the ties are copies of rows from a sample that had none.
    fn ties_are_copies(&self, executor: &Executor) -> Result<bool> {
        if self.runs.tied_pairs < LEAST_COPIES
            || self.runs.len() < LEAST_ORIGINALS
            || !self.runs.look_scattered()
        {
            return Ok(false);
        }
        // A triangular sum is proportional to h, plus the ties that no deficit of close pairs offsets.
        let sums = self.triangular_sums(4. * self.step, 2, executor)?;
        Ok((0.6..1.6).contains(&((2. * sums[1] - sums[0]) / self.runs.tied_pairs)))
    }
}
