//! The kernels, and what the method asks of sorted samples beyond their pair sums.

use numpy::IntoPyArray;
use pyo3::prelude::*;

use super::records::{Real, Shape, Tuple, record};
use super::rows::{Array, GivenRows};
use super::samples::Samples;
use crate::method::coarse::{self, Coarse};
use crate::method::sums::{self, BANDWIDTHS, Gaussian, Polynomial};
use crate::method::{edges, hoeffding, laws};
use crate::runtime::Error;

record!(Coarse { theta, entropy });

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

#[pyfunction]
pub fn coarse_values<'py>(py: Python<'py>, samples: &Samples, scale: Real) -> PyResult<Tuple<'py>> {
    let values = samples.at_bandwidths(py, &[scale], |sample, _, _, _| coarse::measure(sample))?;
    samples.shape.record(py, &values)
}

#[pyfunction]
pub fn lost_at_edges<'py>(py: Python<'py>, samples: &Samples, step: Real) -> PyResult<Real<'py>> {
    let losses =
        samples.at_bandwidths(py, &[step], |x, _, h, _| Ok(edges::loss(x.compact(), h)))?;
    samples.shape.real(py, |place| losses[place].unwrap_or(0.))
}

/// Each sample's moments, and a term for each of its `rows`.
#[pyfunction]
pub fn row_terms<'py>(
    samples: &Samples,
    kernel: &Kernel,
    bandwidth: Real<'py>,
    rows: GivenRows,
    centred: bool,
) -> PyResult<(Tuple<'py>, Array<'py, f64>)> {
    let (py, bandwidths) = (bandwidth.py(), samples.shape.read_one(&bandwidth)?);
    let (moments, terms) =
        samples.for_rows(py, &rows, f64::NAN, |x, place, rows, out, executor| {
            let h = Some(bandwidths[place]).filter(|h| BANDWIDTHS.contains(h));
            h.map(|h| hoeffding::row_terms(x, &kernel.0, h, centred, rows, out, executor))
                .transpose()
        })?;
    Ok((samples.shape.record(py, &moments)?, terms.into_pyarray(py)))
}

/// A function that gives the same bits for a float and for each entry of an array, as NumPy's do not.
///
/// It takes one pair of floats if there is no `count`, and else so many entries of floats or arrays.
#[pyfunction]
pub fn elementary<'py>(
    name: &str,
    first: Real<'py>,
    second: Real<'py>,
    count: Option<usize>,
) -> PyResult<Real<'py>> {
    let function: fn(f64, f64) -> f64 = match name {
        "exp" => |x, _| x.exp(),
        "log" => |x, _| x.ln(),
        "log2" => |x, _| x.log2(),
        "power" => f64::powf,
        "hypot" => f64::hypot,
        "student_quantile" => laws::student_quantile,
        _ => return Err(Error::Invalid("no such function").into()),
    };
    let (py, shape) = (first.py(), Shape { count: count.unwrap_or(1), single: count.is_none() });
    let table = shape.read(&[first, second])?;
    shape.real(py, |k| function(table[k], table[shape.count + k]))
}
