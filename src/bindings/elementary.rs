//! exp and log, with the same bits for a float and for each entry of an array.
//!
//! NumPy's vector code may round otherwise than the C library does, and Python's own loop is slow.

use numpy::{IntoPyArray, PyReadonlyArray1};
use pyo3::prelude::*;

use super::Vector;
use crate::memory;

#[pyfunction]
pub fn exp(value: f64) -> f64 {
    value.exp()
}

#[pyfunction]
pub fn log(value: f64) -> f64 {
    value.ln()
}

fn each<'py>(
    function: fn(f64) -> f64,
    values: PyReadonlyArray1<'py, f64>,
) -> PyResult<Vector<'py, f64>> {
    Ok(memory::collect(values.as_slice()?.iter().copied().map(function))?.into_pyarray(values.py()))
}

#[pyfunction]
pub fn exp_of_each<'py>(values: PyReadonlyArray1<'py, f64>) -> PyResult<Vector<'py, f64>> {
    each(exp, values)
}

#[pyfunction]
pub fn log_of_each<'py>(values: PyReadonlyArray1<'py, f64>) -> PyResult<Vector<'py, f64>> {
    each(log, values)
}
