//! The windows of neighbours behind Shannon's entropy, and the cells of a tally.

use numpy::IntoPyArray;
use pyo3::prelude::*;

use super::compute;
use super::records::{Tuple, record};
use super::rows::{Array, Floats, GivenRows, Integers};
use super::samples::Samples;
use crate::applications::entropy::{self, EntropyWindows, Extent};
use crate::applications::tally::{self, Counted};
use crate::runtime::memory;
use crate::sample::sort;

record!(EntropyWindows { mean, variance, noise, squared_noise, window, pieces });

/// Each sample's own, from Python's record of the same fields.
fn extents(samples: &Samples, extent: &Tuple) -> PyResult<Vec<Extent>> {
    let read = |field| samples.shape.read_one(&extent.getattr(field)?);
    let (rows, steps, spreads) = (read("rows")?, read("step")?, read("spread")?);
    let (copied, inflation) = (read("copied")?, read("inflation")?);
    Ok(memory::collect((0..samples.shape.count).map(|k| Extent {
        count: rows[k],
        step: steps[k],
        spread: spreads[k],
        copied: copied[k] > 0.,
        inflation: inflation[k],
    }))?)
}

#[pyfunction]
pub fn entropy_windows<'py>(samples: &Samples, extent: Tuple<'py>) -> PyResult<Tuple<'py>> {
    let (py, extents) = (extent.py(), extents(samples, &extent)?);
    let windows =
        samples.each(py, 1, |x, k, executor| entropy::windows(x, extents[k], executor))?;
    samples.shape.record(py, &windows)
}

#[pyfunction]
pub fn entropy_terms<'py>(
    samples: &Samples,
    extent: Tuple<'py>,
    rows: GivenRows,
) -> PyResult<Array<'py, f64>> {
    let (py, extents) = (extent.py(), extents(samples, &extent)?);
    let (_, terms) = samples.for_rows(py, &rows, f64::NAN, |x, place, rows, out, executor| {
        entropy::terms(x, extents[place], rows, out, executor)
    })?;
    Ok(terms.into_pyarray(py))
}

/// The cells of two lists of values and counts. Values without counts may come in any order.
#[pyfunction]
pub fn count_cells<'py>(
    py: Python<'py>,
    step: f64,
    first: (Floats, Option<Integers>),
    second: (Floats, Integers),
) -> PyResult<(Array<'py, f64>, Array<'py, i64>)> {
    let (values, counts) =
        (first.0.as_slice()?, first.1.as_ref().map(Integers::as_slice).transpose()?);
    let second = Counted { values: second.0.as_slice()?, counts: Some(second.1.as_slice()?) };
    let (values, counts) = compute(py, None, values.len() + second.values.len(), |executor| {
        let rows = counts.is_none().then(|| sort::sorted(values, 0, executor)).transpose()?;
        tally::cells(Counted { values: rows.as_deref().unwrap_or(values), counts }, second, step)
    })?;
    Ok((values.into_pyarray(py), counts.into_pyarray(py)))
}
