//! A polynomial p, arranged for sums of p(y − z) over many z.

use crate::runtime::simd::{Isa, Vector};

pub struct Expansion {
    size: usize,
    /// Entry `(m, k)` multiplies yᵐ zᵏ.
    table: Vec<f64>,
}

pub fn square(coefficients: &[f64]) -> Vec<f64> {
    let mut square = vec![0.; 2 * coefficients.len() - 1];
    for (i, a) in coefficients.iter().enumerate() {
        for (j, b) in coefficients.iter().enumerate() {
            square[i + j] += a * b;
        }
    }
    square
}

impl Expansion {
    /// Takes the coefficients of p, constant first.
    pub fn new(coefficients: &[f64]) -> Self {
        let size = coefficients.len();
        let mut table = vec![0.; size * size];
        for (degree, coefficient) in coefficients.iter().enumerate() {
            let mut signed_binomial = 1.;
            for k in 0..=degree {
                table[(degree - k) * size + k] = coefficient * signed_binomial;
                signed_binomial = -signed_binomial * (degree - k) as f64 / (k + 1) as f64;
            }
        }
        Self { size, table }
    }

    /// The coefficients of p(anchor − t) in t.
    pub fn reflected(&self, anchor: f64) -> Vec<f64> {
        let column = |k| {
            (0..self.size).rev().fold(0., |sum, m| sum * anchor + self.table[m * self.size + k])
        };
        (0..self.size).map(column).collect()
    }

    /// The coefficients of p(anchor + t) in t.
    pub fn shifted(&self, anchor: f64) -> Vec<f64> {
        self.reflected(anchor).iter().zip([1., -1.].iter().cycle()).map(|(c, s)| c * s).collect()
    }

    /// The most that rounding errors can be magnified where |y| + |z| is at most `radius`.
    pub fn magnification(&self, radius: f64) -> f64 {
        (0..self.size).rev().fold(0., |sum, m| sum * radius + self.table[m * self.size].abs())
    }

    /// The coefficients in y of Σ p(y − z), from the sums of the powers of z. `N` is the size.
    #[inline(always)]
    pub fn summed<const N: usize>(&self, moments: &[f64]) -> [f64; N] {
        let (table, mut coefficients) = (&self.table[..N * N], [0.; N]);
        for m in 0..N {
            coefficients[m] = table[m * N] * moments[0];
            for k in 1..N - m {
                coefficients[m] += table[m * N + k] * moments[k];
            }
        }
        coefficients
    }

    /// Σ p(y − z) where each lane has its own sums of powers. `N` is the size.
    #[inline(always)]
    pub fn at<S: Isa, const N: usize>(&self, y: Vector<S>, moments: &[Vector<S>]) -> Vector<S> {
        let table = &self.table[..N * N];
        let mut value = moments[0] * table[(N - 1) * N];
        for m in (0..N - 1).rev() {
            value = value * y;
            for k in 0..N - m {
                value += moments[k] * table[m * N + k];
            }
        }
        value
    }
}
