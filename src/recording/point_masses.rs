//! Stage 3: finds point masses, a few values recorded far more often than any others.

use std::ops::Range;

use super::distinct::Distinct;
use super::evidence::{CERTAIN, ramp};
use super::{fills, lattice};
use crate::error::Result;
use crate::memory;

/// A lower count would not stand beyond chance even against a level of zero: 5 > (`CERTAIN`/2)².
pub const LEAST_COUNT: f64 = 5.;
/// More tall values than this may dominate the rest by being heaps, or copies. `fills` asks more of them.
const MOST_MASSES: usize = 8;
/// With fewer other values than this, a tall one is likelier the mode of a coarse scale. It must then
/// be the only one.
const ENOUGH_OTHERS: usize = 10;
/// At least this many other values must remain, in this many rows.
const LEAST_OTHERS: usize = 3;
const LEAST_ROWS: f64 = 10.;
/// Up to this many values at either end can be codes.
const MOST_CODES: usize = 3;
/// A code within the others' range of them is set against this many of the nearest. It lies this many
/// times their mean gap away, and is this many times as frequent as any of them, and one more.
const NEAREST: usize = 4;
const CODE_LEAD: f64 = 4.;
/// A code beyond the others' range is this many times as frequent as they are on average.
const FAR_CODE_LEAD: f64 = 2.;
/// A point mass rises this many times as far above its neighbours as any other value does. With one
/// more, it is left out in full.
const DOMINANCE: f64 = 2.2;
/// Tall values are heaps if they lie at equal distances in this share of their runs of three. Chance
/// does that in one run of a hundred.
const EQUAL_DISTANCES: f64 = 1. / 6.;

#[derive(Clone, Copy)]
pub struct PointMass {
    /// Its place among the distinct values.
    pub place: usize,
    /// The count beyond what its neighbours have.
    pub excess: f64,
    /// Whether chance and the density's own shape fail to explain it.
    clear: bool,
}

impl PointMass {
    pub fn clear(place: usize, excess: f64) -> Self {
        Self { place, excess, clear: true }
    }

    /// The value at this place, set against its neighbours.
    fn at(distinct: &Distinct, place: usize) -> Self {
        let count = distinct.counts[place];
        let count_at =
            |offset: isize| distinct.counts.get(place.wrapping_add_signed(offset)).copied();
        let level_from_below = explained_count(count_at(-1), count_at(-2));
        let level_from_above = explained_count(count_at(1), count_at(2));
        let clear = exceeds_by_more_than_chance(count, level_from_below.max(level_from_above));

        // At either end, the one neighbour stands for both.
        let below = count_at(-1).or(count_at(1)).unwrap_or(count);
        let above = count_at(1).or(count_at(-1)).unwrap_or(count);
        let excess =
            if clear { (count - (below + above) / 2.).floor() } else { count - below.max(above) };
        Self { place, excess, clear }
    }
}

/// The count that the two nearest values on one side would explain: max(next·rise², second).
///
/// A peak of the density has shoulders, so their slope is allowed for: rise = (next − √next)/second,
/// and at least 1. The next count can be low by chance, and the second then shows the level.
fn explained_count(next: Option<f64>, second: Option<f64>) -> f64 {
    let Some(next) = next else { return 0. };
    let rise = (next - next.sqrt()) / second.unwrap_or(next);
    let extrapolated = next * rise.max(1.).powi(2);
    extrapolated.max(second.unwrap_or(0.))
}

/// Whether √count − √level > z·√(1 + level/count)/2, for z = `CERTAIN`.
///
/// The square root stabilises the variance of a Poisson count, at a standard deviation of ½. A high
/// level has as much noise again.
fn exceeds_by_more_than_chance(count: f64, level: f64) -> bool {
    let noise = (1. + level / count).sqrt() / 2.;
    count.sqrt() - level.sqrt() > CERTAIN * noise
}

#[derive(Clone, Copy)]
enum End {
    Low,
    High,
}

/// A guess that the `low` first and the `high` last values are codes. The rest are "the others".
#[derive(Clone, Copy)]
struct CodeGuess<'a> {
    distinct: &'a Distinct,
    low: usize,
    high: usize,
}

