//! The cells of a tally.

use numpy::IntoPyArray;
use pyo3::prelude::*;

use super::rows::{Column, Integers};
use super::{Vector, compute};
use crate::applications::tally::{self, Counted};
use crate::sample::sort;

/// The cells of two lists of values and counts. Values without counts may come in any order.
#[pyfunction]
pub fn count_cells<'py>(
    py: Python<'py>,
    step: f64,
    first: (Column, Option<Integers>),
    second: (Column, Integers),
) -> PyResult<(Vector<'py, f64>, Vector<'py, i64>)> {
    let (values, counts) =
        (first.0.as_slice()?, first.1.as_ref().map(Integers::as_slice).transpose()?);
    let second = Counted { values: second.0.as_slice()?, counts: Some(second.1.as_slice()?) };
    let (values, counts) = compute(py, None, values.len() + second.values.len(), |executor| {
        let rows = counts.is_none().then(|| sort::sorted(values, 0, executor)).transpose()?;
        tally::cells(Counted { values: rows.as_deref().unwrap_or(values), counts }, second, step)
    })?;
    Ok((values.into_pyarray(py), counts.into_pyarray(py)))
}
