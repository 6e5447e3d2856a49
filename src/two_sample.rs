//! Two samples together: their pool, and the parts of the variance of the distance between them.

use crate::error::Result;
use crate::hoeffding::decompose;
use crate::memory;
use crate::passes::{PADDING, SCAN, scans};
use crate::sample::{Entry, Sample};
use crate::sums::{Kernel, RowSums};
use crate::threads::Executor;

/// Both samples as one, in which each weighs as much as its effective size.
pub fn pool(first: &Sample, second: &Sample, executor: &Executor) -> Result<Sample> {
    let (mut pool, (n, m)) = (
        merge(first, second, executor)?,
        (first.weight_sums().effective, second.weight_sums().effective),
    );
    pool.evenness = (first.evenness * n + second.evenness * m) / (n + m);
    Ok(pool)
}

/// From these places on: whether the next value is the first sample's, and both places then.
fn merged(
    x: &[f64],
    y: &[f64],
    (mut i, mut j): (usize, usize),
) -> impl Iterator<Item = (bool, (usize, usize))> {
    std::iter::repeat_with(move || {
        let (from_first, places) = (x[i] <= y[j], (i, j));
        (i, j) = (i + usize::from(from_first), j + usize::from(!from_first));
        (from_first, places)
    })
}

fn merge(first: &Sample, second: &Sample, executor: &Executor) -> Result<Sample> {
    let (x, y, len) = (first.padded(), second.padded(), first.len() + second.len());
    if first.weights.is_some() || second.weights.is_some() {
        let entry =
            |(from_first, (i, j))| if from_first { first.entry(i) } else { second.entry(j) };
        return Sample::from_entries(merged(x, y, (0, 0)).map(entry), len);
    }
    let below = |i: usize| if i == 0 { 0 } else { y.partition_point(|&value| value < x[i]) };
    let starts: Vec<_> = (0..first.len().max(1)).step_by(SCAN / 2).map(|i| (i, below(i))).collect();
    let ends = starts.iter().skip(1).map(|(i, j)| i + j).chain([len]);
    let lengths = starts.iter().zip(ends).map(|((i, j), end)| end - i - j);
    let mut values = memory::zeros(len + PADDING)?;
    values.truncate(len);
    executor.map(starts.iter().zip(memory::split_mut(&mut values, lengths)), |(&start, out)| {
        for (out, (_, (i, j))) in out.iter_mut().zip(merged(x, y, start)) {
            *out = if x[i] < y[j] { x[i] } else { y[j] };
        }
        Ok(())
    })?;
    Sample::of(values, None)
}

/// What one sample's rows say, beside the pool's.
struct Side {
    moments: [f64; 3],
    squares: f64,
    /// The variance of the sample's mean of its own row means less those towards the other sample,
    influence: f64,
    /// and the variance of one row mean towards the other sample.
    towards_other: f64,
}

/// Sums over a sample that give the variance of values that lie about zero.
#[derive(Clone, Copy, Default)]
struct Scatter {
    by_mass: f64,
    by_square: f64,
    squares: f64,
}

impl Scatter {
    fn add(&mut self, entry: Entry, value: f64) {
        self.by_mass += entry.mass() * value;
        self.by_square += entry.square() * value;
        self.squares += entry.square() * value * value;
    }

    /// The variance of one value, from the parts of a sample of effective size `n`.
    fn variance(parts: impl Iterator<Item = Self> + Clone, n: f64) -> f64 {
        let total = |sum: fn(Self) -> f64| parts.clone().map(sum).sum::<f64>();
        let mean = total(|part| part.by_mass) / n;
        let squares =
            total(|part| part.squares) - mean * (2. * total(|part| part.by_square) - mean * n);
        squares.max(0.) / (n - 1.)
    }
}

/// For each sample its mean and π₂ variance; then the π₂ variance between them, and the variance
/// of the distance that the observations' influence gives.
pub fn contrast(
    kernel: &Kernel,
    [first, second, pool]: [&Sample; 3],
    h: f64,
    executor: &Executor,
) -> Result<[f64; 6]> {
    let (pool, at_zero) = (pool.compact(), kernel.at_zero());
    let pooled = kernel.row_sums(pool, h, executor)?;
    let side = |own: &Sample, other: &Sample| {
        let (own, other_size) = (own.compact(), other.weight_sums().effective);
        let rows = kernel.row_sums(own, h, executor)?;
        // With the observation itself, a row's sum depends on its value alone.
        let whole =
            |sample: &Sample, rows: &RowSums, k| rows.sums[k] + sample.entry(k).weight * at_zero;
        let (moments, size) = (decompose(own, &rows, executor)?, own.weight_sums().effective);
        let parts = executor.map(scans(own.len()), |entries| {
            let (x, [mut influence, mut towards_other]) = (pool.padded(), [Scatter::default(); 2]);
            let mut place = x.partition_point(|&value| value < own.values()[entries.start]);
            let (per_other, plain) = (other_size.recip(), own.weights.is_none());
            let per_own = own.others(entries.start).recip();
            for k in entries {
                let entry = own.entry(k);
                // Four at a time spare a branch for each value.
                let below =
                    |place: usize| x[place..place + 4].iter().filter(|x| **x < entry.value).count();
                while below(place) == 4 {
                    place += 4;
                }
                place += below(place);
                let across = (whole(pool, &pooled, place) - whole(own, &rows, k)) * per_other;
                let mean =
                    if plain { rows.sums[k] * per_own } else { rows.sums[k] / own.others(k) };
                influence.add(entry, mean - across);
                towards_other.add(entry, across - moments[0]);
            }
            Ok((influence, towards_other))
        })?;
        Ok(Side {
            moments,
            squares: rows.squares,
            influence: Scatter::variance(parts.iter().map(|part| part.0), size) / size,
            towards_other: Scatter::variance(parts.iter().map(|part| part.1), size),
        })
    };
    let (x, y): (Side, Side) = (side(first, second)?, side(second, first)?);
    let (n, m) = (first.weight_sums(), second.weight_sums());
    let between = |all: f64, x: f64, y: f64| (all - x - y) / (2. * n.effective * m.effective);
    let all = decompose(pool, &pooled, executor)?[0] * pool.weight_sums().total;
    let mean = between(all, x.moments[0] * n.total, y.moments[0] * m.total);
    let square = between(pooled.squares, x.squares, y.squares);
    let degenerate = square - mean * mean - x.towards_other - y.towards_other;
    let influence = 4. * (x.influence + y.influence);
    Ok([x.moments[0], x.moments[2], y.moments[0], y.moments[2], degenerate, influence])
}
