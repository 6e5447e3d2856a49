//! Weighs a sample's ties against the close pairs that it lacks.
//!
//! Rounding moves mass a short way, so the pairs that it ties are missing at small distances. Copied
//! rows add ties with no such deficit, and evenly spaced values have the deficit without the ties.

use super::distinct::Distinct;
use super::evidence::{belief, ramp};
use crate::error::Result;
use crate::sample::Sample;
use crate::sums::{BANDWIDTHS, ladder};
use crate::threads::Executor;

/// Each copy of a typical row adds this much to the noise against which a step must show.
const COPY_NOISE: f64 = 1.8;
/// The correction for shape is rough on a coarse lattice. So a surplus counts only from the size of
/// that correction, and in full from this many times it.
const BEYOND_SHAPE: f64 = 3.;

/// Numbers of ordered pairs, at one scale.
#[derive(Clone, Copy)]
pub struct Balance {
    pub scale: f64,
    /// The untied pairs that are missing within the scale.
    pub deficit: f64,
    /// The standard deviation of the deficit, for independent rows.
    pub noise: f64,
    /// The part of the deficit that is a correction for the density's own shape.
    shape: f64,
    ties: f64,
    observations: f64,
}

/// S(h) = Σ max(1 − |xᵢ − xⱼ|/h, 0) over the untied pairs i < j, for h of 1, 2 and 4 scales.
#[derive(Default)]
struct TriangularSums {
    at_one: f64,
    at_two: f64,
    at_four: f64,
}

impl TriangularSums {
    /// The sums are zero if the scale is no usable bandwidth.
    fn new(scale: f64, distinct: &Distinct, counted: &Sample, executor: &Executor) -> Result<Self> {
        if !(BANDWIDTHS.contains(&scale) && BANDWIDTHS.contains(&(4. * scale))) {
            return Ok(Self::default());
        }
        // The ladder counts ties between entries, but not those within one entry.
        let tied = (distinct.ties - counted.weight_sums().within_entries) / 2.;
        let with_ties = ladder::sums(counted, 4. * scale, 3, executor)?;
        let untied = |halvings: usize| (with_ties[halvings] - tied).max(0.);
        Ok(Self { at_one: untied(2), at_two: untied(1), at_four: untied(0) })
    }
}

/// D(h) = 2·(S(2h) − 2·S(h)), the ordered pairs that are missing at distances well below h.
///
/// If D pairs are missing from a flat density, S(h) = a·h − D/2, and the difference cancels a.
fn missing_pairs(sum: f64, sum_at_double: f64) -> f64 {
    2. * (sum_at_double - 2. * sum)
}

/// max(D(h) − D(2h), 0)/3, which is Richardson's extrapolation for a term in h².
///
/// An edge of the density takes such a term off D(h), and four times as much off D(2h).
fn edge_correction(narrow_deficit: f64, wide_deficit: f64) -> f64 {
    (narrow_deficit - wide_deficit).max(0.) / 3.
}

/// √(4/3·S(2h)), the standard deviation of D(h) if close pairs fall as a Poisson process.
fn deficit_noise(sum_at_double: f64) -> f64 {
    (4. / 3. * sum_at_double).sqrt()
}

/// 3·|∛r − 1|/σ: how many standard deviations a mean of squares r, of standard error σ, lies from 1.
///
/// This is Wilson and Hilferty's cube root, which is close to normal, without its shift of the mean.
fn cube_root_deviations(ratio: f64, error: f64) -> f64 {
    3. * (ratio.cbrt() - 1.).abs() / error
}

impl Balance {
    /// `counted` has the same observations as `distinct`, with equal weights.
    pub fn at(
        scale: f64,
        distinct: &Distinct,
        counted: &Sample,
        executor: &Executor,
    ) -> Result<Self> {
        let sums = TriangularSums::new(scale, distinct, counted, executor)?;
        let narrow_deficit = missing_pairs(sums.at_one, sums.at_two);
        let wide_deficit = missing_pairs(sums.at_two, sums.at_four);
        let shape = edge_correction(narrow_deficit, wide_deficit);
        Ok(Self {
            scale,
            deficit: narrow_deficit + shape,
            noise: deficit_noise(sums.at_two),
            shape,
            ties: distinct.ties,
            observations: distinct.observations,
        })
    }

    /// The ties that the deficit does not account for; negative if values are evenly spaced.
    pub fn surplus(&self) -> f64 {
        self.ties - self.deficit
    }

    /// 1 + surplus/n: how many rows a typical observation has, if the surplus is of copies.
    ///
    /// With c rows to an observation, each of the n rows is tied to c − 1 others.
    pub fn copies(&self) -> f64 {
        1. + self.surplus().clamp(0., self.ties) / self.observations
    }

    /// The noise with that many copies. Equal numbers of them would multiply it by `copies`. Unequal
    /// ones give it a long tail, for which the factor above 1 is an empirical allowance.
    pub fn noise_with(&self, copies: f64) -> f64 {
        self.noise * (1. + COPY_NOISE * (copies - 1.))
    }

    /// Whether there is any deficit, and so any rounding: 0 up to 2.5 standard deviations, and 1 from 4.
    pub fn shows_rounding(&self) -> f64 {
        let uncorrected_deficit = self.deficit - self.shape;
        belief(uncorrected_deficit / self.noise_with(self.copies()))
    }

    /// The surplus, as far as neither chance nor the density's shape can explain it.
    pub fn sure_surplus(&self) -> f64 {
        let deviations = cube_root_deviations(self.dispersion(), self.dispersion_error());
        let surplus = self.surplus().clamp(-self.observations, self.ties);
        surplus * belief(deviations) * ramp(surplus.abs() / self.shape, 1., BEYOND_SHAPE)
    }

    /// 1 + surplus/n, an index of dispersion: 1 for independent rows, and 0 for evenly spaced ones.
    fn dispersion(&self) -> f64 {
        (1. + self.surplus() / self.observations).max(0.)
    }

    /// √(2·ties + noise²)/n. The ties are twice a Poisson count, so their variance is 2·ties.
    fn dispersion_error(&self) -> f64 {
        (2. * self.ties + self.noise * self.noise).sqrt() / self.observations
    }
}
