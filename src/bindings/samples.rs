//! Sorted samples, with what every feature needs of them: their sizes, spacing and pair sums.

use numpy::PyReadonlyArray1;
use pyo3::prelude::*;
use pyo3::sync::PyOnceLock;

use super::compute;
use super::kernel::Kernel;
use super::records::{List, Real, Shape, Tuple, record};
use super::rows::Rows;
use crate::block;
use crate::method::hoeffding::{self, Moments};
use crate::method::sums::{self, haar, ladder};
use crate::runtime::{self, Error, Executor, require};
use crate::sample::sizes::SampleSizes;
use crate::sample::spacing::Spacing;

const MOST_LEVELS: f64 = 2048.;

record!(SampleSizes {
    observations,
    effective,
    singles,
    pairs,
    pair_weight,
    extent,
    nans,
    infinities,
    clusters,
});
record!(Spacing { spread, interquartile_range, close_gap, suspect });
record!(Moments { mean, pi1_variance, pi2_variance });

#[pyclass(frozen, module = "intsq._core")]
pub struct Samples {
    pub all: block::Block,
    pub shape: Shape,
    #[pyo3(get)]
    pub workers: Option<usize>,
    /// The caller's rows that these were made from.
    #[pyo3(get)]
    rows: Py<PyAny>,
    /// Python's records, which a single call asks for many times.
    sizes: PyOnceLock<Py<PyAny>>,
    spacing: PyOnceLock<Py<PyAny>>,
}

impl Samples {
    fn of(all: block::Block, single: bool, workers: Option<usize>, rows: Py<PyAny>) -> Self {
        let shape = Shape { count: all.len(), single };
        Self { all, shape, workers, rows, sizes: PyOnceLock::new(), spacing: PyOnceLock::new() }
    }

    /// Other samples that were made from these.
    pub fn with(&self, py: Python, all: block::Block) -> Self {
        Self::of(all, self.shape.single, self.workers, self.rows.clone_ref(py))
    }

    /// Runs `job`, which goes over each sample about `passes` times.
    pub fn run<T: Send>(
        &self,
        py: Python,
        passes: usize,
        job: impl FnOnce(&block::Block, &Executor) -> runtime::Result<T> + Send,
    ) -> PyResult<T> {
        let work = self.all.entries().saturating_mul(passes);
        compute(py, self.workers, work, |executor| job(&self.all, executor))
    }
}

#[pymethods]
impl Samples {
    #[new]
    fn new(py: Python, rows: Bound<PyAny>, workers: Option<usize>) -> PyResult<Self> {
        let columns: Rows = rows.extract()?;
        let (input, ranges) = columns.borrow()?;
        let all = compute(py, workers, input.values.len(), |executor| {
            block::Block::new(input, &ranges, executor)
        })?;
        Ok(Self::of(all, columns.bounds.is_none(), workers, rows.unbind()))
    }

    fn select(&self, chosen: PyReadonlyArray1<bool>) -> PyResult<Self> {
        let py = chosen.py();
        let rows = self.rows.call_method1(py, "select", (chosen.as_any(),))?;
        Ok(Self { rows, ..self.with(py, self.all.select(chosen.as_slice()?)?) })
    }

    fn squared(&self, py: Python) -> PyResult<Self> {
        let squared = self.run(py, 1, |all, executor| {
            block::Block::from_each(&all.0, executor, |sample| sample.squared(executor))
        })?;
        Ok(self.with(py, squared))
    }

    fn sizes(&self, py: Python) -> PyResult<&Py<PyAny>> {
        self.sizes.get_or_try_init(py, || {
            let sizes = self.all.each(&Executor::brief(), |sample, _| Ok(sample.sizes()))?;
            Ok(self.shape.record(py, &sizes)?.unbind())
        })
    }

    fn spacing(&self, py: Python) -> PyResult<&Py<PyAny>> {
        self.spacing.get_or_try_init(py, || {
            let each =
                self.run(py, 1, |all, executor| all.each(executor, |x, _| x.spacing(executor)))?;
            Ok(self.shape.record(py, &each)?.unbind())
        })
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

    fn moments<'py>(&self, kernel: &Kernel, bandwidth: Real<'py>) -> PyResult<Tuple<'py>> {
        let (py, bandwidths) = (bandwidth.py(), self.shape.read_one(&bandwidth)?);
        let moments = self.run(py, 1, |all, executor| {
            all.at_bandwidths(&bandwidths, executor, |sample, _, h| {
                let sample = sample.compact();
                hoeffding::decompose(sample, &kernel.0.row_sums(sample, h, executor)?, executor)
            })
        })?;
        self.shape.record(py, &moments)
    }

    fn ladder<'py>(&self, py: Python<'py>, top: Real, levels: Real) -> PyResult<List<'py>> {
        let (tops, levels) = (self.shape.read_one(&top)?, self.shape.read_one(&levels)?);
        // Even a batch of no samples gets the two levels that a statistic needs.
        let deepest = levels.iter().fold(2., |deepest, count| count.max(deepest));
        require(deepest <= MOST_LEVELS, "too many levels")?;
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
