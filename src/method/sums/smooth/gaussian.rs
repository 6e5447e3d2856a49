//! Gaussian kernels, their derivatives and their mixtures.
//!
//! Pair sums come from `waves` where points crowd, and pair by pair elsewhere. For row sums, each
//! cell meets its near neighbours.

use std::ops::Range;

use super::cells::{Cells, Points, Potentials};
use super::octaves::Octaves;
use super::waves::{Run, Summed, Waves};
use crate::method::sums::Masses;
use crate::runtime::memory::{Scratch, split_mut, zeros};
use crate::runtime::simd::{Isa, LANES, Vector, vectorized};
use crate::runtime::{Executor, Result, require, sum_of};
use crate::sample::Sample;

const TASK_CELLS: usize = 32;
const TASK_PARTS: usize = 4;
/// Close pairs that are listed before their terms are added.
const LISTED: usize = 512;
/// A sum from waves is kept if unequal masses magnify its errors at most this much.
const MOST_MAGNIFICATION: f64 = 1e3;
/// Beyond this many squared deviations the exponential underflows.
const UNDERFLOW: f64 = 1420.;
/// The logarithm of the ratio from which masses count as very unequal.
const LOG_UNEQUAL: f64 = 7.;

/// The sum of p(u²)·exp(−u² / 2v) over its terms `(v, coefficients of p)`.
pub struct Gaussian {
    terms: Vec<(f64, Vec<f64>)>,
    degree: f64,
    /// The largest of the terms' variances.
    variance: f64,
    waves: Waves,
    octaves: Box<Octaves>,
}

/// The widest cell, in bandwidths, over which the nodes interpolate the kernel's square to 1e-12.
fn cell_width(degree: f64) -> f64 {
    2.24 / (1. + degree / 8.)
}

impl Gaussian {
    pub fn new(terms: Vec<(f64, Vec<f64>)>) -> Result<Self> {
        let valid =
            |(variance, p): &(f64, Vec<f64>)| (1. ..=4.).contains(variance) && !p.is_empty();
        require(!terms.is_empty() && terms.iter().all(valid), "terms need variances from 1 to 4")?;
        let degree = terms.iter().map(|(_, p)| p.len() - 1).max().unwrap_or(0) as f64;
        let variance = terms.iter().fold(0., |widest, term| term.0.max(widest));
        let term = |(variance, p): &(f64, Vec<f64>), square: f64| {
            p.iter().rev().fold(0., |sum, c| sum * square + c) * (-0.5 * square / variance).exp()
        };
        let kernel = |u: f64| terms.iter().map(|each| term(each, u * u)).sum();
        // The kernel and its spectrum are both under 1e-13 of their height from here on.
        let end = (62. + 8. * degree).sqrt();
        let waves = Waves::new(kernel, end * variance.sqrt(), end, cell_width(degree));
        let octaves = Box::new(Octaves::new(kernel, degree));
        Ok(Self { terms, degree, variance, waves, octaves })
    }

    pub fn at_zero(&self) -> f64 {
        self.terms.iter().map(|(_, p)| p[0]).sum()
    }

    fn suits_octaves(&self) -> bool {
        self.terms.len() == 1 && self.variance == 1.
    }

    /// The sum over each entry's pair with itself, which a grid takes in.
    fn diagonal(&self, sample: &Sample) -> f64 {
        let sizes = sample.weight_sums();
        self.at_zero() * (sizes.effective + sizes.within_entries)
    }

    /// For a derivative of the standard Gaussian: its means over pairs at bandwidths that fall by
    /// quarters of an octave. Their rounding errors are on the scale of the diagonal that they lack.
    pub fn quarter_octaves(
        &self,
        sample: &Sample,
        bandwidths: &[f64],
        executor: &Executor,
    ) -> Result<Vec<f64>> {
        require(self.suits_octaves(), "a derivative of the Gaussian")?;
        let (at_zero, diagonal) = (self.at_zero(), self.diagonal(sample));
        let mut sums = self.octaves.sums(sample, bandwidths, executor)?;
        sums.iter_mut().for_each(|sum| *sum = (*sum - diagonal) / 2.);
        let sparse = &bandwidths[sums.len()..];
        sums.extend(executor.map(sparse, |&h| self.sum(sample.into(), h, None, executor))?);
        Ok(sums.into_iter().map(|sum| sample.pair_mean(sum, at_zero)).collect())
    }

