//! Kernels, and sorted samples with their sums.

use std::ops::Range;

use numpy::{IntoPyArray, PyArray1, PyArrayMethods, PyReadonlyArray1, PyUntypedArrayMethods};
use pyo3::prelude::*;
use pyo3::types::{PyFloat, PyList};

use super::{Vector, compute};
use crate::batch::{self, Batch, Table};
use crate::sample::Input;
use crate::sums::{self, Gaussian, Polynomial};
use crate::threads::Executor;
use crate::{error, memory, rule};

type Rows<'py> = Bound<'py, PyList>;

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
}

#[pyclass(frozen, module = "intsq._core")]
pub struct Rule(rule::Rule);

#[pymethods]
impl Rule {
    #[new]
    fn new(constants: &Bound<PyAny>) -> PyResult<Self> {
        rule::Rule::new(|name| constants.get_item(name)?.extract()).map(Self)
    }
}

/// Where each sample starts, and where it ends.
type Bounds<'py> = (PyReadonlyArray1<'py, i64>, PyReadonlyArray1<'py, i64>);

/// With no bounds, all the values are one sample.
fn ranges(bounds: Option<&Bounds>, len: usize) -> PyResult<Vec<Range<usize>>> {
    Ok(match bounds {
        Some((starts, ends)) => batch::ranges(starts.as_slice()?, ends.as_slice()?, len)?,
        None => batch::ranges(&[0], &[len as i64], len)?,
    })
}

#[pyclass(frozen, module = "intsq._core")]
pub struct Samples {
    batch: Batch,
    /// A single sample's quantities are floats, not arrays.
    single: bool,
    workers: Option<usize>,
}

impl Samples {
    fn with(&self, batch: Batch) -> Self {
        Self { batch, single: self.single, workers: self.workers }
    }

    /// Runs `job`, which goes over each sample `passes` times.
    fn run<T: Send>(
        &self,
        py: Python,
        passes: usize,
        job: impl FnOnce(&Batch, &Executor) -> error::Result<T> + Send,
    ) -> PyResult<T> {
        let work = self.batch.entries().saturating_mul(passes);
        compute(py, self.workers, work, |executor| job(&self.batch, executor))
    }