impl CodeGuess<'_> {
    /// The places of the guessed values that are frequent enough to be left out.
    fn places(self) -> impl Iterator<Item = usize> {
        let len = self.distinct.len();
        let at_the_ends = (0..self.low).chain(len - self.high..len);
        at_the_ends.filter(move |&place| self.distinct.counts[place] >= LEAST_COUNT)
    }

    fn remaining_rows(self) -> f64 {
        let coded_rows: f64 = self.places().map(|place| self.distinct.counts[place]).sum();
        self.distinct.observations - coded_rows
    }

    fn others(self) -> usize {
        self.distinct.len() - self.low - self.high
    }

    fn last_other(self) -> usize {
        self.distinct.len() - 1 - self.high
    }

    fn range_of_others(self) -> f64 {
        self.distinct.values[self.last_other()] - self.distinct.values[self.low]
    }

    /// Whether the others lie on a scale with most of its steps in use.
    fn others_fill_a_scale(self) -> bool {
        let range = self.range_of_others();
        let gaps = (self.low..self.last_other()).map(|k| self.distinct.gap(k));
        let least_gap = gaps.fold(range, f64::min);
        range < 1.5 * least_gap * (self.others() - 1) as f64
    }

    /// The place of the value with this rank, where ranks count inwards from an end.
    fn place(self, end: End, rank: usize) -> usize {
        match end {
            End::Low => rank,
            End::High => self.distinct.len() - 1 - rank,
        }
    }

    fn highest_count(self, end: End, ranks: Range<usize>) -> f64 {
        ranks.map(|rank| self.distinct.counts[self.place(end, rank)]).fold(0., f64::max)
    }

    fn distance(self, end: End, from_rank: usize, to_rank: usize) -> f64 {
        let value = |rank: usize| self.distinct.values[self.place(end, rank)];
        (value(to_rank) - value(from_rank)).abs()
    }

    fn holds(self) -> bool {
        self.holds_at(End::Low, self.low)
            && self.holds_at(End::High, self.high)
            && self.remaining_rows() >= LEAST_ROWS
    }

    /// Whether the outermost `codes` values at this end look like codes.
    fn holds_at(self, end: End, codes: usize) -> bool {
        if codes == 0 {
            return true;
        }
        let count = self.highest_count(end, 0..codes);
        let gap = self.distance(end, codes - 1, codes);
        self.stands_out_from_nearest(end, codes, count, gap) || self.lies_beyond_others(count, gap)
    }

    /// Whether both the codes' count and their gap are far above those of the nearest other values.
    fn stands_out_from_nearest(self, end: End, codes: usize, count: f64, gap: f64) -> bool {
        if self.others() <= NEAREST {
            return false;
        }
        let nearby_count = self.highest_count(end, codes..codes + NEAREST);
        let nearby_gap = self.distance(end, codes, codes + NEAREST) / NEAREST as f64;
        count > CODE_LEAD * (nearby_count + 1.) && gap > CODE_LEAD * nearby_gap
    }

    /// Whether the gap is longer than the others' whole range, and the count is no copied outlier's.
    fn lies_beyond_others(self, count: f64, gap: f64) -> bool {
        let is_far = gap > self.range_of_others() && count >= LEAST_COUNT;
        // Where every value is copied, so is an outlier. But the ties on a full scale are no copies.
        let is_frequent = || count > FAR_CODE_LEAD * self.remaining_rows() / self.others() as f64;
        is_far && (is_frequent() || self.others_fill_a_scale())
    }
}

/// Codes, such as −99 for a missing value: frequent values that lie well beyond the others. Those
/// explain nothing at such a distance, however frequent they are.
fn codes(distinct: &Distinct) -> Vec<PointMass> {
    let whole_value = |place| PointMass::clear(place, distinct.counts[place]);
    // The larger guesses come first, so that an outer code does not hide an inner one.
    for low in (0..=MOST_CODES).rev() {
        for high in (0..=MOST_CODES).rev() {
            let is_possible = low + high > 0 && low + high + LEAST_OTHERS <= distinct.len();
            let guess = CodeGuess { distinct, low, high };
            if is_possible && guess.holds() {
                return guess.places().map(whole_value).collect();
            }
        }
    }
    Vec::new()
}

/// The point masses, in ascending order.
pub fn find(distinct: &Distinct) -> Result<Vec<PointMass>> {
    if distinct.len() <= LEAST_OTHERS || distinct.counts[distinct.most_frequent] < LEAST_COUNT {
        return Ok(Vec::new());
    }
    let mut masses = fills::find(distinct)?;
    let add = |masses: &mut Vec<PointMass>, more: &[PointMass]| -> Result<()> {
        memory::extend(masses, more)?;
        // Of two findings for one value, the larger stands.
        masses.sort_unstable_by(|a, b| a.place.cmp(&b.place).then(b.excess.total_cmp(&a.excess)));
        masses.dedup_by_key(|mass| mass.place);
        Ok(())
    };
    add(&mut masses, &codes(distinct))?;
    let others = dominant(distinct, &masses)?;
    add(&mut masses, &others)?;
    Ok(masses)
}

/// The tied values that rise above their neighbours.
struct Peaks {
    /// Those that do so clearly, tallest first.
    tall: Vec<PointMass>,
    /// The largest excess among the rest.
    highest_bump: f64,
}

