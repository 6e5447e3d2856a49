//! Sorts finite doubles by distribution.
//!
//! A large sample is dealt into buckets between sampled quantiles, which no outlier or cluster can
//! unbalance. Inside a bucket the density is nearly flat, so `slots` can interpolate.

mod slots;

use crate::error::Result;
use crate::memory::{split_mut, zeros};
use crate::threads::Executor;

const LEVELS: usize = 8;
const BUCKETS: usize = 1 << LEVELS;
const DRAWS_PER_BUCKET: usize = 8;
/// Samples up to this size stay in cache without buckets.
const SINGLE_BUCKET: usize = 1 << 15;
const STRIPE: usize = 1 << 16;
const MOST_STRIPES: usize = 256;

/// Writes the values of `input` to `output`, which is as long, in ascending order.
pub fn sort_into(input: &[f64], output: &mut [f64], executor: &Executor) -> Result<()> {
    if input.len() <= SINGLE_BUCKET {
        output.copy_from_slice(input);
        return slots::sort(output);
    }
    let splitters = Splitters::draw(input)?;
    let stripe = STRIPE.max(input.len().div_ceil(MOST_STRIPES));
    let mut labels = zeros::<u8>(input.len())?;
    let stripes = input.chunks(stripe).zip(labels.chunks_mut(stripe));
    let counts = executor.map(stripes, |(values, labels)| Ok(splitters.label(values, labels)))?;

    let mut targets: Vec<_> = counts.iter().map(|_| Vec::with_capacity(BUCKETS)).collect();
    let lengths = (0..BUCKETS).flat_map(|bucket| counts.iter().map(move |count| count[bucket]));
    for (index, part) in split_mut(output, lengths).enumerate() {
        targets[index % counts.len()].push(part.iter_mut());
    }
    let stripes = input.chunks(stripe).zip(labels.chunks(stripe)).zip(targets);
    executor.map(stripes, |((values, labels), mut targets)| {
        let targets = &mut targets[..BUCKETS];
        for (value, &label) in values.iter().zip(labels) {
            *targets[usize::from(label)].next().expect("a place for each label") = *value;
        }
        Ok(())
    })?;

    let sizes = (0..BUCKETS).map(|bucket| counts.iter().map(|count| count[bucket]).sum());
    executor.map(split_mut(output, sizes), slots::sort)?;
    Ok(())
}

/// A search tree of quantiles, as `key`s: node `k` has children `2k` and `2k + 1`.
struct Splitters([u64; BUCKETS]);

/// An integer that orders as the double does; integer comparisons are the cheaper ones.
#[inline(always)]
fn key(value: f64) -> u64 {
    let bits = value.to_bits();
    bits ^ ((bits as i64 >> 63) as u64 | 1 << 63)
}

impl Splitters {
    fn draw(input: &[f64]) -> Result<Self> {
        // Golden-ratio steps share no period with the data.
        const GOLDEN: u64 = 0x9e37_79b9_7f4a_7c15;
        let position = |k: u64| (u128::from(k.wrapping_mul(GOLDEN)) * input.len() as u128) >> 64;
        let draws = 0..(BUCKETS * DRAWS_PER_BUCKET) as u64;
        let mut drawn: Vec<f64> = draws.map(|k| input[position(k) as usize]).collect();
        slots::sort(&mut drawn)?;
        let mut tree = [0; BUCKETS];
        for (node, splitter) in tree.iter_mut().enumerate().skip(1) {
            let depth = node.ilog2() as usize;
            let rank = (2 * (node - (1 << depth)) + 1) << (LEVELS - 1 - depth);
            *splitter = key(drawn[rank * DRAWS_PER_BUCKET]);
        }
        Ok(Self(tree))
    }

    #[inline(always)]
    fn buckets<const N: usize>(&self, values: &[f64; N]) -> [u8; N] {
        let (keys, mut nodes) = (values.map(key), [1; N]);
        for _ in 0..LEVELS {
            for (node, key) in nodes.iter_mut().zip(keys) {
                *node = 2 * *node + usize::from(self.0[*node] < key);
            }
        }
        nodes.map(|leaf| leaf as u8)
    }

    /// Notes each value's bucket, and returns the size of each bucket.
    fn label(&self, values: &[f64], labels: &mut [u8]) -> [usize; BUCKETS] {
        // Several searches at once hide the latency of each.
        let (groups, rest) = values.as_chunks::<4>();
        let (group_labels, rest_labels) = labels.as_chunks_mut::<4>();
        for (group, labels) in groups.iter().zip(group_labels) {
            *labels = self.buckets(group);
        }
        for (value, label) in rest.iter().zip(rest_labels) {
            [*label] = self.buckets(&[*value]);
        }
        let mut counts = [0; BUCKETS];
        for &label in &*labels {
            counts[usize::from(label)] += 1;
        }
        counts
    }
}
