//! Two samples together: their pool, and the parts of the variance of the distance between them.

use crate::error::Result;
use crate::hoeffding::decompose;
use crate::memory;
use crate::sample::Sample;
use crate::sums::{Kernel, Rows, sum_of};
use crate::threads::Executor;

/// Both samples as one, in which each weighs as much as its effective size.
pub fn pool(first: &Sample, second: &Sample) -> Result<Sample> {
    let (mut pool, (n, m)) =
        (merge(first, second)?, (first.sizes().effective, second.sizes().effective));
    pool.evenness = (first.evenness * n + second.evenness * m) / (n + m);
    Ok(pool)
}

fn merge(first: &Sample, second: &Sample) -> Result<Sample> {
    let (x, y, len) = (first.padded(), second.padded(), first.len() + second.len());
    let (mut i, mut j) = (0, 0);
    let merged = (0..len).map(|_| {
        let (from_first, places) = (x[i] <= y[j], (i, j));
        (i, j) = (i + usize::from(from_first), j + usize::from(!from_first));
        (from_first, places)
    });
    if first.weights.is_none() && second.weights.is_none() {
        let mut values = memory::with_capacity(x.len() + y.len())?;
        values.extend(merged.map(|(_, (i, j))| x[i].min(y[j])));
        return Sample::of(values, None);
    }
    let entry = |(from_first, (i, j))| if from_first { first.entry(i) } else { second.entry(j) };
    Sample::from_entries(merged.map(entry), len)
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

/// The variance of one of `values` and of their weighted mean, with a value for each entry.
fn scatter(sample: &Sample, values: impl Fn(usize) -> f64) -> (f64, f64) {
    let n = sample.sizes().effective;
    let mean = sum_of(sample.len(), |k| sample.entry(k).mass() * values(k)) / n;
    let squares = sum_of(sample.len(), |k| sample.entry(k).square() * (values(k) - mean).powi(2));
    (squares / (n - 1.), squares / (n - 1.) / n)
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
    let pooled = kernel.rows(pool, h, executor)?;
    let side = |own: &Sample, other: &Sample| {
        let (own, other_size) = (own.compact(), other.sizes().effective);
        let rows = kernel.rows(own, h, executor)?;
        // With the observation itself, a row's sum depends on its value alone.
        let whole =
            |sample: &Sample, rows: &Rows, k| rows.sums[k] + sample.entry(k).weight * at_zero;
        let mut place = 0;
        let across = memory::collect(own.values().iter().enumerate().map(|(k, value)| {
            place += pool.values()[place + 1..].iter().take_while(|other| *other <= value).count();
            (whole(pool, &pooled, place) - whole(own, &rows, k)) / other_size
        }))?;
        Ok(Side {
            moments: decompose(own, &rows, executor)?,
            squares: rows.squares,
            influence: scatter(own, |k| rows.sums[k] / own.others(k) - across[k]).1,
            towards_other: scatter(own, |k| across[k]).0,
        })
    };
    let (x, y): (Side, Side) = (side(first, second)?, side(second, first)?);
    let (n, m) = (first.sizes(), second.sizes());
    let between = |all: f64, x: f64, y: f64| (all - x - y) / (2. * n.effective * m.effective);
    let all = decompose(pool, &pooled, executor)?[0] * pool.sizes().total;
    let mean = between(all, x.moments[0] * n.total, y.moments[0] * m.total);
    let square = between(pooled.squares, x.squares, y.squares);
    let degenerate = square - mean * mean - x.towards_other - y.towards_other;
    let influence = 4. * (x.influence + y.influence);
    Ok([x.moments[0], x.moments[2], y.moments[0], y.moments[2], degenerate, influence])
}
