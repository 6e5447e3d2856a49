//! Sums of a kernel K((x[j] − x[i]) / h) over the pairs of a sorted sample, in near-linear time.
//!
//! Nothing here divides by h: the sums have no units, so no scale of data overflows them.

pub mod haar;
mod polynomial;
mod smooth;

pub use polynomial::{Polynomial, ladder};
pub use smooth::gaussian::Gaussian;

use crate::error::Result;
use crate::memory::zeros;
use crate::sample::Sample;
use crate::threads::Executor;

/// The bandwidths whose reciprocals and small multiples are still normal numbers.
pub const BANDWIDTHS: std::ops::RangeInclusive<f64> = 1e-305..=1e305;

pub enum Kernel {
    Polynomial(Box<Polynomial>),
    Gaussian(Gaussian),
    Sinc,
}

/// For each `i` the sum of K over `j ≠ i`, and the sum of K² over all `i ≠ j`.
pub struct Rows {
    pub sums: Vec<f64>,
    pub squares: f64,
}

impl Kernel {
    /// The sum over `i < j`.
    pub fn pair_sum(&self, sample: &Sample, h: f64, executor: &Executor) -> Result<f64> {
        self.sum(sample, h, None, executor)
    }

    pub fn rows(&self, sample: &Sample, h: f64, executor: &Executor) -> Result<Rows> {
        let mut sums = zeros(sample.padded().len())?;
        let squares = self.sum(sample, h, Some(&mut sums), executor)?;
        sums.truncate(sample.len());
        Ok(Rows { sums, squares })
    }

    /// Without `rows`, the pair sum. With them, fills them in and returns the sum of squares.
    fn sum(
        &self,
        sample: &Sample,
        h: f64,
        rows: Option<&mut [f64]>,
        executor: &Executor,
    ) -> Result<f64> {
        match self {
            Self::Polynomial(kernel) => kernel.sum(sample, h, rows, executor),
            Self::Gaussian(kernel) => kernel.sum(sample, h, rows, executor),
            Self::Sinc => smooth::sinc::sum(sample, h, rows, executor),
        }
    }
}

/// Adds by halves, so that rounding errors grow with the logarithm of the length.
pub fn pairwise_sum(terms: &[f64]) -> f64 {
    if terms.len() <= 64 {
        return terms.iter().fold(0., |sum, term| sum + term);
    }
    let (left, right) = terms.split_at(terms.len() / 2);
    pairwise_sum(left) + pairwise_sum(right)
}

/// Cuts `rows`, if there are any, into parts of these lengths; otherwise yields empty parts.
fn row_parts(
    rows: Option<&mut [f64]>,
    lengths: impl Iterator<Item = usize>,
) -> impl Iterator<Item = &mut [f64]> {
    let wanted = usize::from(rows.is_some());
    crate::memory::split_mut(rows.unwrap_or_default(), lengths.map(move |len| len * wanted))
}
