//! One sample as the test takes it: its rows, and the little that is read from its ties.

use crate::runtime::Result;
use crate::sample::Sample;
use crate::sample::quantiles::Ranked;
use crate::sample::spacing::Spacing;
use crate::ties::Recording;

/// Weights count as unequal in full once they cost this share of the effective size.
const UNEQUAL_LOSS: f64 = 0.1;
/// Heavy weights in a tail are seldom drawn, so a sample understates their variance. Each tail is
/// lumped together until it holds this many effective rows, or this share of all. These come from
/// simulations with importance and propensity weights.
const TAIL_ROWS: f64 = 25.;
const TAIL_SHARE: f64 = 0.25;
/// A value with this many effective rows, or that share, is no part of a tail.
const TALL_ROWS: f64 = 100.;

#[derive(Clone, Copy)]
pub struct Side<'a> {
    pub sample: &'a Sample,
    pub spacing: Spacing,
    pub recording: Recording,
}

/// Whether repeated rows are taken for copies: only if no sample has another cause of ties.
pub fn has_copies(sides: &[Side]) -> bool {
    sides.iter().all(|side| !side.recording.discrete)
        && sides.iter().any(|side| side.recording.repeats)
}

/// From 0 to 1: how far the weights of `observations` rows differ, given their `effective` number.
pub fn inequality(effective: f64, observations: f64) -> f64 {
    ((1. - effective / observations) / UNEQUAL_LOSS).clamp(0., 1.)
}

/// The values up to `low`, and those from `high` on, are each taken as one. NaN if none are.
#[derive(Clone, Copy)]
pub struct Tails {
    pub low: f64,
    pub high: f64,
}

impl Side<'_> {
    /// Kish's effective size, (Σw)²/Σw².
    pub fn size(&self) -> f64 {
        self.sample.weight_sums().effective
    }

    pub fn median(&self) -> Result<f64> {
        let ranked = Ranked::new(self.sample)?;
        Ok(ranked.at((ranked.len - 1) / 2).midpoint(ranked.at(ranked.len / 2)))
    }

    /// Whether each value is one row of weight 1, so that runs of them can be taken at once.
    pub fn is_plain(&self) -> bool {
        self.sample.weights.is_none() && !self.spacing.tied
    }

    /// The effective number of rows that a tail must hold.
    fn tail_rows(&self) -> f64 {
        let sums = self.sample.weight_sums();
        (TAIL_ROWS * inequality(sums.effective, sums.observations)).min(TAIL_SHARE * sums.effective)
    }

    /// The sum of squared weights to allow for in a tail of probability `null`, given its own sums.
    ///
    /// Beside a tall value a tail can stay short of rows. Those that it lacks may be heavy ones.
    pub fn tail_square(&self, null: f64, mass: f64, square: f64) -> f64 {
        let wanted = self.tail_rows();
        let rows = if square > 0. { mass * mass / square } else { 0. };
        if wanted <= rows.max(1.) {
            return square;
        }
        let heaviest = self.sample.entries().map(|entry| entry.weight).fold(0., f64::max);
        square.max(null * heaviest / self.size() * (1. - rows / wanted))
    }

    pub fn tails(&self) -> Tails {
        if self.tail_rows() <= 1. {
            return Tails { low: f64::NAN, high: f64::NAN };
        }
        let last = self.sample.len() - 1;
        Tails {
            low: self.tail_end(|rank| rank, f64::next_down),
            high: self.tail_end(|rank| last - rank, f64::next_up),
        }
    }

    /// The value at which a tail has enough rows. `place` counts the entries from its end.
    fn tail_end(&self, place: impl Fn(usize) -> usize, outward: fn(f64) -> f64) -> f64 {
        let (sample, wanted) = (self.sample, self.tail_rows());
        let (mut mass, mut square, mut mass_beyond) = (0., 0., 0.);
        for rank in 0..sample.len() {
            let entry = sample.entry(place(rank));
            mass += entry.mass();
            square += entry.square();
            if rank + 1 < sample.len() && sample.values()[place(rank + 1)] == entry.value {
                continue;
            }
            if mass * mass >= wanted * square {
                // A tall value, such as the zero of a sparse column, stays apart.
                let tall = mass - mass_beyond > TALL_ROWS.min(TAIL_SHARE * self.size());
                return if tall { outward(entry.value) } else { entry.value };
            }
            mass_beyond = mass;
        }
        f64::NAN
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::sample::testing::{as_they_are, sorted};

    #[test]
    fn copies_need_a_repeat_and_no_rounding_in_either_sample() {
        let sample = &sorted(&[1., 2.]);
        let side = |discrete, repeats| Side {
            recording: Recording { discrete, repeats, ..Default::default() },
            ..as_they_are(sample)
        };
        assert!(has_copies(&[side(false, true), side(false, false)]));
        assert!(!has_copies(&[side(false, true), side(true, true)]));
        assert!(!has_copies(&[side(false, false)]));
    }
}
