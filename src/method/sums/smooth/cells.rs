//! Cuts a sample into cells of at most `NODES` weighted points, for kernels that are smooth.
//!
//! A sparse cell is its own points. A dense one is a few bandwidths wide, and Chebyshev nodes stand
//! in for its points. That is interpolation to near rounding error; nothing is binned.

use std::ops::Range;

use super::blocks::{BLOCK, Frame};
use super::chebyshev::{AtNodes, Interpolant, NODES, TABLES};
use crate::method::sums::Masses;
use crate::runtime::simd::{Isa, LANES, Vector, vectorized};
use crate::runtime::{Executor, Result, memory, sum_of};
use crate::sample::leading;

/// Points of a dense cell in one task.
const TASK_POINTS: usize = 1 << 14;
/// A dense cell sums each value with itself too, and takes that off again. With this many values of
/// like mass, what is left outweighs the rounding error.
const LEAST_EFFECTIVE: f64 = 6.;

/// Positions `base + offset`. The parts stay apart, so that a large base costs no precision.
#[derive(Clone, Copy)]
pub struct Positions {
    pub bases: AtNodes,
    pub offsets: AtNodes,
}

impl Positions {
    /// The nodes of the interval from `low` to `low + width`.
    pub fn nodes(low: f64, width: f64) -> Self {
        Self { bases: [low; NODES], offsets: TABLES.fractions.map(|fraction| fraction * width) }
    }

    /// Eight positions from `at` on, less `base + offset`.
    #[inline(always)]
    pub fn minus<S: Isa>(&self, isa: S, at: usize, base: f64, offset: f64) -> Vector<S> {
        (isa.load(&self.bases, at) - base) + (isa.load(&self.offsets, at) - offset)
    }
}

/// A cell's stand-ins. Places beyond `len` repeat the last position, with no weight.
pub struct Points {
    pub positions: Positions,
    pub weights: AtNodes,
    pub len: usize,
}

/// For each point of a cell, the weighted sums of K and of K² over the other points.
#[derive(Default)]
pub struct Potentials {
    pub terms: AtNodes,
    pub squares: AtNodes,
}

pub struct Cells<'a> {
    x: &'a [f64],
    all: Masses<'a>,
    /// Where each cell starts, then the sample's length.
    starts: Vec<usize>,
    /// The dense cells, ascending, and the weights at their nodes.
    dense: Vec<usize>,
    weights: Vec<AtNodes>,
}

/// The most leading masses that count as `LEAST_EFFECTIVE` equal ones.
fn balanced(masses: &[f64]) -> usize {
    let (mut total, mut squares, mut most) = (0., 0., 0);
    for (k, mass) in masses.iter().enumerate() {
        (total, squares) = (total + mass, squares + mass * mass);
        if total * total >= LEAST_EFFECTIVE * squares {
            most = k + 1;
        }
    }
    most
}

impl<'a> Cells<'a> {
    pub fn new(points: Masses<'a>, width: f64, executor: &Executor) -> Result<Self> {
        let (x, n, masses) = (points.sample.padded(), points.sample.len(), points.masses);
        let (mut starts, mut dense, mut start) = (vec![0], Vec::new(), 0);
        while start < n {
            let mut stride = NODES;
            if x[start + NODES] - x[start] <= width {
                let within = leading(&x[start..n], |value| value - x[start] <= width);
                stride = masses.map_or(within, |all| balanced(&all[start..][..within])).max(NODES);
            }
            if stride > NODES {
                memory::push(&mut dense, starts.len() - 1)?;
            }
            start = n.min(start + stride);
            memory::push(&mut starts, start)?;
        }
        let mut cells = Self { x, all: points, starts, dense, weights: Vec::new() };
        cells.weights = executor.map(&cells.dense, |&cell| cells.node_weights(cell, executor))?;
        Ok(cells)
    }

    /// The interval over which a dense cell's nodes lie.
    fn frame(&self, cell: usize) -> Frame {
        Frame::of(self.x, self.rows(cell..cell + 1))
    }

    pub fn len(&self) -> usize {
        self.starts.len() - 1
    }

    /// The sample's rows in these cells.
    pub fn rows(&self, cells: Range<usize>) -> Range<usize> {
        self.starts[cells.start]..self.starts[cells.end]
    }

