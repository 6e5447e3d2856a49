//! Kernels, and sorted samples with their sums.

use std::ops::Range;

use numpy::{IntoPyArray, PyArray1, PyArrayMethods, PyReadonlyArray1, PyUntypedArrayMethods};
use pyo3::prelude::*;
use pyo3::types::{PyFloat, PyList};

use super::{Vector, compute};
use crate::clusters::{Clusters, Part, Summand};
use crate::comparison::{Equality, Labelled, Statistic, region::Region};
use crate::sample::Rows;
use crate::samples::{self, Table};
use crate::sums::{self, Gaussian, Polynomial};
use crate::threads::Executor;
use crate::{error, memory};

type List<'py> = Bound<'py, PyList>;

#[pyclass(frozen, module = "intsq._core")]
pub struct Kernel(sums::Kernel);

#[pymethods]
impl Kernel {
    #[staticmethod]
    fn polynomial(pieces: Vec<(f64, f64, f64, Vec<f64>)>) -> PyResult<Self> {
        Ok(Self(sums::Kernel::Polynomial(Polynomial::new(pieces)?.into())))
    }

    #[staticmethod]
    fn gaussian(terms: Vec<(f64, Vec<f64>)>) -> PyResult<Self> {
        Ok(Self(sums::Kernel::Gaussian(Gaussian::new(terms)?)))
    }

    #[staticmethod]
    fn sinc() -> Self {
        Self(sums::Kernel::Sinc)
    }

    fn at_zero(&self) -> f64 {
        self.0.at_zero()
    }
}

/// Where each sample starts, and where it ends.
type Bounds<'py> = (PyReadonlyArray1<'py, i64>, PyReadonlyArray1<'py, i64>);

/// With no bounds, all the values are one sample.
fn ranges(bounds: Option<&Bounds>, len: usize) -> PyResult<Vec<Range<usize>>> {
    Ok(match bounds {
        Some((starts, ends)) => samples::ranges(starts.as_slice()?, ends.as_slice()?, len)?,
        None => samples::ranges(&[0], &[len as i64], len)?,
    })
}

type Column<'py> = PyReadonlyArray1<'py, f64>;

fn borrowed<'a>(values: &'a Column, amounts: [&'a Option<Column>; 2]) -> PyResult<Rows<'a>> {
    let [weights, counts] = amounts.map(|all| all.as_ref().map(|all| all.as_slice()).transpose());
    let rows = Rows { values: values.as_slice()?, weights: weights?, counts: counts? };
    let fits = |column: Option<&[f64]>| column.is_none_or(|all| all.len() == rows.values.len());
    error::require(fits(rows.weights) && fits(rows.counts), "a weight and count for each value")?;
    Ok(rows)
}

/// The fields of `Clusters`.
type ClusterRows<'py> = (
    Vec<(Column<'py>, Option<Column<'py>>, PyReadonlyArray1<'py, i64>)>,
    PyReadonlyArray1<'py, i64>,
);

/// Values, weights, counts, bounds, each row's unit, and whether those are stretches.
type LabelledRows<'py> = (
    Column<'py>,
    Option<Column<'py>>,
    Option<Column<'py>>,
    Option<Bounds<'py>>,
    PyReadonlyArray1<'py, u32>,
    bool,
);

fn labelled<'a>(
    (values, weights, counts, bounds, units, serial): &'a LabelledRows,
) -> PyResult<Vec<Labelled<'a>>> {
    let (rows, units) = (borrowed(values, [weights, counts])?, units.as_slice()?);
    error::require(units.len() == rows.values.len(), "a unit for each value")?;
    let parts = ranges(bounds.as_ref(), units.len())?.into_iter();
    Ok(memory::collect(parts.map(|part| Labelled {
        rows: rows.part(part.clone()),
        units: &units[part],
        serial: *serial,
    }))?)
}

#[pyclass(frozen, module = "intsq._core")]
pub struct Samples {
    inner: samples::Samples,
    /// A single sample's quantities are floats, not arrays.
    single: bool,
    workers: Option<usize>,
}

impl Samples {
    fn with(&self, inner: samples::Samples) -> Self {
        Self { inner, single: self.single, workers: self.workers }
    }

