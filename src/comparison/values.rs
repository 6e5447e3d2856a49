//! The distinct values of two samples, as the test takes them.
//!
//! Each sample keeps every row. What its ties show can only merge copies into one unit, or coarsen
//! both samples alike, and neither can make equal samples look different.

use crate::error::Result;
use crate::quantiles::Ranked;
use crate::recording::Ties;
use crate::sample::Sample;

/// Weights count as unequal in full once they cost this share of the effective size.
const UNEQUAL_LOSS: f64 = 0.1;
/// Heavy weights in a tail are seldom drawn, so a sample understates their variance. Each tail is
/// lumped together until it holds this many effective rows, or this share of all.
const TAIL_ROWS: f64 = 25.;
const TAIL_SHARE: f64 = 0.25;
/// A value with this many effective rows, or that share, is no part of a tail.
const TALL_ROWS: f64 = 100.;
/// Values closer than this share of a rounding step are one value, computed in two ways.
const SAME_VALUE: f64 = 1e-3;
/// A value that fills less than this of a cell does so by rounding errors.
const ON_EDGE: f64 = 1e-4;
/// A chain of values that are each that close to the next ends after this many such distances.
const CHAIN: f64 = 12.;
/// Counts with a common factor up to this come from a join or a file read twice, given this many of
/// them. A larger factor is more likely that of a table in round numbers.
const MOST_FACTOR: f64 = 4.;
const FACTOR_VALUES: f64 = 5.;

#[derive(Clone, Copy)]
pub struct Side<'a> {
    pub sample: &'a Sample,
    pub ties: Ties,
    /// Whether each value is one row of weight 1, with no step. Runs of them can be taken at once.
    pub plain: bool,
}

/// Sums over the independent rows at a value, or in a range. Each sample's weights add up to 1.
#[derive(Clone, Copy, Default)]
pub struct Weight {
    pub mass: [f64; 2],
    /// The sums of the weights' squares, and of their fourth powers in both samples.
    pub square: [f64; 2],
    pub fourth: f64,
}

impl Weight {
    #[inline(always)]
    pub fn add(&mut self, other: &Self, share: f64) {
        for side in 0..2 {
            self.mass[side] += share * other.mass[side];
            self.square[side] += share * other.square[side];
        }
        self.fourth += share * other.fourth;
    }

    pub fn difference(&self) -> f64 {
        self.mass[0] - self.mass[1]
    }
}

#[derive(Clone, Copy)]
pub struct Value {
    /// For a run of values, the last.
    pub value: f64,
    pub weight: Weight,
    /// The number of rows, and of the independent units that they make.
    pub rows: f64,
    pub units: f64,
}

/// From 0 to 1: how far the weights of `units` rows differ, given their `effective` number.
pub fn inequality(effective: f64, units: f64) -> f64 {
    ((1. - effective / units) / UNEQUAL_LOSS).clamp(0., 1.)
}

impl Side<'_> {
    pub fn size(&self) -> f64 {
        self.sample.weight_sums().effective
    }

    pub fn median(&self) -> Result<f64> {
        let ranked = Ranked::new(self.sample)?;
        Ok(ranked.at((ranked.len - 1) / 2).midpoint(ranked.at(ranked.len / 2)))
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
        let (wanted, rows) =
            (self.tail_rows(), if square > 0. { mass * mass / square } else { 0. });
        if wanted <= rows.max(1.) {
            return square;
        }
        let heaviest = self.sample.entries().map(|entry| entry.weight).fold(0., f64::max);
        square.max(null * heaviest / self.size() * (1. - rows / wanted))
    }

    /// The values up to the first, and from the second on, are each taken as one. NaN if none are.
    pub fn tails(&self) -> [f64; 2] {
        let (sample, sums, wanted) = (self.sample, self.sample.weight_sums(), self.tail_rows());
        let end = |place: &dyn Fn(usize) -> usize, outward: fn(f64) -> f64| {
            let (mut mass, mut square, mut beyond) = (0., 0., 0.);
            for k in 0..sample.len() {
                let entry = sample.entry(place(k));
                (mass, square) = (mass + entry.mass(), square + entry.square());
                if k + 1 == sample.len() || sample.values()[place(k + 1)] != entry.value {
                    if mass * mass >= wanted * square {
                        // A tall value, such as the zero of a sparse column, stays apart.
                        let tall = mass - beyond > TALL_ROWS.min(TAIL_SHARE * sums.effective);
                        return if tall { outward(entry.value) } else { entry.value };
                    }
                    beyond = mass;
                }
            }
            f64::NAN
        };
        if wanted <= 1. {
            return [f64::NAN; 2];
        }
        [end(&|k| k, f64::next_down), end(&|k| sample.len() - 1 - k, f64::next_up)]
    }
}

