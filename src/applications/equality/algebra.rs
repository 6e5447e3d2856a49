//! The few vector and matrix operations that the statistics need.

/// In four parts, which the compiler can add side by side.
pub fn dot(a: &[f64], b: &[f64]) -> f64 {
    let ((a, a_rest), (b, b_rest)) = (a.as_chunks::<4>(), b.as_chunks::<4>());
    let parts = a
        .iter()
        .zip(b)
        .fold([0.; 4], |sums, (a, b)| std::array::from_fn(|k| sums[k] + a[k] * b[k]));
    parts.iter().sum::<f64>() + a_rest.iter().zip(b_rest).map(|(a, b)| a * b).sum::<f64>()
}

/// The product entry by entry.
pub fn times(a: &[f64], b: &[f64]) -> Vec<f64> {
    a.iter().zip(b).map(|(a, b)| a * b).collect()
}

/// The traces of a matrix's square and of its cube.
#[derive(Clone, Copy, Default)]
pub struct Traces {
    pub square: f64,
    pub cube: f64,
}

/// For a symmetric matrix with `size` rows.
pub fn traces(matrix: &[f64], size: usize) -> Traces {
    let row = |j: usize| &matrix[j * size..][..size];
    let triangles = |j: usize| {
        let pair = |k: usize| row(j)[k] * dot(row(j), row(k));
        2. * (0..j).map(pair).sum::<f64>() + pair(j)
    };
    Traces { square: dot(matrix, matrix), cube: (0..size).map(triangles).sum() }
}

/// A symmetric matrix K with three diagonals.
pub struct Tridiagonal {
    pub diagonal: Vec<f64>,
    /// The entries between each row and the next; the last is zero.
    pub next: Vec<f64>,
}

impl Tridiagonal {
    pub fn times(&self, vector: &[f64]) -> Vec<f64> {
        let mut product = times(&self.diagonal, vector);
        for at in 1..vector.len() {
            product[at - 1] += self.next[at - 1] * vector[at];
            product[at] += self.next[at - 1] * vector[at - 1];
        }
        product
    }

    /// Those of K·V, for the diagonal matrix V with the entries `v`.
    pub fn traces(&self, v: &[f64]) -> Traces {
        let mut traces = Traces::default();
        for at in 0..v.len() {
            let here = self.diagonal[at] * v[at];
            let next_v = v.get(at + 1).copied().unwrap_or(0.);
            let after = next_v * self.diagonal.get(at + 1).unwrap_or(&0.);
            let there_and_back = v[at] * next_v * self.next[at].powi(2);
            traces.square += here * here + 2. * there_and_back;
            traces.cube += here * here * here + 3. * there_and_back * (here + after);
        }
        traces
    }

    /// Σ v_i·v_j·K_ij³.
    pub fn mean_cube(&self, v: &[f64]) -> f64 {
        let term = |at: usize| {
            let next_v = v.get(at + 1).copied().unwrap_or(0.);
            v[at] * (v[at] * self.diagonal[at].powi(3) + 2. * next_v * self.next[at].powi(3))
        };
        (0..v.len()).map(term).sum()
    }
}

/// A vector that is cleared in time proportional to its entries.
pub struct Sparse {
    /// Each one's place and value.
    pub entries: Vec<(usize, f64)>,
    places: Vec<usize>,
}

impl Sparse {
    pub fn new(dimension: usize) -> Self {
        Self { entries: Vec::new(), places: vec![usize::MAX; dimension] }
    }

    #[inline(always)]
    pub fn add(&mut self, at: usize, value: f64) {
        if let Some(entry) = self.entries.get_mut(self.places[at]) {
            entry.1 += value;
        } else {
            self.places[at] = self.entries.len();
            self.entries.push((at, value));
        }
    }

    pub fn clear(&mut self) {
        self.entries.drain(..).for_each(|(at, _)| self.places[at] = usize::MAX);
    }
}

/// The product of a sparse vector's entries with a dense vector.
pub fn sparse_dot(entries: &[(usize, f64)], dense: &[f64]) -> f64 {
    entries.iter().map(|(at, value)| value * dense[*at]).sum()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_tridiagonal_matrix_has_the_traces_of_its_full_form() {
        let matrix = Tridiagonal { diagonal: vec![1., 2., 3.], next: vec![4., 5., 0.] };
        // V^½·K·V^½ for V = (1, 4, 9) is symmetric, and has the traces of K·V.
        let full = traces(&[1., 8., 0., 8., 8., 30., 0., 30., 27.], 3);
        let banded = matrix.traces(&[1., 4., 9.]);
        assert_eq!([banded.square, banded.cube], [full.square, full.cube]);
        assert_eq!(matrix.mean_cube(&[1.; 3]), 1. + 8. + 27. + 2. * (64. + 125.));
        assert_eq!(matrix.times(&[1.; 3]), [5., 11., 8.]);
    }
}
