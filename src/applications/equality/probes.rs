//! Where a distribution function F is needed, and what its values there say of the sample's.
//!
//! A law is read between the values, so that neither a rounding step nor a jump has to be found.
//! Python evaluates F at the points that `Table::probes` asks for.

use std::borrow::Cow;

use super::coarsening::Coarsening;
use super::side::Side;
use super::values::{Value, Values, Weight};
use crate::runtime::{Result, memory, require};

/// A value with no neighbour within this share of the spread is checked for lying in a gap of the law.
const ISOLATED: f64 = 0.1;
/// Such values are looked for among this many at a time.
const RUN: usize = 64;
/// A law has an atom at a value if this share of the value's cell holds half of its probability.
const ATOM_WIDTH: f64 = 0.01;
/// Arithmetic may have moved a value by this share of the sample's range, as onto the end of a law.
const NOISE: f64 = 1e-13;
/// Doubles cannot hold the midpoints between values that differ in their last bits alone, as those at a
/// pole do. A tied sample that has such values is read without these bits,
const LAST_BITS: u32 = 12;
/// unless its range is under this share of its magnitude, so that they matter.
const LEAST_RANGE: f64 = 1e-6;

/// A range of values, or the values of F at its ends.
#[derive(Clone, Copy)]
pub struct Span {
    pub low: f64,
    pub high: f64,
}

impl Span {
    pub fn length(&self) -> f64 {
        self.high - self.low
    }
}

/// One sample's distinct values, rounded to the step that the caller stated, if any.
pub struct Table<'a> {
    pub side: Side<'a>,
    pub coarsening: Option<Coarsening>,
    /// How many of each value's last bits are rounded away.
    dropped_bits: u32,
    pub values: Cow<'a, [f64]>,
    /// Whether each value has several rows. It is empty if none has.
    repeated: Vec<bool>,
    most_frequent: usize,
    /// Half the least gap. Rounded values are whole steps apart, so it is at least half a step.
    least_reach: f64,
    /// The places of the values that are checked singly: the two ends, and the isolated ones.
    pub checked: Vec<usize>,
}

/// `LAST_BITS` if two values differ in no more than those, and else zero.
fn bits_to_drop(x: &[f64]) -> u32 {
    let (low, high) = (x[0], x[x.len() - 1]);
    let are_close = |pair: &[f64]| {
        pair[0] < pair[1] && pair[0].to_bits().abs_diff(pair[1].to_bits()) < 1 << LAST_BITS
    };
    let is_wide = high - low > LEAST_RANGE * low.abs().max(high.abs());
    if is_wide && x.windows(2).any(are_close) { LAST_BITS } else { 0 }
}

impl<'a> Table<'a> {
    pub fn new(side: Side<'a>, stated: f64) -> Result<Self> {
        let (x, spacing) = (side.sample.values(), side.spacing);
        require(!x.is_empty(), "a sample has values")?;
        let mut table = Self {
            side,
            // On the sample's own lattice there is nothing to round.
            coarsening: Coarsening::of(&[side], stated).filter(|_| stated > side.recording.lattice),
            dropped_bits: 0,
            values: x.into(),
            repeated: Vec::new(),
            most_frequent: 0,
            least_reach: 0.,
            checked: Vec::new(),
        };
        // An untied sample lends its own values.
        if stated > 0. || spacing.tied {
            table.dropped_bits = if table.coarsening.is_none() { bits_to_drop(x) } else { 0 };
            table.list_distinct_values()?;
        }
        let values = &table.values;
        let gap = |k: usize| values[k + 1] - values[k];
        let last = values.len() - 1;
        let least_gap = match table.coarsening {
            Some(coarsening) => coarsening.step,
            // A constant sample reaches no further than single precision could have moved it.
            None if last == 0 => (2. * f64::from(f32::EPSILON) * values[0].abs()).max(1e-300),
            None if !table.is_tied() => spacing.least_gap.min(f64::MAX),
            None => (0..last).map(gap).fold(f64::MAX, f64::min),
        };
        // A range that is short as a whole has no isolated value, which spares most of a large sample.
        let apart = ISOLATED * spacing.spread;
        let starts =
            (1..last).step_by(RUN).filter(|&k| values[last.min(k + RUN)] - values[k] > apart);
        let inner = starts.flat_map(|k| k..last.min(k + RUN));
        let isolated = inner.filter(|&k| gap(k - 1) > apart && gap(k) > apart);
        let checked =
            memory::collect([0].into_iter().chain(isolated).chain((last > 0).then_some(last)))?;
        Ok(Self { least_reach: least_gap / 2., checked, ..table })
    }

