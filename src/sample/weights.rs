//! Weights and counts, and the sizes that stand in for n when a sample has them.

use super::Sample;
use crate::runtime::{Executor, PADDING, Result, memory};

/// `count` observations of one value, each with this weight. The count need not be whole.
#[derive(Clone, Copy)]
pub struct Entry {
    pub value: f64,
    pub weight: f64,
    pub count: f64,
}

impl Entry {
    pub fn mass(&self) -> f64 {
        self.weight * self.count
    }

    /// The sum of the squared weights.
    pub fn square(&self) -> f64 {
        self.weight * self.mass()
    }
}

/// Weights or counts as they are collected. They take no memory while they are all 1.
pub struct Amounts {
    room: usize,
    ones: usize,
    pub values: Option<Vec<f64>>,
}

impl Amounts {
    pub fn with_capacity(room: usize) -> Self {
        Self { room, ones: 0, values: None }
    }

    #[inline(always)]
    pub fn push(&mut self, value: f64) -> Result<()> {
        match &mut self.values {
            Some(values) => values.push(value),
            None if value == 1. => self.ones += 1,
            None => {
                let values = self.values.insert(memory::with_capacity(self.room)?);
                values.extend(std::iter::repeat_n(1., self.ones).chain([value]));
            }
        }
        Ok(())
    }
}

/// Sums over observations i and j. The comments give their values for n equal weights.
#[derive(Clone, Copy)]
pub struct WeightSums {
    /// n, whatever the weights.
    pub observations: f64,
    /// (Σw)²/Σw² = n. Weights are scaled so that Σw and Σw² are this too.
    pub effective: f64,
    /// D = Σ_{i≠j} w_i·w_j = n(n − 1),
    pub total: f64,
    /// and the part of it that lies within entries.
    pub within_entries: f64,
    /// Σ_i (w_i·Σ_{j≠i} w_j)² = n(n − 1)².
    pub squared_rows: f64,
    /// Σ_{i≠j} w_i²·w_j² = n(n − 1).
    pub squared_pairs: f64,
}

impl WeightSums {
    pub fn of(n: f64) -> Self {
        let total = n * (n - 1.);
        Self {
            observations: n,
            effective: n,
            total,
            within_entries: 0.,
            squared_rows: total * (n - 1.),
            squared_pairs: total,
        }
    }
}

pub struct Weights {
    /// Each entry's weight times its count, then zeros for vector loads.
    masses: Vec<f64>,
    /// `None` where they are all 1, or are the masses themselves.
    counts: Option<Vec<f64>>,
    /// Whether all observations have one weight, so that there are only counts.
    pub equal: bool,
    pub sums: WeightSums,
    heaviest: usize,
    /// The mass of all other entries. A total less the heaviest would cancel.
    besides_heaviest: f64,
}

impl Weights {
    /// `None` if they make no difference.
    pub fn new(
        weights: Option<Vec<f64>>,
        counts: Option<Vec<f64>>,
        executor: &Executor,
    ) -> Result<Option<Self>> {
        let weights = weights.filter(|all| all.iter().any(|weight| *weight != all[0]));
        let counts = counts.filter(|all| all.iter().any(|count| *count != 1.));
        let equal = weights.is_none();
        let (mut masses, counts) = match (weights, counts) {
            (None, None) => return Ok(None),
            (None, Some(counts)) => (counts, None),
            (Some(all), counts) => (scaled_masses(all, counts.as_deref(), executor)?, counts),
        };
        let len = masses.len();
        let (heaviest, besides_heaviest) = largest_and_rest(len, |k| masses[k], executor)?;
        memory::extend(&mut masses, &[0.; PADDING])?;
        let mut sums = WeightSums::of(besides_heaviest + masses[heaviest]);
        let all = Self { masses, counts, equal, sums, heaviest, besides_heaviest };
        if equal {
            [sums.within_entries] = executor.totals(len, |k| [all.masses[k] * all.twins(k)])?;
            return Ok(Some(Self { sums, ..all }));
        }
        let square = |k: usize| all.masses[k] * all.at(k).0;
        let (largest, rest) = largest_and_rest(len, square, executor)?;
        let top = square(largest);
        let [observations, total, within_entries, squared_rows, squared_pairs] =
            executor.totals(len, |k| {
                let ((weight, count), mass) = (all.at(k), all.masses[k]);
                let (square, twins, others) = (mass * weight, all.twins(k), all.others(k));
                let squared_others = rest + (top - square) + twins * weight;
                [
                    count,
                    mass * others,
                    mass * twins,
                    square * others * others,
                    square * squared_others,
                ]
            })?;
        let sums =
            WeightSums { observations, total, within_entries, squared_rows, squared_pairs, ..sums };
        Ok(Some(Self { sums, ..all }))
    }

