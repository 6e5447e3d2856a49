//! Gaussian kernels, their derivatives and their mixtures: each cell meets its near neighbours.

use super::cells::{Cells, Points, Potentials};
use crate::error::{Result, require};
use crate::memory::split_mut;
use crate::sample::Sample;
use crate::simd::{Isa, LANES, vectorized};
use crate::sums::{Masses, pairwise_sum, row_parts};
use crate::threads::Executor;

const TASK_CELLS: usize = 32;
/// Beyond this many squared deviations the exponential underflows.
const UNDERFLOW: f64 = 1420.;
/// The logarithm of the ratio from which masses count as very unequal.
const LOG_UNEQUAL: f64 = 7.;

/// The sum of p(u²)·exp(−u² / 2v) over its terms `(v, coefficients of p)`.
pub struct Gaussian {
    terms: Vec<(f64, Vec<f64>)>,
}

impl Gaussian {
    pub fn new(terms: Vec<(f64, Vec<f64>)>) -> Result<Self> {
        let valid =
            |(variance, p): &(f64, Vec<f64>)| (1. ..=4.).contains(variance) && !p.is_empty();
        require(!terms.is_empty() && terms.iter().all(valid), "terms need variances from 1 to 4")?;
        Ok(Self { terms })
    }

    pub fn at_zero(&self) -> f64 {
        self.terms.iter().map(|(_, p)| p[0]).sum()
    }

    fn degree(&self) -> f64 {
        self.terms.iter().map(|(_, p)| p.len() - 1).max().unwrap_or(0) as f64
    }

    /// The widest cell, in bandwidths, that the nodes interpolate to 1e-12.
    fn cell_width(&self, squared: bool) -> f64 {
        let width = 3.2 / (1. + self.degree() / 8.);
        if squared { 0.7 * width } else { width }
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
        let variance = self.terms.iter().fold(0., |widest, term| term.0.max(widest));
        (closest * closest + variance * (92. + 8. * self.degree() + 4. * log_mass_ratio))
            .min(variance * UNDERFLOW)
    }

    pub fn sum(
        &self,
        points: Masses,
        h: f64,
        rows: Option<&mut [f64]>,
        executor: &Executor,
    ) -> Result<f64> {
        let both_sides = rows.is_some();
        let log_mass_ratio = points.masses.map_or(0., |masses| {
            let own = masses[..points.sample.len()].iter();
            let (low, high) = own.fold((f64::MAX, 0.), |(low, high), m| (m.min(low), m.max(high)));
            (high / low).ln()
        });
        // A heavy value makes the far tail count, where the nodes need a shorter cell.
        let narrowing = if log_mass_ratio > LOG_UNEQUAL { 0.5 } else { 1. };
        let cells = Cells::new(points, h * self.cell_width(both_sides) * narrowing, executor)?;
        let cutoff = self.cutoff(points.sample, h, log_mass_ratio);
        let reach = cutoff.sqrt() * h;
        let at_zero = self.at_zero();
        let tasks =
            (0..cells.len()).step_by(TASK_CELLS).map(|k| k..cells.len().min(k + TASK_CELLS));
        let parts = row_parts(rows, tasks.clone().map(|task| cells.rows(task).len()));
        let totals = executor.map(tasks.zip(parts), |(task, rows)| {
            let lengths =
                task.clone().map(|k| if both_sides { cells.rows(k..k + 1).len() } else { 0 });
            let mut total = 0.;
            for (cell, rows) in task.zip(split_mut(rows, lengths)) {
                let targets = cells.points(cell);
                let mut potentials = Potentials::default();
                let add = |source: usize, potentials: &mut Potentials| {
                    let skip = source == cell && cells.skips_diagonal(cell);
                    let pair = Pair { targets: &targets, sources: &cells.points(source), skip };
                    vectorized!(isa => self.add(isa, &pair, h, cutoff, potentials));
                };
                add(cell, &mut potentials);
                if !both_sides {
                    // The cell's own pairs came in both orders.
                    total += cells.total(
                        cell,
                        &targets,
                        &std::mem::take(&mut potentials.terms),
                        at_zero,
                    ) / 2.;
                }
                for source in (cell + 1..cells.len()).take_while(|&k| cells.gap(cell, k) <= reach) {
                    add(source, &mut potentials);
                }
                if both_sides {
                    for source in (0..cell).rev().take_while(|&k| cells.gap(k, cell) <= reach) {
                        add(source, &mut potentials);
                    }
                    total += cells.write_rows(cell, &potentials, at_zero, rows, executor)?;
                } else {
                    total += cells.total(cell, &targets, &potentials.terms, 0.);
                }
            }
            Ok(total)
        })?;
        Ok(pairwise_sum(&totals))
    }

    #[inline(always)]
    fn add<S: Isa>(&self, isa: S, pair: &Pair, h: f64, cutoff: f64, potentials: &mut Potentials) {
        let (sources, scale) = (pair.sources, h.recip());
        for at in (0..pair.targets.len).step_by(LANES) {
            let (mut terms, mut squares) =
                (isa.load(&potentials.terms, at), isa.load(&potentials.squares, at));
            for k in 0..sources.len {
                let (base, offset) = (sources.positions.bases[k], sources.positions.offsets[k]);
                let u = pair.targets.positions.minus(isa, at, base, offset) * scale;
                let u_squared = u * u;
                let mut near = u_squared.le(isa.splat(cutoff));
                if pair.skip {
                    near = near.and(isa.all_but(k.wrapping_sub(at)));
                }
                if near.bits() == 0 {
                    continue;
                }
                let mut kernel = isa.splat(0.);
                for (variance, p) in &self.terms {
                    kernel += u_squared.polynomial(p) * (u_squared * (-0.5 / variance)).exp();
                }
                let kernel = kernel.only(near);
                let weighted = kernel * sources.weights[k];
                terms += weighted;
                squares += weighted * kernel;
            }
            terms.store(&mut potentials.terms, at);
            squares.store(&mut potentials.squares, at);
        }
    }
}

struct Pair<'a> {
    targets: &'a Points,
    sources: &'a Points,
    /// Whether to leave out each point's pair with itself.
    skip: bool,
}
