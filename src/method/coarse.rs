//! θ and Shannon's entropy as wide windows of the sorted sample show them, blind to fine detail.
//!
//! A window from x₍ᵢ₎ to x₍ᵢ₊ₘ₎ gives the density (m − 1)/(n·length): the m-spacing estimate
//! (Vasicek, 1976). `docs/ties.md` says what is done where an answer lies far from these.

use crate::runtime::Result;
use crate::sample::Sample;
use crate::sample::quantiles::{Ranked, WINDOWS};

/// A window holds this share of the rows,
const WINDOW_SHARE: f64 = 1. / 16.;
/// and at least this many, which keeps its noise under a third.
const LEAST_ROWS: usize = 12;
/// Lengths are winsorised to these multiples of their upper quartile. A far shorter window lies
/// inside the fine detail itself, and a far longer one crosses a gap between modes.
const SHORTEST: f64 = 0.01;
const LONGEST: f64 = 4.;

pub struct Coarse {
    /// The mean of f over the windows.
    pub theta: f64,
    /// The mean of −log f, in nats.
    pub entropy: f64,
}

/// NaN for a sample that cannot fill two windows.
pub fn measure(sample: &Sample) -> Result<Coarse> {
    let ranked = Ranked::new(sample)?;
    let n = ranked.len as f64;
    let rows = ((WINDOW_SHARE * n) as usize).max(LEAST_ROWS);
    if ranked.len < 2 * rows {
        return Ok(Coarse { theta: f64::NAN, entropy: f64::NAN });
    }
    let mut lengths = ranked.window_lengths(rows);
    let (_, &mut upper_quartile, _) =
        lengths.select_nth_unstable_by(3 * WINDOWS / 4, f64::total_cmp);
    let densities = lengths.map(|length| {
        let winsorised = length.max(SHORTEST * upper_quartile).min(LONGEST * upper_quartile);
        (rows - 1) as f64 / n / winsorised
    });
    let mean = |term: fn(f64) -> f64| densities.map(term).iter().sum::<f64>() / WINDOWS as f64;
    Ok(Coarse { theta: mean(|density| density), entropy: mean(|density| -density.ln()) })
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::sample::testing::{normal, rounded, sorted};

    #[test]
    fn a_uniform_sample_has_the_density_of_its_range() {
        let x: Vec<_> = (0..16_000).map(|k| f64::from(k) / 4000.).collect();
        let coarse = measure(&sorted(&x)).unwrap();
        assert!((coarse.theta - 0.25).abs() < 1e-3 && (coarse.entropy - 4f64.ln()).abs() < 2e-3);
    }

    #[test]
    fn jitter_about_a_fine_lattice_does_not_show() {
        let x = normal(20_000);
        let noise = x.iter().rev().map(|noise| 1e-6 * noise);
        let jittered: Vec<_> = rounded(&x, 0.03).iter().zip(noise).map(|(x, e)| x + e).collect();
        let theta = 0.5 / std::f64::consts::PI.sqrt();
        assert!((measure(&sorted(&jittered)).unwrap().theta / theta - 1.).abs() < 0.08);
    }
}
