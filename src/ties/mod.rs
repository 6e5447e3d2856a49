//! Reads from a sample's ties how it was recorded.
//!
//! Rounding moves mass a short way, so the pairs that it ties are missing at small distances, and a
//! smooth kernel that is wide enough undoes it. Point masses and copied rows add ties with no such
//! deficit. No bandwidth undoes those, so they are left out.

mod heaps;
mod runs;

use crate::error::Result;
use crate::sample::Sample;
use crate::sums::ladder;
use crate::threads::Executor;
use heaps::Heaps;
use runs::Runs;

/// Heaps set the step once their ties are this share of the pairs that one heap's cell would hold.
const HEAVY_HEAPS: f64 = 0.02;
/// Below this share they are not reported at all.
const LIGHT_HEAPS: f64 = 0.0005;

#[derive(Clone, Copy, Default)]
pub struct Recording {
    /// The step to which the kept values were rounded; zero if they have no ties.
    pub step: f64,
    /// The spacing of favourite values too light to set the step; zero if there are none.
    pub heap_step: f64,
    /// The share of tied pairs among the kept values.
    pub tie_share: f64,
    /// The heaviest point mass or, if there is none, the most frequent value.
    pub top_value: f64,
    pub top_count: usize,
    /// The observations in point masses, beyond what their neighbours explain.
    pub in_point_masses: usize,
}

/// Describes the ties, and returns the sample without point masses and copies if it had any.
pub fn examine(sample: &Sample, executor: &Executor) -> Result<(Recording, Option<Sample>)> {
    let Some(runs) = Runs::of(sample.values())? else {
        return Ok((Recording::default(), None));
    };
    let heaps = Heaps::find(&runs)?;
    let masses = heaps.point_masses(&runs);
    let heaviest_mass = masses.iter().max_by_key(|heap| heap.excess).map(|heap| heap.run);
    let top =
        heaviest_mass.or_else(|| (0..runs.len()).max_by_key(|&run| runs.count(run))).unwrap_or(0);
    let recording = Recording {
        top_value: runs.value(top),
        top_count: runs.count(top),
        in_point_masses: masses.iter().map(|heap| heap.excess).sum(),
        ..Recording::default()
    };
    if masses.is_empty() {
        return describe(sample, &runs, &heaps, recording, executor);
    }
    let starts =
        std::iter::once(0).chain(masses.iter().map(|heap| runs.rows(heap.run).start + heap.excess));
    let ends = masses.iter().map(|heap| runs.rows(heap.run).start).chain([sample.len()]);
    let kept = sample.subset(starts.zip(ends).map(|(start, end)| start..end))?;
    drop(runs);
    let (recording, distinct) = match Runs::of(kept.values())? {
        Some(runs) => describe(&kept, &runs, &Heaps::find(&runs)?, recording, executor)?,
        None => (recording, None),
    };
    Ok((recording, distinct.or(Some(kept))))
}

fn describe(
    sample: &Sample,
    runs: &Runs,
    heaps: &Heaps,
    mut recording: Recording,
    executor: &Executor,
) -> Result<(Recording, Option<Sample>)> {
    let (n, step) = (sample.len() as f64, runs.step()?);
    if are_copies(sample, runs, step, executor)? {
        let firsts = (0..runs.len()).map(|run| runs.rows(run).start);
        return Ok((recording, Some(sample.subset(firsts.map(|row| row..row + 1))?)));
    }
    recording.step = step;
    recording.tie_share = runs.tied_pairs / (n * (n - 1.) / 2.);
    if let Some((spacing, heaped_pairs)) =
        heaps.spacing(runs).filter(|(spacing, _)| *spacing > step)
    {
        let share = heaped_pairs / triangular_sums(sample, spacing, 1, executor)?[0];
        if share >= HEAVY_HEAPS {
            recording.step = spacing;
        } else if share >= LIGHT_HEAPS {
            recording.heap_step = spacing;
        }
    }
    Ok((recording, None))
}

/// NaN where the bandwidth is out of range, which makes every test on the sums fail.
fn triangular_sums(
    sample: &Sample,
    top: f64,
    levels: usize,
    executor: &Executor,
) -> Result<Vec<f64>> {
    if crate::sums::BANDWIDTHS.contains(&top) {
        ladder::sums(sample, top, levels, executor)
    } else {
        Ok(vec![f64::NAN; levels])
    }
}

/// Whether the ties are copies of rows from a sample that had none.
fn are_copies(sample: &Sample, runs: &Runs, step: f64, executor: &Executor) -> Result<bool> {
    if runs.tied_pairs < 10. || !runs.look_scattered() {
        return Ok(false);
    }
    // A triangular sum is proportional to h, plus the ties that no deficit of close pairs offsets.
    let sums = triangular_sums(sample, 4. * step, 2, executor)?;
    let unexplained = (2. * sums[1] - sums[0]) / runs.tied_pairs;
    Ok((0.6..1.6).contains(&unexplained))
}
