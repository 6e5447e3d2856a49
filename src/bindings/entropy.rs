//! The windows of neighbours behind Shannon's entropy.

use numpy::IntoPyArray;
use pyo3::prelude::*;

use super::Vector;
use super::records::{Real, Tuple, record};
use super::rows::{Bounds, Column, ranges};
use super::samples::Samples;
use crate::applications::entropy::{self, EntropyWindows};
use crate::runtime::memory;

record!(EntropyWindows { mean, variance, noise, squared_noise, window, pieces });

#[derive(FromPyObject)]
pub struct Extent<'py> {
    rows: Real<'py>,
    step: Real<'py>,
    copied: Real<'py>,
    inflation: Real<'py>,
}

impl Extent<'_> {
    fn of_each(&self, py: Python, samples: &Samples) -> PyResult<Vec<entropy::Extent>> {
        let read = |quantity| samples.shape.read_one(quantity);
        let (rows, steps) = (read(&self.rows)?, read(&self.step)?);
        let (copied, inflation) = (read(&self.copied)?, read(&self.inflation)?);
        // Only a rounded sample's windows depend on its spread.
        let spreads = samples.run(py, 1, |all, executor| {
            all.each(executor, |x, k| {
                Ok(if steps[k] > 0. { x.spacing(executor)?.spread } else { 0. })
            })
        })?;
        Ok(memory::collect(spreads.into_iter().enumerate().map(|(k, spread)| entropy::Extent {
            count: rows[k],
            step: steps[k],
            spread,
            copied: copied[k] > 0.,
            inflation: inflation[k],
        }))?)
    }
}

#[pyfunction]
pub fn entropy_windows<'py>(
    py: Python<'py>,
    samples: &Samples,
    extent: Extent,
) -> PyResult<Tuple<'py>> {
    let extents = extent.of_each(py, samples)?;
    let windows = samples.run(py, 1, |all, executor| {
        all.each(executor, |sample, place| entropy::windows(sample, extents[place], executor))
    })?;
    samples.shape.record(py, &windows)
}

#[pyfunction]
pub fn entropy_terms<'py>(
    py: Python<'py>,
    samples: &Samples,
    extent: Extent,
    values: Column,
    bounds: Option<Bounds>,
) -> PyResult<Vector<'py, f64>> {
    let (values, extents) = (values.as_slice()?, extent.of_each(py, samples)?);
    let ranges = ranges(bounds.as_ref(), values.len())?;
    let (_, terms) = samples.run(py, 1, |all, executor| {
        all.for_rows(values, &ranges, f64::NAN, executor, |sample, place, rows, out| {
            entropy::terms(sample, extents[place], rows, out, executor)
        })
    })?;
    Ok(terms.into_pyarray(py))
}
