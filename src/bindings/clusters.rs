//! Sums over the pairs of rows within clusters, and over each row's pairs with all rows.

use numpy::IntoPyArray;
use pyo3::prelude::*;

use super::kernel::Kernel;
use super::records::{List, Real, Tuple};
use super::rows::{Bounds, Column, Integers, borrowed};
use super::samples::Samples;
use super::summaries::for_each_row;
use super::{Vector, compute};
use crate::clusters::{Clusters, Part, Summand};
use crate::{error, hoeffding};

#[derive(FromPyObject)]
pub struct ClusterPart<'py> {
    values: Column<'py>,
    masses: Option<Column<'py>>,
    edges: Integers<'py>,
}

#[derive(FromPyObject)]
pub struct ClusterRows<'py> {
    parts: Vec<ClusterPart<'py>>,
    firsts: Integers<'py>,
}

impl ClusterRows<'_> {
    fn borrow(&self, samples: &Samples) -> PyResult<Clusters<'_>> {
        let firsts = self.firsts.as_slice()?;
        error::require(firsts.len() == samples.shape.count + 1, "clusters for each sample")?;
        let parts = self.parts.iter().map(|part| {
            let rows = borrowed(&part.values, part.masses.as_ref(), None)?;
            Ok(Part { rows, edges: part.edges.as_slice()? })
        });
        Ok(Clusters { parts: parts.collect::<PyResult<_>>()?, firsts })
    }
}

/// For each bandwidth, each sample's total over its clusters.
fn totals<'py>(
    samples: &Samples,
    rows: ClusterRows<'py>,
    summand: Summand,
    bandwidths: &[Real],
) -> PyResult<List<'py>> {
    let (py, clusters, table) =
        (rows.firsts.py(), rows.borrow(samples)?, samples.shape.read(bandwidths)?);
    let work = clusters.len().saturating_mul(bandwidths.len());
    let totals =
        compute(py, samples.workers, work, |executor| clusters.totals(&summand, &table, executor))?;
    let count = samples.shape.count;
    samples.shape.levels(py, bandwidths.len(), |level, place| totals[level * count + place])
}

#[pyfunction]
pub fn kernel_within_clusters<'py>(
    samples: &Samples,
    rows: ClusterRows<'py>,
    kernel: &Kernel,
    bandwidths: Vec<Real>,
) -> PyResult<List<'py>> {
    totals(samples, rows, Summand::Kernel(&kernel.0), &bandwidths)
}

#[pyfunction]
pub fn ladder_within_clusters<'py>(
    samples: &Samples,
    rows: ClusterRows<'py>,
    bandwidths: Vec<Real>,
) -> PyResult<List<'py>> {
    totals(samples, rows, Summand::Ladder, &bandwidths)
}

#[pyfunction]
pub fn cells_within_clusters<'py>(
    samples: &Samples,
    rows: ClusterRows<'py>,
    widths: Vec<Real>,
    shift: Real,
) -> PyResult<List<'py>> {
    totals(samples, rows, Summand::Cells(&samples.shape.read_one(&shift)?), &widths)
}

#[pyfunction]
pub fn within_each_cluster<'py>(
    py: Python<'py>,
    samples: &Samples,
    rows: ClusterRows,
    kernel: &Kernel,
    bandwidth: Real,
) -> PyResult<Vector<'py, f64>> {
    let (clusters, bandwidths) = (rows.borrow(samples)?, samples.shape.read_one(&bandwidth)?);
    let sums = compute(py, samples.workers, clusters.len(), |executor| {
        clusters.each(&kernel.0, &bandwidths, executor)
    })?;
    Ok(sums.into_pyarray(py))
}

#[pyfunction]
pub fn kernel_sums<'py>(
    samples: &Samples,
    kernel: &Kernel,
    bandwidth: Real,
    values: Column<'py>,
    bounds: Option<Bounds>,
) -> PyResult<(Tuple<'py>, Vector<'py, f64>)> {
    for_each_row(hoeffding::kernel_sums, samples, kernel, bandwidth, values, bounds)
}
