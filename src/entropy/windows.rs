//! The window of neighbours about each value, and the mean weight of the rows near it.

use super::pieces::Piece;
use super::values::{Totals, Values};
use crate::error::Result;
use crate::recording::step::is_uneven;
use crate::threads::Executor;

/// A window counts as whole steps if it is this close to them, which allows for rounding errors.
const STEP_TOLERANCE: f64 = 0.01;
/// Over more steps than this, the part of a step at a window's edge no longer matters.
const MANY_STEPS: f64 = 9.;
/// Where the step is uneven, a window takes the most of these steps that fit in this share of the
/// spread. That evens them out, and hardly smooths the density itself.
const STEPS: [f64; 2] = [5., 3.];
const WIDEST: f64 = 0.5;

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

pub struct Window {
    pub width: f64,
    pub rows: f64,
    /// The width over the rows is close to a gamma variable of this shape.
    pub shape: f64,
    /// The first and last values that it touches.
    pub places: [usize; 2],
    /// What it holds, if it is made of whole steps.
    in_steps: Option<Totals>,
}

pub struct Windows<'a, const PLAIN: bool> {
    pub values: &'a Values<'a, PLAIN>,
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

impl<'a, const PLAIN: bool> Windows<'a, PLAIN> {
    pub fn new(
        values: &'a Values<PLAIN>,
        extent: Extent,
        weighted: bool,
        executor: &Executor,
    ) -> Result<Self> {
        let (x, Extent { count, step, spread, .. }) = (&*values.x, extent);
        let uneven = is_uneven(x, step);
        let steps = STEPS.into_iter().find(|steps| uneven && steps * step <= WIDEST * spread);
        let mut weight_count = 0.;
        if weighted {
            // What neighbours do not have in common. The rest of the weights is a function of the
            // value, and needs no averaging.
            let [scatter] = executor.totals(x.len(), |k| {
                let [own, next] = [k, (k + 1).min(x.len() - 1)].map(|k| values.at(k));
                let change = own.mass / own.rows - next.mass / next.rows;
                [own.squares - own.mass * own.mass / own.rows + change * change / 2.]
            })?;
            let all = values.all();
            weight_count = (count / (1. - scatter / all.squares).max(0.)).min(all.rows);
        }
        let in_steps_below = step * if uneven { MANY_STEPS } else { 1. - STEP_TOLERANCE };
        // Weights may go with the heaps, so they must be averaged over whole steps too.
        let count = if uneven { count.max(weight_count) } else { count };
        Ok(Self {
            values,
            x,
            extent,
            count,
            steps: steps.unwrap_or(1.),
            in_steps_below,
            weight_count,
        })
    }

    /// How far the cells of the values from `low` to `high` reach below and above them.
    #[inline(always)]
    fn reach(&self, low: usize, high: usize, piece: &Piece) -> [f64; 2] {
        [
            if low == piece.first { piece.below } else { self.values.half_gap(low - 1) },
            if high == piece.last { piece.above } else { self.values.half_gap(high) },
        ]
    }

    /// The number of values on each side that would hold `count` observations hereabouts.
    ///
    /// A window that grew until it was full would stop at frequent values, and overstate f.
    #[inline(always)]
    fn radius(&self, centre: usize, count: f64, piece: &Piece) -> usize {
        if PLAIN {
            return (count / 2.) as usize;
        }
        let low = centre.saturating_sub(count as usize).max(piece.first);
        let high = piece.last.min(centre + count as usize);
        (count * (high + 1 - low) as f64 / self.values.totals(low, high).rows / 2.) as usize
    }

