//! Summaries of sorted samples that single features need.

use numpy::IntoPyArray;
use pyo3::prelude::*;

use super::Vector;
use super::kernel::Kernel;
use super::records::{Real, Tuple, record};
use super::rows::{Bounds, Column, ranges};
use super::samples::Samples;
use crate::method::coarse::{self, Coarse};
use crate::method::edges;
use crate::method::hoeffding;
use crate::method::sums::BANDWIDTHS;
use crate::sample::quantiles::{self, Scales};

record!(Coarse { theta, entropy });
record!(Scales { standard_deviation, interquartile_range });

#[pyfunction]
pub fn coarse_values<'py>(py: Python<'py>, samples: &Samples, scale: Real) -> PyResult<Tuple<'py>> {
    let scales = samples.shape.read_one(&scale)?;
    let values = samples.run(py, 1, |all, executor| {
        all.at_bandwidths(&scales, executor, |sample, _, _| coarse::measure(sample))
    })?;
    samples.shape.record(py, &values)
}

#[pyfunction]
pub fn lost_at_edges<'py>(py: Python<'py>, samples: &Samples, step: Real) -> PyResult<Real<'py>> {
    let steps = samples.shape.read_one(&step)?;
    let losses = samples.run(py, 1, |all, executor| {
        all.at_bandwidths(&steps, executor, |x, _, step| Ok(edges::loss(x.compact(), step)))
    })?;
    samples.shape.real(py, |place| losses[place].unwrap_or(0.))
}

#[pyfunction]
pub fn scales<'py>(py: Python<'py>, samples: &Samples) -> PyResult<Tuple<'py>> {
    let scales = samples
        .run(py, 1, |all, executor| all.each(executor, |x, _| quantiles::scales(x, executor)))?;
    samples.shape.record(py, &scales)
}

/// Each sample's moments, and a term for each of its rows among `values`.
#[pyfunction]
pub fn row_terms<'py>(
    samples: &Samples,
    kernel: &Kernel,
    bandwidth: Real,
    values: Column<'py>,
    bounds: Option<Bounds>,
    centred: bool,
) -> PyResult<(Tuple<'py>, Vector<'py, f64>)> {
    let py = values.py();
    let (values, bandwidths) = (values.as_slice()?, samples.shape.read_one(&bandwidth)?);
    let ranges = ranges(bounds.as_ref(), values.len())?;
    let (moments, terms) = samples.run(py, 1, |all, executor| {
        all.for_rows(values, &ranges, f64::NAN, executor, |sample, place, rows, out| {
            let h = Some(bandwidths[place]).filter(|h| BANDWIDTHS.contains(h));
            h.map(|h| hoeffding::row_terms(sample, &kernel.0, h, centred, rows, out, executor))
                .transpose()
        })
    })?;
    Ok((samples.shape.record(py, &moments)?, terms.into_pyarray(py)))
}
