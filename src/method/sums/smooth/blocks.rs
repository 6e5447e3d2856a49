//! Blocks of rows as weights at Chebyshev nodes, which every bandwidth shares.
//!
//! A block's nodes give the sum of any polynomial of their degree exactly. A kernel that is
//! wider than the block is as good as such a polynomial, so its sums can pass over the rows.

use std::ops::Range;
use std::sync::OnceLock;

use super::chebyshev::{AtNodes, NODES, TABLES, Transform};
use crate::method::sums::Masses;
use crate::runtime::simd::{Isa, LANES, Vector, vectorized};
use crate::sample::Blocks;

pub const BLOCK: usize = 512;
/// The vectors that hold a block's nodes.
pub const VECTORS: usize = NODES / LANES;

/// The interval that some rows span.
#[derive(Clone, Copy)]
pub struct Frame {
    pub low: f64,
    pub width: f64,
}

impl Frame {
    pub fn of(x: &[f64], rows: Range<usize>) -> Self {
        Self { low: x[rows.start], width: (x[rows.end - 1] - x[rows.start]).max(f64::MIN_POSITIVE) }
    }

    /// Distances from `low`, mapped to [−1, 1].
    #[inline(always)]
    pub fn coordinates<S: Isa>(self, isa: S, distances: Vector<S>) -> Vector<S> {
        (distances * (2. / self.width) - 1.).min(isa.splat(1.))
    }

    /// The weights at this frame's nodes that stand in for `rows`, which lie within it.
    pub fn node_weights(self, points: Masses, rows: Range<usize>) -> AtNodes {
        let mut batches = RowVectors { points, rows, origin: self.low, widest: f64::INFINITY };
        vectorized!(isa => {
            let mut moments = Transform::new(isa);
            while let Some([mut places, masses]) = batches.next(isa) {
                for place in &mut places {
                    *place = self.coordinates(isa, *place);
                }
                moments.add(places, masses);
            }
            moments.node_weights()
        })
    }
}

/// Some rows, a few vectors at a time. Nodes stand in for each whole block up to the `widest`.
pub struct RowVectors<'a> {
    pub points: Masses<'a>,
    pub rows: Range<usize>,
    pub origin: f64,
    pub widest: f64,
}

impl RowVectors<'_> {
    /// Distances from the origin, and masses. Both are zero in the lanes that are left over.
    #[inline(always)]
    pub fn next<S: Isa>(&mut self, isa: S) -> Option<[[Vector<S>; VECTORS]; 2]> {
        let (x, start) = (self.points.sample.padded(), self.rows.clone().next()?);
        let end = self.rows.end.min((start + 1).next_multiple_of(BLOCK));
        let (mut distances, mut masses) = ([isa.splat(0.); VECTORS], [isa.splat(0.); VECTORS]);
        let narrow = end - start == BLOCK && x[end - 1] - x[start] <= self.widest;
        if let Some(blocks) = self.points.blocks.filter(|_| narrow) {
            let (frame, weights) = block_nodes(blocks, self.points, start / BLOCK);
            for k in 0..VECTORS {
                distances[k] = isa.load(&TABLES.fractions, k * LANES) * frame.width
                    + (frame.low - self.origin);
                masses[k] = isa.load(weights, k * LANES);
            }
            self.rows.start = end;
        } else {
            for k in 0..VECTORS {
                let row = start + k * LANES;
                let real = isa.first(end.saturating_sub(row));
                distances[k] = (isa.load(x, row) - self.origin).only(real);
                masses[k] = self.points.masses_from(isa, row).only(real);
            }
            self.rows.start = end.min(start + NODES);
        }
        Some([distances, masses])
    }
}

#[inline(never)]
fn block_nodes<'a>(blocks: &'a Blocks, points: Masses, block: usize) -> (Frame, &'a AtNodes) {
    let all = blocks.get_or_init(|| vec![OnceLock::new(); points.sample.len() / BLOCK]);
    let rows = block * BLOCK..(block + 1) * BLOCK;
    let frame = Frame::of(points.sample.padded(), rows.clone());
    (frame, all[block].get_or_init(|| frame.node_weights(Masses { blocks: None, ..points }, rows)))
}
