//! Reads the step, the copies and the doubt from one curve.

use super::copies::{self, Causes, FEW_VALUES, MANY_ROWS, NEGLIGIBLE_COPIES};
use super::curve;
use super::distinct::Distinct;
use super::point_masses::LEAST_COUNT;
use super::spacing::Spacing;
use super::{lattice, step};
use crate::comparison::side::Recording;
use crate::error::Result;
use crate::threads::Executor;

/// On a lattice the curve starts at least this many halvings above it, to have room for a valley.
const LEAST_HALVINGS: f64 = 3.;
/// A level of more than this many steps lies before the rise, where rounding is smoothed away.
const SMOOTHING_STEPS: f64 = 2.5;

/// The causes of some values' ties, and what a test is told of them.
pub struct Reading {
    pub causes: Causes,
    pub recording: Recording,
}

/// `least_step` is the step that the caller stated, or zero. The data may show a coarser one.
pub fn read(
    distinct: &Distinct,
    spacing: &Spacing,
    least_step: f64,
    executor: &Executor,
) -> Result<Reading> {
    let n = distinct.observations;
    let ties = distinct.ties / n;
    let share_of_pairs = |for_each_row: f64| for_each_row / (n - 1.);

    let lattice = lattice::step(distinct)?;
    let curve = curve::measure(distinct, widest_bandwidth(spacing, lattice), executor)?;
    let rise = step::rise(&curve);
    let coarser_step = match rise {
        Some(bandwidth) => step::tidy(distinct, bandwidth / 2., lattice)?,
        None => step::far_heaps(distinct)?,
    };
    let mut step = coarser_step.max(lattice).max(least_step);
    if step == 0. && spacing.even {
        step = lattice::median_gap(distinct)?;
    }

    let valley = &curve[..curve.partition_point(|level| level.bandwidth > SMOOTHING_STEPS * step)];
    let rippling_ties = if step == lattice { 0. } else { ties };
    let shelf =
        if step == 0. { ties } else { copies::shelf(valley, step, rippling_ties, spacing.even) };
    let copied = copies::to_treat(shelf.min(ties), distinct);
    let rounded = share_of_pairs(ties - copied.max(0.));
    let doubtful = share_of_pairs(copies::doubt(valley, copied.max(0.)));

    // Few values count as a coarse scale, even with no other sign of rounding.
    if step == 0. && distinct.effective_values() < FEW_VALUES {
        step = lattice::median_gap(distinct)?;
    }
    if least_step == 0. {
        step = step::wide_enough(step, rounded, &curve);
    }
    let causes = Causes { step, rounded, copied: share_of_pairs(copied), doubtful };
    let recording = recording(distinct, &causes, coarser_step.max(least_step) > 0.);
    Ok(Reading { causes, recording })
}

/// About twice the interquartile range. On a `lattice` it is δ·2ᵏ, where the spline sums exactly.
fn widest_bandwidth(spacing: &Spacing, lattice: f64) -> f64 {
    let wide = 2. * spacing.interquartile_range.max(spacing.spread);
    let halvings = (wide / lattice).log2().round().max(LEAST_HALVINGS);
    if lattice > 0. { lattice * halvings.exp2() } else { wide }
}

/// `has_step` says whether the curve or heaps showed a step, or the caller stated one.
fn recording(distinct: &Distinct, causes: &Causes, has_step: bool) -> Recording {
    let (lattice, values) = (lattice::true_step(distinct, causes.step), distinct.len() as f64);
    // Chance can feign a rise among few values, or among copies that then still make most of the ties.
    let is_likely = values >= FEW_VALUES && causes.rounded >= causes.copied;
    let rounded = lattice > 0. || (has_step && is_likely);
    Recording {
        lattice,
        origin: distinct.values[distinct.most_frequent],
        coarse: causes.coarse(),
        discrete: rounded || values <= distinct.observations.sqrt(),
        repeats: distinct.ties > 0.,
    }
}

/// For a large sample whose ties are too few to move an estimate, whatever caused them. Single
/// precision leaves such ties, and its curve would double the time. They stay in the sum, in doubt.
pub fn if_negligible(distinct: &Distinct) -> Option<Reading> {
    let (n, top) = (distinct.observations, distinct.most_frequent);
    let few = n > MANY_ROWS && distinct.ties < NEGLIGIBLE_COPIES * n;
    (few && distinct.counts[top] < LEAST_COUNT).then(|| {
        let share = distinct.ties / (n * (n - 1.));
        let (origin, repeats) = (distinct.values[top], distinct.ties > 0.);
        Reading {
            causes: Causes { rounded: share, doubtful: share, ..Default::default() },
            recording: Recording { origin, repeats, ..Default::default() },
        }
    })
}
