//! What the core's tests share: hard samples, executors, and the sums by a double loop.

use fastrand::Rng;

use crate::error::Result;
use crate::sample::Sample;
use crate::threads::{self, Executor};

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

pub fn on_threads<T: Send>(workers: usize, job: impl FnOnce(&Executor) -> Result<T> + Send) -> T {
    let pool = threads::pool(Some(workers), usize::MAX);
    threads::run(pool.as_deref(), &|| false, job).expect("the job should succeed")
}

pub fn sorted(values: &[f64]) -> Sample {
    on_threads(2, |executor| Sample::new(values, executor))
}

/// What a double loop gives for a kernel of |u| that is zero beyond `reach`.
pub struct Expected {
    pub rows: Vec<f64>,
    /// Over ordered pairs, as are `squares` and `absolute`.
    pub total: f64,
    pub squares: f64,
    pub absolute: f64,
}

impl Expected {
    pub fn new(x: &[f64], h: f64, reach: f64, kernel: impl Fn(f64) -> f64) -> Self {
        let (mut rows, mut squares, mut absolute) = (vec![0.; x.len()], 0., 0.);
        for i in 0..x.len() {
            let mut own_squares = 0.;
            for j in (i + 1..x.len()).take_while(|&j| (x[j] - x[i]) / h <= reach) {
                let term = kernel((x[j] - x[i]) / h);
                rows[i] += term;
                rows[j] += term;
                own_squares += term * term;
                absolute += 2. * term.abs();
            }
            squares += 2. * own_squares;
        }
        Self { total: rows.iter().sum(), rows, squares, absolute }
    }

    #[track_caller]
    pub fn check_pair_sum(&self, sum: f64, case: &str) {
        assert!((2. * sum - self.total).abs() <= TOLERANCE * self.absolute, "{case}: {sum}");
    }

    #[track_caller]
    pub fn check_rows(&self, rows: &[f64], squares: f64, case: &str) {
        assert!(rows.len() >= self.rows.len());
        let error: f64 = rows.iter().zip(&self.rows).map(|(a, b)| (a - b).abs()).sum();
        assert!(error <= TOLERANCE * self.absolute, "{case}: rows are off by {error}");
        assert!(
            (squares - self.squares).abs() <= 10. * TOLERANCE * self.squares,
            "{case}: squares"
        );
    }
}
