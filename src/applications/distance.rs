//! Two samples together: their pool, and the parts of the variance of the distance between them.

use std::array::from_fn;

use crate::method::hoeffding::{Moments, decompose};
use crate::method::sums::{Kernel, Masses};
use crate::runtime::simd::{Isa, LANES, LOOKUP, Vector, vectorized};
use crate::runtime::{Executor, PADDING, Result, SCAN, by_halves, memory, scans};
use crate::sample::Sample;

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

/// Σ w²·(v − mean)²/(n − 1), from Σ w·v, Σ w²·v and Σ w²·v² for values v that lie about zero.
fn variance([by_mass, by_square, squares]: [f64; 3], n: f64) -> f64 {
    let mean = by_mass / n;
    (squares - mean * (2. * by_square - mean * n)).max(0.) / (n - 1.)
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

/// The `terms` of the pool's first entries with these eight values, which ascend to `last`.
///
/// `place` must not be beyond the first of those entries. It moves to the last.
#[inline(always)]
fn look_up<S: Isa>(
    isa: S,
    [pool, terms]: [&[f64]; 2],
    place: &mut usize,
    values: Vector<S>,
    last: f64,
) -> Vector<S> {
    let (mut found, mut passed) = (isa.splat(0.), f64::NEG_INFINITY);
    loop {
        let window = pool[*place..].first_chunk().expect("padding");
        let here = values.ranks_in(window).look_up(terms[*place..].first_chunk().expect("padding"));
        (found, passed) = (isa.splat(passed).lt(values).select(here, found), window[LOOKUP - 1]);
        if last <= passed {
            *place += window.iter().filter(|value| **value < last).count();
            return found;
        }
        *place += LOOKUP;
    }
}

/// A row's sum towards the other sample is its sum in the pool, less that in its own sample.
///
/// The `pooled` sums take in each row's pair with itself, so that they depend on its value alone.
fn side(
    kernel: &Kernel,
    h: f64,
    [sample, other, pool]: [&Sample; 3],
    pooled: &[f64],
    executor: &Executor,
) -> Result<SampleTerms> {
    let (sample, at_zero) = (sample.compact(), kernel.at_zero());
    let mut rows = kernel.row_sums(sample, h, executor)?;
    let moments = decompose(sample, &rows, executor)?;
    memory::extend(&mut rows.sums, &[0.; PADDING])?;
    let (x, size) = (sample.padded(), sample.weight_sums().effective);
    let parts = executor.map(scans(sample.len()), |entries| vectorized!(isa => {
        let mut totals = [[isa.splat(0.); 3]; 2];
        let mut place = pool.padded().partition_point(|&value| value < x[entries.start]);
        for start in entries.clone().step_by(LANES) {
            let (last, real) = (entries.end.min(start + LANES) - 1, isa.first(entries.end - start));
            let (mut weight, mut others) = (isa.splat(1.), isa.splat(size - 1.));
            if let Some(weights) = &sample.weights {
                weight = isa.vector(from_fn(|lane| weights.at(last.min(start + lane)).0));
                others = isa.vector(from_fn(|lane| weights.others(last.min(start + lane))));
            }
            let (own, mass) = (isa.load(&rows.sums, start), Masses::from(sample).masses_from(isa, start));
            let in_pool = look_up(isa, [pool.padded(), pooled], &mut place, isa.load(x, start), x[last]);
            let across = (in_pool - (own + weight * at_zero)) / other.weight_sums().effective;
            for (sums, value) in totals.iter_mut().zip([own / others - across, across - moments.mean]) {
                let (value, square) = (value.only(real), mass * weight);
                *sums = [sums[0] + mass * value, sums[1] + square * value, sums[2] + square * value * value];
            }
        }
        Ok(totals.map(|sums| sums.map(Vector::sum)))
    }))?;
    let [influence, towards_other] =
        [0, 1].map(|which| variance(by_halves(0..parts.len(), &|part| parts[part][which]), size));
    Ok(SampleTerms { moments, squares: rows.squares, influence: influence / size, towards_other })
}

/// Hoeffding's decomposition for a statistic of two samples (Lehmann, 1951).
pub fn contrast(
    kernel: &Kernel,
    [first, second, pool]: [&Sample; 3],
    h: f64,
    executor: &Executor,
) -> Result<Contrast> {
    let pool = pool.compact();
    let (mut pooled, at_zero) = (kernel.row_sums(pool, h, executor)?, kernel.at_zero());
    let all = decompose(pool, &pooled, executor)?.mean * pool.weight_sums().total;
    executor.update(&mut pooled.sums, |k, sum| sum + pool.entry(k).weight * at_zero)?;
    memory::extend(&mut pooled.sums, &[0.; PADDING])?;
    let x = side(kernel, h, [first, second, pool], &pooled.sums, executor)?;
    let y = side(kernel, h, [second, first, pool], &pooled.sums, executor)?;
    let (n, m) = (first.weight_sums(), second.weight_sums());
    // A mean over the pairs between the samples, from sums over all pairs and over those within each.
    let between = |all: f64, x: f64, y: f64| (all - x - y) / (2. * n.effective * m.effective);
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
