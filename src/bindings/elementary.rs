//! Functions that give the same bits for a float and for each entry of an array.
//!
//! NumPy's vector code may round otherwise than the C library does, and Python's own loop is slow.

use pyo3::prelude::*;

use super::records::{Real, Shape};
use crate::method::laws::student_quantile;
use crate::runtime::Error;

/// At one pair of floats if there is no `count`, and else at so many entries of floats or arrays.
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
        "student_quantile" => student_quantile,
        _ => return Err(Error::Invalid("no such function").into()),
    };
    let (py, shape) = (first.py(), Shape { count: count.unwrap_or(1), single: count.is_none() });
    let table = shape.read(&[first, second])?;
    shape.real(py, |k| function(table[k], table[shape.count + k]))
}
