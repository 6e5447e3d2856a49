//! The Gaussian and sinc routes against a double loop.

use std::f64::consts::FRAC_1_PI;

use super::blocks::BLOCK;
use crate::method::sums::{Gaussian, Kernel};
use crate::sample::testing::{Expected, check_kernel, on_threads, samples, sorted, weighted};

fn check(kernel: &Kernel, n: usize, bandwidths: &[f64], reach: f64, formula: fn(f64) -> f64) {
    for (name, values) in samples(n) {
        for sample in [sorted(&values), weighted(&values, 1.), weighted(&values, 20.)] {
            for &h in bandwidths {
                let expected = Expected::new(&sample, h, reach, formula);
                check_kernel(kernel, &sample, h, &expected, &format!("{name}, n = {n}, h = {h}"));
            }
        }
    }
}

#[test]
fn a_gaussian_and_its_derivative_match_a_double_loop() {
    let plain = Kernel::Gaussian(Gaussian::new(vec![(1., vec![1.])]).unwrap());
    check(&plain, 2001, &[1e-4, 0.01, 3.], 40., |u| (-u * u / 2.).exp());
    check(&plain, 150, &[0.01, 0.5], 40., |u| (-u * u / 2.).exp());
    let second = Kernel::Gaussian(Gaussian::new(vec![(2., vec![1., -0.5])]).unwrap());
    check(&second, 1001, &[1e-3, 0.3], 60., |u| (1. - u * u / 2.) * (-u * u / 4.).exp());
}

#[test]
fn blocks_stand_in_for_their_rows_at_every_bandwidth() {
    let kernel = Kernel::Gaussian(Gaussian::new(vec![(1., vec![1., -1.])]).unwrap());
    for (name, values) in &samples(5 * BLOCK + 3)[..4] {
        for sample in [sorted(values), weighted(values, 1.)] {
            for h in [0.1, 0.4, 30.] {
                let expected =
                    Expected::new(&sample, h, 40., |u| (1. - u * u) * (-u * u / 2.).exp());
                check_kernel(&kernel, &sample, h, &expected, name);
            }
        }
    }
}

#[test]
fn quarter_octaves_match_each_bandwidth_alone() {
    let bandwidths: Vec<_> = (0..45).map(|level| (-f64::from(level) / 4.).exp2()).collect();
    let twelfth = vec![10395., -62370., 51975., -13860., 1485., -66., 1.];
    for terms in [vec![1.], vec![3., -6., 1.], twelfth] {
        let kernel = Kernel::Gaussian(Gaussian::new(vec![(1., terms)]).unwrap());
        let Kernel::Gaussian(gaussian) = &kernel else { unreachable!() };
        for (name, values) in [samples(90), samples(3000), samples(70_000)[..2].to_vec()].concat() {
            for sample in [sorted(&values), weighted(&values, 2.)] {
                let means =
                    on_threads(2, |run| gaussian.quarter_octaves(&sample, &bandwidths, run));
                let diagonal = kernel.at_zero() / sample.weight_sums().effective;
                for (mean, &h) in means.iter().zip(&bandwidths).step_by(3) {
                    let alone = on_threads(1, |run| kernel.pair_mean(&sample, h, run));
                    let allowed = 1e-10 * (diagonal + alone.abs() + 0.01 * kernel.at_zero() * h);
                    assert!((mean - alone).abs() < allowed, "{name}, h = {h}: {mean} {alone}");
                }
            }
        }
    }
}

#[test]
fn sinc_matches_a_double_loop() {
    let formula = |u: f64| FRAC_1_PI * if u == 0. { 1. } else { u.sin() / u };
    check(&Kernel::Sinc, 1501, &[1. / 1024., 0.25], f64::INFINITY, formula);
}
