//! Two samples together: their pool, and the parts of the variance of the distance between them.

use crate::method::hoeffding::{Moments, decompose};
use crate::method::sums::{Kernel, RowSums};
use crate::runtime::simd::vectorized;
use crate::runtime::{Executor, PADDING, Result, SCAN, memory, scans};
use crate::sample::{Entry, Sample, count_below};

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
struct SampleTerms {
    moments: Moments,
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
    #[inline(always)]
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

/// The parts of the variance of the distance between two samples.
pub struct Contrast {
    pub first_mean: f64,
    pub first_pi2_variance: f64,
    pub second_mean: f64,
    pub second_pi2_variance: f64,
    /// The π₂ variance of the pairs with one row in each sample.
    pub cross_pi2_variance: f64,
    /// The variance of the distance that the spread of the observations' influence gives.
    pub influence: f64,
}

/// A row's sum towards the other sample is its sum in the pool, less that in its own sample.
fn side(
    kernel: &Kernel,
    h: f64,
    [sample, other, pool]: [&Sample; 3],
    pooled: &RowSums,
    executor: &Executor,
) -> Result<SampleTerms> {
    let (sample, at_zero) = (sample.compact(), kernel.at_zero());
    let rows = kernel.row_sums(sample, h, executor)?;
    let moments = decompose(sample, &rows, executor)?;
    // With the observation itself, a row's sum depends on its value alone.
    let whole = |of: &Sample, sums: &RowSums, k: usize| sums.sums[k] + of.entry(k).weight * at_zero;
    let per_other = other.weight_sums().effective.recip();
    let parts = executor.map(scans(sample.len()), |entries| {
        vectorized!(_isa => {
            let [mut influence, mut towards_other] = [Scatter::default(); 2];
            let first = sample.values()[entries.start];
            let mut place = pool.padded().partition_point(|&value| value < first);
            let (plain, per_row) = (sample.weights.is_none(), sample.others(entries.start).recip());
            for k in entries {
                let entry = sample.entry(k);
                place += count_below(&pool.padded()[place..], entry.value);
                let across = (whole(pool, pooled, place) - whole(sample, &rows, k)) * per_other;
                let within =
                    if plain { rows.sums[k] * per_row } else { rows.sums[k] / sample.others(k) };
                influence.add(entry, within - across);
                towards_other.add(entry, across - moments.mean);
            }
            Ok((influence, towards_other))
        })
    })?;
    let size = sample.weight_sums().effective;
    Ok(SampleTerms {
        moments,
        squares: rows.squares,
        influence: Scatter::variance(parts.iter().map(|part| part.0), size) / size,
        towards_other: Scatter::variance(parts.iter().map(|part| part.1), size),
    })
}

/// Hoeffding's decomposition for a statistic of two samples (Lehmann, 1951).
pub fn contrast(
    kernel: &Kernel,
    [first, second, pool]: [&Sample; 3],
    h: f64,
    executor: &Executor,
) -> Result<Contrast> {
    let pool = pool.compact();
    let pooled = kernel.row_sums(pool, h, executor)?;
    let x = side(kernel, h, [first, second, pool], &pooled, executor)?;
    let y = side(kernel, h, [second, first, pool], &pooled, executor)?;
    let (n, m) = (first.weight_sums(), second.weight_sums());
    // A mean over the pairs between the samples, from sums over all pairs and over those within each.
    let between = |all: f64, x: f64, y: f64| (all - x - y) / (2. * n.effective * m.effective);
    let all = decompose(pool, &pooled, executor)?.mean * pool.weight_sums().total;
    let mean = between(all, x.moments.mean * n.total, y.moments.mean * m.total);
    let square = between(pooled.squares, x.squares, y.squares);
    Ok(Contrast {
        first_mean: x.moments.mean,
        first_pi2_variance: x.moments.pi2_variance,
        second_mean: y.moments.mean,
        second_pi2_variance: y.moments.pi2_variance,
        cross_pi2_variance: square - mean * mean - x.towards_other - y.towards_other,
        influence: 4. * (x.influence + y.influence),
    })
}
