//! The window of neighbours about each value, and the mean weight of the rows near it.
//!
//! Each value has a cell, which reaches half way to its neighbours. A window is a run of cells or,
//! where the values were rounded, a whole number of steps.

use super::pieces::SupportPiece;
use super::values::{KeptRows, Totals};
use crate::runtime::{Executor, Result};
use crate::ties::lattice;

/// A window counts as whole steps if it is this close to them, which allows for rounding errors.
const STEP_TOLERANCE: f64 = 0.01;
/// Over more steps than this, the part of a step at a window's edge no longer matters.
const MANY_STEPS: f64 = 9.;
/// Where the step is uneven, a window takes the most of these steps that fit in this share of the
/// spread. That evens them out, and hardly smooths the density itself.
const STEPS: [f64; 2] = [5., 3.];
const WIDEST: f64 = 0.5;
/// A step is uneven if this share of the gaps are shorter.
const UNEVEN: f64 = 0.2;

/// What sets the size of the windows.
#[derive(Clone, Copy)]
pub struct Extent {
    /// The rows in one.
    pub count: f64,
    /// The rounding step or zero, and the sample's spread if there is a step.
    pub step: f64,
    pub spread: f64,
    /// Whether ties were read as copies.
    pub copied: bool,
    /// How many dependent rows tell as much as one independent row.
    pub inflation: f64,
}

pub struct Neighbourhood {
    pub width: f64,
    pub rows: f64,
    /// The width over the rows is close to a gamma variable of this shape.
    pub shape: f64,
    /// The first and last values that it touches.
    pub low: usize,
    pub high: usize,
    /// What it holds, if it is made of whole steps.
    in_steps: Option<Totals>,
}

/// The mean weight of the rows about a value.
pub struct MeanWeight {
    pub weight: f64,
    /// The square of its relative error.
    pub noise: f64,
}

/// How far something extends below and above a value, or a run of values.
struct Reach {
    below: f64,
    above: f64,
}

/// Where a point lies among the cells.
struct CellPoint {
    /// The value whose cell holds it.
    place: usize,
    /// The share of that cell that lies below it.
    share_below: f64,
}

pub struct Neighbourhoods<'a, const PLAIN: bool> {
    pub values: &'a KeptRows<'a, PLAIN>,
    x: &'a [f64],
    extent: Extent,
    /// The rows in a window.
    count: f64,
    /// The least number of steps in a window, which is odd.
    steps: f64,
    /// A narrower window is made of whole steps. On an even lattice any wider one is so already.
    in_steps_below: f64,
    /// The rows over which weights are averaged; zero if they are equal.
    weight_count: f64,
}

impl<'a, const PLAIN: bool> Neighbourhoods<'a, PLAIN> {
    pub fn new(
        values: &'a KeptRows<PLAIN>,
        extent: Extent,
        weighted: bool,
        executor: &Executor,
    ) -> Result<Self> {
        let Extent { count, step, spread, .. } = extent;
        let x = &*values.x;
        let uneven = is_uneven(x, step);
        let fits = |steps: &f64| uneven && steps * step <= WIDEST * spread;
        let steps = STEPS.into_iter().find(fits).unwrap_or(1.);
        let in_steps_below = step * if uneven { MANY_STEPS } else { 1. - STEP_TOLERANCE };
        let weight_count = if weighted { rows_for_weights(values, count, executor)? } else { 0. };
        // Weights may go with the heaps, so they must be averaged over whole steps too.
        let count = if uneven { count.max(weight_count) } else { count };
        Ok(Self { values, x, extent, count, steps, in_steps_below, weight_count })
    }

    /// How far the cells of the values from `low` to `high` reach below and above them.
    #[inline(always)]
    fn reach(&self, low: usize, high: usize, piece: &SupportPiece) -> Reach {
        Reach {
            below: if low == piece.first { piece.below } else { self.values.half_gap(low - 1) },
            above: if high == piece.last { piece.above } else { self.values.half_gap(high) },
        }
    }

    /// The number of values on each side that would hold `count` observations hereabouts.
    ///
    /// A window that grew until it was full would stop at frequent values, and overstate f.
    #[inline(always)]
    fn radius(&self, centre: usize, count: f64, piece: &SupportPiece) -> usize {
        if PLAIN {
            return (count / 2.) as usize;
        }
        let low = centre.saturating_sub(count as usize).max(piece.first);
        let high = piece.last.min(centre + count as usize);
        let nearby_values = (high + 1 - low) as f64;
        let nearby_rows = self.values.totals(low, high).rows;
        (count * nearby_values / nearby_rows / 2.) as usize
    }

