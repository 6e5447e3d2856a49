//! Kernels that are piecewise polynomial in |u|.

use super::band::{Band, Side};
use super::{pairwise_sum, row_parts};
use crate::error::{Result, require};
use crate::sample::Sample;
use crate::simd::{LANES, vectorized};
use crate::threads::Executor;

const TASK_ROWS: usize = 1 << 13;
const MOST_COEFFICIENTS: usize = 32;

/// The kernel where `start < |u| ≤ end`, as a polynomial in `anchor − |u|`.
///
/// An anchor where the kernel vanishes keeps the small values near it accurate.
pub struct Piece {
    pub start: f64,
    pub end: f64,
    pub anchor: f64,
    pub terms: Expansion,
    pub squares: Expansion,
}

/// A polynomial p, arranged for sums of p(y − z) over many z.
pub struct Expansion {
    size: usize,
    /// Entry `(m, k)` multiplies yᵐ zᵏ.
    table: Vec<f64>,
}

impl Expansion {
    fn new(coefficients: &[f64], size: usize) -> Self {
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

    pub fn coefficient(&self, degree: usize) -> f64 {
        self.table[degree * self.size]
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
}

pub struct Polynomial {
    pieces: Vec<Piece>,
    size: usize,
}

/// Declares the numbers of coefficients, of a piece and of its square, that have compiled loops.
macro_rules! sizes {
    ($(($size:literal, $squared:literal)),*) => {
        const SIZES: &[usize] = &[$($size),*];

        impl Polynomial {
            fn sweep(&self, band: &Band, rows: &mut [f64], executor: &Executor) -> Result<f64> {
                match (self.size, rows.is_empty()) {
                    $(
                        ($size, true) => sweep::<$size, $size, false>(band, rows, executor),
                        ($size, false) => sweep::<$size, $squared, true>(band, rows, executor),
                    )*
                    _ => unreachable!("the constructor takes the size from the list"),
                }
            }
        }
    };
}
sizes!((2, 3), (3, 5), (4, 7), (7, 13), (14, 27), (32, 63));

#[inline(never)]
fn sweep<const N: usize, const M: usize, const ROWS: bool>(
    band: &Band,
    rows: &mut [f64],
    executor: &Executor,
) -> Result<f64> {
    vectorized!(isa => band.sweep::<_, N, M, ROWS>(isa, rows, executor))
}

impl Polynomial {
    /// Takes each piece as `(start, end, anchor, coefficients)`, constant term first.
    pub fn new(pieces: Vec<(f64, f64, f64, Vec<f64>)>) -> Result<Self> {
        let longest = pieces.iter().map(|piece| piece.3.len()).max().unwrap_or(0);
        require((1..=MOST_COEFFICIENTS).contains(&longest), "pieces need 1 to 32 coefficients")?;
        let ordered =
            pieces.iter().all(|piece| 0. <= piece.0 && piece.0 < piece.1 && piece.1 <= 4.);
        require(ordered, "pieces must be intervals within [0, 4]")?;
        let size = SIZES[SIZES.partition_point(|&size| size < longest)];
        let pieces = pieces.into_iter().map(|(start, end, anchor, coefficients)| {
            let mut square = vec![0.; 2 * size - 1];
            for (i, a) in coefficients.iter().enumerate() {
                for (j, b) in coefficients.iter().enumerate() {
                    square[i + j] += a * b;
                }
            }
            let terms = Expansion::new(&coefficients, size);
            Piece { start, end, anchor, terms, squares: Expansion::new(&square, square.len()) }
        });
        Ok(Self { pieces: pieces.collect(), size })
    }

    pub(super) fn sum(
        &self,
        sample: &Sample,
        h: f64,
        rows: Option<&mut [f64]>,
        executor: &Executor,
    ) -> Result<f64> {
        let sides = if rows.is_some() { &[Side::Right, Side::Left][..] } else { &[Side::Right] };
        let reach = h * self.pieces.iter().fold(0., |reach, piece| piece.end.max(reach));
        let tasks: Vec<_> = sample.tasks(TASK_ROWS, reach).collect();
        let parts = row_parts(rows, tasks.iter().map(|task| task.len().next_multiple_of(LANES)));
        let totals = executor.map(tasks.iter().zip(parts), |(task, rows)| {
            let mut total = 0.;
            for piece in &self.pieces {
                for &side in sides {
                    let band = Band::new(sample, task.clone(), piece, side, h);
                    total += self.sweep(&band, rows, executor)?;
                }
            }
            Ok(total)
        })?;
        Ok(pairwise_sum(&totals))
    }
}
