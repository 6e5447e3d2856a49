//! Summaries of sorted samples that single features need.

use numpy::IntoPyArray;
use pyo3::prelude::*;

use super::Vector;
use super::kernel::Kernel;
use super::records::{Names, Real, Tuple, names, record};
use super::rows::{Bounds, Column, ranges};
use super::samples::Samples;
use crate::coarse::{self, Coarse};
use crate::edges::{self, EndCells};
use crate::hoeffding::{self, Moments};
use crate::quantiles::{self, Scales};
use crate::sample::Sample;
use crate::threads::Executor;
use crate::{error, sums};

record!(Coarse { theta, entropy });
record!(EndCells {
    low_outer = low.outer,
    low_inner = low.inner,
    high_outer = high.outer,
    high_inner = high.inner,
});
record!(Scales { standard_deviation, interquartile_range });

pub fn records() -> Vec<Names> {
    vec![names::<Coarse>(), names::<EndCells>(), names::<Scales>()]
}

#[pyfunction]
pub fn coarse_values<'py>(py: Python<'py>, samples: &Samples, scale: Real) -> PyResult<Tuple<'py>> {
    let scales = samples.shape.read_one(&scale)?;
    let values = samples.run(py, 1, |all, executor| {
        all.at_bandwidths(&scales, executor, |sample, _, _| coarse::measure(sample))
    })?;
    samples.shape.record(py, &values)
}

#[pyfunction]
pub fn end_cells<'py>(py: Python<'py>, samples: &Samples, step: Real) -> PyResult<Tuple<'py>> {
    let steps = samples.shape.read_one(&step)?;
    let cells = samples.run(py, 1, |all, executor| {
        all.at_bandwidths(&steps, executor, |x, _, step| Ok(edges::end_cells(x.compact(), step)))
    })?;
    samples.shape.record(py, &cells)
}

#[pyfunction]
pub fn scales<'py>(py: Python<'py>, samples: &Samples) -> PyResult<Tuple<'py>> {
    let scales = samples
        .run(py, 1, |all, executor| all.each(executor, |x, _| quantiles::scales(x, executor)))?;
    samples.shape.record(py, &scales)
}

/// `hoeffding::projections` or `hoeffding::kernel_sums`.
type TermOfRows = fn(
    &Sample,
    &sums::Kernel,
    f64,
    &[f64],
    &mut [f64],
    &Executor,
) -> error::Result<Option<Moments>>;

/// Each sample's moments, and a term for each of its rows among `values`.
pub fn for_each_row<'py>(
    term: TermOfRows,
    samples: &Samples,
    kernel: &Kernel,
    bandwidth: Real,
    values: Column<'py>,
    bounds: Option<Bounds>,
) -> PyResult<(Tuple<'py>, Vector<'py, f64>)> {
    let py = values.py();
    let (values, bandwidths) = (values.as_slice()?, samples.shape.read_one(&bandwidth)?);
    let ranges = ranges(bounds.as_ref(), values.len())?;
    let (moments, terms) = samples.run(py, 1, |all, executor| {
        all.for_rows(values, &ranges, f64::NAN, executor, |sample, place, rows, out| {
            term(sample, &kernel.0, bandwidths[place], rows, out, executor)
        })
    })?;
    Ok((samples.shape.record(py, &moments)?, terms.into_pyarray(py)))
}

#[pyfunction]
pub fn projections<'py>(
    samples: &Samples,
    kernel: &Kernel,
    bandwidth: Real,
    values: Column<'py>,
    bounds: Option<Bounds>,
) -> PyResult<(Tuple<'py>, Vector<'py, f64>)> {
    for_each_row(hoeffding::projections, samples, kernel, bandwidth, values, bounds)
}