    /// Runs `job`, which goes over each sample `passes` times.
    fn run<T: Send>(
        &self,
        py: Python,
        passes: usize,
        job: impl FnOnce(&samples::Samples, &Executor) -> error::Result<T> + Send,
    ) -> PyResult<T> {
        let work = self.inner.entries().saturating_mul(passes);
        compute(py, self.workers, work, |executor| job(&self.inner, executor))
    }

    fn table<'py>(
        &self,
        py: Python<'py>,
        passes: usize,
        job: impl FnOnce(&samples::Samples, &Executor) -> error::Result<Table> + Send,
    ) -> PyResult<List<'py>> {
        self.rows(py, self.run(py, passes, job)?)
    }

    fn clusters<'a>(&self, (parts, firsts): &'a ClusterRows) -> PyResult<Clusters<'a>> {
        error::require(firsts.len() == self.inner.len() + 1, "clusters for each sample")?;
        let parts = parts.iter().map(|(values, masses, edges)| {
            Ok(Part { rows: borrowed(values, [masses, &None])?, edges: edges.as_slice()? })
        });
        Ok(Clusters { parts: parts.collect::<PyResult<_>>()?, firsts: firsts.as_slice()? })
    }

    /// Rows of a float for all the samples or an array with one for each, as one row-major list.
    fn entries(&self, rows: &[Bound<PyAny>]) -> PyResult<Vec<f64>> {
        let count = self.inner.len();
        let mut entries = memory::with_capacity(rows.len().saturating_mul(count))?;
        for row in rows {
            if let Ok(number) = row.cast::<PyFloat>() {
                entries.extend(std::iter::repeat_n(number.value(), count));
            } else {
                let array = row.cast::<PyArray1<f64>>()?.try_readonly()?;
                error::require(array.len() == count, "an array needs an entry for each sample")?;
                entries.extend(array.as_array());
            }
        }
        Ok(entries)
    }

    /// A list for each of these fields of a sample's items, with at least one entry.
    fn lists<'py, Item>(
        &self,
        py: Python<'py>,
        items: &[&[Item]],
        fields: [fn(&Item) -> f64; 3],
    ) -> PyResult<Vec<List<'py>>> {
        let most = items.iter().map(|items| items.len()).fold(1, usize::max);
        let list = |field: fn(&Item) -> f64| {
            let columns = items.iter().map(|items| items.iter().map(field).collect::<Vec<_>>());
            self.rows(py, Table::from_columns(most, &memory::collect(columns)?)?)
        };
        fields.into_iter().map(list).collect()
    }

    /// The fields of `Equality` in Python.
    fn equality<'py>(&self, py: Python<'py>, tests: &[Equality]) -> PyResult<List<'py>> {
        let numbers = tests.iter().map(|test| [test.pvalue, test.rows_pvalue, test.kind as f64]);
        let fields = self.rows(py, Table::from_columns(3, &memory::collect(numbers)?)?)?;
        let regions = memory::collect(tests.iter().map(|test| &test.regions[..]))?;
        for list in self.lists::<Region>(py, &regions, [|r| r.low, |r| r.high, |r| r.excess])? {
            fields.append(list)?;
        }
        Ok(fields)
    }

    /// The table's rows: floats for a single sample, and otherwise arrays.
    fn rows<'py>(&self, py: Python<'py>, table: Table) -> PyResult<List<'py>> {
        if self.single {
            return PyList::new(py, table.values);
        }
        let rows = memory::collect((0..table.rows).map(|row| memory::collect(table.row(row))))?;
        let rows: error::Result<Vec<_>> = rows.into_iter().collect();
        PyList::new(py, rows?.into_iter().map(|row| row.into_pyarray(py)))
    }
}

#[pymethods]
impl Samples {
    #[new]
    fn new(
        py: Python,
        values: PyReadonlyArray1<f64>,
        weights: Option<PyReadonlyArray1<f64>>,
        counts: Option<PyReadonlyArray1<f64>>,
        bounds: Option<Bounds>,
        workers: Option<usize>,
    ) -> PyResult<Self> {
        let input = borrowed(&values, [&weights, &counts])?;
        let ranges = ranges(bounds.as_ref(), input.values.len())?;
        let inner = compute(py, workers, input.values.len(), |executor| {
            samples::Samples::new(input, &ranges, executor)
        })?;
        Ok(Self { inner, single: bounds.is_none(), workers })
    }

