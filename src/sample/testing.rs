//! What the core's tests share: hard samples, executors, and the sums by a double loop.

use fastrand::Rng;

use crate::applications::equality::side::Side;
use crate::method::laws::normal_quantile;
use crate::method::sums::Kernel;
use crate::runtime::Result;
use crate::runtime::threads::{self, Executor};
use crate::sample::{Rows, Sample, spacing};

/// Relative to the sum of the terms' absolute values; it allows for the double loop's own rounding.
const TOLERANCE: f64 = 2e-11;

/// Named samples of `n` values that are hard to sort or to sum.
pub fn samples(n: usize) -> Vec<(&'static str, Vec<f64>)> {
    let mut rng = Rng::with_seed(n as u64);
    let mut draw =
        |name, value: fn(&mut Rng) -> f64| (name, (0..n).map(|_| value(&mut rng)).collect());
    vec![
        draw("bell", |rng| rng.f64() + rng.f64() + rng.f64()),
        draw("heavy tails", |rng| (rng.f64() - 0.5) / rng.f64()),
        draw("lattice", |rng| f64::from(rng.i32(-20..20)) / 8.),
        draw("point mass", |rng| if rng.bool() { 0.25 } else { rng.f64() }),
        draw("far clusters", |rng| rng.f64() + 1e9 * f64::from(rng.u8(0..3))),
        draw("many scales", |rng| (40. * (rng.f64() - 0.5)).exp()),
    ]
}

/// Standard normal draws.
pub fn normal(n: usize) -> Vec<f64> {
    let mut rng = Rng::with_seed(n as u64);
    (0..n).map(|_| normal_quantile(rng.f64())).collect()
}

pub fn rounded(values: &[f64], step: f64) -> Vec<f64> {
    values.iter().map(|value| (value / step).round() * step).collect()
}

pub fn on_threads<T: Send>(workers: usize, job: impl FnOnce(&Executor) -> Result<T> + Send) -> T {
    // The shared pools would run serially while another test has them.
    let pool = rayon::ThreadPoolBuilder::new().num_threads(workers).build().unwrap();
    threads::run(Some(&pool).filter(|_| workers > 1), &|| false, job)
        .expect("the job should succeed")
}

/// A sample for the test of equality, with nothing read from its ties.
pub fn as_they_are(sample: &Sample) -> Side<'_> {
    let spacing = spacing::measure(sample, &Executor::brief()).expect("a small sample");
    Side { sample, spacing, recording: Default::default() }
}

pub fn sorted(values: &[f64]) -> Sample {
    on_threads(2, |executor| Sample::new(Rows { values, weights: None, counts: None }, executor))
}

/// With weights that span `orders` powers of ten.
pub fn weighted(values: &[f64], orders: f64) -> Sample {
    let mut rng = Rng::with_seed(values.len() as u64);
    let weights: Vec<_> = values.iter().map(|_| 10f64.powf(orders * rng.f64())).collect();
    with_weights(values, &weights)
}

/// With one weight in a thousand that is 10¹² times the others.
pub fn with_giants(values: &[f64]) -> Sample {
    let weights: Vec<_> =
        (0..values.len()).map(|k| if k % 1000 == 3 { 1e12 } else { 1. }).collect();
    with_weights(values, &weights)
}

fn with_weights(values: &[f64], weights: &[f64]) -> Sample {
    let input = Rows { values, weights: Some(weights), counts: None };
    on_threads(2, |executor| Sample::new(input, executor))
}

/// Checks a kernel's mean and rows on a sample with or without weights.
#[track_caller]
pub fn check_kernel(kernel: &Kernel, sample: &Sample, h: f64, expected: &Expected, case: &str) {
    let mean = on_threads(3, |executor| kernel.pair_mean(sample, h, executor));
    expected.check_pair_sum(mean * sample.pair_weight() / 2., case);
    let rows = on_threads(3, |executor| kernel.row_sums(sample, h, executor));
    expected.check_rows(&rows.sums, rows.squares, case);
}

/// What a double loop gives for a kernel of |u| that is zero beyond `reach`.
pub struct Expected {
    weights: Vec<f64>,
    rows: Vec<f64>,
    /// Over ordered pairs, as are `squares` and `absolute`.
    total: f64,
    squares: f64,
    absolute: f64,
}

impl Expected {
    pub fn new(sample: &Sample, h: f64, reach: f64, kernel: impl Fn(f64) -> f64) -> Self {
        let (x, w): (Vec<_>, Vec<_>) = sample.entries().map(|e| (e.value, e.weight)).unzip();
        let (mut rows, mut squares, mut absolute) = (vec![0.; x.len()], 0., 0.);
        for i in 0..x.len() {
            let mut own_squares = 0.;
            for j in (i + 1..x.len()).take_while(|&j| (x[j] - x[i]) / h <= reach) {
                let term = kernel((x[j] - x[i]) / h);
                rows[i] += w[j] * term;
                rows[j] += w[i] * term;
                own_squares += (w[i] * w[j] * term).powi(2);
                absolute += 2. * w[i] * w[j] * term.abs();
            }
            squares += 2. * own_squares;
        }
        let total = rows.iter().zip(&w).map(|(row, weight)| row * weight).sum();
        Self { weights: w, rows, total, squares, absolute }
    }

    #[track_caller]
    pub fn check_pair_sum(&self, sum: f64, case: &str) {
        assert!((2. * sum - self.total).abs() <= TOLERANCE * self.absolute, "{case}: {sum}");
    }

    #[track_caller]
    pub fn check_rows(&self, rows: &[f64], squares: f64, case: &str) {
        assert!(rows.len() >= self.rows.len());
        let error: f64 =
            (0..self.rows.len()).map(|k| self.weights[k] * (rows[k] - self.rows[k]).abs()).sum();
        assert!(error <= TOLERANCE * self.absolute, "{case}: rows are off by {error}");
        assert!(
            (squares - self.squares).abs() <= 10. * TOLERANCE * self.squares,
            "{case}: squares"
        );
    }
}