    fn is_dense(&self, cell: usize) -> bool {
        self.rows(cell..cell + 1).len() > NODES
    }

    pub fn low(&self, cell: usize) -> f64 {
        self.x[self.starts[cell]]
    }

    /// The cell's upper end, as a base and an offset.
    pub fn high(&self, cell: usize) -> (f64, f64) {
        if self.is_dense(cell) {
            (self.low(cell), self.frame(cell).width)
        } else {
            (self.x[self.starts[cell + 1] - 1], 0.)
        }
    }

    /// The distance from the end of cell `left` to the start of the later cell `right`.
    pub fn gap(&self, left: usize, right: usize) -> f64 {
        let (base, offset) = self.high(left);
        self.low(right) - base - offset
    }

    pub fn points(&self, cell: usize) -> Points {
        if self.is_dense(cell) {
            let weights = self.weights[self.dense.partition_point(|&dense| dense < cell)];
            return Points {
                positions: Positions::nodes(self.low(cell), self.frame(cell).width),
                weights,
                len: NODES,
            };
        }
        let own = &self.x[self.rows(cell..cell + 1)];
        let bases = std::array::from_fn(|k| own[k.min(own.len() - 1)]);
        let mass = |k: usize| self.all.masses.map_or(1., |masses| masses[self.starts[cell] + k]);
        let weights = std::array::from_fn(|k| if k < own.len() { mass(k) } else { 0. });
        Points { positions: Positions { bases, offsets: [0.; NODES] }, weights, len: own.len() }
    }

    /// Whether a cell's sum with itself must leave out each point's pair with itself.
    ///
    /// A dense cell cannot, as its nodes are not its points; `total` and `write_rows` take K(0) off.
    pub fn skips_diagonal(&self, cell: usize) -> bool {
        !self.is_dense(cell)
    }

    fn node_weights(&self, cell: usize, executor: &Executor) -> Result<AtNodes> {
        let (rows, frame) = (self.rows(cell..cell + 1), self.frame(cell));
        if rows.len() <= TASK_POINTS {
            return Ok(frame.node_weights(self.all, rows));
        }
        let starts = (rows.start - rows.start % BLOCK..rows.end).step_by(TASK_POINTS);
        let parts = executor.map(starts, |start| {
            Ok(frame
                .node_weights(self.all, start.max(rows.start)..rows.end.min(start + TASK_POINTS)))
        })?;
        Ok(std::array::from_fn(|node| parts.iter().map(|weights| weights[node]).sum()))
    }

    /// The sum over a cell's rows of a potential whose kernel is `at_zero` at zero.
    pub fn total(&self, cell: usize, points: &Points, potential: &AtNodes, at_zero: f64) -> f64 {
        let weighted = sum_of(NODES, |k| points.weights[k] * potential[k]);
        let rows = if self.is_dense(cell) { self.rows(cell..cell + 1) } else { 0..0 };
        let squared = |masses: &[f64]| sum_of(rows.len(), |k| masses[rows.start + k].powi(2));
        weighted - self.all.masses.map_or(rows.len() as f64, squared) * at_zero
    }

    /// Writes the row sums of a cell, and returns its sum of squares.
    pub fn write_rows(
        &self,
        cell: usize,
        potentials: &Potentials,
        at_zero: f64,
        out: &mut [f64],
        executor: &Executor,
    ) -> Result<f64> {
        if self.is_dense(cell) {
            let (interpolant, frame) = (Interpolant::new(&potentials.terms), self.frame(cell));
            let firsts = self.rows(cell..cell + 1).step_by(TASK_POINTS);
            executor.map(firsts.zip(out.chunks_mut(TASK_POINTS)), |(first, out)| {
                vectorized!(isa => for (k, out) in out.chunks_mut(LANES).enumerate() {
                    let row = first + k * LANES;
                    let sums = interpolant.at(isa, frame.coordinates(isa, isa.load(self.x, row) - frame.low));
                    let own = self.all.masses_from(isa, row) * at_zero;
                    out.copy_from_slice(&(sums - own).to_array()[..out.len()]);
                });
                Ok(())
            })?;
        } else {
            out.copy_from_slice(&potentials.terms[..out.len()]);
        }
        Ok(self.total(cell, &self.points(cell), &potentials.squares, at_zero * at_zero))
    }
}