    fn squared(&self, py: Python) -> PyResult<Self> {
        Ok(self.with(self.run(py, 1, samples::Samples::squared)?))
    }

    fn pool(&self, py: Python, others: &Self) -> PyResult<Self> {
        Ok(self.with(self.run(py, 2, |all, executor| all.pool(&others.inner, executor))?))
    }

    fn select(&self, chosen: PyReadonlyArray1<bool>) -> PyResult<Self> {
        Ok(self.with(self.inner.select(chosen.as_slice()?)?))
    }

    fn sizes<'py>(&self, py: Python<'py>) -> PyResult<List<'py>> {
        self.rows(py, self.inner.sizes()?)
    }

    fn spacing<'py>(&self, py: Python<'py>) -> PyResult<List<'py>> {
        self.table(py, 1, |all, executor| all.spacing(executor))
    }

    fn coarse<'py>(&self, bandwidth: Bound<'py, PyAny>) -> PyResult<List<'py>> {
        let (py, h) = (bandwidth.py(), self.entries(&[bandwidth])?);
        self.table(py, 1, |all, executor| all.coarse(&h, executor))
    }

    fn end_cells<'py>(&self, step: Bound<'py, PyAny>) -> PyResult<List<'py>> {
        let (py, steps) = (step.py(), self.entries(&[step])?);
        self.table(py, 1, |all, executor| all.end_cells(&steps, executor))
    }

    fn scales<'py>(&self, py: Python<'py>) -> PyResult<List<'py>> {
        self.table(py, 1, samples::Samples::scales)
    }

    fn examine_ties<'py>(&self, py: Python<'py>, stated: f64) -> PyResult<(Self, Self, List<'py>)> {
        let (kept, whole, table) =
            self.run(py, 1, |all, executor| all.examine_ties(stated, executor))?;
        Ok((self.with(kept), self.with(whole), self.rows(py, table)?))
    }

    fn treat_rows<'py>(
        &self,
        whole: &Self,
        values: Column<'py>,
        bounds: Option<Bounds>,
    ) -> PyResult<Vector<'py, f64>> {
        let (py, values) = (values.py(), values.as_slice()?);
        let ranges = ranges(bounds.as_ref(), values.len())?;
        let treated = self
            .run(py, 1, |all, executor| all.treat_rows(&whole.inner, values, &ranges, executor))?;
        Ok(treated.into_flattened().into_pyarray(py))
    }

    fn serial_dependence<'py>(
        &self,
        py: Python<'py>,
        glance: bool,
        values: PyReadonlyArray1<f64>,
        bounds: Option<Bounds>,
    ) -> PyResult<List<'py>> {
        let values = values.as_slice()?;
        let ranges = ranges(bounds.as_ref(), values.len())?;
        let job = |all: &samples::Samples, executor: &Executor| {
            all.serial_dependence(values, &ranges, glance, executor)
        };
        self.table(py, 1, job)
    }

    fn pair_means<'py>(
        &self,
        py: Python<'py>,
        kernel: &Kernel,
        bandwidths: Vec<Bound<PyAny>>,
    ) -> PyResult<List<'py>> {
        let (h, levels) = (self.entries(&bandwidths)?, bandwidths.len());
        self.table(py, levels, |all, executor| all.pair_means(&kernel.0, levels, &h, executor))
    }

    fn quarter_octaves<'py>(
        &self,
        py: Python<'py>,
        kernel: &Kernel,
        bandwidths: Vec<Bound<PyAny>>,
    ) -> PyResult<List<'py>> {
        let (h, levels) = (self.entries(&bandwidths)?, bandwidths.len());
        self.table(py, 2, |all, executor| all.quarter_octaves(&kernel.0, levels, &h, executor))
    }

    fn moments<'py>(
        &self,
        py: Python<'py>,
        kernel: &Kernel,
        bandwidths: Vec<Bound<PyAny>>,
    ) -> PyResult<List<'py>> {
        let (h, levels) = (self.entries(&bandwidths)?, bandwidths.len());
        self.table(py, levels, |all, executor| all.moments(&kernel.0, levels, &h, executor))
    }

    fn ladder<'py>(&self, top: Bound<'py, PyAny>, levels: Bound<PyAny>) -> PyResult<List<'py>> {
        let (py, tops, levels) = (top.py(), self.entries(&[top])?, self.entries(&[levels])?);
        self.table(py, 1, |all, executor| all.ladder(&tops, &levels, executor))
    }

    fn cell_means<'py>(
        &self,
        widths: Vec<Bound<PyAny>>,
        shift: Bound<'py, PyAny>,
    ) -> PyResult<List<'py>> {
        let (py, levels, widths, shifts) =
            (shift.py(), widths.len(), self.entries(&widths)?, self.entries(&[shift])?);
        self.table(py, 1, |all, executor| all.cell_means(levels, &widths, &shifts, executor))
    }

    /// With no kernel: of cells if there is a `shift`, and else of the ladder.
    fn within_clusters<'py>(
        &self,
        rows: ClusterRows<'py>,
        kernel: Option<&Kernel>,
        bandwidths: Vec<Bound<PyAny>>,
        shift: Option<Bound<PyAny>>,
    ) -> PyResult<List<'py>> {
        let (py, clusters, h) = (rows.1.py(), self.clusters(&rows)?, self.entries(&bandwidths)?);
        let shifts = shift.map(|shift| self.entries(&[shift])).transpose()?;
        let otherwise = shifts.as_deref().map_or(Summand::Ladder, Summand::Cells);
        let summand = kernel.map_or(otherwise, |kernel| Summand::Kernel(&kernel.0));
        let work = clusters.len().saturating_mul(bandwidths.len());
        let values =
            compute(py, self.workers, work, |executor| clusters.totals(&summand, &h, executor))?;
        self.rows(py, Table { rows: bandwidths.len(), values })
    }

    fn within_each_cluster<'py>(
        &self,
        rows: ClusterRows<'py>,
        kernel: &Kernel,
        bandwidth: Bound<PyAny>,
    ) -> PyResult<Vector<'py, f64>> {
        let (py, clusters, h) = (rows.1.py(), self.clusters(&rows)?, self.entries(&[bandwidth])?);
        let work = clusters.len();
        Ok(compute(py, self.workers, work, |executor| clusters.each(&kernel.0, &h, executor))?
            .into_pyarray(py))
    }

    fn entropy_terms<'py>(
        &self,
        extent: [Bound<PyAny>; 4],
        values: Column<'py>,
        bounds: Option<Bounds>,
    ) -> PyResult<Vector<'py, f64>> {
        let (py, values, extents) = (values.py(), values.as_slice()?, self.entries(&extent)?);
        let ranges = ranges(bounds.as_ref(), values.len())?;
        let terms = self
            .run(py, 1, |all, executor| all.entropy_terms(&extents, values, &ranges, executor))?;
        Ok(terms.into_pyarray(py))
    }

    fn compare<'py>(
        &self,
        others: &Self,
        recordings: [[Bound<PyAny>; 5]; 2],
        spread: Bound<'py, PyAny>,
        stated: f64,
        rows: Option<[LabelledRows; 2]>,
    ) -> PyResult<List<'py>> {
        let (py, spreads) = (spread.py(), self.entries(&[spread])?);
        let (first, second) = (self.entries(&recordings[0])?, others.entries(&recordings[1])?);
        let rows =
            rows.as_ref().map(|[x, y]| PyResult::Ok([labelled(x)?, labelled(y)?])).transpose()?;
        let rows = rows.as_ref().map(|[x, y]| [&x[..], &y[..]]);
        let tests = self.run(py, 8, |all, executor| {
            all.compare(&others.inner, [&first, &second], &spreads, stated, rows, executor)
        })?;
        self.equality(py, &tests)
    }

    /// The distinct values of all the samples, then their other probes; and where each part ends.
    fn probes<'py>(
        &self,
        py: Python<'py>,
        recording: [Bound<PyAny>; 5],
        stated: f64,
    ) -> PyResult<(Vector<'py, f64>, Vector<'py, i64>)> {
        let recordings = self.entries(&recording)?;
        let probes = self.run(py, 1, |all, executor| all.probes(&recordings, stated, executor))?;
        let (values, others): (Vec<_>, Vec<_>) = probes.into_iter().unzip();
        let mut points = memory::with_capacity(values.iter().chain(&others).map(Vec::len).sum())?;
        let ends = memory::collect(values.into_iter().chain(others).map(|part| {
            points.extend(part);
            points.len() as i64
        }))?;
        Ok((points.into_pyarray(py), ends.into_pyarray(py)))
    }

    fn compare_with_law<'py>(
        &self,
        py: Python<'py>,
        recording: [Bound<PyAny>; 5],
        stated: f64,
        cdf: PyReadonlyArray1<f64>,
        parts: Bounds,
        rows: Option<LabelledRows>,
    ) -> PyResult<(List<'py>, List<'py>)> {
        let (cdf, recordings) = (cdf.as_slice()?, self.entries(&recording)?);
        let parts = ranges(Some(&parts), cdf.len())?;
        let (values, others) = parts.split_at(parts.len() / 2);
        let cdf = memory::collect(
            values.iter().zip(others).map(|(a, b)| [a, b].map(|part| &cdf[part.clone()])),
        )?;
        let rows = rows.as_ref().map(labelled).transpose()?;
        let fits = self.run(py, 8, |all, executor| {
            all.compare_with_law(&recordings, stated, &cdf, rows.as_deref(), executor)
        })?;
        let (tests, explained): (Vec<_>, Vec<_>) =
            fits.into_iter().map(|(test, explains)| (test, [f64::from(explains)])).unzip();
        let divergence = self.rows(py, Table::from_columns(1, &explained)?)?;
        let statistics = memory::collect(tests.iter().map(|test| &test.statistics[..]))?;
        let fields: [fn(&Statistic) -> f64; 3] = [|s| s.value, |s| s.null_variance, |s| s.variance];
        for list in self.lists(py, &statistics, fields)? {
            divergence.append(list)?;
        }
        Ok((self.equality(py, &tests)?, divergence))
    }

    #[staticmethod]
    fn histograms<'py>(
        py: Python<'py>,
        samples: Vec<(PyRef<Self>, [Bound<PyAny>; 5])>,
    ) -> PyResult<Vector<'py, f64>> {
        let samples = samples.iter().map(|(all, fields)| Ok((&all.inner, all.entries(fields)?)));
        let histograms = samples::Samples::histograms(&samples.collect::<PyResult<Vec<_>>>()?)?;
        Ok([histograms.edges, histograms.shares.concat()].concat().into_pyarray(py))
    }

    fn entropy_windows<'py>(&self, extent: [Bound<'py, PyAny>; 4]) -> PyResult<List<'py>> {
        let (py, extents) = (extent[0].py(), self.entries(&extent)?);
        self.table(py, 1, |all, executor| all.entropy_windows(&extents, executor))
    }

    fn contrast<'py>(
        &self,
        first: &Self,
        second: &Self,
        kernel: &Kernel,
        bandwidth: Bound<'py, PyAny>,
    ) -> PyResult<List<'py>> {
        let (py, h, parts) =
            (bandwidth.py(), self.entries(&[bandwidth])?, [&first.inner, &second.inner]);
        self.table(py, 2, |all, executor| all.contrast(parts, &kernel.0, &h, executor))
    }

    fn project<'py>(
        &self,
        py: Python<'py>,
        kernel: &Kernel,
        centred: bool,
        bandwidth: Bound<PyAny>,
        values: PyReadonlyArray1<f64>,
        bounds: Option<Bounds>,
    ) -> PyResult<(List<'py>, Vector<'py, f64>)> {
        let values = values.as_slice()?;
        let ranges = ranges(bounds.as_ref(), values.len())?;
        let bandwidths = self.entries(&[bandwidth])?;
        let (table, projections) = self.run(py, 1, |all, executor| {
            all.project(&kernel.0, centred, &bandwidths, values, &ranges, executor)
        })?;
        Ok((self.rows(py, table)?, projections.into_pyarray(py)))
    }
}
