//! The table that the test is a function of: distinct values, with their weights in each sample.

use super::side::Side;
use crate::sample::{Entry, leading};

/// One number in two precisions, or computed in two ways, is one value. So values count as equal
/// within the error of single precision, but within no less and no more than these shares of the
/// spread. Both samples are treated alike, so this cannot make them differ.
const SAME_VALUE: [f64; 2] = [1e-13, 1e-5];

/// Sums over the independent rows at a value, or in a range. Each sample's weights add up to 1.
#[derive(Clone, Copy, Default)]
pub struct Weight {
    pub mass: [f64; 2],
    /// The sums of the weights' squares, and of their fourth powers in both samples.
    pub square: [f64; 2],
    pub fourth: f64,
    /// The number of rows, and of the independent observations that they make.
    pub rows: f64,
    pub observations: f64,
}

impl Weight {
    #[inline(always)]
    pub fn add(&mut self, other: &Self, share: f64) {
        for side in 0..2 {
            self.mass[side] += share * other.mass[side];
            self.square[side] += share * other.square[side];
        }
        self.fourth += share * other.fourth;
        self.rows += share * other.rows;
        self.observations += share * other.observations;
    }

    /// Adds an entry of the sample on this `side`, whose weights add up to 1 once scaled.
    #[inline(always)]
    pub fn add_entry(&mut self, entry: Entry, side: usize, scale: f64) {
        let square = (entry.weight * scale).powi(2);
        self.mass[side] += entry.mass() * scale;
        self.square[side] += square * entry.count;
        self.fourth += square * square * entry.count;
        self.rows += entry.count;
        self.observations += entry.count;
    }

    pub fn difference(&self) -> f64 {
        self.mass[0] - self.mass[1]
    }

    pub fn both_squares(&self) -> f64 {
        self.square[0] + self.square[1]
    }

    /// The same with all the rows as one observation, if only one sample has them. Two independent samples
    /// share no copy, so a value that is in both is an atom of their law.
    pub fn as_one_observation(self) -> Self {
        if self.rows <= 1. || self.mass.iter().all(|mass| *mass > 0.) {
            return self;
        }
        let square = self.mass.map(|mass| mass * mass);
        Self { square, fourth: (square[0] + square[1]).powi(2), observations: 1., ..self }
    }
}

#[derive(Clone, Copy)]
pub struct Value {
    /// For a run of values, the last.
    pub value: f64,
    pub weight: Weight,
}

/// The ascending values of one sample or two.
pub struct Values<'a> {
    sides: &'a [Side<'a>],
    /// Each sample's values, with infinity after the last.
    padded: [&'a [f64]; 2],
    /// What makes each sample's weights add up to 1.
    scales: [f64; 2],
    spread: f64,
    /// The next entry of each sample.
    next: [usize; 2],
}

impl<'a> Values<'a> {
    /// With a `spread` of zero, only values that are exactly equal are one.
    pub fn new(sides: &'a [Side], spread: f64) -> Self {
        let absent = &[f64::INFINITY][..];
        Self {
            sides,
            padded: [0, 1].map(|k| sides.get(k).map_or(absent, |side| side.sample.padded())),
            scales: [0, 1].map(|k| sides.get(k).map_or(0., |side| side.size().recip())),
            spread: if spread.is_finite() { spread } else { 0. },
            next: [0; 2],
        }
    }

    /// For plain samples: how many of the next values of each meet the condition.
    pub fn count_ahead(&self, holds: impl Fn(f64) -> bool + Copy) -> [usize; 2] {
        [0, 1].map(|k| leading(&self.padded[k][self.next[k]..], holds))
    }

    /// For plain samples: that many rows of each at once, not none of both.
    pub fn take_run(&mut self, counts: [usize; 2]) -> Value {
        self.next = [0, 1].map(|k| self.next[k] + counts[k]);
        let last = |k: usize| match counts[k] {
            0 => f64::MIN,
            _ => self.padded[k][self.next[k] - 1],
        };
        let sums = |power: i32| [0, 1].map(|k| counts[k] as f64 * self.scales[k].powi(power));
        let rows = (counts[0] + counts[1]) as f64;
        let fourth = sums(4).iter().sum();
        let weight = Weight { mass: sums(1), square: sums(2), fourth, rows, observations: rows };
        Value { value: last(0).max(last(1)), weight }
    }

    /// The sample whose next value is the smaller, and that value.
    #[inline(always)]
    fn peek(&self) -> (usize, f64) {
        let [x, y] = [0, 1].map(|k| self.padded[k][self.next[k]]);
        (usize::from(y < x), x.min(y))
    }
}

impl Iterator for Values<'_> {
    type Item = Value;

    #[inline(always)]
    fn next(&mut self) -> Option<Value> {
        let value = Some(self.peek().1).filter(|value| value.is_finite())?;
        let [least, most] = SAME_VALUE.map(|share| share * self.spread);
        let tolerance = (f64::from(f32::EPSILON) * value.abs()).max(least).min(most);
        let mut weight = Weight::default();
        while let (side, candidate) = self.peek()
            && candidate - value <= tolerance
        {
            weight.add_entry(
                self.sides[side].sample.entry(self.next[side]),
                side,
                self.scales[side],
            );
            self.next[side] += 1;
        }
        Some(Value { value, weight })
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::sample::testing::{as_they_are, sorted};

    #[test]
    fn a_number_in_two_precisions_is_one_value() {
        let (x, y) = (sorted(&[0.7, 0.7, 2., 3.]), sorted(&[f64::from(0.7f32), 2.001]));
        let sides = [as_they_are(&x), as_they_are(&y)];
        let masses: Vec<_> = Values::new(&sides, 1.).map(|value| value.weight.mass).collect();
        assert_eq!(masses, [[0.5, 0.5], [0.25, 0.], [0., 0.5], [0.25, 0.]]);
    }

    #[test]
    fn copies_are_one_observation_unless_the_other_sample_has_the_value() {
        let (x, y) = (sorted(&[1., 1., 2., 2.]), sorted(&[2., 3.]));
        let sides = [as_they_are(&x), as_they_are(&y)];
        let squares: Vec<_> = Values::new(&sides, 1.)
            .map(|value| value.weight.as_one_observation().square[0])
            .collect();
        assert_eq!(squares, [0.25, 0.125, 0.]);
    }
}