    fn list_distinct_values(&mut self) -> Result<()> {
        let mut values = memory::with_capacity(2 * self.side.sample.len())?;
        let mut repeated = memory::with_capacity(2 * self.side.sample.len())?;
        let (mut most_frequent, mut most_rows) = (0, 0.);
        self.for_each(|Value { value, weight }| {
            if weight.rows > most_rows {
                (most_frequent, most_rows) = (values.len(), weight.rows);
            }
            values.push(value);
            repeated.push(weight.rows > 1.);
            0
        });
        (self.values, self.repeated, self.most_frequent) = (values.into(), repeated, most_frequent);
        require(!self.values.is_empty(), "a sample has values")
    }

    /// A row's value as the table has it, but for any coarsening.
    #[inline(always)]
    pub fn read(&self, value: f64) -> f64 {
        let unit = 1u64 << self.dropped_bits;
        let rounded = f64::from_bits((value.to_bits() + unit / 2) & !(unit - 1));
        if rounded.is_finite() { rounded } else { value }
    }

    /// Gives each value with its weight, in order. Without ties, `visit` may ask to be spared some of
    /// the values that follow, by returning their number.
    #[inline(always)]
    pub fn for_each(&self, mut visit: impl FnMut(Value) -> usize) {
        if let Some(coarsening) = self.coarsening {
            return coarsening.apply(Values::new(&[self.side], 0.), |value| _ = visit(value));
        }
        let (sample, scale, mut next) = (self.side.sample, self.side.size().recip(), 0);
        while let Some(value) = sample.values().get(next).map(|&value| self.read(value)) {
            let mut weight = Weight::default();
            while self.read(sample.padded()[next]) == value {
                weight.add_entry(sample.entry(next), 0, scale);
                next += 1;
            }
            next += visit(Value { value, weight });
        }
    }

    pub fn is_tied(&self) -> bool {
        !self.repeated.is_empty()
    }

    /// Half way to each neighbour. At an end it mirrors the other half.
    fn between_midpoints(&self, k: usize) -> Span {
        let x = self.values[k];
        let half_gap = |other: usize| self.values.get(other).map(|y| (y / 2. - x / 2.).abs());
        let (below, above) = (half_gap(k.wrapping_sub(1)), half_gap(k + 1));
        Span {
            // Between neighbouring doubles the midpoint may round up to the value itself.
            low: (x - below.or(above).unwrap_or(self.least_reach)).min(x.next_down()),
            high: x + above.or(below).unwrap_or(self.least_reach),
        }
    }

    fn nearby(&self, k: usize) -> Span {
        Span { low: self.values[k] - self.least_reach, high: self.values[k] + self.least_reach }
    }

    /// What a value of a tied sample stands for. Where a value repeats, the steps are full, however
    /// uneven they are. A single value may have empty steps beside it, which are not its own.
    fn cell(&self, k: usize) -> Span {
        let full = self.repeated[k] && self.coarsening.is_none();
        if full { self.between_midpoints(k) } else { self.nearby(k) }
    }

    /// Where a checked value could have come from.
    fn reach(&self, k: usize) -> Span {
        let at_an_end = k == 0 || k + 1 == self.values.len();
        let span =
            if at_an_end && !self.is_tied() { self.nearby(k) } else { self.between_midpoints(k) };
        let noise = NOISE * self.values[self.values.len() - 1] - NOISE * self.values[0];
        Span { low: span.low - noise, high: span.high + noise }
    }

