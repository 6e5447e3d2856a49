//! The Python bindings: borrow arrays, release the interpreter, map errors.
//!
//! `python/intsq/_core.pyi` documents what Python sees. Nothing below this file knows of Python.

mod batch;
mod error;
mod grouping;
mod hoeffding;
mod memory;
mod sample;
mod simd;
mod sort;
mod spacing;
mod sums;
mod threads;
mod ties;

use std::sync::OnceLock;

use numpy::ndarray::ArrayD;
use numpy::{
    IntoPyArray, PyArray1, PyArrayDyn, PyArrayMethods, PyReadonlyArray1, PyUntypedArrayMethods,
};
use pyo3::exceptions::{PyKeyboardInterrupt, PyMemoryError, PyValueError};
use pyo3::prelude::*;
use pyo3::types::PyFloat;

use batch::{Batch, Table};
use error::Error;
use sums::{Gaussian, Polynomial};
use threads::Executor;

type Array<'py> = Bound<'py, PyArrayDyn<f64>>;
type Vector<'py, T> = Bound<'py, PyArray1<T>>;

impl From<Error> for PyErr {
    fn from(error: Error) -> Self {
        match error {
            Error::OutOfMemory(bytes) => PyMemoryError::new_err(format!(
                "could not allocate {bytes} bytes of working memory; free some or pass less data"
            )),
            Error::Interrupted => PyKeyboardInterrupt::new_err(()),
            Error::Invalid(requirement) => PyValueError::new_err(requirement),
        }
    }
}

/// Runs `job`, which visits about `work` values, with the interpreter released and signals heeded.
fn compute<T: Send>(
    py: Python,
    workers: Option<usize>,
    work: usize,
    job: impl FnOnce(&Executor) -> error::Result<T> + Send,
) -> PyResult<T> {
    // Taken while attached: Python cannot fork then, so no child inherits the pools' lock held.
    let pool = threads::pool(workers, work);
    let signal = OnceLock::new();
    let interrupted =
        || Python::attach(|py| py.check_signals()).map_err(|error| signal.set(error)).is_err();
    let result = py.detach(|| threads::run(pool.as_deref(), &interrupted, job));
    signal.into_inner().map_or_else(|| Ok(result?), Err)
}

/// A float or a float64 array, as its values in C order and its shape.
fn numbers(object: &Bound<PyAny>) -> PyResult<(Vec<f64>, Vec<usize>)> {
    if let Ok(number) = object.cast::<PyFloat>() {
        return Ok((vec![number.value()], Vec::new()));
    }
    let array = object.cast::<PyArrayDyn<f64>>()?.try_readonly()?;
    Ok((memory::collect(array.as_array().iter().copied())?, array.shape().to_vec()))
}

fn shaped<'py>(py: Python<'py>, values: Vec<f64>, shape: &[usize]) -> PyResult<Array<'py>> {
    let array = ArrayD::from_shape_vec(shape, values);
    Ok(array
        .map_err(|_| Error::Invalid("the last axis must run over the samples"))?
        .into_pyarray(py))
}

#[pyclass(frozen, module = "intsq._core")]
struct Kernel(sums::Kernel);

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
}

#[pyclass(frozen, module = "intsq._core")]
struct Samples {
    batch: Batch,
    /// A single sample's tables have no axis of samples.
    single: bool,
    workers: Option<usize>,
}

impl Samples {
    fn with(&self, batch: Batch) -> Self {
        Self { batch, single: self.single, workers: self.workers }
    }

    /// Runs `job`, which visits `entries` samples in all.
    fn run<T: Send>(
        &self,
        py: Python,
        entries: usize,
        job: impl FnOnce(&Batch, &Executor) -> error::Result<T> + Send,
    ) -> PyResult<T> {
        let passes = (entries / self.batch.len().max(1)).max(1);
        let work = self.batch.observations().saturating_mul(passes);
        compute(py, self.workers, work, |executor| job(&self.batch, executor))
    }

    fn array<'py>(&self, py: Python<'py>, table: Table) -> PyResult<Array<'py>> {
        let shape = [table.rows, self.batch.len()];
        shaped(py, table.values, if self.single { &shape[..1] } else { &shape })
    }
}

#[pymethods]
impl Samples {
    #[new]
    fn new(
        py: Python,
        values: PyReadonlyArray1<f64>,
        bounds: Option<PyReadonlyArray1<i64>>,
        workers: Option<usize>,
    ) -> PyResult<Self> {
        let values = values.as_slice()?;
        let whole = [0, values.len() as i64];
        let cuts = bounds.as_ref().map_or(Ok(&whole[..]), |bounds| bounds.as_slice())?;
        let batch =
            compute(py, workers, values.len(), |executor| Batch::new(values, cuts, executor))?;
        Ok(Self { batch, single: bounds.is_none(), workers })
    }

