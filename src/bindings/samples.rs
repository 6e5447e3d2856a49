//! Sorted samples, with what every feature needs of them: their sizes, spacing and pair sums.

use numpy::PyReadonlyArray1;
use pyo3::prelude::*;
use pyo3::types::PyList;

use super::compute;
use super::kernel::Kernel;
use super::records::{List, Names, Real, Shape, Tuple, names, record};
use super::rows::Rows;
use crate::error::{self, Error};
use crate::hoeffding::{self, Moments};
use crate::recording::spacing::Spacing;
use crate::sample::sizes::SampleSizes;
use crate::samples;
use crate::sums::{self, haar, ladder};
use crate::threads::Executor;

const MOST_LEVELS: f64 = 2048.;

record!(SampleSizes {
    observations,
    effective,
    singles,
    pairs,
    pair_weight,
    extent,
    nans,
    infinities
});
record!(Spacing { spread, interquartile_range, close_gap, suspect });
record!(Moments { mean, pi1_variance, pi2_variance });

pub fn records() -> Vec<Names> {
    vec![names::<SampleSizes>(), names::<Spacing>(), names::<Moments>()]
}

#[pyclass(frozen, module = "intsq._core")]
pub struct Samples {
    pub all: samples::Samples,
    pub shape: Shape,
    pub workers: Option<usize>,
}

impl Samples {
    /// Other samples that were made from these.
    pub fn with(&self, all: samples::Samples) -> Self {
        Self { shape: Shape { count: all.len(), ..self.shape }, all, workers: self.workers }
    }

    /// Runs `job`, which goes over each sample about `passes` times.
    pub fn run<T: Send>(
        &self,
        py: Python,
        passes: usize,
        job: impl FnOnce(&samples::Samples, &Executor) -> error::Result<T> + Send,
    ) -> PyResult<T> {
        let work = self.all.entries().saturating_mul(passes);
        compute(py, self.workers, work, |executor| job(&self.all, executor))
    }
}

#[pymethods]
impl Samples {
    #[new]
    fn new(py: Python, rows: Rows, workers: Option<usize>) -> PyResult<Self> {
        let (input, ranges) = rows.borrow()?;
        let all = compute(py, workers, input.values.len(), |executor| {
            samples::Samples::new(input, &ranges, executor)
        })?;
        Ok(Self { shape: Shape { count: all.len(), single: rows.bounds.is_none() }, all, workers })
    }

    #[getter]
    fn count(&self) -> usize {
        self.shape.count
    }

    fn select(&self, chosen: PyReadonlyArray1<bool>) -> PyResult<Self> {
        Ok(self.with(self.all.select(chosen.as_slice()?)?))
    }

    fn squared(&self, py: Python) -> PyResult<Self> {
        let squared = self.run(py, 1, |all, executor| {
            samples::Samples::from_each(&all.0, executor, |sample| sample.squared(executor))
        })?;
        Ok(self.with(squared))
    }

    fn sizes<'py>(&self, py: Python<'py>) -> PyResult<Tuple<'py>> {
        self.shape.record(py, &self.all.each(&Executor::brief(), |sample, _| Ok(sample.sizes()))?)
    }

    fn spacing<'py>(&self, py: Python<'py>) -> PyResult<Tuple<'py>> {
        let spacings =
            self.run(py, 1, |all, executor| all.each(executor, |x, _| x.spacing(executor)))?;
        self.shape.record(py, &spacings)
    }

    fn pair_means<'py>(
        &self,
        py: Python<'py>,
        kernel: &Kernel,
        bandwidths: Vec<Real>,
    ) -> PyResult<List<'py>> {
        let (table, count) = (self.shape.read(&bandwidths)?, self.shape.count);
        let means = self.run(py, bandwidths.len(), |all, executor| {
            all.at_bandwidths(&table, executor, |x, _, h| kernel.0.pair_mean(x, h, executor))
        })?;
        let mean = |level: usize, place: usize| means[level * count + place].unwrap_or(f64::NAN);
        self.shape.levels(py, bandwidths.len(), mean)
    }

    fn path_means<'py>(
        &self,
        py: Python<'py>,
        kernel: &Kernel,
        bandwidths: Vec<Real>,
    ) -> PyResult<List<'py>> {
        let table = self.shape.read(&bandwidths)?;
        let means = self.run(py, bandwidths.len(), |all, executor| {
            all.along(&table, executor, |x, _, h| kernel.0.path_means(x, h, executor))
        })?;
        self.shape.padded(py, bandwidths.len(), &means)
    }

    fn moments<'py>(
        &self,
        py: Python<'py>,
        kernel: &Kernel,
        bandwidths: Vec<Real>,
    ) -> PyResult<List<'py>> {
        let (table, count) = (self.shape.read(&bandwidths)?, self.shape.count);
        let moments = self.run(py, bandwidths.len(), |all, executor| {
            all.at_bandwidths(&table, executor, |sample, _, h| {
                let sample = sample.compact();
                hoeffding::decompose(sample, &kernel.0.row_sums(sample, h, executor)?, executor)
            })
        })?;
        let at_level = |level: usize| self.shape.record(py, &moments[level * count..][..count]);
        PyList::new(py, (0..bandwidths.len()).map(at_level).collect::<PyResult<Vec<_>>>()?)
    }

    fn ladder<'py>(&self, py: Python<'py>, top: Real, levels: Real) -> PyResult<List<'py>> {
        let (tops, levels) = (self.shape.read_one(&top)?, self.shape.read_one(&levels)?);
        // Even a batch of no samples gets the two levels that a statistic needs.
        let deepest = levels.iter().fold(2., |deepest, count| count.max(deepest));
        error::require(deepest <= MOST_LEVELS, "too many levels")?;
        let means = self.run(py, 1, |all, executor| {
            all.each(executor, |x, k| ladder::means(x.compact(), tops[k], levels[k], executor))
        })?;
        self.shape.padded(py, deepest as usize, &means)
    }

    fn quarter_octaves<'py>(
        &self,
        py: Python<'py>,
        kernel: &Kernel,
        bandwidths: Vec<Real>,
    ) -> PyResult<List<'py>> {
        let sums::Kernel::Gaussian(kernel) = &kernel.0 else {
            return Err(Error::Invalid("a Gaussian").into());
        };
        let table = self.shape.read(&bandwidths)?;
        let means = self.run(py, 2, |all, executor| {
            all.along(&table, executor, |x, _, h| kernel.quarter_octaves(x, h, executor))
        })?;
        self.shape.padded(py, bandwidths.len(), &means)
    }

    fn cell_means<'py>(
        &self,
        py: Python<'py>,
        widths: Vec<Real>,
        shift: Real,
    ) -> PyResult<List<'py>> {
        let (table, shifts) = (self.shape.read(&widths)?, self.shape.read_one(&shift)?);
        let shares = self.run(py, 1, |all, executor| {
            all.along(&table, executor, |sample, place, widths| {
                haar::shares_in_cells(sample, widths[0], widths.len(), shifts[place], executor)
            })
        })?;
        self.shape.padded(py, widths.len(), &shares)
    }
}
