//! One sample against a law: both on even bins of probability, and the least likely value.

use super::extremes::Outliers;
use super::groups::{Group, Groups, halvings, merge_equal};
use super::probes::{Cdf, Span, Table};
use super::region::Region;
use super::values::{Value, Weight};
use crate::runtime::{Result, memory};
use crate::sample::leading;

/// Windows halve at most this often from half of the probability.
const MOST_HALVINGS: usize = 11;
/// A window of the widest kind counts as having at least this probability.
const LEAST_WINDOW: f64 = 0.25;
/// Among copies, a cell with this many times the mean probability holds an atom of the law. For a
/// density, chance makes one so large about twice in a million.
const ATOM: f64 = 8.;
/// Within this of 0 or 1, a computed F may be flat though the law is not.
const FAR_TAIL: f64 = 0.01;
/// No probability counts as less than F's own rounding error.
const TINY: f64 = 1e-16;

/// The sample and the law on the same groups.
pub struct Binned {
    pub groups: Groups,
    /// The least value of each group that has any, with the group's place.
    occupied: Vec<(f64, usize)>,
}

impl Binned {
    pub fn group_of(&self, value: f64) -> usize {
        let after = self.occupied.partition_point(|(low, _)| *low <= value);
        self.occupied[after.saturating_sub(1)].1
    }
}

/// Even bins of probability. A value's whole cell goes to the bin of its middle, so that a discrete
/// law keeps its exact probabilities.
struct Bins {
    groups: Vec<Group>,
    /// The probability up to here has been given to some bin.
    reached: f64,
}

impl Bins {
    fn new(count: usize) -> Result<Self> {
        let empty = |bin| Group { bin, low: f64::NAN, high: f64::NAN, ..Default::default() };
        Ok(Self { groups: memory::collect((0..count as i64).map(empty))?, reached: 0. })
    }

    #[inline(always)]
    fn place(&self, probability: f64) -> usize {
        ((probability * self.groups.len() as f64) as i32 as usize).min(self.groups.len() - 1)
    }

    /// Spreads the probability that lies in no value's cell evenly, up to `end`.
    #[inline(always)]
    fn fill_to(&mut self, end: f64) {
        let width = (self.groups.len() as f64).recip();
        for place in self.place(self.reached)..self.place(end) + 1 {
            let start = place as i32 as f64 * width;
            self.groups[place].null += (end.min(start + width) - self.reached.max(start)).max(0.);
        }
        self.reached = self.reached.max(end);
    }

    /// Adds the next value, and gives the place of its bin.
    #[inline(always)]
    fn add(&mut self, value: f64, weight: &Weight, cell: Span) -> usize {
        self.fill_to(cell.low);
        let (low, high) = (self.reached, self.reached.max(cell.high));
        let place = self.place(low.midpoint(high));
        let group = &mut self.groups[place];
        (group.low, group.high) = (group.low.min(value), value);
        group.null += high - low;
        group.weight.add(weight, 1.);
        self.reached = high;
        place
    }
}

/// With `copies`, a distinct value is one observation and a point of the law, unless the law has an atom there.
pub fn bin(table: &Table, cdf: &Cdf, copies: bool) -> Result<Binned> {
    let (side, plain) = (table.side, table.side.is_plain() && !table.is_tied());
    let (halvings, tails) = (halvings(side.size().recip(), MOST_HALVINGS), side.tails());
    let mut bins = Bins::new(4 << halvings)?;
    let count = bins.groups.len();
    // The bins beyond these two are lumped with them.
    let (mut first, mut last) = (0, count - 1);
    let mut k = 0;
    table.for_each(|Value { value, mut weight }| {
        let mut cell = cdf.cell(k);
        if copies && cell.length() * (table.values.len() as f64) < ATOM {
            weight = weight.as_one_observation();
            cell = Span { low: cdf.at_values[k], high: cdf.at_values[k] };
        }
        let place = bins.add(value, &weight, cell);
        first = if value <= tails.low { place } else { first };
        last = if value >= tails.high { place.min(last) } else { last };
        // In a plain sample the rest of the bin's values weigh the same, and are added at once.
        let ahead = &cdf.at_values[k + 1..];
        let rest = if plain { leading(ahead, |at| bins.place(at) <= place) } else { 0 };
        bins.groups[place].weight.add(&weight, rest as f64);
        bins.groups[place].high = table.values[k + rest];
        k += 1 + rest;
        rest
    });
    bins.fill_to(1.);
    // The tails leave the middle quarter of the law apart, or a sample that lay there would fit.
    let most = (3 * count / 8).max(1);
    let (first, last) = (first.min(most - 1), last.max(count - most));

    let (mut groups, mut occupied) = (bins.groups, Vec::new());
    for (place, group) in groups.iter_mut().enumerate() {
        group.weight.mass[1] = group.null;
        group.bin = place.clamp(first, last) as i64;
        if !group.low.is_nan() {
            occupied.push((group.low, group.bin as usize - first));
        }
    }
    start_empty_groups(&mut groups, table.values[0]);
    merge_equal(&mut groups);
    end_empty_groups(&mut groups, table.values[table.values.len() - 1]);
    Ok(Binned { groups: Groups::new(&[side], groups, halvings, LEAST_WINDOW), occupied })
}