    /// The u² beyond which a term is under 1e-20 of the closest pair's, whatever their masses.
    fn cutoff(&self, sample: &Sample, h: f64, log_mass_ratio: f64) -> f64 {
        let mut closest = f64::INFINITY;
        for pair in sample.values().windows(2) {
            closest = closest.min((pair[1] - pair[0]) / h);
            if closest < 1. {
                break;
            }
        }
        (closest * closest + self.variance * (92. + 8. * self.degree + 4. * log_mass_ratio))
            .min(self.variance * UNDERFLOW)
    }

    pub fn sum(
        &self,
        points: Masses,
        h: f64,
        rows: Option<&mut [f64]>,
        executor: &Executor,
    ) -> Result<f64> {
        let len = points.sample.len();
        let (lightest, heaviest) = points.masses.map_or((1., 1.), |masses| {
            masses[..len].iter().fold((f64::MAX, 0.), |(low, high), m| (m.min(low), m.max(high)))
        });
        let log_mass_ratio = (heaviest / lightest).ln();
        let cutoff = self.cutoff(points.sample, h, log_mass_ratio);
        let scaled =
            Scaled { kernel: self, points, h, cutoff, unequal: log_mass_ratio > LOG_UNEQUAL };
        if let Some(rows) = rows {
            return scaled.rows(rows, executor);
        }
        if let Some(sum) = scaled.pair_sum(heaviest, executor)? {
            return Ok(sum);
        }
        let mut rows = zeros(len)?;
        scaled.rows(&mut rows, executor)?;
        let term = |k: usize| [rows[k] * points.masses.map_or(1., |masses| masses[k])];
        Ok(executor.totals(len, term)?[0] / 2.)
    }

    #[inline(always)]
    fn at<S: Isa>(&self, isa: S, u_squared: Vector<S>) -> Vector<S> {
        let mut value = isa.splat(0.);
        for (variance, p) in &self.terms {
            value += u_squared.polynomial(p) * (u_squared * (-0.5 / variance)).exp();
        }
        value
    }
}

/// The kernel at one bandwidth, on one sample.
struct Scaled<'a> {
    kernel: &'a Gaussian,
    points: Masses<'a>,
    h: f64,
    cutoff: f64,
    unequal: bool,
}