    #[inline(always)]
    pub fn about(&self, centre: usize, piece: &Piece) -> Window {
        // Near an end the density may be far from flat, so a window takes only half the room.
        let room = (centre - piece.first).min(piece.last - centre);
        let radius = self.radius(centre, self.count, piece).min(room / 2);
        let (low, high) = (centre - radius, centre + radius);
        let [below, above] = self.reach(low, high, piece);
        let (width, rows) =
            (self.x[high] - self.x[low] + (below + above), self.values.totals(low, high).rows);
        if width < self.in_steps_below
            && let Some(window) = self.in_steps(centre, piece, width / self.extent.step)
        {
            return window;
        }
        // An edge half way along a gap is steadier than one at a value.
        let steadied = |k: usize| 0.25 / self.values.at(k).rows;
        let ends = if room == 0 { 0. } else { steadied(low) + steadied(high) };
        Window {
            width,
            rows,
            shape: (rows * rows / (rows - ends)).max(1.),
            places: [low, high],
            in_steps: None,
        }
    }

    /// A window of whole steps holds the same share of any pattern of heaps, wherever it lies.
    /// `None` if the neighbours' own window, of `wanted` steps, is wider than there is room for.
    fn in_steps(&self, centre: usize, piece: &Piece, wanted: f64) -> Option<Window> {
        let (x, step, steps) = (self.x, self.extent.step, self.steps);
        let ends =
            [x[centre] - x[piece.first] + piece.below, x[piece.last] - x[centre] + piece.above];
        let odd_above = |steps: f64| 2. * ((steps - STEP_TOLERANCE - 1.) / 2.).ceil() + 1.;
        let room = 2. * ends[0].min(ends[1]) / step;
        let steps = odd_above(wanted).max(steps).min(odd_above(room - 2. + 2. * STEP_TOLERANCE));
        let steps = steps.max(1.);
        if steps < wanted - STEP_TOLERANCE {
            return None;
        }
        // A single step may have to move, to stay inside the piece.
        let width = steps * step;
        let below = (width / 2.).max(width - ends[1]).min(ends[0]);
        let (low, before) = self.cell_at(centre, -below, piece);
        let (high, within) = self.cell_at(centre, width - below, piece);
        let part = |sum: fn(Totals) -> f64| {
            let [first, last] = [low, high].map(|k| sum(self.values.at(k)));
            let inside = sum(self.values.totals(low, high)) - before * first - (1. - within) * last;
            inside.max(sum(self.values.at(centre)) / self.values.at(centre).rows)
        };
        let (rows, mass, squares) =
            (part(|own| own.rows), part(|own| own.mass), part(|own| own.squares));
        let in_steps = Some(Totals { rows, mass, squares });
        Some(Window { width, rows, shape: rows, places: [low, high], in_steps })
    }

    /// The value whose cell holds the point at `offset` from `centre`, and the cell's share below it.
    fn cell_at(&self, centre: usize, offset: f64, piece: &Piece) -> (usize, f64) {
        let distance = |value: f64| offset - (value - self.x[centre]);
        let values = &self.x[piece.first..piece.last];
        let mut k = piece.first + values.partition_point(|&value| distance(value) > 0.);
        if k > piece.first && distance(self.x[k - 1]) < -distance(self.x[k]) {
            k -= 1;
        }
        let [below, above] = self.reach(k, k, piece);
        (k, ((distance(self.x[k]) + below) / (below + above)).clamp(0., 1.))
    }

    /// The mean weight of the rows about this one, and the square of its relative error.
    ///
    /// The row's own weight counts half. In full it would overstate f at the heavy rows, by just as
    /// much as the logarithm of a noisy mean understates it.
    #[inline(always)]
    pub fn mean_weight(&self, centre: usize, piece: &Piece, window: &Window) -> (f64, f64) {
        if PLAIN || self.weight_count == 0. {
            return (1., 0.);
        }
        let radius = self.radius(centre, self.weight_count, piece);
        let low = centre.saturating_sub(radius).max(piece.first).min(window.places[0]);
        let high = (centre + radius).min(piece.last).max(window.places[1]);
        let (Totals { rows, mass, squares }, own) =
            (window.in_steps.unwrap_or(self.values.totals(low, high)), self.values.at(centre));
        let (half, noise) = (own.squares / own.mass / 2., squares / (mass * mass) - 1. / rows);
        ((mass - half).max(mass / 2.) / (rows - 0.5), noise.max(0.))
    }
}