/// The number of times that every row of this sample seems to have been copied.
fn common_factor(sides: &[Side], side: usize) -> f64 {
    let Some(own) = sides.get(side) else { return 1. };
    let (factor, rows) = (own.ties.factor, own.sample.weight_sums().observations);
    let alike = sides.iter().filter(|other| other.ties.factor == factor);
    let values = alike.map(|other| other.ties.values).sum::<f64>();
    let each_once = rows == factor * own.ties.values && own.ties.values >= 4.;
    if (2. ..=MOST_FACTOR).contains(&factor) && (values >= FACTOR_VALUES || each_once) {
        factor
    } else {
        1.
    }
}

/// The ascending values of one sample or two.
pub struct Distinct<'a, Shared> {
    sides: &'a [Side<'a>],
    shared: Shared,
    x: [&'a [f64]; 2],
    /// What makes each sample's weights add up to 1, and its `common_factor`.
    scales: [f64; 2],
    factors: [f64; 2],
    tolerance: f64,
    /// The next entry of each sample, and the number of values so far.
    next: [usize; 2],
    pub index: usize,
}

/// `shared` says whether the value of this index is one that the other sample's law gives too, if
/// there is no other sample to show it.
pub fn distinct<'a, Shared>(sides: &'a [Side], shared: Shared) -> Distinct<'a, Shared>
where
    Shared: Fn(usize) -> bool,
{
    let steps = sides.iter().map(|side| side.ties.causes.step).filter(|step| *step > 0.);
    let noise = sides.iter().map(|side| side.ties.noise).fold(0., f64::max);
    Distinct {
        sides,
        shared,
        x: [0, 1].map(|k| sides.get(k).map_or(&[f64::INFINITY][..], |side| side.sample.padded())),
        scales: [0, 1].map(|k| sides.get(k).map_or(0., |side| side.size().recip())),
        factors: [0, 1].map(|k| common_factor(sides, k)),
        tolerance: noise.max(SAME_VALUE * steps.reduce(f64::min).unwrap_or(0.)),
        next: [0; 2],
        index: 0,
    }
}

impl<Shared> Distinct<'_, Shared> {
    /// For plain samples: the values that each has next.
    pub fn ahead(&self) -> [&[f64]; 2] {
        [0, 1].map(|k| &self.x[k][self.next[k]..])
    }

    /// For plain samples: that many rows of each at once, not none of both.
    pub fn run(&mut self, counts: [usize; 2]) -> Value {
        let rows = counts.map(|count| count as i64 as f64);
        let sums = |power: i32| [0, 1].map(|k| rows[k] * self.scales[k].powi(power));
        let weight = Weight { mass: sums(1), square: sums(2), fourth: sums(4).iter().sum() };
        let last = |k: usize| if counts[k] > 0 { self.ahead()[k][counts[k] - 1] } else { f64::MIN };
        let (value, rows) = (last(0).max(last(1)), rows[0] + rows[1]);
        self.next = [0, 1].map(|k| self.next[k] + counts[k]);
        self.index += counts[0] + counts[1];
        Value { value, weight, rows, units: rows }
    }
}