    /// The squares of these unequal weights, with the same counts.
    pub fn squared(&self, executor: &Executor) -> Result<Option<Self>> {
        let squares = executor.column(self.masses.len() - PADDING, |k| self.at(k).0.powi(2))?;
        let counts = self.counts.as_ref().map(|all| executor.column(all.len(), |k| all[k]));
        Self::new(Some(squares), counts.transpose()?, executor)
    }

    /// With zeros after them.
    pub fn masses(&self) -> &[f64] {
        &self.masses
    }

    /// An entry's weight and count.
    pub fn at(&self, index: usize) -> (f64, f64) {
        let mass = self.masses[index];
        match &self.counts {
            Some(counts) => (mass / counts[index], counts[index]),
            None if self.equal => (1., mass),
            None => (mass, 1.),
        }
    }

    /// For an observation of this entry, the weight of the entry's other observations,
    pub fn twins(&self, index: usize) -> f64 {
        let (weight, count) = self.at(index);
        weight * (count - 1.)
    }

    /// and of all other observations.
    pub fn others(&self, index: usize) -> f64 {
        let moved = self.masses[self.heaviest] - self.masses[index];
        self.besides_heaviest + moved + self.twins(index)
    }
}

/// The entry with the largest value, and the sum of all the others.
fn largest_and_rest(
    len: usize,
    value: impl Fn(usize) -> f64 + Sync,
    executor: &Executor,
) -> Result<(usize, f64)> {
    let largest = executor.largest(len, &value)?;
    let [rest] = executor.totals(len, |k| [if k == largest { 0. } else { value(k) }])?;
    Ok((largest, rest))
}

/// Weights times counts, on the scale where Σw = Σw².
fn scaled_masses(
    mut weights: Vec<f64>,
    counts: Option<&[f64]>,
    executor: &Executor,
) -> Result<Vec<f64>> {
    let count = |k: usize| counts.map_or(1., |counts| counts[k]);
    let largest = weights[executor.largest(weights.len(), |k| weights[k])?];
    let [total, squares] = executor.totals(weights.len(), |k| {
        let weight = weights[k] / largest;
        [weight * count(k), weight * weight * count(k)]
    })?;
    let scale = total / squares;
    executor.update(&mut weights, |k, weight| weight / largest * (scale * count(k)))?;
    Ok(weights)
}

/// With p_ij the share of a pair's weight, Var T_n = 4·Eπ₁²/`singles` + 2·Eπ₂²/`pairs`.
pub struct SampleSizes {
    pub observations: f64,
    /// Kish's effective size, (Σw)²/Σw².
    pub effective: f64,
    /// 1/Σ_i (Σ_j p_ij)², and 1/Σ p_ij².
    pub singles: f64,
    pub pairs: f64,
    /// The divisor of a mean over pairs.
    pub pair_weight: f64,
    /// The largest value less the smallest.
    pub extent: f64,
    pub nans: f64,
    pub infinities: f64,
    /// The effective number of clusters, which only Python knows of.
    pub clusters: f64,
}

impl Sample {
    pub fn sizes(&self) -> SampleSizes {
        let (x, sums) = (self.values(), self.weight_sums());
        let (equal, squared_total) = (self.unequal_weights().is_none(), sums.total * sums.total);
        SampleSizes {
            observations: sums.observations,
            effective: sums.effective,
            singles: if equal { sums.effective } else { squared_total / sums.squared_rows },
            pairs: if equal { sums.total } else { squared_total / sums.squared_pairs },
            pair_weight: self.pair_weight(),
            extent: x.last().zip(x.first()).map_or(f64::NAN, |(last, first)| last - first),
            nans: self.nans as f64,
            infinities: self.infinities as f64,
            clusters: f64::INFINITY,
        }
    }
}
