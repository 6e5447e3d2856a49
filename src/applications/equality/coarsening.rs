//! Rounds samples to one step, so that unequal rounding is no difference.

use super::side::Side;
use super::values::{Value, Weight};
use crate::ties::Recording;

/// A value that fills less than this of a cell does so by rounding errors.
const ON_EDGE: f64 = 1e-4;

#[derive(Clone, Copy)]
pub struct Coarsening {
    /// The middle of one cell.
    origin: f64,
    pub step: f64,
    /// The finest lattice's step over this one. A value fills that much of a cell, perhaps across
    /// an edge.
    width: f64,
}

/// The middles of two neighbouring cells, and the share of a value that lies in the upper one.
pub struct Split {
    pub lower: f64,
    pub upper: f64,
    pub share: f64,
}

impl Coarsening {
    /// To the coarser lattice, or to as many of its steps as span the one that was `stated`. A lattice
    /// that hides the data's shape would hide differences too, and counts only within a stated step.
    pub fn of(sides: &[Side], stated: f64) -> Option<Self> {
        let usable = |side: &Side| match side.recording {
            Recording { coarse: true, lattice, .. } if lattice > (1. + ON_EDGE) * stated => 0.,
            Recording { lattice, .. } => lattice,
        };
        // Repeated values say where the cells lie, even if they show no lattice.
        let key = |side: &Side| {
            (usable(side), side.recording.repeats, side.size(), side.recording.origin)
        };
        let coarser = sides.iter().reduce(|x, y| if key(x) < key(y) { y } else { x })?;
        let finest = sides.iter().map(|side| side.recording.lattice).fold(f64::INFINITY, f64::min);
        let (lattice, origin) = (usable(coarser), coarser.recording.origin);
        let steps = (stated / lattice - ON_EDGE).ceil().max(1.);
        let step = if lattice > 0. && steps.is_finite() { steps * lattice } else { stated };
        let width = (finest / step).min(1.);
        // Cells of an even number of steps move by half a step, so that no value lies on an edge.
        let origin = if steps % 2. == 0. { origin + lattice / 2. } else { origin };
        (step > 0.).then_some(Self { origin, step, width })
    }

    pub fn split(&self, value: f64) -> Split {
        let low_end = (value - self.origin) / self.step - self.width / 2.;
        let cell = (low_end + 0.5).floor();
        let share = (low_end + self.width - (cell + 0.5)) / self.width;
        let middle = |cell: f64| (self.origin + cell * self.step).clamp(f64::MIN, f64::MAX);
        let share = match share {
            _ if share > 1. - ON_EDGE => 1.,
            _ if share > ON_EDGE => share,
            _ => 0.,
        };
        Split { lower: middle(cell), upper: middle(cell + 1.), share }
    }

    /// Gives each cell that the ascending `values` reach.
    pub fn apply(&self, values: impl Iterator<Item = Value>, mut emit: impl FnMut(Value)) {
        let mut close = |cell: Value| {
            if cell.weight.rows > 0. {
                emit(cell);
            }
        };
        let empty = |value: f64| Value { value, weight: Weight::default() };
        let (mut lower, mut upper) = (empty(f64::NAN), empty(f64::NAN));
        for Value { value, weight } in values {
            let split = self.split(value);
            if split.lower != lower.value {
                close(lower);
                lower = if split.lower == upper.value {
                    upper
                } else {
                    close(upper);
                    empty(split.lower)
                };
                upper = empty(split.upper);
            }
            lower.weight.add(&weight, 1. - split.share);
            upper.weight.add(&weight, split.share);
        }
        close(lower);
        close(upper);
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::applications::equality::values::Values;
    use crate::sample::testing::{as_they_are, sorted};

    /// The middle of each cell, with its rows, for whole numbers that are rounded to this step.
    fn cells(values: &[f64], step: f64) -> Vec<(f64, f64)> {
        let sample = sorted(values);
        let mut side = as_they_are(&sample);
        side.recording.lattice = 1.;
        let mut cells = Vec::new();
        Coarsening::of(&[side], step).unwrap().apply(Values::new(&[side], 0.), |cell| {
            cells.push((cell.value, (cell.weight.rows * 1e6).round() / 1e6))
        });
        cells
    }

    #[test]
    fn a_stated_step_becomes_whole_steps_of_the_lattice_and_splits_no_value() {
        assert_eq!(cells(&[0., 1., 2., 7.], 3.), [(0., 2.), (3., 1.), (6., 1.)]);
        assert_eq!(cells(&[0., 4., 5., 25.], 8.), [(0.5, 2.), (8.5, 1.), (24.5, 1.)]);
        assert_eq!(cells(&[0., 1.], 2.5), [(0., 2.)]);
    }
}
