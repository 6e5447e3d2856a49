//! Pair sums of a Gaussian kernel from the spectra of short stretches of the sample.
//!
//! Over a period a few times its reach, the kernel is a short cosine series. So the sum between two
//! sets of points is a sum, over the frequencies, of the product of their spectra.

use std::f64::consts::TAU;
use std::ops::Range;

use super::blocks::{BLOCK, RowVectors, VECTORS};
use crate::method::sums::Masses;
use crate::runtime::simd::{Isa, vectorized};
use crate::runtime::{Executor, Result, SCAN, memory};
use crate::sample::leading;

/// A stretch is this many reaches long. A period adds one for its neighbours, and one to spare.
const LENGTH: f64 = 2.;
/// With fewer points than this in a stretch, its pairs are summed faster one by one.
const CROWDED: usize = 24;
/// The most rows in one part of a sparse run.
const SPARSE_ROWS: usize = 1 << 10;
/// The spacing, in bandwidths, of the trapezoid rule that gives the series.
const SPACING: f64 = 0.125;

pub struct Waves {
    /// The distance in bandwidths beyond which the kernel does not count.
    reach: f64,
    /// The widest block of rows, in bandwidths, for which its nodes may stand in.
    widest_block: f64,
    /// The series of the kernel, and of exp(−u²/2).
    series: Vec<[f64; 2]>,
}

/// Rows whose pairs with later rows are summed together.
pub enum Run {
    /// A stretch, and with it the rows whose pairs with it count here.
    Crowded { rows: Range<usize>, around: Range<usize> },
    /// Only the pairs that end before `end` count here.
    Sparse { rows: Range<usize>, end: usize },
}

/// A stretch's sum, with the means to judge its accuracy.
pub struct Summed {
    pub terms: f64,
    /// The sum of exp(−u²/2), which shows the size of the terms whatever their signs.
    pub bells: f64,
    /// Rounding errors are in proportion to the square of this.
    pub mass: f64,
}

impl Waves {
    /// For a kernel whose spectrum is negligible from the angular frequency `highest` on.
    pub fn new(kernel: impl Fn(f64) -> f64, reach: f64, highest: f64, widest_block: f64) -> Self {
        let period = (LENGTH + 2.) * reach;
        let places = (0..(period / 2. / SPACING) as usize).map(|k| (k as f64 + 0.5) * SPACING);
        let values: Vec<_> = places.map(|u| (u, [kernel(u), (-u * u / 2.).exp()])).collect();
        let coefficients = |harmonic: usize| {
            let factor = if harmonic == 0 { 2. } else { 4. } * SPACING / period;
            let wave = |u: f64| (TAU * harmonic as f64 * u / period).cos();
            [0, 1].map(|k| factor * values.iter().map(|(u, own)| own[k] * wave(*u)).sum::<f64>())
        };
        let series = (0..=(highest * period / TAU) as usize).map(coefficients).collect();
        Self { reach, widest_block, series }
    }

    /// Cuts the rows into crowded stretches, and the sparse runs between them.
    pub fn parts(&self, x: &[f64], h: f64) -> Result<Vec<Run>> {
        let (reach, length) = (self.reach * h, LENGTH * self.reach * h);
        let within = |row: usize, distance: f64| {
            row + leading(&x[row..], |value| value - x[row] <= distance)
        };
        let crowded =
            |row: &usize| x.get(row + CROWDED - 1).is_some_and(|last| last - x[*row] <= length);
        let (mut parts, mut start, mut run) = (Vec::new(), 0, 0);
        while start < x.len() {
            if crowded(&start) {
                let end = within(start, length);
                let first = run + x[run..start].partition_point(|value| x[start] - value > reach);
                let around = first..within(end - 1, reach);
                memory::push(&mut parts, Run::Crowded { rows: start..end, around })?;
                (start, run) = (end, end);
            } else {
                // A run takes in all the neighbours of the stretch before it.
                let mut probes = (within(start, length)..x.len()).step_by(CROWDED / 4);
                let end = probes.find(crowded).unwrap_or(x.len());
                for first in (start..end).step_by(SPARSE_ROWS) {
                    memory::push(
                        &mut parts,
                        Run::Sparse { rows: first..end.min(first + SPARSE_ROWS), end },
                    )?;
                }
                start = end;
            }
        }
        Ok(parts)
    }