    fn select(&self, chosen: PyReadonlyArray1<bool>) -> PyResult<Self> {
        Ok(self.with(self.batch.select(chosen.as_slice()?)?))
    }

    fn census<'py>(&self, py: Python<'py>) -> PyResult<Array<'py>> {
        self.array(py, self.batch.census()?)
    }

    fn spacing<'py>(&self, py: Python<'py>, close_rank: u16) -> PyResult<Array<'py>> {
        self.array(
            py,
            self.run(py, 1, |batch, executor| batch.spacing(close_rank.into(), executor))?,
        )
    }

    fn scales<'py>(&self, py: Python<'py>) -> PyResult<Array<'py>> {
        self.array(py, self.run(py, 1, Batch::scales)?)
    }

    fn examine_ties<'py>(&self, py: Python<'py>) -> PyResult<(Self, Array<'py>)> {
        let (kept, table) = self.run(py, 1, Batch::examine_ties)?;
        Ok((self.with(kept), self.array(py, table)?))
    }

    fn means<'py>(&self, kernel: &Kernel, bandwidths: &Bound<'py, PyAny>) -> PyResult<Array<'py>> {
        let (py, (h, shape)) = (bandwidths.py(), numbers(bandwidths)?);
        let table =
            self.run(py, h.len(), |batch, executor| batch.means(&kernel.0, &h, executor))?;
        shaped(py, table.values, &shape)
    }

    fn hoeffding<'py>(
        &self,
        kernel: &Kernel,
        bandwidths: &Bound<'py, PyAny>,
    ) -> PyResult<Array<'py>> {
        let (py, (h, shape)) = (bandwidths.py(), numbers(bandwidths)?);
        let table =
            self.run(py, h.len(), |batch, executor| batch.hoeffding(&kernel.0, &h, executor))?;
        shaped(py, table.values, &[&[table.rows], &shape[..]].concat())
    }

    fn ladder<'py>(
        &self,
        tops: &Bound<'py, PyAny>,
        levels: &Bound<'py, PyAny>,
    ) -> PyResult<Array<'py>> {
        let (py, tops, levels) = (tops.py(), numbers(tops)?.0, numbers(levels)?.0);
        self.array(py, self.run(py, 1, |batch, executor| batch.ladder(&tops, &levels, executor))?)
    }

    fn cell_shares<'py>(&self, width: f64, shifts: &Bound<'py, PyAny>) -> PyResult<Array<'py>> {
        let (py, shifts) = (shifts.py(), numbers(shifts)?.0);
        self.array(
            py,
            self.run(py, 1, |batch, executor| batch.cell_shares(width, &shifts, executor))?,
        )
    }

    fn row_sums<'py>(
        &self,
        kernel: &Kernel,
        bandwidths: &Bound<'py, PyAny>,
        values: PyReadonlyArray1<f64>,
        starts: PyReadonlyArray1<i64>,
        ends: PyReadonlyArray1<i64>,
    ) -> PyResult<(Array<'py>, Vector<'py, f64>)> {
        let (py, h) = (bandwidths.py(), numbers(bandwidths)?.0);
        let (values, ranges) = (values.as_slice()?, [starts.as_slice()?, ends.as_slice()?]);
        let (table, sums) = self.run(py, 1, |batch, executor| {
            batch.row_sums(&kernel.0, &h, values, ranges, executor)
        })?;
        Ok((self.array(py, table)?, sums.into_pyarray(py)))
    }
}

#[pyfunction]
fn order_by_code<'py>(
    py: Python<'py>,
    codes: PyReadonlyArray1<i64>,
    groups: usize,
) -> PyResult<(Vector<'py, i64>, Vector<'py, i64>)> {
    let codes = codes.as_slice()?;
    let (order, bounds) = py.detach(|| grouping::order_by_code(codes, groups))?;
    Ok((order.into_pyarray(py), bounds.into_pyarray(py)))
}

#[pyfunction]
fn vector_paths() -> Vec<&'static str> {
    simd::Path::available().map(|(name, _)| name).collect()
}

#[pyfunction]
fn force_vector_path(name: &str) -> PyResult<()> {
    Ok(simd::Path::force(name)?)
}

#[pymodule(gil_used = false)]
mod _core {
    #[pymodule_export]
    use super::{Kernel, Samples, force_vector_path, order_by_code, vector_paths};

    #[pymodule_export]
    const VERSION: &str = env!("CARGO_PKG_VERSION");
}