impl Scaled<'_> {
    /// `None` if a few masses so outweigh their neighbours that waves would lose digits.
    fn pair_sum(&self, heaviest: f64, executor: &Executor) -> Result<Option<f64>> {
        let (waves, at_zero) = (&self.kernel.waves, self.kernel.at_zero());
        let parts = waves.parts(self.points.sample.values(), self.h)?;
        let tasks = executor.map(parts.chunks(TASK_PARTS), |parts| {
            parts.iter().try_fold([0.; 3], |[total, size, squares], part| match part {
                Run::Sparse { rows, end } => {
                    Ok([total + self.close_pairs(rows, *end)?, size, squares])
                }
                Run::Crowded { rows, around } => {
                    let Summed { terms, bells, mass } =
                        waves.sum(self.points, rows, around, self.h, at_zero, executor)?;
                    Ok([total + terms, size + bells, squares + mass * mass])
                }
            })
        })?;
        let [total, size, squares] = executor.totals(tasks.len(), |k| tasks[k])?;
        Ok((squares + squares.sqrt() * heaviest <= MOST_MAGNIFICATION * size).then_some(total))
    }

    /// The sum over each of `rows` with the later rows before `end`, pair by pair.
    ///
    /// The close pairs are listed first, so that no lane computes a term that is dropped.
    fn close_pairs(&self, rows: &Range<usize>, end: usize) -> Result<f64> {
        let (points, x, scale) = (self.points, self.points.sample.padded(), self.h.recip());
        let mut room = Scratch::new(2 * (LISTED + 2 * LANES))?;
        let (squares, products) = room.split_at_mut(LISTED + 2 * LANES);
        let (mut total, mut len) = (0., 0);
        vectorized!(isa => for row in rows.clone().step_by(LANES) {
            let (own, mass) = (isa.load(x, row), points.masses_from(isa, row));
            for column in row + 1..end {
                let u = (isa.load(x, column) - own) * scale;
                let near = (u * u).le(isa.splat(self.cutoff)).and(isa.first(end - column));
                if near.bits() == 0 {
                    break;
                }
                if points.masses.is_some() {
                    (mass * points.masses_from(isa, column)).append(near, products, len);
                }
                len = (u * u).append(near, squares, len);
                if len >= LISTED {
                    total += self.listed(squares, products, std::mem::take(&mut len));
                }
            }
        });
        Ok(total + self.listed(squares, products, len))
    }

    /// The sum over `len` pairs with these u² and, if there are masses, these products of them.
    #[inline(never)]
    fn listed(&self, squares: &[f64], products: &[f64], len: usize) -> f64 {
        vectorized!(isa => {
            let mut total = isa.splat(0.);
            for at in (0..len).step_by(LANES) {
                let real = isa.first(len - at);
                let values = self.kernel.at(isa, isa.load(squares, at).only(real));
                let weighted = self.points.masses.is_some();
                total += if weighted { values * isa.load(products, at) } else { values }.only(real);
            }
            total.sum()
        })
    }

    /// Fills in the rows, and returns the sum of their terms' squares.
    fn rows(&self, rows: &mut [f64], executor: &Executor) -> Result<f64> {
        // A heavy value makes the far tail count, where the nodes need a shorter cell.
        let width = cell_width(self.kernel.degree) * if self.unequal { 0.5 } else { 1. };
        let (cells, reach) =
            (Cells::new(self.points, width * self.h, executor)?, self.cutoff.sqrt() * self.h);
        let tasks =
            (0..cells.len()).step_by(TASK_CELLS).map(|k| k..cells.len().min(k + TASK_CELLS));
        let parts = split_mut(rows, tasks.clone().map(|task| cells.rows(task).len()));
        let totals = executor.map(tasks.zip(parts), |(task, rows)| {
            let (mut total, lengths) = (0., task.clone().map(|k| cells.rows(k..k + 1).len()));
            for (cell, rows) in task.zip(split_mut(rows, lengths)) {
                let left = (0..cell).rev().take_while(|&k| cells.gap(k, cell) <= reach);
                let right = (cell + 1..cells.len()).take_while(|&k| cells.gap(cell, k) <= reach);
                let (targets, mut potentials) = (cells.points(cell), Potentials::default());
                for source in left.chain([cell]).chain(right) {
                    let skip = source == cell && cells.skips_diagonal(cell);
                    self.add(&targets, &cells.points(source), skip, &mut potentials);
                }
                total +=
                    cells.write_rows(cell, &potentials, self.kernel.at_zero(), rows, executor)?;
            }
            Ok(total)
        })?;
        Ok(sum_of(totals.len(), |task| totals[task]))
    }

    /// `skip` leaves out each point's pair with itself.
    fn add(&self, targets: &Points, sources: &Points, skip: bool, potentials: &mut Potentials) {
        let scale = self.h.recip();
        vectorized!(isa => for at in (0..targets.len).step_by(LANES) {
            let (mut terms, mut squares) = (isa.load(&potentials.terms, at), isa.load(&potentials.squares, at));
            for k in 0..sources.len {
                let (base, offset) = (sources.positions.bases[k], sources.positions.offsets[k]);
                let u = targets.positions.minus(isa, at, base, offset) * scale;
                let mut near = (u * u).le(isa.splat(self.cutoff));
                if skip {
                    near = near.and(isa.all_but(k.wrapping_sub(at)));
                }
                if near.bits() != 0 {
                    let values = self.kernel.at(isa, u * u).only(near);
                    terms += values * sources.weights[k];
                    squares += values * sources.weights[k] * values;
                }
            }
            terms.store(&mut potentials.terms, at);
            squares.store(&mut potentials.squares, at);
        })
    }
}
