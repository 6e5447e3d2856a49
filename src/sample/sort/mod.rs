//! Sorts finite doubles by distribution.
//!
//! A large sample is dealt into buckets between sampled quantiles, which no outlier or cluster can
//! unbalance. Inside a bucket the density is nearly flat, so `slots` can interpolate.

mod buckets;
mod items;
mod slots;

use std::mem::MaybeUninit;
use std::slice::IterMut;

use crate::runtime::memory::{collect, split_mut, with_capacity, zeros};
use crate::runtime::simd::vectorized;
use crate::runtime::{Executor, Result, SCAN};
use buckets::{BUCKETS, Buckets};

/// Samples up to this size stay in cache without buckets.
const SINGLE_BUCKET: usize = 1 << 15;
const STRIPE: usize = 1 << 16;
const MOST_STRIPES: usize = 256;

/// A value, and what goes with it.
#[derive(Clone, Copy)]
pub struct Item<T> {
    pub value: f64,
    pub load: T,
}

pub fn count_not_finite(input: &[f64], executor: &Executor) -> Result<usize> {
    let count = |part: &[f64]| {
        Ok(vectorized!(_isa => part.iter().filter(|value| !value.is_finite()).count() as f64))
    };
    Ok(executor.sum(input.chunks(SCAN), count)? as usize)
}

/// The values of `input` in ascending order, with room for `spare` more.
pub fn sorted(input: &[f64], spare: usize, executor: &Executor) -> Result<Vec<f64>> {
    distribute(input, spare, |value, _| value, slots::sort, executor)
}

/// The finite values of `input` in ascending order, each with its row's `load`. Equal ones keep their
/// order.
pub fn ordered<T: Copy + Send>(
    input: &[f64],
    load: impl Fn(usize) -> T + Sync,
    executor: &Executor,
) -> Result<Vec<Item<T>>> {
    let item = |value, row| Item { value, load: load(row) };
    if count_not_finite(input, executor)? == 0 {
        return distribute(input, 0, item, items::sort, executor);
    }
    let rows = collect((0..input.len()).filter(|&row| input[row].is_finite()))?;
    let finite = collect(rows.iter().map(|&row| input[row]))?;
    distribute(&finite, 0, |value, at| item(value, rows[at]), items::sort, executor)
}

/// Deals an `item` for each value and its place into buckets, and sorts each bucket.
fn distribute<T: Send>(
    input: &[f64],
    spare: usize,
    item: impl Fn(f64, usize) -> T + Sync,
    sort: impl Fn(&mut [T]) -> Result<()> + Sync,
    executor: &Executor,
) -> Result<Vec<T>> {
    let mut output = with_capacity(input.len() + spare)?;
    if input.len() <= SINGLE_BUCKET {
        output.extend(input.iter().enumerate().map(|(at, &value)| item(value, at)));
        sort(&mut output)?;
        return Ok(output);
    }
    let buckets = Buckets::draw(input)?;
    let stripe = STRIPE.max(input.len().div_ceil(MOST_STRIPES));
    let mut labels = zeros::<u8>(input.len())?;
    let stripes = input.chunks(stripe).zip(labels.chunks_mut(stripe));
    let counts = executor.map(stripes, |(values, labels)| Ok(buckets.label(values, labels)))?;

    let mut targets: Vec<_> = counts.iter().map(|_| Vec::with_capacity(BUCKETS)).collect();
    let lengths = (0..BUCKETS).flat_map(|bucket| counts.iter().map(move |count| count[bucket]));
    for (index, part) in split_mut(output.spare_capacity_mut(), lengths).enumerate() {
        targets[index % counts.len()].push(part.iter_mut());
    }
    let stripes = input.chunks(stripe).zip(labels.chunks(stripe)).zip(targets);
    executor.map(stripes.enumerate(), |(index, ((values, labels), mut targets))| {
        let items = values.iter().enumerate().map(|(at, &value)| item(value, index * stripe + at));
        deal(items, labels, &mut targets);
        Ok(())
    })?;
    // SAFETY: the targets tile the first `input.len()` places, and `deal` wrote each value to a
    // place of its own, so it has written all of them.
    unsafe { output.set_len(input.len()) };

    let sizes = (0..BUCKETS).map(|bucket| counts.iter().map(|count| count[bucket]).sum());
    executor.map(split_mut(&mut output, sizes), &sort)?;
    Ok(output)
}

fn deal<T>(items: impl Iterator<Item = T>, labels: &[u8], targets: &mut [IterMut<MaybeUninit<T>>]) {
    let targets = &mut targets[..BUCKETS];
    for (item, &label) in items.zip(labels) {
        let place = targets[usize::from(label)].next().expect("a place for each label");
        place.write(item);
        // The processor cannot follow this many streams of writes by itself.
        #[cfg(target_arch = "x86_64")]
        // SAFETY: SSE is part of x86-64, and a prefetch may name any address.
        unsafe {
            use std::arch::x86_64::{_MM_HINT_T0, _mm_prefetch};
            _mm_prefetch::<_MM_HINT_T0>(place.as_ptr().wrapping_add(8).cast());
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::sample::testing::{on_threads, samples};

    fn check(name: &str, values: &[f64]) {
        let mut expected = values.to_vec();
        expected.sort_by(f64::total_cmp);
        for workers in [1, 3] {
            let found = on_threads(workers, |executor| sorted(values, 5, executor));
            assert!(found == expected, "{name}, {} values", values.len());
            let items = on_threads(workers, |executor| ordered(values, |row| row, executor));
            assert!(items.iter().map(|item| values[item.load]).eq(found), "{name}");
            assert!(items.is_sorted_by(|a, b| (a.value, a.load) < (b.value, b.load)), "{name}");
        }
    }

    #[test]
    fn agrees_with_the_standard_sort_around_every_change_of_method() {
        for n in [0, 1, 19, 20, 21, 1000, SINGLE_BUCKET, SINGLE_BUCKET + 1, 2 * STRIPE + 7] {
            samples(n).iter().for_each(|(name, values)| check(name, values));
        }
    }

    #[test]
    fn sorts_ordered_constant_and_extreme_values() {
        let extremes = [f64::MAX, f64::MIN, 0., -0., 5e-324, -5e-324, 1.];
        for n in [100, 3 * SINGLE_BUCKET] {
            let from = |value: &dyn Fn(usize) -> f64| (0..n).map(value).collect::<Vec<_>>();
            check("ascending", &from(&|k| k as f64));
            check("descending", &from(&|k| -(k as f64)));
            check("constant", &from(&|_| 1.5));
            check("extremes", &from(&|k| extremes[k * 3 % extremes.len()]));
            check("subnormal", &from(&|k| (k * 7919 % 1000) as f64 * 5e-324));
        }
    }
}
