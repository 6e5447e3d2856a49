//! Stage 3: finds point masses, a few values recorded far more often than any others.

use std::ops::Range;

use super::distinct::Distinct;
use super::evidence::{CERTAIN, ramp};
use super::lattice;
use crate::error::Result;
use crate::memory;

/// More tall values than this are a pattern of heaps, or copies.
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
    fn at(distinct: &Distinct, place: usize) -> Self {
        let count = distinct.counts[place];
        let near = |offset: isize| distinct.counts.get(place.wrapping_add_signed(offset)).copied();
        // A peak of the density has shoulders; allow for their slope.
        let explained = |side: isize| {
            let (Some(next), far) = (near(side), near(2 * side)) else { return 0. };
            let rise = (next - next.sqrt()) / far.unwrap_or(next);
            // Both neighbours can be low by chance; the next ones then show the level.
            (next * rise.max(1.).powi(2)).max(far.unwrap_or(0.))
        };
        let sides = [near(-1).or(near(1)), near(1).or(near(-1))].map(|side| side.unwrap_or(count));
        let (level, usual) = (explained(-1).max(explained(1)), (sides[0] + sides[1]) / 2.);
        // The square root of a count has the standard deviation ½, and so has a high level's.
        let noise = (1. + level / count).sqrt() / 2.;
        let clear = count.sqrt() - level.sqrt() > CERTAIN * noise;
        let excess = if clear { (count - usual).floor() } else { count - sides[0].max(sides[1]) };
        Self { place, excess, clear }
    }
}

fn could_be_clear(count: f64) -> bool {
    2. * count.sqrt() > CERTAIN
}

/// Codes, such as −99 for a missing value: frequent values that lie well beyond the others. Those
/// explain nothing at such a distance, however frequent they are.
fn codes(distinct: &Distinct) -> Vec<PointMass> {
    let (x, counts, len) = (&distinct.values, &distinct.counts, distinct.len());
    let ends = (0..=MOST_CODES).rev().flat_map(|low| (0..=MOST_CODES).rev().map(move |k| (low, k)));
    let mut candidates =
        ends.filter(|(low, high)| low + high > 0 && low + high + LEAST_OTHERS <= len);
    let found = candidates.find_map(|(low, high)| {
        let places = (0..low).chain(len - high..len).filter(|&k| could_be_clear(counts[k]));
        let rest = distinct.observations - places.clone().map(|k| counts[k]).sum::<f64>();
        let (range, others) = (x[len - 1 - high] - x[low], len - low - high);
        // `at` counts the places from this end.
        let coded = |number: usize, at: &dyn Fn(usize) -> usize| {
            let tallest = |ranks: Range<usize>| ranks.map(|k| counts[at(k)]).fold(0., f64::max);
            let distance = |from: usize, to: usize| (x[at(to)] - x[at(from)]).abs();
            let (count, gap) = (tallest(0..number), distance(number - 1, number));
            let stands_out = others > NEAREST && {
                let step = distance(number, number + NEAREST) / NEAREST as f64;
                let tall = count > CODE_LEAD * (tallest(number..number + NEAREST) + 1.);
                tall && gap > CODE_LEAD * step
            };
            // Where every value is copied, so is an outlier. Not so on a scale with most steps in use.
            let on_a_scale = || {
                let least_gap =
                    (low..len - 1 - high).map(|k| distinct.gap(k)).fold(range, f64::min);
                range < 1.5 * least_gap * (others - 1) as f64
            };
            let far = gap > range && could_be_clear(count);
            stands_out || (far && (count > FAR_CODE_LEAD * rest / others as f64 || on_a_scale()))
        };
        let both = (low == 0 || coded(low, &|k| k)) && (high == 0 || coded(high, &|k| len - 1 - k));
        (both && rest >= LEAST_ROWS).then_some(places)
    });
    let code = |place| PointMass { place, excess: counts[place], clear: true };
    found.into_iter().flatten().map(code).collect()
}

/// The point masses, tallest first.
pub fn find(distinct: &Distinct) -> Result<Vec<PointMass>> {
    if distinct.len() <= LEAST_OTHERS || !distinct.counts.iter().copied().any(could_be_clear) {
        return Ok(Vec::new());
    }
    let mut masses = codes(distinct);
    masses.extend(dominant(distinct, &masses)?);
    masses.sort_by(|a, b| b.excess.total_cmp(&a.excess));
    Ok(masses)
}

/// The values, besides the `codes`, that stand far above their neighbours.
fn dominant(distinct: &Distinct, codes: &[PointMass]) -> Result<Vec<PointMass>> {
    let others = distinct.len() - codes.len();
    let most =
        others.saturating_sub(ENOUGH_OTHERS).clamp(usize::from(others > LEAST_OTHERS), MOST_MASSES);
    let is_code = |place: usize| codes.iter().any(|code| code.place == place);
    let tied = (0..distinct.len()).filter(|&place| distinct.counts[place] > 1. && !is_code(place));
    let (mut tall, mut highest_bump) = (Vec::new(), 0.);
    for mass in tied.map(|place| PointMass::at(distinct, place)) {
        if mass.clear && distinct.observations - distinct.counts[mass.place] >= LEAST_ROWS {
            memory::push(&mut tall, mass)?;
        } else if (1..distinct.len() - 1).contains(&mass.place) {
            // A step up at either end is an edge of the density, and no rival to a point mass.
            highest_bump = mass.excess.max(highest_bump);
        }
    }
    tall.sort_by(|a, b| b.excess.total_cmp(&a.excess));
    // From 0 to 1: how surely the tallest `count` stand above all the rest.
    let dominance = |count: usize| {
        let next = tall.get(count).map_or(0., |mass| mass.excess);
        ramp(tall[count - 1].excess / next.max(highest_bump), DOMINANCE, DOMINANCE + 1.)
    };
    // Three tall values at equal distances are heaps, as of ages in tens.
    let heaps = |count: usize| {
        let mut values: Vec<_> =
            tall[..count].iter().map(|mass| distinct.values[mass.place]).collect();
        values.sort_unstable_by(f64::total_cmp);
        let even = |x: &[f64]| ((x[2] - x[1]) / (x[1] - x[0]) - 1.).abs() < 2. * lattice::TOLERANCE;
        values.windows(3).any(even)
    };
    let mut beliefs = vec![0.; most.min(tall.len())];
    for count in (1..=beliefs.len()).filter(|&count| !heaps(count)) {
        beliefs[..count].iter_mut().for_each(|belief| *belief = dominance(count).max(*belief));
    }
    let cut = |(mass, belief): (&PointMass, f64)| PointMass {
        excess: (mass.excess * belief).floor(),
        ..*mass
    };
    Ok(tall.iter().zip(beliefs).map(cut).filter(|mass| mass.excess > 0.).collect())
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The rows that are left out, of `len` values with `level` rows each, but for the `tall` ones.
    fn excluded(len: usize, level: f64, tall: &[(usize, f64)]) -> f64 {
        let count =
            |k| tall.iter().find(|(place, _)| *place == k).map_or(level, |(_, count)| *count);
        let distinct = Distinct::new((0..len).map(|k| (k as f64, count(k)))).unwrap();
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
            let distinct = Distinct::new([(first, count)].into_iter().chain(scale)).unwrap();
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
