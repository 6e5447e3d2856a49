//! Finds point masses, a few values recorded far more often than any others.

use super::distinct::Distinct;
use super::evidence::{CERTAIN, ramp};
use super::{fills, lattice};
use crate::runtime::{Result, memory};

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
/// Codes have gap > `CODE_LEAD`·gap′ and count > `CODE_LEAD`·(count′ + 1), where the `LEAST_OTHERS`
/// nearest values have the mean gap gap′ and the highest count count′. Copied outliers seldom have both.
const CODE_LEAD: f64 = 4.;
/// A point mass rises this many times as far above its neighbours as any other value does. With one
/// more, it is left out in full.
const DOMINANCE: f64 = 2.2;
/// Tall values are heaps if the share `EQUAL_DISTANCES` of their runs of three have gaps that agree to
/// within the share `SAME_GAP`. Chance does that in one run of a thousand.
const EQUAL_DISTANCES: f64 = 1. / 6.;
const SAME_GAP: f64 = 0.002;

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

/// How many of the values at these places, which run inwards from one end, are codes.
///
/// A code, such as −99 for a missing value, is a frequent value well beyond the others. Those explain
/// nothing at such a distance. On a lattice their own ties are no sign of copies, so any count will do.
fn codes_at_end(distinct: &Distinct, inwards: impl Iterator<Item = usize>) -> usize {
    let places: Vec<_> = inwards.take(MOST_CODES + LEAST_OTHERS).collect();
    let distance = |a: usize, b: usize| (distinct.values[a] - distinct.values[b]).abs();
    let highest = |places: &[usize]| places.iter().map(|&k| distinct.counts[k]).fold(0., f64::max);
    let are_codes = |&number: &usize| {
        let (codes, others) = places.split_at(number);
        let Some(&[first, second, third]) = others.first_chunk() else { return false };
        let is_far = distance(codes[number - 1], first) > CODE_LEAD * distance(first, third) / 2.;
        let is_frequent = highest(codes) > CODE_LEAD * (highest(&[first, second, third]) + 1.);
        let on_lattice = || {
            lattice::is_even([first, second, third].map(|k| distinct.values[k]))
                || lattice::holds_most(distinct, lattice::least_gap(distinct))
        };
        is_far && highest(codes) >= LEAST_COUNT && (is_frequent || on_lattice())
    };
    // The larger numbers come first, so that an outer code does not hide an inner one.
    (1..=MOST_CODES.min(places.len())).rev().find(are_codes).unwrap_or(0)
}

/// The codes at both ends, as far as they are frequent enough to be left out.
fn codes(distinct: &Distinct) -> Vec<PointMass> {
    let len = distinct.len();
    let low = codes_at_end(distinct, 0..len);
    let high = codes_at_end(distinct, (low..len).rev());
    let at_the_ends = (0..low).chain(len - high..len);
    let mut codes: Vec<_> = at_the_ends.map(|k| PointMass::clear(k, distinct.counts[k])).collect();
    codes.retain(|code| code.excess >= LEAST_COUNT);
    if distinct.observations - rows_in(&codes) >= LEAST_ROWS { codes } else { Vec::new() }
}

pub fn rows_in(masses: &[PointMass]) -> f64 {
    masses.iter().map(|mass| mass.excess).sum()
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
    let is_even = |x: &&[f64]| ((x[2] - x[1]) / (x[1] - x[0]) - 1.).abs() < SAME_GAP;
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
        rows_in(&find(&distinct).unwrap())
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
