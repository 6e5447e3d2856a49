//! Sums over the pairs of rows within clusters, and what the order of the rows shows.

use numpy::IntoPyArray;
use pyo3::prelude::*;

use super::compute;
use super::method::Kernel;
use super::records::{List, Real, Tuple, record};
use super::rows::{Array, Floats, GivenRows, Integers, borrowed};
use super::samples::Samples;
use crate::dependence::clusters::{Ordered, Summand, WithinClusters};
use crate::dependence::series::{self, Look, SerialDependence};
use crate::runtime::require;

record!(SerialDependence { time, evidence, turns, duration });

#[derive(FromPyObject)]
pub struct ClusterPart<'py> {
    values: Floats<'py>,
    masses: Option<Floats<'py>>,
    edges: Integers<'py>,
}

#[derive(FromPyObject)]
pub struct ClusterRows<'py> {
    parts: Vec<ClusterPart<'py>>,
    firsts: Integers<'py>,
}

impl ClusterRows<'_> {
    fn borrow(&self, samples: &Samples) -> PyResult<WithinClusters<'_>> {
        let firsts = self.firsts.as_slice()?;
        require(firsts.len() == samples.shape.count + 1, "clusters for each sample")?;
        let parts = self.parts.iter().map(|part| {
            let rows = borrowed(&part.values, part.masses.as_ref(), None)?;
            Ok(Ordered { rows, edges: part.edges.as_slice()? })
        });
        Ok(WithinClusters { parts: parts.collect::<PyResult<_>>()?, firsts })
    }
}

/// For each bandwidth, each sample's total over its clusters.
#[pyfunction]
pub fn within_clusters<'py>(
    samples: &Samples,
    rows: ClusterRows<'py>,
    levels: Vec<Real>,
    kernel: Option<&Kernel>,
    shift: Option<Real>,
) -> PyResult<List<'py>> {
    let (py, shape) = (rows.firsts.py(), samples.shape);
    let (clusters, table) = (rows.borrow(samples)?, shape.read(&levels)?);
    let shifts = shift.map(|shift| shape.read_one(&shift)).transpose()?;
    let summand = match (kernel, &shifts) {
        (Some(kernel), _) => Summand::Kernel(&kernel.0),
        (None, Some(shifts)) => Summand::Cells(shifts),
        (None, None) => Summand::Ladder,
    };
    let work = clusters.len().saturating_mul(levels.len());
    let totals =
        compute(py, samples.workers, work, |executor| clusters.totals(&summand, &table, executor))?;
    shape.levels(py, levels.len(), |level, place| totals[level * shape.count + place])
}

#[pyfunction]
pub fn within_each_cluster<'py>(
    py: Python<'py>,
    samples: &Samples,
    rows: ClusterRows,
    kernel: &Kernel,
    bandwidth: Real,
) -> PyResult<Array<'py, f64>> {
    let (clusters, bandwidths) = (rows.borrow(samples)?, samples.shape.read_one(&bandwidth)?);
    let sums = compute(py, samples.workers, clusters.len(), |executor| {
        clusters.each(&kernel.0, &bandwidths, executor)
    })?;
    Ok(sums.into_pyarray(py))
}

#[pyfunction]
pub fn serial_dependence<'py>(
    py: Python<'py>,
    samples: &Samples,
    rows: GivenRows,
    glance: bool,
) -> PyResult<Tuple<'py>> {
    let (rows, ranges) = rows.for_each_of(samples.shape.count)?;
    let look = if glance { Look::Glance } else { Look::Whole };
    let dependence =
        samples.each(py, 1, |x, k, _| series::examine(x, &rows.values[ranges[k].clone()], look))?;
    samples.shape.record(py, &dependence)
}
