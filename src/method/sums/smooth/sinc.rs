//! The sinc kernel sin(u) / πu, whose tails reach every pair: a fast multipole method over the cells.
//!
//! With phases a and b, sin(a − b) = sin a·cos b − cos a·sin b, so a far sum is a sum of charges over
//! u, and 1/u is smooth there at any range. sin² = (1 − cos 2u) / 2 gives three charges over u².

use std::f64::consts::{FRAC_1_PI, TAU};
use std::ops::Range;

use super::cells::{Cells, Points, Positions, Potentials};
use super::chebyshev::{AtNodes, Interpolant, NODES, Transform};
use crate::method::sums::{Masses, row_parts};
use crate::runtime::simd::{Isa, LANES, Vector, vectorized};
use crate::runtime::{Executor, Result, memory};

/// The width of a dense cell, in bandwidths.
const CELL_WIDTH: f64 = 4.;
/// A group of cells acts through its nodes from this share of its width away.
const SEPARATION: f64 = 0.6;
/// The two charges of the kernel, then the three of its square.
const CHARGES: usize = 5;
const KERNEL_CHARGES: usize = 2;
/// sin(u) / u in powers of u², for |u| ≤ 1/2, where the difference of phases would cancel.
const SERIES: [f64; 8] = {
    let (mut terms, mut k) = ([1.; 8], 1);
    while k < terms.len() {
        terms[k] = -terms[k - 1] / (2 * k * (2 * k + 1)) as f64;
        k += 1;
    }
    terms
};

type Field = [AtNodes; CHARGES];

/// Consecutive cells: a leaf of one, with its points, or two groups, with Chebyshev nodes.
struct Branch {
    cells: Range<usize>,
    width: f64,
    /// For a leaf, the charges of a unit weight at each point; otherwise those at the nodes.
    charges: Field,
    /// Empty for a leaf.
    children: Vec<Branch>,
}

struct Tree<'a> {
    cells: Cells<'a>,
    h: f64,
    /// How many charges the caller needs.
    active: usize,
    executor: &'a Executor<'a>,
}

pub fn sum(points: Masses, h: f64, rows: Option<&mut [f64]>, executor: &Executor) -> Result<f64> {
    let cells = Cells::new(points, CELL_WIDTH * h, executor)?;
    if cells.len() == 0 {
        return Ok(0.);
    }
    let active = if rows.is_some() { CHARGES } else { KERNEL_CHARGES };
    let tree = Tree { cells, h, active, executor };
    let root = tree.group(0..tree.cells.len())?;
    let rows = rows.map(|rows| &mut rows[..points.sample.len()]);
    tree.descend(&root, vec![&root], Field::default(), rows.unwrap_or_default())
}

/// The cosine and sine of `(base + offset) / h`, accurate however large the quotient.
fn phase(base: f64, offset: f64, h: f64) -> (f64, f64) {
    let base = if (base / h).is_finite() { base } else { base % (TAU * h) };
    let quotient = base / h;
    let (sin, cos) = quotient.sin_cos();
    let (rest_sin, rest_cos) = (((-quotient).mul_add(h, base) + offset) / h).sin_cos();
    (cos * rest_cos - sin * rest_sin, sin * rest_cos + cos * rest_sin)
}