    /// Rows of a float for all the samples or an array with one for each, as one row-major list.
    fn entries(&self, rows: &[Bound<PyAny>]) -> PyResult<Vec<f64>> {
        let count = self.batch.len();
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

    /// The table's rows: floats for a single sample, and otherwise arrays.
    fn rows<'py>(&self, py: Python<'py>, table: Table) -> PyResult<Rows<'py>> {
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
        let input = Input {
            values: values.as_slice()?,
            weights: weights.as_ref().map(|all| all.as_slice()).transpose()?,
            counts: counts.as_ref().map(|all| all.as_slice()).transpose()?,
        };
        let ranges = ranges(bounds.as_ref(), input.values.len())?;
        let batch = compute(py, workers, input.values.len(), |executor| {
            Batch::new(input, &ranges, executor)
        })?;
        Ok(Self { batch, single: bounds.is_none(), workers })
    }

    fn squared(&self, py: Python) -> PyResult<Self> {
        Ok(self.with(self.run(py, 1, Batch::squared)?))
    }

    fn pool(&self, py: Python, others: &Self) -> PyResult<Self> {
        Ok(self.with(self.run(py, 2, |batch, executor| batch.pool(&others.batch, executor))?))
    }

    fn select(&self, chosen: PyReadonlyArray1<bool>) -> PyResult<Self> {
        Ok(self.with(self.batch.select(chosen.as_slice()?)?))
    }

    fn census<'py>(&self, py: Python<'py>) -> PyResult<Rows<'py>> {
        self.rows(py, self.batch.census()?)
    }

    fn spacing<'py>(&self, py: Python<'py>, rule: &Rule) -> PyResult<Rows<'py>> {
        self.rows(py, self.run(py, 1, |batch, executor| batch.spacing(&rule.0, executor))?)
    }

    fn scales<'py>(&self, py: Python<'py>) -> PyResult<Rows<'py>> {
        self.rows(py, self.run(py, 1, Batch::scales)?)
    }

    fn examine_ties<'py>(
        &self,
        py: Python<'py>,
        stated: f64,
        rule: &Rule,
    ) -> PyResult<(Self, Self, Rows<'py>)> {
        let (kept, whole, table) =
            self.run(py, 1, |batch, executor| batch.examine_ties(stated, &rule.0, executor))?;
        Ok((self.with(kept), self.with(whole), self.rows(py, table)?))
    }

    fn treat_rows<'py>(
        &self,
        py: Python<'py>,
        stated: f64,
        rule: &Rule,
        values: PyReadonlyArray1<f64>,
        bounds: Option<Bounds>,
    ) -> PyResult<Vector<'py, f64>> {
        let values = values.as_slice()?;
        let ranges = ranges(bounds.as_ref(), values.len())?;
        let treated = self.run(py, 1, |batch, executor| {
            batch.treat_rows(stated, &rule.0, values, &ranges, executor)
        })?;
        Ok(treated.into_flattened().into_pyarray(py))
    }

    fn order<'py>(
        &self,
        py: Python<'py>,
        glance: bool,
        rule: &Rule,
        values: PyReadonlyArray1<f64>,
        bounds: Option<Bounds>,
    ) -> PyResult<Rows<'py>> {
        let values = values.as_slice()?;
        let ranges = ranges(bounds.as_ref(), values.len())?;
        let job = |batch: &Batch, executor: &Executor| {
            batch.order(values, &ranges, glance, &rule.0, executor)
        };
        self.rows(py, self.run(py, 1, job)?)
    }

    fn means<'py>(
        &self,
        py: Python<'py>,
        kernel: &Kernel,
        bandwidths: Vec<Bound<PyAny>>,
    ) -> PyResult<Rows<'py>> {
        let (h, levels) = (self.entries(&bandwidths)?, bandwidths.len());
        self.rows(
            py,
            self.run(py, levels, |batch, executor| batch.means(&kernel.0, levels, &h, executor))?,
        )
    }

    fn hoeffding<'py>(
        &self,
        py: Python<'py>,
        kernel: &Kernel,
        bandwidths: Vec<Bound<PyAny>>,
    ) -> PyResult<Rows<'py>> {
        let (h, levels) = (self.entries(&bandwidths)?, bandwidths.len());
        self.rows(
            py,
            self.run(py, levels, |batch, executor| {
                batch.hoeffding(&kernel.0, levels, &h, executor)
            })?,
        )
    }

    fn ladder<'py>(&self, top: Bound<'py, PyAny>, levels: Bound<PyAny>) -> PyResult<Rows<'py>> {
        let (py, tops, levels) = (top.py(), self.entries(&[top])?, self.entries(&[levels])?);
        self.rows(py, self.run(py, 1, |batch, executor| batch.ladder(&tops, &levels, executor))?)
    }

    fn cell_shares<'py>(
        &self,
        width: Bound<'py, PyAny>,
        shift: Bound<PyAny>,
    ) -> PyResult<Rows<'py>> {
        let (py, widths, shifts) = (width.py(), self.entries(&[width])?, self.entries(&[shift])?);
        self.rows(
            py,
            self.run(py, 1, |batch, executor| batch.cell_shares(&widths, &shifts, executor))?,
        )
    }

    fn binned(&self, width: Bound<PyAny>) -> PyResult<Self> {
        let (py, widths) = (width.py(), self.entries(&[width])?);
        Ok(self.with(self.run(py, 1, |batch, executor| batch.binned(&widths, executor))?))
    }

    fn values<'py>(&self, py: Python<'py>) -> PyResult<(Vector<'py, f64>, Vector<'py, i64>)> {
        let (values, ends) = self.batch.values()?;
        Ok((values.into_pyarray(py), ends.into_pyarray(py)))
    }

    fn with_values(&self, py: Python, values: PyReadonlyArray1<f64>) -> PyResult<Self> {
        let values = values.as_slice()?;
        Ok(self.with(self.run(py, 1, |batch, executor| batch.with_values(values, executor))?))
    }

    fn rank_components<'py>(
        &self,
        others: &Self,
        margin: Bound<'py, PyAny>,
    ) -> PyResult<Rows<'py>> {
        let (py, margins) = (margin.py(), self.entries(&[margin])?);
        let job = |batch: &Batch, executor: &Executor| {
            batch.rank_components(&others.batch, &margins, executor)
        };
        self.rows(py, self.run(py, 2, job)?)
    }

    fn spacings<'py>(&self, count: Bound<'py, PyAny>, step: Bound<PyAny>) -> PyResult<Rows<'py>> {
        let (py, counts, steps) = (count.py(), self.entries(&[count])?, self.entries(&[step])?);
        self.rows(py, self.run(py, 1, |batch, executor| batch.spacings(&counts, &steps, executor))?)
    }

    fn contrast<'py>(
        &self,
        first: &Self,
        second: &Self,
        kernel: &Kernel,
        bandwidth: Bound<'py, PyAny>,
    ) -> PyResult<Rows<'py>> {
        let (py, h, parts) =
            (bandwidth.py(), self.entries(&[bandwidth])?, [&first.batch, &second.batch]);
        self.rows(
            py,
            self.run(py, 2, |batch, executor| batch.contrast(parts, &kernel.0, &h, executor))?,
        )
    }

    fn project<'py>(
        &self,
        py: Python<'py>,
        kernel: &Kernel,
        bandwidth: Bound<PyAny>,
        values: PyReadonlyArray1<f64>,
        bounds: Option<Bounds>,
    ) -> PyResult<(Rows<'py>, Vector<'py, f64>)> {
        let values = values.as_slice()?;
        let ranges = ranges(bounds.as_ref(), values.len())?;
        let bandwidths = self.entries(&[bandwidth])?;
        let (table, projections) = self.run(py, 1, |batch, executor| {
            batch.project(&kernel.0, &bandwidths, values, &ranges, executor)
        })?;
        Ok((self.rows(py, table)?, projections.into_pyarray(py)))
    }
}