impl Peaks {
    fn besides(found: &[PointMass], distinct: &Distinct) -> Result<Self> {
        let is_found = |place: usize| found.binary_search_by_key(&place, |mass| mass.place).is_ok();
        let mut tall = Vec::new();
        let mut highest_bump = 0.;
        for (place, &count) in distinct.counts.iter().enumerate() {
            // An excess is less than its count, so most values can be neither tall nor the highest.
            let matters = count >= LEAST_COUNT || count > f64::max(highest_bump, 1.);
            if !matters || is_found(place) {
                continue;
            }
            let mass = PointMass::at(distinct, place);
            let other_rows = distinct.observations - distinct.counts[place];
            if mass.clear && other_rows >= LEAST_ROWS {
                memory::push(&mut tall, mass)?;
            } else if (1..distinct.len() - 1).contains(&place) {
                // A step up at either end is an edge of the density, and no rival to a point mass.
                highest_bump = mass.excess.max(highest_bump);
            }
        }
        tall.sort_by(|a, b| b.excess.total_cmp(&a.excess));
        Ok(Self { tall, highest_bump })
    }

    /// From 0 to 1: how surely the tallest `number` stand above all the rest.
    fn dominance(&self, number: usize) -> f64 {
        let lowest_excess = self.tall[number - 1].excess;
        let next_excess = self.tall.get(number).map_or(0., |mass| mass.excess);
        let rival_excess = next_excess.max(self.highest_bump);
        ramp(lowest_excess / rival_excess, DOMINANCE, DOMINANCE + 1.)
    }
}

/// Whether these values often lie at equal distances, as heaps of ages in tens do.
pub fn are_heaps(masses: &[PointMass], distinct: &Distinct) -> Result<bool> {
    let mut values = memory::collect(masses.iter().map(|mass| distinct.values[mass.place]))?;
    values.sort_unstable_by(f64::total_cmp);
    let is_even = |x: &&[f64]| {
        let ratio_of_gaps = (x[2] - x[1]) / (x[1] - x[0]);
        (ratio_of_gaps - 1.).abs() < 2. * lattice::TOLERANCE
    };
    let even_runs = values.windows(3).filter(is_even).count() as f64;
    Ok(even_runs > 0. && even_runs >= EQUAL_DISTANCES * values.windows(3).len() as f64)
}

/// How many of this number of distinct values can be point masses.
fn most_masses(values: usize) -> usize {
    let always_allowed = usize::from(values > LEAST_OTHERS);
    values.saturating_sub(ENOUGH_OTHERS).clamp(always_allowed, MOST_MASSES)
}

/// The values, besides those already `found`, that stand far above their neighbours.
fn dominant(distinct: &Distinct, found: &[PointMass]) -> Result<Vec<PointMass>> {
    let peaks = Peaks::besides(found, distinct)?;
    let candidates = most_masses(distinct.len() - found.len()).min(peaks.tall.len());

    // A value is believed as far as the most dominant group of tallest values that includes it.
    let mut beliefs = vec![0.; candidates];
    for number in 1..=candidates {
        let heaps = are_heaps(&peaks.tall[..number], distinct)?;
        let dominance = if heaps { 0. } else { peaks.dominance(number) };
        for belief in &mut beliefs[..number] {
            *belief = dominance.max(*belief);
        }
    }
    let believed_part = |(mass, belief): (&PointMass, f64)| PointMass {
        excess: (mass.excess * belief).floor(),
        ..*mass
    };
    Ok(peaks.tall.iter().zip(beliefs).map(believed_part).filter(|mass| mass.excess > 0.).collect())
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The rows that are left out, of `len` values with `level` rows each, but for the `tall` ones.
    fn excluded(len: usize, level: f64, tall: &[(usize, f64)]) -> f64 {
        let count =
            |k| tall.iter().find(|(place, _)| *place == k).map_or(level, |(_, count)| *count);
        let distinct = Distinct::of((0..len).map(|k| (k as f64, count(k))));
        find(&distinct).unwrap().iter().map(|mass| mass.excess).sum()
    }

    #[test]
    fn a_mass_stands_beyond_chance_among_ten_other_values() {
        assert_eq!([excluded(11, 100., &[(5, 170.)]), excluded(11, 100., &[(5, 150.)])], [70., 0.]);
    }

    #[test]
    fn at_least_three_other_values_must_remain() {
        assert_eq!([excluded(4, 100., &[(0, 900.)]), excluded(3, 100., &[(0, 900.)])], [800., 0.]);
    }

    #[test]
    fn a_code_lies_beyond_the_range_of_a_scale() {
        let codes = |first: f64, count: f64| {
            let scale = (1..=5).map(|k| (f64::from(k), 100.));
            let distinct = Distinct::of([(first, count)].into_iter().chain(scale));
            find(&distinct).unwrap().len()
        };
        assert_eq!([codes(-4., 25.), codes(-2., 25.), codes(-4., 4.)], [1, 0, 0]);
    }

    #[test]
    fn a_mass_must_dominate_the_other_bumps() {
        let beside_a_bump = |count| excluded(40, 100., &[(10, 140.), (25, count)]);
        assert_eq!([185., 230.].map(beside_a_bump), [0., 130.]);
    }

    #[test]
    fn evenly_spaced_heaps_are_no_masses() {
        assert_eq!(excluded(60, 10., &[(10, 200.), (20, 200.), (30, 200.)]), 0.);
        assert_eq!(excluded(60, 10., &[(10, 200.), (20, 200.), (37, 200.)]), 570.);
    }
}
