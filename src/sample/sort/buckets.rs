//! Assigns values to ordered buckets of about equal size, from a draw of the sample.

use super::slots;
use crate::runtime::simd::vectorized;
use crate::runtime::{CHANGED, Result, require};

const LEVELS: usize = 8;
pub const BUCKETS: usize = 1 << LEVELS;
const DRAWS_PER_BUCKET: usize = 8;
const DRAWS: usize = BUCKETS * DRAWS_PER_BUCKET;
const CELLS: usize = 1 << 14;
/// Equal cells will do while none holds more of the draw than this.
const FULLEST_CELL: usize = 6 * DRAWS_PER_BUCKET;

pub enum Buckets {
    /// The bucket of each of `CELLS` equal cells: one look-up a value.
    Cells { ruler: slots::Ruler, buckets: Box<[u8; CELLS]> },
    /// A search tree of quantiles, for clustered data. Node `k` has children `2k` and `2k + 1`.
    Tree(Box<[u64; BUCKETS]>),
}

/// An integer that orders as the double does; integer comparisons are the cheaper ones.
#[inline(always)]
fn key(value: f64) -> u64 {
    // Adding zero makes −0 equal to 0.
    let bits = (value + 0.).to_bits();
    bits ^ ((bits as i64 >> 63) as u64 | 1 << 63)
}

#[inline(always)]
fn search<const N: usize>(tree: &[u64; BUCKETS], values: &[f64; N]) -> [u8; N] {
    let (keys, mut nodes) = (values.map(key), [1; N]);
    for _ in 0..LEVELS {
        for (node, key) in nodes.iter_mut().zip(keys) {
            *node = 2 * *node + usize::from(tree[*node] < key);
        }
    }
    nodes.map(|leaf| leaf as u8)
}

impl Buckets {
    pub fn draw(input: &[f64]) -> Result<Self> {
        // Golden-ratio steps share no period with the data.
        const GOLDEN: u64 = 0x9e37_79b9_7f4a_7c15;
        let position = |k: u64| (u128::from(k.wrapping_mul(GOLDEN)) * input.len() as u128) >> 64;
        let mut drawn: Vec<f64> = (0..DRAWS as u64).map(|k| input[position(k) as usize]).collect();
        require(drawn.iter().all(|value| value.is_finite()), CHANGED)?;
        slots::sort(&mut drawn)?;
        Ok(Self::cells(&drawn).unwrap_or_else(|| Self::tree(&drawn)))
    }

    fn cells(drawn: &[f64]) -> Option<Self> {
        let ruler =
            slots::Ruler::new(drawn[DRAWS_PER_BUCKET], drawn[DRAWS - DRAWS_PER_BUCKET], CELLS)?;
        let shared = |run: &[f64]| {
            run[0] < run[FULLEST_CELL] && ruler.slot(run[0]) == ruler.slot(run[FULLEST_CELL])
        };
        if drawn.windows(FULLEST_CELL + 1).any(shared) {
            return None;
        }
        let (mut buckets, mut end) = (Box::new([0; CELLS]), CELLS);
        for bucket in (1..BUCKETS).rev() {
            let start = ruler.slot(drawn[bucket * DRAWS_PER_BUCKET]) as usize;
            buckets[start..end].fill(bucket as u8);
            end = start;
        }
        Some(Self::Cells { ruler, buckets })
    }

    fn tree(drawn: &[f64]) -> Self {
        let mut tree = Box::new([0; BUCKETS]);
        for (node, splitter) in tree.iter_mut().enumerate().skip(1) {
            let depth = node.ilog2() as usize;
            let rank = (2 * (node - (1 << depth)) + 1) << (LEVELS - 1 - depth);
            *splitter = key(drawn[rank * DRAWS_PER_BUCKET]);
        }
        Self::Tree(tree)
    }

    /// Notes each value's bucket, and returns the size of each bucket.
    pub fn label(&self, values: &[f64], labels: &mut [u8]) -> [usize; BUCKETS] {
        let mut counts = [0; BUCKETS];
        match self {
            Self::Cells { ruler, buckets } => {
                let mut cells = [0; 256];
                vectorized!(_isa => for (values, labels) in values.chunks(256).zip(labels.chunks_mut(256)) {
                    ruler.slots(values, &mut cells);
                    for (label, &cell) in labels.iter_mut().zip(&cells) {
                        *label = buckets[cell as usize % CELLS];
                        counts[usize::from(*label)] += 1;
                    }
                });
            }
            Self::Tree(tree) => {
                // Several searches at once hide the latency of each.
                let (groups, rest) = values.as_chunks::<4>();
                let (group_labels, rest_labels) = labels.as_chunks_mut::<4>();
                for (group, labels) in groups.iter().zip(group_labels) {
                    *labels = search(tree, group);
                }
                for (value, label) in rest.iter().zip(rest_labels) {
                    [*label] = search(tree, &[*value]);
                }
                labels.iter().for_each(|&label| counts[usize::from(label)] += 1);
            }
        }
        counts
    }
}
