//! Tails and quantiles of the laws behind intervals and tests.

use std::f64::consts::SQRT_2;

use statrs::distribution::{Continuous, ContinuousCDF, StudentsT};
use statrs::function::erf::erfc_inv;
use statrs::function::gamma::checked_gamma_ur;

/// From this many degrees of freedom, Fisher's series is more accurate than the law's own tail.
const SERIES_FREEDOM: f64 = 2000.;
const MOST_STEPS: usize = 40;

/// The value that a standard normal variable exceeds with probability `tail`.
pub fn normal_quantile(tail: f64) -> f64 {
    SQRT_2 * erfc_inv(2. * tail)
}

/// The same for Student's law. `statrs`' own inverse has no bound on its steps.
pub fn student_quantile(tail: f64, freedom: f64) -> f64 {
    let (least, sign) = if tail > 0.5 { (1. - tail, -1.) } else { (tail, 1.) };
    let z = normal_quantile(least);
    let s = z * z;
    let series = [
        (s + 1.) / 4.,
        ((5. * s + 16.) * s + 3.) / 96.,
        (((3. * s + 19.) * s + 17.) * s - 15.) / 384.,
        ((((79. * s + 776.) * s + 1482.) * s - 1920.) * s - 945.) / 92160.,
    ];
    let mut t = z * (1. + series.iter().rev().fold(0., |sum, term| (sum + term) / freedom));
    if let Ok(law) = StudentsT::new(0., 1., freedom)
        && freedom < SERIES_FREEDOM
        && z > 1e-6
        && t.is_finite()
    {
        // Newton's method: the tail's logarithm is concave in that of t.
        for _ in 0..MOST_STEPS {
            let beyond = law.sf(t);
            let step = (beyond / least).ln() * beyond / (law.ln_pdf(t).exp() * t);
            t *= step.exp();
            if step.abs() < 1e-8 || !t.is_finite() {
                break;
            }
        }
    }
    sign * t
}

/// The probability that a gamma variable of unit scale exceeds `value`.
pub fn gamma_tail(shape: f64, value: f64) -> f64 {
    match value {
        ..=0. => 1.,
        f64::INFINITY => 0.,
        _ => checked_gamma_ur(shape, value).unwrap_or(f64::NAN),
    }
}