    /// The window about the value at `centre`, which lies in this piece.
    #[inline(always)]
    pub fn about(&self, centre: usize, piece: &SupportPiece) -> Neighbourhood {
        // Near an end the density may be far from flat, so a window takes only half the room.
        let room = (centre - piece.first).min(piece.last - centre);
        let radius = self.radius(centre, self.count, piece).min(room / 2);
        let low = centre - radius;
        let high = centre + radius;
        let reach = self.reach(low, high, piece);
        let width = self.x[high] - self.x[low] + (reach.below + reach.above);
        let rows = self.values.totals(low, high).rows;
        if width < self.in_steps_below
            && let Some(window) = self.in_steps(centre, piece, width / self.extent.step)
        {
            return window;
        }
        // An edge half way along a gap is steadier than one at a value. The last gap counts ½ in
        // the width and so ¼ in its variance, which saves ¼; tied rows share in that.
        let saving = |k: usize| 0.25 / self.values.at(k).rows;
        let saved_variance = if room == 0 { 0. } else { saving(low) + saving(high) };
        let shape = gamma_shape(rows, rows - saved_variance);
        Neighbourhood { width, rows, shape, low, high, in_steps: None }
    }

    /// A window of whole steps holds the same share of any pattern of heaps, wherever it lies.
    /// `None` if the neighbours' own window, of `wanted` steps, is wider than there is room for.
    fn in_steps(&self, centre: usize, piece: &SupportPiece, wanted: f64) -> Option<Neighbourhood> {
        let step = self.extent.step;
        let room = Reach {
            below: self.x[centre] - self.x[piece.first] + piece.below,
            above: self.x[piece.last] - self.x[centre] + piece.above,
        };
        let most_steps = odd_at_most(2. * room.below.min(room.above) / step);
        let steps = odd_at_least(wanted).max(self.steps).min(most_steps).max(1.);
        if steps < wanted - STEP_TOLERANCE {
            return None;
        }
        // A single step may have to move, to stay inside the piece.
        let width = steps * step;
        let below = (width / 2.).max(width - room.above).min(room.below);
        let start = self.cell_at(centre, -below, piece);
        let end = self.cell_at(centre, width - below, piece);
        let totals = self.totals_between(&start, &end, centre);
        Some(Neighbourhood {
            width,
            rows: totals.rows,
            shape: totals.rows,
            low: start.place,
            high: end.place,
            in_steps: Some(totals),
        })
    }

    /// What lies between two points if each cell is evenly filled; at least one row of the `centre`.
    #[inline(always)]
    fn totals_between(&self, start: &CellPoint, end: &CellPoint, centre: usize) -> Totals {
        let whole_cells = self.values.totals(start.place, end.place);
        let first_cell = self.values.at(start.place);
        let last_cell = self.values.at(end.place);
        let at_centre = self.values.at(centre);
        let inside = |field: fn(Totals) -> f64| {
            let before_start = start.share_below * field(first_cell);
            let after_end = (1. - end.share_below) * field(last_cell);
            let one_row = field(at_centre) / at_centre.rows;
            (field(whole_cells) - before_start - after_end).max(one_row)
        };
        Totals {
            rows: inside(|totals| totals.rows),
            mass: inside(|totals| totals.mass),
            squares: inside(|totals| totals.squares),
        }
    }

    /// Locates the point at `offset` from the value at `centre`.
    fn cell_at(&self, centre: usize, offset: f64, piece: &SupportPiece) -> CellPoint {
        let distance_past = |value: f64| offset - (value - self.x[centre]);
        let values = &self.x[piece.first..piece.last];
        let next = piece.first + values.partition_point(|&value| distance_past(value) > 0.);
        let previous_is_nearer =
            next > piece.first && distance_past(self.x[next - 1]) < -distance_past(self.x[next]);
        let place = if previous_is_nearer { next - 1 } else { next };
        let cell = self.reach(place, place, piece);
        let share_below = (distance_past(self.x[place]) + cell.below) / (cell.below + cell.above);
        CellPoint { place, share_below: share_below.clamp(0., 1.) }
    }

