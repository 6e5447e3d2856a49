//! Sums of a kernel K((x[j] − x[i]) / h) over the pairs of a sorted sample, in near-linear time.
//!
//! Nothing here divides by h: the sums have no units, so no scale of data overflows them.

pub mod haar;
mod polynomial;
mod smooth;
pub mod spectrum;

use std::ops::Range;

pub use polynomial::{Polynomial, ladder};
pub use smooth::gaussian::Gaussian;

use crate::error::Result;
use crate::memory::{collect, zeros};
use crate::sample::Sample;
use crate::simd::LANES;
use crate::threads::Executor;
use polynomial::Part;

/// The bandwidths whose reciprocals and small multiples are still normal numbers.
pub const BANDWIDTHS: std::ops::RangeInclusive<f64> = 1e-305..=1e305;

pub enum Kernel {
    Polynomial(Box<Polynomial>),
    Gaussian(Gaussian),
    Sinc,
}

/// The sums behind the variances. Each term of a sum over j has the factor w_j.
pub struct Rows {
    /// For an observation of each entry, the sum of K over all other observations.
    pub sums: Vec<f64>,
    /// Σ_{i≠j} w_i²·w_j²·K²,
    pub squares: f64,
    /// and the same of K. `None` without weights, where the rows add up to it.
    pub with_squared_weights: Option<f64>,
}

/// The values to sum over, with a mass for each unless all are 1.
#[derive(Clone, Copy)]
pub struct Masses<'a> {
    pub sample: &'a Sample,
    pub masses: Option<&'a [f64]>,
}

impl<'a> From<&'a Sample> for Masses<'a> {
    fn from(sample: &'a Sample) -> Self {
        Self { sample, masses: sample.weights.as_ref().map(|weights| weights.masses()) }
    }
}

impl Kernel {
    pub fn at_zero(&self) -> f64 {
        match self {
            Self::Polynomial(kernel) => kernel.at_zero(),
            Self::Gaussian(kernel) => kernel.at_zero(),
            Self::Sinc => std::f64::consts::FRAC_1_PI,
        }
    }

    /// The mean over pairs of observations.
    pub fn mean(&self, sample: &Sample, h: f64, executor: &Executor) -> Result<f64> {
        let sample = sample.compact();
        Ok(sample.mean(self.sum(sample.into(), h, None, executor)?, self.at_zero()))
    }

    pub fn rows(&self, sample: &Sample, h: f64, executor: &Executor) -> Result<Rows> {
        let (len, at_zero) = (sample.len(), self.at_zero());
        let mut sums = zeros(sample.padded().len())?;
        let Some(weights) = &sample.weights else {
            let squares = self.sum(sample.into(), h, Some(&mut sums), executor)?;
            sums.truncate(len);
            return Ok(Rows { sums, squares, with_squared_weights: None });
        };
        let squared = sample.entries().map(|entry| entry.square());
        let squared = collect(squared.chain([0.; LANES]))?;
        let twice_weighted = Masses { sample, masses: Some(&squared) };
        let (terms, squares) = if let Self::Polynomial(kernel) = self {
            kernel.weighted_rows(sample, weights.masses(), h, &mut sums, executor)?;
            let sum = |part| kernel.weighted_sum(sample, &squared, part, h, executor);
            (2. * sum(Part::Terms)?, 2. * sum(Part::Squares)?)
        } else {
            let squares = self.sum(twice_weighted, h, Some(&mut sums), executor)?;
            let terms = sum_of(len, |k| squared[k] * sums[k]);
            if !weights.equal {
                self.sum(sample.into(), h, Some(&mut sums), executor)?;
            }
            (terms, squares)
        };
        sums.truncate(len);
        sums.iter_mut().enumerate().for_each(|(k, sum)| *sum += weights.twins(k) * at_zero);
        let within = at_zero * sum_of(len, |k| squared[k] * weights.twins(k) * weights.at(k).0);
        Ok(Rows {
            sums,
            squares: squares + within * at_zero,
            with_squared_weights: Some(terms + within),
        })
    }

    /// Over pairs of entries: without `rows`, the sum for `i < j`. With them, fills them in and
    /// returns the sum of K² for `i ≠ j`.
    fn sum(
        &self,
        points: Masses,
        h: f64,
        rows: Option<&mut [f64]>,
        executor: &Executor,
    ) -> Result<f64> {
        match (self, points.masses) {
            (Self::Polynomial(kernel), None) => kernel.sum(points.sample, h, rows, executor),
            (Self::Polynomial(kernel), Some(masses)) => {
                kernel.weighted_sum(points.sample, masses, Part::Terms, h, executor)
            }
            (Self::Gaussian(kernel), _) => kernel.sum(points, h, rows, executor),
            (Self::Sinc, _) => smooth::sinc::sum(points, h, rows, executor),
        }
    }
}

/// Adds the terms at 0 to `len`, in order and by halves: errors grow with the logarithm of `len`.
pub fn sum_of(len: usize, term: impl Fn(usize) -> f64) -> f64 {
    fn halves(terms: Range<usize>, term: &impl Fn(usize) -> f64) -> f64 {
        if terms.len() <= 64 {
            return terms.fold(0., |sum, k| sum + term(k));
        }
        let middle = terms.start + terms.len() / 2;
        halves(terms.start..middle, term) + halves(middle..terms.end, term)
    }
    halves(0..len, &term)
}

pub fn pairwise_sum(terms: &[f64]) -> f64 {
    sum_of(terms.len(), |k| terms[k])
}

/// Cuts `rows`, if there are any, into parts of these lengths; otherwise yields empty parts.
fn row_parts(
    rows: Option<&mut [f64]>,
    lengths: impl Iterator<Item = usize>,
) -> impl Iterator<Item = &mut [f64]> {
    let wanted = usize::from(rows.is_some());
    crate::memory::split_mut(rows.unwrap_or_default(), lengths.map(move |len| len * wanted))
}
