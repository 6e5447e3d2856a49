//! Sums of a kernel K((x[j] − x[i]) / h) over the pairs of a sorted sample, in near-linear time.
//!
//! Nothing here divides by h: the sums have no units, so no scale of data overflows them.

pub mod haar;
mod polynomial;
mod smooth;

pub use polynomial::{Polynomial, ladder};
pub use smooth::gaussian::Gaussian;

use std::borrow::Cow;

use crate::runtime::memory::{extend, zeros};
use crate::runtime::simd::{Isa, Vector};
use crate::runtime::{Executor, PADDING, Result};
use crate::sample::{Blocks, Sample};

/// The bandwidths whose reciprocals and small multiples are still normal numbers.
pub const BANDWIDTHS: std::ops::RangeInclusive<f64> = 1e-305..=1e305;

pub enum Kernel {
    Polynomial(Box<Polynomial>),
    Gaussian(Gaussian),
    Sinc,
}

/// The sums behind the variances. Each term of a sum over j has the factor w_j.
pub struct RowSums {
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
    /// What is known of these masses from other bandwidths.
    pub blocks: Option<&'a Blocks>,
}

impl<'a> From<&'a Sample> for Masses<'a> {
    fn from(sample: &'a Sample) -> Self {
        let masses = sample.weights.as_ref().map(|weights| weights.masses());
        Self { sample, masses, blocks: Some(&sample.blocks) }
    }
}

impl Masses<'_> {
    /// The masses of eight rows.
    #[inline(always)]
    pub fn masses_from<S: Isa>(&self, isa: S, row: usize) -> Vector<S> {
        match self.masses {
            Some(masses) => isa.load(masses, row),
            None => isa.splat(1.),
        }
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
    pub fn pair_mean(&self, sample: &Sample, h: f64, executor: &Executor) -> Result<f64> {
        let sample = sample.compact();
        Ok(sample.pair_mean(self.sum(sample.into(), h, None, executor)?, self.at_zero()))
    }

    pub fn row_sums(&self, sample: &Sample, h: f64, executor: &Executor) -> Result<RowSums> {
        let (len, at_zero) = (sample.len(), self.at_zero());
        let mut sums = zeros(sample.padded().len())?;
        let Some(weights) = &sample.weights else {
            let squares = self.sum(sample.into(), h, Some(&mut sums), executor)?;
            sums.truncate(len);
            return Ok(RowSums { sums, squares, with_squared_weights: None });
        };
        let mut squared = Cow::from(weights.masses());
        if !weights.equal {
            squared = executor.column(len, |k| sample.entry(k).square())?.into();
            extend(squared.to_mut(), &[0.; PADDING])?;
        }
        let twice_weighted = Masses { sample, masses: Some(&squared), blocks: None };
        let squares = self.sum(twice_weighted, h, Some(&mut sums), executor)?;
        let [terms, within] = executor.totals(len, |k| {
            [squared[k] * sums[k], at_zero * squared[k] * weights.twins(k) * weights.at(k).0]
        })?;
        if !weights.equal {
            self.sum(sample.into(), h, Some(&mut sums), executor)?;
        }
        sums.truncate(len);
        executor.update(&mut sums, |k, sum| sum + weights.twins(k) * at_zero)?;
        Ok(RowSums {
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
        match self {
            Self::Polynomial(kernel) => kernel.sum(points, h, rows, executor),
            Self::Gaussian(kernel) => kernel.sum(points, h, rows, executor),
            Self::Sinc => smooth::sinc::sum(points, h, rows, executor),
        }
    }
}

/// Cuts `rows`, if there are any, into parts of these lengths; otherwise yields empty parts.
fn row_parts(
    rows: Option<&mut [f64]>,
    lengths: impl Iterator<Item = usize>,
) -> impl Iterator<Item = &mut [f64]> {
    let wanted = usize::from(rows.is_some());
    crate::runtime::memory::split_mut(
        rows.unwrap_or_default(),
        lengths.map(move |len| len * wanted),
    )
}