    /// The mean weight of the rows about this one, which include at least those in its window.
    #[inline(always)]
    pub fn mean_weight(
        &self,
        centre: usize,
        piece: &SupportPiece,
        window: &Neighbourhood,
    ) -> MeanWeight {
        if PLAIN || self.weight_count == 0. {
            return MeanWeight { weight: 1., noise: 0. };
        }
        let radius = self.radius(centre, self.weight_count, piece);
        let low = centre.saturating_sub(radius).max(piece.first).min(window.low);
        let high = (centre + radius).min(piece.last).max(window.high);
        let nearby = window.in_steps.unwrap_or(self.values.totals(low, high));
        MeanWeight {
            weight: mean_with_half_of_centre(nearby, self.values.at(centre)),
            noise: noise_of_mean(nearby),
        }
    }

    /// The variance of a window's −log f: 1/shape from its rows, and the noise of their mean weight.
    #[inline(always)]
    pub fn term_noise(&self, centre: usize, piece: &SupportPiece, window: &Neighbourhood) -> f64 {
        1. / window.shape + self.mean_weight(centre, piece, window).noise
    }
}

/// mean²/variance, the shape of the gamma variable with these moments, and at least 1.
#[inline(always)]
fn gamma_shape(mean: f64, variance: f64) -> f64 {
    (mean * mean / variance).max(1.)
}

/// (Σw − w₀/2)/(rows − ½), where w₀ = Σw²/Σw over the rows at the centre.
///
/// The row's own weight counts half. In full it would overstate f at the heavy rows, by just as
/// much as the logarithm of a noisy mean understates it.
#[inline(always)]
fn mean_with_half_of_centre(nearby: Totals, at_centre: Totals) -> f64 {
    let half_weight = at_centre.squares / at_centre.mass / 2.;
    (nearby.mass - half_weight).max(nearby.mass / 2.) / (nearby.rows - 0.5)
}

/// Σw²/(Σw)² − 1/rows, the squared relative error of a mean weight.
#[inline(always)]
fn noise_of_mean(Totals { rows, mass, squares }: Totals) -> f64 {
    (squares / (mass * mass) - 1. / rows).max(0.)
}

/// count/(1 − scatter/Σw²): the rows whose weights have an effective size of about `count`.
fn rows_for_weights<const PLAIN: bool>(
    values: &KeptRows<PLAIN>,
    count: f64,
    executor: &Executor,
) -> Result<f64> {
    let all = values.all();
    let smooth_share = (1. - weight_scatter(values, executor)? / all.squares).max(0.);
    Ok((count / smooth_share).min(all.rows))
}

/// The sum of squares of the weights within values, plus ½·Σ(w̄ₖ − w̄ₖ₊₁)² for their means w̄.
///
/// The second part is von Neumann's estimate from successive differences. Together they measure what
/// neighbours do not have in common. The rest is a function of the value, and needs no averaging.
fn weight_scatter<const PLAIN: bool>(values: &KeptRows<PLAIN>, executor: &Executor) -> Result<f64> {
    let len = values.x.len();
    let [scatter] = executor.totals(len, |k| {
        let here = values.at(k);
        let next = values.at((k + 1).min(len - 1));
        let within_value = here.squares - here.mass * here.mass / here.rows;
        let change = here.mass / here.rows - next.mass / next.rows;
        [within_value + change * change / 2.]
    })?;
    Ok(scatter)
}

/// The least odd number that is not below `steps`, but for the tolerance.
#[inline(always)]
fn odd_at_least(steps: f64) -> f64 {
    2. * ((steps - STEP_TOLERANCE - 1.) / 2.).ceil() + 1.
}

/// The greatest odd number that is not above `steps`, but for the tolerance.
#[inline(always)]
fn odd_at_most(steps: f64) -> f64 {
    odd_at_least(steps - 2. + 2. * STEP_TOLERANCE)
}

/// Whether the step is uneven or the period of heaps, so that many values lie closer than it.
fn is_uneven(distinct: &[f64], step: f64) -> bool {
    let is_short = |pair: &&[f64]| pair[1] - pair[0] < (1. - lattice::TOLERANCE) * step;
    let short_gaps = || distinct.windows(2).filter(is_short).count() as f64;
    step > 0. && short_gaps() > UNEVEN * distinct.len() as f64
}
