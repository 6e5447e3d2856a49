//! The Python bindings: borrow arrays, release the interpreter, map errors.
//!
//! `python/intsq/_core.pyi` says what the arguments mean. Most files here are named for the module
//! that they bind. `rows` and `records` are what goes in and what comes out.

pub mod applications;
pub mod comparison;
pub mod dependence;
pub mod method;
mod records;
mod rows;
pub mod samples;
pub mod ties;

use std::sync::OnceLock;

use numpy::{IntoPyArray, PyReadonlyArray1};
use pyo3::exceptions::{PyKeyboardInterrupt, PyMemoryError, PyValueError};
use pyo3::prelude::*;

use crate::runtime::simd;
use crate::runtime::threads::{self, Executor};
use crate::runtime::{self, Error};
use crate::sample::grouping;
use rows::Array;

/// Jobs this small end sooner than another thread could take over the interpreter.
const BRIEF_WORK: usize = 256;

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
    job: impl FnOnce(&Executor) -> runtime::Result<T> + Send,
) -> PyResult<T> {
    if work <= BRIEF_WORK {
        return Ok(job(&Executor::brief())?);
    }
    // Taken while attached: Python cannot fork then, so no child inherits the pools' lock held.
    let pool = threads::pool(workers, work);
    let signal = OnceLock::new();
    // An interpreter that is shutting down lets no thread attach, and has no use for the answer.
    let interrupted = || {
        let checked = Python::try_attach(|py| py.check_signals());
        checked.is_none_or(|outcome| outcome.map_err(|error| signal.set(error)).is_err())
    };
    let result = py.detach(|| threads::run(pool.as_deref(), &interrupted, job));
    signal.into_inner().map_or_else(|| Ok(result?), Err)
}

#[pyfunction]
pub fn order_by_code<'py>(
    py: Python<'py>,
    codes: PyReadonlyArray1<i64>,
    groups: usize,
) -> PyResult<(Array<'py, i64>, Array<'py, i64>)> {
    let codes = codes.as_slice()?;
    let (order, bounds) = py.detach(|| grouping::order_by_code(codes, groups))?;
    Ok((order.into_pyarray(py), bounds.into_pyarray(py)))
}

#[pyfunction]
pub fn vector_paths() -> Vec<&'static str> {
    simd::Path::available().map(|(name, _)| name).collect()
}

#[pyfunction]
pub fn force_vector_path(name: &str) -> PyResult<()> {
    Ok(simd::Path::force(name)?)
}
