//! Both samples on a few thousand groups of neighbouring values, which is all that the test needs.

use std::cell::Cell;

use super::values::{Coarsening, Side, Value, Weight, distinct, inequality};
use crate::error::Result;
use crate::memory;
use crate::sample::leading;

/// The windows halve at most this often from the spread.
pub const MOST_HALVINGS: usize = 9;
/// Keeps a value that lies on an edge, but for rounding errors, on one side of it.
const NUDGE: f64 = 1e-9;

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
        (self.high, self.null) = (next.high, self.null + next.null);
        self.weight.add(&next.weight, 1.);
    }
}

pub struct Groups {
    pub groups: Vec<Group>,
    /// Each sample's sum of squared weights, 1/n. A given law is a sample with none.
    pub squares: [f64; 2],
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
    pub fn new(
        sides: &[Side],
        groups: Vec<Group>,
        [rows, units]: [f64; 2],
        halvings: usize,
        least: f64,
    ) -> Self {
        let squares = [0, 1].map(|k| groups.iter().map(|group| group.weight.square[k]).sum());
        let mut all = Self {
            groups,
            squares,
            inequality: 0.,
            merged: units < rows,
            halvings,
            least_window: least,
        };
        let effective = squares.iter().filter(|sum| **sum > 0.).map(|sum: &f64| sum.recip()).sum();
        all.inequality = inequality(effective, units);
        for end in [0, all.groups.len() - 1] {
            let Group { null, weight, .. } = &mut all.groups[end];
            for (k, side) in sides.iter().enumerate() {
                weight.square[k] = side.tail_square(*null, weight.mass[k], weight.square[k]);
            }
        }
        all
    }

    /// The variance of the difference between the samples' means of a standardised feature.
    pub fn variance(&self) -> f64 {
        self.squares[0] + self.squares[1]
    }

    /// 1/(n + m): the share of that variance that is lost by centring on the pool.
    pub fn pooled_square(&self) -> f64 {
        self.squares[0] * self.squares[1] / self.variance()
    }
}

/// The range of ranks that holds this share of the pool below it: sixteen to each halving of the
/// distance from the nearer end.
fn rank_range(below: f64) -> i64 {
    let from_end = below.min(1. - below).max(0.) * (1. + NUDGE);
    let range = (from_end.to_bits() >> 48) as i64;
    if below < 0.5 - NUDGE || from_end >= 0.5 { range } else { -range }
}

/// Windows narrow until the samples would have too few close pairs, given 1/n + 1/m.
pub fn halvings(variance: f64, most: usize) -> usize {
    ((0.5 / variance * (1. + NUDGE)).log2().max(0.) as usize).min(most)
}

/// Windows up to this many times as full as `spread` suggests count in full, as in the L² distance.
/// Fuller ones, such as point masses make, are scaled down, so that their noise hides nothing.
const FULL_WINDOW: f64 = 2.;

pub fn of_two(sides: &[Side; 2], spread: f64, coarsening: Option<Coarsening>) -> Result<Groups> {
    let [n, m] = sides.map(|side| side.size());
    let halvings = halvings(1. / n + 1. / m, MOST_HALVINGS);
    let centre = sides[0].median()?.midpoint(sides[1].median()?);
    let per_bin = (2 << halvings) as f64 / spread;
    let [x, y] = sides.map(|side| side.tails());
    let (mut low, mut high) = (x[0].max(y[0]), x[1].min(y[1]));
    if low >= high {
        (low, high) = (high.next_down(), low.next_up());
    }

    let place = |value: f64| (value.max(low).min(high) - centre) * per_bin + 1e3 * NUDGE;
    let bin_of = |value: f64| floor(place(value).clamp(-1e18, 1e18));
    let (mut groups, mut last, below) = (Vec::<Group>::new(), None, Cell::new(0.));
    let mut room = Ok(());
    // Whether the value has joined a group, and not opened one.
    let mut emit = |value: f64, weight: &Weight| {
        let null = weight.mass[0] * (n / (n + m)) + weight.mass[1] * (m / (n + m));
        let bin = bin_of(value);
        let range = match value {
            _ if value <= low => i64::MIN,
            _ if value >= high => i64::MAX,
            _ => rank_range(below.get() + null / 2.),
        };
        below.set(below.get() + null);
        let group = Group { bin, low: value, high: value, null, weight: *weight };
        let joins = last.replace((bin, range)) == Some((bin, range));
        match groups.last_mut() {
            Some(open) if joins => open.absorb(&group),
            _ if room.is_ok() => room = memory::push(&mut groups, group),
            _ => {}
        }
        joins
    };
    let (mut values, mut counts) = (distinct(sides, |_| false), [0.; 2]);
    let mut count = |own: &Value| counts = [counts[0] + own.rows, counts[1] + own.units];
    if let Some(coarsening) = coarsening {
        coarsening
            .apply(values.by_ref().inspect(&mut count), |value, weight| _ = emit(value, weight));
    }
    while let Some(own) = values.next() {
        count(&own);
        if emit(own.value, &own.weight) && sides[0].plain && sides[1].plain {
            // The rest of a crowded bin goes at once, unless a range of ranks ends in it.
            let (end, before) = ((bin_of(own.value) + 1) as f64, below.get() - own.rows / (n + m));
            let rest = values.ahead().map(|ahead| leading(ahead, |value| place(value) < end));
            let rows = (rest[0] + rest[1]) as f64;
            if rows > 0. && rank_range(before) == rank_range(below.get() + rows / (n + m)) {
                let run = values.run(rest);
                count(&run);
                emit(run.value, &run.weight);
            }
        }
    }
    room.map(|()| Groups::new(sides, groups, counts, halvings, FULL_WINDOW))
}

/// Without the library call that `f64::floor` is on the oldest processors.
fn floor(value: f64) -> i64 {
    value as i64 - i64::from(((value as i64) as f64) > value)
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
