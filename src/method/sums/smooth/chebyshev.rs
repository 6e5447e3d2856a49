//! Chebyshev interpolation on [−1, 1], and its transpose.
//!
//! A smooth function's sum over any number of points equals its weighted sum over `NODES` nodes.

use std::f64::consts::PI;
use std::sync::LazyLock;

use crate::runtime::simd::{Isa, LANES, Vector};

pub const NODES: usize = 3 * LANES;
pub type AtNodes = [f64; NODES];

pub struct Tables {
    /// The nodes, mapped to [0, 1], ascending.
    pub fractions: AtNodes,
    /// Entry `(k, node)`: the share of a node's value in coefficient k.
    by_degree: [AtNodes; NODES],
    by_node: [AtNodes; NODES],
}

pub static TABLES: LazyLock<Tables> = LazyLock::new(|| {
    let angle = |node: usize| PI * (1. - (node as f64 + 0.5) / NODES as f64);
    let share =
        |k: usize, node| (k as f64 * angle(node)).cos() * (k.min(1) + 1) as f64 / NODES as f64;
    Tables {
        fractions: std::array::from_fn(|node| (1. + angle(node).cos()) / 2.),
        by_degree: std::array::from_fn(|k| std::array::from_fn(|node| share(k, node))),
        by_node: std::array::from_fn(|node| std::array::from_fn(|k| share(k, node))),
    }
});

#[inline(always)]
fn combine(rows: &[AtNodes; NODES], factors: &AtNodes) -> AtNodes {
    let mut sums = [0.; NODES];
    for (row, factor) in rows.iter().zip(factors) {
        for (sum, entry) in sums.iter_mut().zip(row) {
            *sum += factor * entry;
        }
    }
    sums
}

/// Weighted points on their way to becoming weights at the nodes.
pub struct Transform<S: Isa>([Vector<S>; NODES]);

impl<S: Isa> Transform<S> {
    #[inline(always)]
    pub fn new(isa: S) -> Self {
        Self([isa.splat(0.); NODES])
    }

    /// Several vectors at once hide the latency of the recurrence.
    #[inline(always)]
    pub fn add<const N: usize>(&mut self, z: [Vector<S>; N], weights: [Vector<S>; N]) {
        let (mut twice, mut this, mut next) = (z, weights, weights);
        for k in 0..N {
            (twice[k], next[k]) = (z[k] + z[k], weights[k] * z[k]);
        }
        for moment in &mut self.0 {
            for k in 0..N {
                *moment += this[k];
                (this[k], next[k]) = (next[k], twice[k] * next[k] - this[k]);
            }
        }
    }

    #[inline(always)]
    pub fn node_weights(&self) -> AtNodes {
        let mut moments = [0.; NODES];
        for (moment, lanes) in moments.iter_mut().zip(self.0) {
            *moment = lanes.sum();
        }
        combine(&TABLES.by_degree, &moments)
    }
}

/// The polynomial through given values at the nodes.
pub struct Interpolant(AtNodes);

impl Interpolant {
    #[inline(always)]
    pub fn new(values: &AtNodes) -> Self {
        Self(combine(&TABLES.by_node, values))
    }

    /// Clenshaw's recurrence.
    #[inline(always)]
    pub fn at<S: Isa>(&self, isa: S, z: Vector<S>) -> Vector<S> {
        let (twice, mut this, mut later) = (z + z, isa.splat(0.), isa.splat(0.));
        for &coefficient in self.0[1..].iter().rev() {
            (this, later) = (twice * this + (isa.splat(coefficient) - later), this);
        }
        z * this - later + self.0[0]
    }
}
