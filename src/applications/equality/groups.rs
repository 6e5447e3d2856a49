//! Both samples on a few thousand groups of neighbouring values, which is all that the test needs.

use super::side::{Side, inequality};
use super::values::Weight;

/// Keeps a value that lies on an edge, but for rounding errors, on one side of it.
pub const NUDGE: f64 = 1e-9;

#[derive(Clone, Copy, Default)]
pub struct Group {
    /// Its place on a grid whose bins are half as wide as the narrowest window.
    pub bin: i64,
    /// Its least and greatest value, in the data's units.
    pub low: f64,
    pub high: f64,
    /// Its probability if the samples have one law: their pool's, or that of the law given.
    pub null: f64,
    pub weight: Weight,
}

impl Group {
    pub fn absorb(&mut self, next: &Self) {
        self.high = next.high;
        self.null += next.null;
        self.weight.add(&next.weight, 1.);
    }
}

pub struct Groups {
    pub groups: Vec<Group>,
    /// Each sample's sum of squared weights, 1/n. A given law is a sample with none.
    pub squares: [f64; 2],
    /// Whether the second sample is a given law.
    pub against_law: bool,
    /// From 0 to 1: how far the independent rows differ in weight.
    pub inequality: f64,
    /// Whether some rows were taken for copies.
    pub merged: bool,
    /// How often the windows halve.
    pub halvings: usize,
    /// A window of the widest kind counts as having at least this probability.
    pub least_window: f64,
}

impl Groups {
    pub fn new(sides: &[Side], mut groups: Vec<Group>, halvings: usize, least_window: f64) -> Self {
        let mut total = Weight::default();
        groups.iter().for_each(|group| total.add(&group.weight, 1.));
        let effective = total.square[..sides.len()].iter().map(|square| square.recip()).sum();
        for end in [0, groups.len() - 1] {
            let Group { null, weight, .. } = &mut groups[end];
            for (k, side) in sides.iter().enumerate() {
                weight.square[k] = side.tail_square(*null, weight.mass[k], weight.square[k]);
            }
        }
        Self {
            groups,
            squares: total.square,
            against_law: sides.len() == 1,
            inequality: inequality(effective, total.observations),
            merged: total.observations < total.rows,
            halvings,
            least_window,
        }
    }

    /// 1/n + 1/m: the variance of the difference between the samples' means of a standardised feature.
    pub fn variance(&self) -> f64 {
        self.squares[0] + self.squares[1]
    }

    /// 1/(n + m): the share of that variance that is lost by centring on the pool.
    pub fn pooled_square(&self) -> f64 {
        self.squares[0] * self.squares[1] / self.variance()
    }
}

/// The range of ranks that holds this share of the pool below it: sixteen to each halving of the
/// distance from the nearer end. Those are a double's exponent and its first four binary digits.
pub fn rank_range(below: f64) -> i64 {
    let from_end = below.min(1. - below).max(0.) * (1. + NUDGE);
    let range = (from_end.to_bits() >> 48) as i64;
    if below < 0.5 - NUDGE || from_end >= 0.5 { range } else { -range }
}

/// Windows narrow until the samples would have too few close pairs, given 1/n + 1/m.
pub fn halvings(variance: f64, most: usize) -> usize {
    ((0.5 / variance * (1. + NUDGE)).log2().max(0.) as usize).min(most)
}

/// Merges neighbours in the same bin.
pub fn merge_equal(groups: &mut Vec<Group>) {
    groups.dedup_by(|next, open| {
        let same = next.bin == open.bin;
        if same {
            open.absorb(next);
        }
        same
    });
}

/// Merges neighbours with the same key, which becomes their bin.
pub fn merge_by(groups: &[Group], mut key: impl FnMut(&Group) -> i64) -> Vec<Group> {
    let mut merged: Vec<_> =
        groups.iter().map(|group| Group { bin: key(group), ..*group }).collect();
    merge_equal(&mut merged);
    merged
}

/// The place of each group among those that `merge_by` gives.
pub fn places_by(groups: &[Group], key: impl FnMut(&Group) -> i64) -> impl Iterator<Item = usize> {
    groups.iter().map(key).scan((0, None), |(count, last), key| {
        *count += usize::from(last.replace(key) != Some(key));
        Some(*count - 1)
    })
}

/// A key that gives each group in turn its range of ranks.
pub fn by_rank() -> impl FnMut(&Group) -> i64 {
    let mut below = 0.;
    move |group| {
        below += group.null;
        rank_range(below - group.null / 2.)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_halving_towards_an_end_has_sixteen_ranges_and_the_ends_mirror() {
        assert_eq!(rank_range(0.25) - rank_range(0.125), 16);
        assert_eq!(rank_range(0.1), -rank_range(0.9));
    }
}