    /// The spans at whose ends F is needed: each checked value's reach, and in a tied sample also
    /// each value's cell and a sliver about the most frequent value.
    fn spans(&self) -> impl Iterator<Item = Span> {
        let sliver = self.is_tied().then(|| {
            let (x, cell) = (self.values[self.most_frequent], self.cell(self.most_frequent));
            let half = ATOM_WIDTH * (x - cell.low).min(cell.high - x);
            Span { low: (x - half).min(x.next_down()), high: x + half }
        });
        let cells = (0..self.repeated.len()).map(|k| self.cell(k));
        self.checked.iter().map(|&k| self.reach(k)).chain(cells).chain(sliver)
    }

    /// The points besides the `values` at which F is needed.
    pub fn probes(&self) -> Result<Vec<f64>> {
        let ends = self.spans().flat_map(|span| [span.low, span.high]);
        memory::collect(ends.map(|point| point.clamp(f64::MIN, f64::MAX)))
    }
}

/// F at a table's values and at its probes.
pub struct Cdf<'a> {
    table: &'a Table<'a>,
    pub at_values: &'a [f64],
    at_probes: &'a [f64],
}

impl<'a> Cdf<'a> {
    pub fn new(table: &'a Table, at_values: &'a [f64], at_probes: &'a [f64]) -> Result<Self> {
        let fits = at_values.len() == table.values.len();
        require(fits && at_probes.len() == 2 * table.spans().count(), "F at each probe")?;
        Ok(Self { table, at_values, at_probes })
    }

    /// Over the span of this number, which lies about the value `k`. A caller's function may be
    /// anything beyond the data, so it is held between its values at the neighbours.
    fn over(&self, span: usize, k: usize) -> Span {
        let at = self.at_values[k];
        let before = k.checked_sub(1).map_or(0., |before| self.at_values[before]);
        let after = self.at_values.get(k + 1).copied().unwrap_or(1.);
        let low = self.at_probes[2 * span].max(before).min(at);
        Span {
            // A function that looks its values up in a table may repeat the first one below it.
            low: if k == 0 && low == at && self.table.is_tied() { 0. } else { low },
            high: self.at_probes[2 * span + 1].min(after).max(at),
        }
    }

    /// The probabilities that the value `k` fills. In an untied sample that is the one point F(x).
    #[inline(always)]
    pub fn cell(&self, k: usize) -> Span {
        if self.table.is_tied() {
            return self.over(self.table.checked.len() + k, k);
        }
        Span { low: self.at_values[k], high: self.at_values[k] }
    }

    /// The probabilities within reach of the checked value of this number.
    pub fn reach(&self, number: usize) -> Span {
        self.over(number, self.table.checked[number])
    }

    /// Whether the law jumps at the most frequent value, and so accounts for its ties.
    pub fn explains_ties(&self) -> bool {
        let (top, sliver) = (self.table.most_frequent, self.at_probes.len() / 2 - 1);
        self.table.is_tied() && self.over(sliver, top).length() > self.cell(top).length() / 2.
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::sample::testing::{as_they_are, sorted};

    #[test]
    fn a_repeated_value_reaches_its_midpoints_and_a_single_one_half_the_least_gap() {
        let sample = sorted(&[0., 0., 4., 5., 9., 9.]);
        let table = Table::new(as_they_are(&sample), 0.).unwrap();
        let cells = [0, 1, 2, 3].map(|k| [table.cell(k).low, table.cell(k).high]);
        assert_eq!(cells, [[-2., 2.], [3.5, 4.5], [4.5, 5.5], [7., 11.]]);
    }

    #[test]
    fn a_jump_a_rounding_error_from_its_value_is_in_the_cell() {
        let sample = sorted(&[0.1, 0.3, 0.3, 0.3, 0.5]);
        let table = Table::new(as_they_are(&sample), 0.).unwrap();
        let law = |points: &[f64]| points.iter().map(|x| f64::from(*x >= 0.1 * 3.)).collect();
        let [at_values, at_probes]: [Vec<_>; 2] =
            [law(&table.values), law(&table.probes().unwrap())];
        let cdf = Cdf::new(&table, &at_values, &at_probes).unwrap();
        assert!(at_values[1] == 0. && cdf.cell(1).length() == 1. && cdf.explains_ties());
    }
}