impl<Shared: Fn(usize) -> bool> Iterator for Distinct<'_, Shared> {
    type Item = Value;

    #[inline(always)]
    fn next(&mut self) -> Option<Value> {
        let Self { sides, ref shared, x, scales, factors, tolerance, ref mut next, ref mut index } =
            *self;
        let value = Some(x[0][next[0]].min(x[1][next[1]])).filter(|value| value.is_finite())?;
        let (mut weight, mut rows, mut fourths) = (Weight::default(), [0.; 2], [0.; 2]);
        let mut last = value;
        loop {
            let side = usize::from(x[1][next[1]] < x[0][next[0]]);
            let candidate = x[side][next[side]];
            if !(candidate - last <= tolerance && candidate - value <= CHAIN * tolerance) {
                break;
            }
            let entry = sides[side].sample.entry(next[side]);
            let square = (entry.weight * scales[side]).powi(2);
            weight.mass[side] += entry.mass() * scales[side];
            weight.square[side] += square * entry.count;
            fourths[side] += square * square * entry.count;
            rows[side] += entry.count;
            (next[side], last) = (next[side] + 1, candidate);
        }
        let mut units = rows[0] + rows[1];
        for side in (0..2).filter(|&side| rows[side] > 1.) {
            let in_both = rows[1 - side] > 0. || shared(*index);
            let copies = sides[side].ties.copies[usize::from(in_both)]
                .clamp(factors[side].min(rows[side]), rows[side]);
            let (mass, square) = (weight.mass[side], &mut weight.square[side]);
            *square = (*square * copies).min(mass * mass);
            fourths[side] = (fourths[side] * copies.powi(3)).min(*square * *square);
            units -= rows[side] - rows[side] / copies;
        }
        (weight.fourth, *index) = (fourths[0] + fourths[1], *index + 1);
        Some(Value { value, weight, rows: rows[0] + rows[1], units })
    }
}

/// Rounds both samples to the coarser one's step, so that unequal rounding is no difference.
#[derive(Clone, Copy)]
pub struct Coarsening {
    origin: f64,
    step: f64,
    /// The finer step over the coarser. A value fills that much of a cell, perhaps across an edge.
    width: f64,
}

impl Coarsening {
    /// `None` if there is no step, or if the coarser one would hide the data's shape.
    pub fn of(sides: &[Side; 2]) -> Option<Self> {
        let [x, y] = sides;
        let key = |side: &Side| [side.ties.causes.step, side.ties.top_count, side.ties.top_value];
        let [fine, coarse] = if key(x) < key(y) { [x, y] } else { [y, x] };
        let (step, values) = (coarse.ties.causes.step, coarse.sample.values());
        let width = fine.ties.causes.step / step;
        // A point mass, such as an imputed mean, need not lie on the lattice.
        let top = coarse.ties.top_value;
        let beside =
            values.get(values.partition_point(|&value| value <= top)).unwrap_or(&values[0]);
        let origin = if coarse.ties.excluded > 0. { *beside } else { top };
        (step > 0. && !coarse.ties.causes.coarse()).then_some(Self { origin, step, width })
    }

    /// The middles of the two cells that a value may fill, and its share in the second.
    pub fn split(&self, value: f64) -> ([f64; 2], f64) {
        let low = (value - self.origin) / self.step - self.width / 2.;
        let cell = (low + 0.5).floor();
        let share = (low + self.width - (cell + 0.5)) / self.width;
        let middle = |cell: f64| (self.origin + cell * self.step).clamp(f64::MIN, f64::MAX);
        (
            [middle(cell), middle(cell + 1.)],
            if share > 1. - ON_EDGE {
                1.
            } else if share > ON_EDGE {
                share
            } else {
                0.
            },
        )
    }

    pub fn apply(&self, values: impl Iterator<Item = Value>, mut emit: impl FnMut(f64, &Weight)) {
        let mut cells = [(f64::NAN, Weight::default()); 2];
        let mut flush = |(middle, weight): &(f64, Weight)| {
            if weight.mass[0] + weight.mass[1] > 0. {
                emit(*middle, weight);
            }
        };
        for Value { value, weight, .. } in values {
            let (middles, share) = self.split(value);
            if middles[0] != cells[0].0 {
                let next = cells[1].0 == middles[0];
                cells[..2 - usize::from(next)].iter().for_each(&mut flush);
                let carried = if next { cells[1].1 } else { Weight::default() };
                cells = [(middles[0], carried), (middles[1], Weight::default())];
            }
            cells[0].1.add(&weight, 1. - share);
            cells[1].1.add(&weight, share);
        }
        cells.iter().for_each(flush);
    }
}
