//! The kernels that the core can sum.

use pyo3::prelude::*;

use crate::method::sums::{self, Gaussian, Polynomial};

#[pyclass(frozen, module = "intsq._core")]
pub struct Kernel(pub sums::Kernel);

#[pymethods]
impl Kernel {
    #[staticmethod]
    fn polynomial(pieces: Vec<(f64, f64, f64, Vec<f64>)>) -> PyResult<Self> {
        Ok(Self(sums::Kernel::Polynomial(Polynomial::new(pieces)?.into())))
    }

    #[staticmethod]
    fn gaussian(terms: Vec<(f64, Vec<f64>)>) -> PyResult<Self> {
        Ok(Self(sums::Kernel::Gaussian(Gaussian::new(terms)?)))
    }

    #[staticmethod]
    fn sinc() -> Self {
        Self(sums::Kernel::Sinc)
    }

    fn at_zero(&self) -> f64 {
        self.0.at_zero()
    }
}
