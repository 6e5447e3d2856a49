//! Reads the step, the copies and the doubt from one curve.

use super::copies::{self, Causes, FEW_VALUES, MANY_ROWS, NEGLIGIBLE_COPIES};
use super::curve;
use super::distinct::Distinct;
use super::point_masses::LEAST_COUNT;
use super::{Ties, lattice, step};
use crate::runtime::{Executor, Result};
use crate::sample::spacing::Spacing;

/// On a lattice the curve starts at least this many halvings above it, to have room for a valley.
const LEAST_HALVINGS: f64 = 3.;
/// A level of more than this many steps lies before the rise, where rounding is smoothed away.
const SMOOTHING_STEPS: f64 = 2.5;

/// All that a test is told of a sample's ties. With the default it takes the rows as they are.
#[derive(Clone, Copy, Default)]
pub struct Recording {
    /// The step of a lattice that the values really lie on, or zero; and a point of that lattice.
    pub lattice: f64,
    pub origin: f64,
    /// Whether the rounding is so coarse that it hides the density's shape.
    pub coarse: bool,
    /// Whether the values are rounded, or so few that ties are to be expected.
    pub discrete: bool,
    /// Whether values besides the point masses are repeated, so that they could be copies.
    pub repeats: bool,
}

/// `least_step` is the step that the caller stated, or zero. The data may show a coarser one.
pub fn read(
    distinct: &Distinct,
    spacing: &Spacing,
    least_step: f64,
    executor: &Executor,
) -> Result<Ties> {
    let n = distinct.observations;
    let ties = distinct.ties / n;
    let share_of_pairs = |for_each_row: f64| for_each_row / (n - 1.);

    let lattice = lattice::step(distinct)?;
    let curve = curve::measure(distinct, widest_bandwidth(spacing, lattice), executor)?;
    let coarser_step = step::coarser(distinct, &curve, lattice)?;
    let mut step = coarser_step.max(lattice).max(least_step);
    if step == 0. && spacing.even {
        step = lattice::median_gap(distinct)?;
    }

    let valley = |step: f64| {
        &curve[..curve.partition_point(|level| level.bandwidth > SMOOTHING_STEPS * step)]
    };
    let shelf = |step: f64| {
        let rippling_ties = if step == lattice { 0. } else { ties };
        copies::shelf(valley(step), step, rippling_ties, spacing.even).min(ties)
    };
    if step > 0. && shelf(step) > 0. {
        step = step.max(step::pattern(distinct)?);
    }
    let copied = copies::to_treat(if step == 0. { ties } else { shelf(step) }, distinct);
    let rounded = share_of_pairs(ties - copied.max(0.));
    let doubtful = share_of_pairs(copies::doubt(valley(step), copied.max(0.)));

    // Few values count as a coarse scale, even with no other sign of rounding.
    if step == 0. && distinct.effective_values() < FEW_VALUES {
        step = lattice::median_gap(distinct)?;
    }
    if least_step == 0. {
        step = step::wide_enough(step, rounded, &curve);
    }
    let causes = Causes { step, rounded, copied: share_of_pairs(copied), doubtful };
    // Copies can feign a rise, and a test that missed them would reject a true null.
    let is_sure = || step::rise(&curve, step::LASTING).is_none() || copies::ruled_out(&curve, ties);
    let has_step = least_step > 0. || (coarser_step > 0. && is_sure());
    let mut recording = recording(distinct, &causes, has_step);
    // Three values are too few to show a lattice, but a stated step says that there is one.
    if distinct.len() <= 3 && lattice::least_gap(distinct) <= (1. + lattice::TOLERANCE) * least_step
    {
        recording.lattice = lattice::least_gap(distinct);
    }
    Ok(Ties::of(distinct, causes, recording))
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
    // Among few values, chance alone can leave no close pairs, as rounding would.
    let rounded = lattice > 0. || (has_step && values >= FEW_VALUES);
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
pub fn if_negligible(distinct: &Distinct) -> Option<Ties> {
    let (n, top) = (distinct.observations, distinct.most_frequent);
    let few = n > MANY_ROWS && distinct.ties < NEGLIGIBLE_COPIES * n;
    (few && distinct.counts[top] < LEAST_COUNT).then(|| {
        let share = distinct.ties / (n * (n - 1.));
        let (origin, repeats) = (distinct.values[top], distinct.ties > 0.);
        let causes = Causes { rounded: share, doubtful: share, ..Default::default() };
        Ties::of(distinct, causes, Recording { origin, repeats, ..Default::default() })
    })
}
