//! Weighs a sample's ties against the close pairs that it lacks.
//!
//! Rounding moves mass a short way, so the pairs that it ties are missing at small distances. Copied
//! rows add ties with no such deficit, and evenly spaced values have the deficit without the ties.

use super::distinct::Distinct;
use super::evidence::belief;
use crate::error::Result;
use crate::sample::Sample;
use crate::sums::{BANDWIDTHS, ladder};
use crate::threads::Executor;

/// Each copy of a typical row adds this much to the noise against which a step must show.
const COPY_NOISE: f64 = 1.8;

/// Numbers of ordered pairs, at one scale.
#[derive(Clone, Copy)]
pub struct Balance {
    pub scale: f64,
    /// The untied pairs that are missing within the scale,
    pub deficit: f64,
    /// and its standard deviation for independent rows.
    pub noise: f64,
    /// The part of the deficit that is a correction for the density's own shape.
    shape: f64,
    ties: f64,
    observations: f64,
}

impl Balance {
    pub fn at(
        scale: f64,
        distinct: &Distinct,
        counted: &Sample,
        executor: &Executor,
    ) -> Result<Self> {
        let mut sums = [0.; 3];
        if BANDWIDTHS.contains(&scale) && BANDWIDTHS.contains(&(4. * scale)) {
            let tied = (distinct.ties - counted.weight_sums().within_entries) / 2.;
            let all = ladder::sums(counted, 4. * scale, 3, executor)?;
            sums = [0, 1, 2].map(|k| (all[k] - tied).max(0.));
        }
        // A triangular sum is proportional to h, less the deficit. An edge of the density takes off
        // a term in h², which grows fourfold from one level to the next.
        let [wide, narrow] = [0, 1].map(|k| 2. * (sums[k] - 2. * sums[k + 1]));
        let shape = (narrow - wide).max(0.) / 3.;
        let (ties, observations) = (distinct.ties, distinct.observations);
        let noise = (4. / 3. * sums[1]).sqrt();
        Ok(Self { scale, deficit: narrow + shape, noise, shape, ties, observations })
    }

    /// The ties that the deficit does not account for; negative if values are evenly spaced.
    pub fn surplus(&self) -> f64 {
        self.ties - self.deficit
    }

    /// How many rows a typical observation has, if the surplus is of copies.
    pub fn copies(&self) -> f64 {
        1. + self.surplus().clamp(0., self.ties) / self.observations
    }

    /// The noise with that many copies. Unequal numbers of them give it a long tail.
    pub fn noise_with(&self, copies: f64) -> f64 {
        self.noise * (1. + COPY_NOISE * (copies - 1.))
    }

    /// From 0 to 1: whether there is any deficit, and so any rounding.
    pub fn shows_rounding(&self) -> f64 {
        belief((self.deficit - self.shape) / self.noise_with(self.copies()))
    }

    /// The surplus, as far as chance cannot explain it.
    pub fn sure_surplus(&self) -> f64 {
        // This ratio is a mean of squares, and its cube root is close to normal.
        let dispersion = (1. + self.surplus() / self.observations).max(0.);
        let error = (2. * self.ties + self.noise * self.noise).sqrt() / self.observations;
        let beyond_chance = belief(3. * (dispersion.cbrt() - 1.).abs() / error);
        let surplus = self.surplus().clamp(-self.observations, self.ties);
        surplus * beyond_chance
    }
}