/// A group without values starts at the value before it,
fn start_empty_groups(groups: &mut [Group], mut below: f64) {
    for group in groups {
        if group.low.is_nan() {
            group.low = below;
        } else {
            below = group.high;
        }
    }
}

/// and ends at the value after it.
fn end_empty_groups(groups: &mut [Group], mut above: f64) {
    for group in groups.iter_mut().rev() {
        group.high = if group.high.is_nan() { above } else { group.high };
        above = if group.weight.mass[0] > 0. { group.low } else { above };
    }
}

/// The least likely of the two end values, and of the isolated ones about which the law is flat.
///
/// The sample's share w of a range of probability q has the mean q. By Markov's inequality, q/w is a
/// p-value whatever the weights and the dependence. It is doubled for the two ends, and w is that
/// of one row.
pub fn least_likely(table: &Table, cdf: &Cdf) -> Outliers {
    let at = |value: f64| Region { low: value, high: value, excess: 1. };
    let mut outlier = Outliers { pvalue: f64::INFINITY, region: at(f64::NAN), at_an_end: true };
    let (mut k, mut number, last) = (0, 0, table.values.len() - 1);
    table.for_each(|Value { value, weight }| {
        if table.checked.get(number) == Some(&k) {
            let reach = cdf.reach(number);
            let at_an_end = k == 0 || k == last;
            let flat = reach.length() == 0. && (FAR_TAIL..1. - FAR_TAIL).contains(&reach.low);
            let below = if k == 0 { reach.high } else { 1. };
            let above = if k == last { 1. - reach.low } else { 1. };
            let probability = if flat && !at_an_end { 0. } else { below.min(above) };
            let pvalue = 2. * probability.max(TINY) * weight.mass[0] / weight.square[0];
            if pvalue < outlier.pvalue {
                outlier = Outliers { pvalue, region: at(value), at_an_end };
            }
            number += 1;
        }
        let next_checked = table.checked.get(number).filter(|_| !table.is_tied());
        let spared = next_checked.map_or(0, |next| next - k - 1);
        k += 1 + spared;
        spared
    });
    outlier
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::sample::testing::{as_they_are, sorted};

    /// Applies `task` to these values and this law.
    fn against<T>(x: &[f64], law: fn(f64) -> f64, task: fn(&Table, &Cdf) -> T) -> T {
        let sample = sorted(x);
        let table = Table::new(as_they_are(&sample), 0.).unwrap();
        let at = |points: &[f64]| points.iter().map(|x| law(*x)).collect::<Vec<_>>();
        let (at_values, at_probes) = (at(&table.values), at(&table.probes().unwrap()));
        task(&table, &Cdf::new(&table, &at_values, &at_probes).unwrap())
    }

    fn uniform(x: f64) -> f64 {
        (x / 4.).clamp(0., 1.)
    }

    #[test]
    fn rounded_values_get_the_probabilities_of_their_cells() {
        let x = [0., 0., 1., 1., 2., 2., 3., 3., 4., 4.];
        let all = against(&x, uniform, |table, cdf| bin(table, cdf, false).unwrap());
        let nulls = all.groups.groups.iter().map(|group| group.null).filter(|null| *null > 0.);
        assert_eq!(nulls.collect::<Vec<_>>(), [0.125, 0.25, 0.25, 0.25, 0.125]);
    }

    #[test]
    fn a_value_on_the_edge_of_the_support_is_possible_and_one_beyond_it_is_not() {
        let pvalue = |first| against(&[first, 1., 2., 3.], uniform, least_likely);
        // The reach of 0 holds the probability 1/8, and the row has the weight 1/4.
        assert!((pvalue(0.).pvalue - 1.).abs() < 1e-9);
        assert!(pvalue(-2.).pvalue < 1e-14 && pvalue(-2.).region.low == -2.);
    }
}