impl Tree<'_> {
    fn group(&self, cells: Range<usize>) -> Result<Branch> {
        let (base, offset) = self.cells.high(cells.end - 1);
        let width = (base - self.cells.low(cells.start) + offset).max(f64::MIN_POSITIVE);
        let mut group =
            Branch { cells: cells.clone(), width, charges: Field::default(), children: Vec::new() };
        if cells.len() == 1 {
            let Points { positions, len, .. } = self.cells.points(cells.start);
            for k in 0..len {
                let (cos, sin) = phase(positions.bases[k], positions.offsets[k], self.h);
                let unit = [cos, sin, 1., cos * cos - sin * sin, 2. * sin * cos];
                for (charges, charge) in group.charges.iter_mut().zip(unit) {
                    charges[k] = charge;
                }
            }
            return Ok(group);
        }
        let middle = cells.start + cells.len() / 2;
        let halves =
            self.executor.map([cells.start..middle, middle..cells.end], |half| self.group(half))?;
        group.children = memory::collect(halves)?;
        let sources = [0, 1].map(|k| self.sources(&group.children[k]));
        vectorized!(isa => for charge in 0..self.active {
            let mut moments = Transform::new(isa);
            for (positions, charges) in &sources {
                for at in (0..NODES).step_by(LANES) {
                    moments.add([self.coordinates(isa, &group, positions, at)], [isa.load(&charges[charge], at)]);
                }
            }
            group.charges[charge] = moments.node_weights();
        });
        Ok(group)
    }

    fn sources(&self, group: &Branch) -> (Positions, Field) {
        if group.children.is_empty() {
            let Points { positions, weights, .. } = self.cells.points(group.cells.start);
            (positions, group.charges.map(|unit| std::array::from_fn(|k| unit[k] * weights[k])))
        } else {
            (Positions::nodes(self.cells.low(group.cells.start), group.width), group.charges)
        }
    }

    #[inline(always)]
    fn coordinates<S: Isa>(
        &self,
        isa: S,
        group: &Branch,
        positions: &Positions,
        at: usize,
    ) -> Vector<S> {
        positions.minus(isa, at, self.cells.low(group.cells.start), 0.) / group.width * 2. - 1.
    }

    fn separated(&self, a: &Branch, b: &Branch) -> bool {
        let (left, right) = if a.cells.start < b.cells.start { (a, b) } else { (b, a) };
        // A leaf's points are exact, so it needs no distance.
        let needed =
            |group: &Branch| if group.children.is_empty() { 0. } else { SEPARATION * group.width };
        left.cells.end <= right.cells.start
            && self.cells.gap(left.cells.end - 1, right.cells.start) > needed(a).max(needed(b))
    }

    /// Completes `target`'s field with `pending`, the groups that its ancestors found too near.
    fn descend(
        &self,
        target: &Branch,
        mut pending: Vec<&Branch>,
        mut field: Field,
        rows: &mut [f64],
    ) -> Result<f64> {
        let (targets, is_leaf) = (self.sources(target).0, target.children.is_empty());
        let (mut near, mut potentials) = (Vec::new(), Potentials::default());
        while let Some(source) = pending.pop() {
            if is_leaf && source.children.is_empty() {
                vectorized!(isa => self.add_near(isa, target, &targets, source, &mut potentials));
            } else if self.separated(target, source) {
                vectorized!(isa => self.add_far(isa, &targets, source, &mut field));
            } else if !source.children.is_empty() && (is_leaf || source.width >= target.width) {
                pending.extend(&source.children);
            } else {
                near.push(source);
            }
        }
        if is_leaf {
            return self.finish(target, &field, potentials, rows);
        }
        let wanted = (self.active == CHARGES).then_some(rows);
        let lengths =
            target.children.iter().map(|child| self.cells.rows(child.cells.clone()).len());
        let halves = target.children.iter().zip(row_parts(wanted, lengths));
        let totals = self.executor.map(halves, |(child, rows)| {
            self.descend(child, near.clone(), self.handed_down(target, &field, child), rows)
        })?;
        Ok(totals[0] + totals[1])
    }

    fn handed_down(&self, parent: &Branch, field: &Field, child: &Branch) -> Field {
        let mut inherited = Field::default();
        // A group too wide for a double is separated from nothing, so it has no field.
        if parent.width.is_finite() {
            let positions = self.sources(child).0;
            vectorized!(isa => for (values, inherited) in field.iter().zip(&mut inherited).take(self.active) {
                let interpolant = Interpolant::new(values);
                for at in (0..NODES).step_by(LANES) {
                    interpolant.at(isa, self.coordinates(isa, parent, &positions, at)).store(inherited, at);
                }
            });
        }
        inherited
    }

    fn finish(
        &self,
        leaf: &Branch,
        field: &Field,
        mut potentials: Potentials,
        rows: &mut [f64],
    ) -> Result<f64> {
        let [cos, sin, _, double_cos, double_sin] = &leaf.charges;
        for k in 0..NODES {
            potentials.terms[k] += FRAC_1_PI * (sin[k] * field[0][k] - cos[k] * field[1][k]);
            let swing = double_cos[k] * field[3][k] + double_sin[k] * field[4][k];
            potentials.squares[k] += FRAC_1_PI * FRAC_1_PI * (field[2][k] - swing) / 2.;
        }
        let cell = leaf.cells.start;
        if self.active == CHARGES {
            self.cells.write_rows(cell, &potentials, FRAC_1_PI, rows, self.executor)
        } else {
            Ok(self.cells.total(cell, &self.cells.points(cell), &potentials.terms, FRAC_1_PI) / 2.)
        }
    }

    #[inline(always)]
    fn add_far<S: Isa>(&self, isa: S, targets: &Positions, source: &Branch, field: &mut Field) {
        let (sources, charges) = self.sources(source);
        for at in (0..NODES).step_by(LANES) {
            let mut sums = [isa.splat(0.); CHARGES];
            for (k, &base) in sources.bases.iter().enumerate() {
                let inverse = isa.splat(self.h) / targets.minus(isa, at, base, sources.offsets[k]);
                for (charge, sum) in sums.iter_mut().enumerate() {
                    let decay = if charge < KERNEL_CHARGES { inverse } else { inverse * inverse };
                    *sum += decay * charges[charge][k];
                }
            }
            for (values, sum) in field.iter_mut().zip(sums) {
                (isa.load(values, at) + sum).store(values, at);
            }
        }
    }

    #[inline(always)]
    fn add_near<S: Isa>(
        &self,
        isa: S,
        target: &Branch,
        targets: &Positions,
        source: &Branch,
        potentials: &mut Potentials,
    ) {
        let Points { positions, weights, len } = self.cells.points(source.cells.start);
        let skip = target.cells == source.cells && self.cells.skips_diagonal(source.cells.start);
        for at in (0..NODES).step_by(LANES) {
            let (cos, sin) = (isa.load(&target.charges[0], at), isa.load(&target.charges[1], at));
            let (mut terms, mut squares) =
                (isa.load(&potentials.terms, at), isa.load(&potentials.squares, at));
            for (k, &weight) in weights[..len].iter().enumerate() {
                let u = targets.minus(isa, at, positions.bases[k], positions.offsets[k])
                    * self.h.recip();
                let wave = (sin * source.charges[0][k] - cos * source.charges[1][k]) / u;
                let small = (u * u).lt(isa.splat(0.25));
                let mut kernel = small.select((u * u).polynomial(&SERIES), wave) * FRAC_1_PI;
                if skip {
                    kernel = kernel.only(isa.all_but(k.wrapping_sub(at)));
                }
                terms += kernel * weight;
                squares += kernel * kernel * weight;
            }
            terms.store(&mut potentials.terms, at);
            squares.store(&mut potentials.squares, at);
        }
    }
}