    /// The sum over the pairs within `rows`, and between those and the others `around` them.
    pub fn sum(
        &self,
        points: Masses,
        rows: &Range<usize>,
        around: &Range<usize>,
        h: f64,
        at_zero: f64,
        executor: &Executor,
    ) -> Result<Summed> {
        let x = points.sample.values();
        let origin = x[rows.start] + (x[rows.end - 1] - x[rows.start]) / 2.;
        let (mut own, mut others) =
            (vec![[0.; 2]; self.series.len()], vec![[0.; 2]; self.series.len()]);
        self.add_spectrum(points, rows.clone(), origin, h, &mut own, executor)?;
        for side in [around.start..rows.start, rows.end..around.end] {
            self.add_spectrum(points, side, origin, h, &mut others, executor)?;
        }
        let diagonal = match points.masses {
            Some(masses) => executor.totals(rows.len(), |k| [masses[rows.start + k].powi(2)])?[0],
            None => rows.len() as f64,
        };
        let (mut terms, mut bells) = (-at_zero * diagonal / 2., -diagonal / 2.);
        for ((own, others), [kernel, bell]) in own.iter().zip(&others).zip(&self.series) {
            let product = own[0] * (own[0] / 2. + others[0]) + own[1] * (own[1] / 2. + others[1]);
            (terms, bells) = (terms + kernel * product, bells + bell * product);
        }
        Ok(Summed { terms, bells, mass: own[0][0] + others[0][0] })
    }

    /// Adds the rows' masses times the cosine and the sine of each harmonic.
    fn add_spectrum(
        &self,
        points: Masses,
        rows: Range<usize>,
        origin: f64,
        h: f64,
        spectrum: &mut [[f64; 2]],
        executor: &Executor,
    ) -> Result<()> {
        let add = |rows: Range<usize>, spectrum: &mut [[f64; 2]]| {
            let batches = RowVectors { points, rows, origin, widest: self.widest_block * h };
            let frequency = TAU / ((LENGTH + 2.) * self.reach) / h;
            vectorized!(isa => add_harmonics(isa, batches, frequency, spectrum));
        };
        if rows.len() <= SCAN {
            if !rows.is_empty() {
                add(rows, spectrum);
            }
            return Ok(());
        }
        let parts =
            executor.map((rows.start - rows.start % BLOCK..rows.end).step_by(SCAN), |start| {
                let mut part = vec![[0.; 2]; self.series.len()];
                add(start.max(rows.start)..rows.end.min(start + SCAN), &mut part);
                Ok(part)
            })?;
        for part in parts {
            let sums = spectrum.as_flattened_mut().iter_mut();
            sums.zip(part.as_flattened()).for_each(|(sum, more)| *sum += more);
        }
        Ok(())
    }
}

#[inline(always)]
fn add_harmonics<S: Isa>(
    isa: S,
    mut batches: RowVectors,
    frequency: f64,
    spectrum: &mut [[f64; 2]],
) {
    let mut sums = vec![[isa.splat(0.); 2]; spectrum.len()];
    while let Some([distances, masses]) = batches.next(isa) {
        // Cosines and sines follow one recurrence.
        let (mut twice, mut this, mut next) =
            (masses, [masses, [isa.splat(0.); VECTORS]], [masses; 2]);
        for k in 0..VECTORS {
            let (cos, sin) = (distances[k] * frequency).cos_sin();
            (twice[k], next[0][k], next[1][k]) = (cos + cos, cos * masses[k], sin * masses[k]);
        }
        for sums in &mut sums {
            for part in 0..2 {
                let (this, next) = (&mut this[part], &mut next[part]);
                sums[part] += this[0] + this[1] + this[2];
                for k in 0..VECTORS {
                    (this[k], next[k]) = (next[k], twice[k] * next[k] - this[k]);
                }
            }
        }
    }
    for (totals, [cos, sin]) in spectrum.iter_mut().zip(sums) {
        *totals = [totals[0] + cos.sum(), totals[1] + sin.sum()];
    }
}
