//! A block of sorted samples: the ways to run a task on each, and the tasks that every feature needs.

use std::ops::Deref;
use std::sync::{Arc, OnceLock};

use numpy::{PyReadonlyArray1, PyUntypedArrayMethods};
use pyo3::prelude::*;
use pyo3::sync::PyOnceLock;

use super::compute;
use super::method::Kernel;
use super::records::{List, Real, Shape, Tuple, record};
use super::rows::GivenRows;
use crate::method::hoeffding::{self, Moments};
use crate::method::sums::{self, BANDWIDTHS, haar, ladder};
use crate::runtime::memory::{self, split_mut};
use crate::runtime::{Error, Executor, Result, require};
use crate::sample::spacing::{self, Spacing};
use crate::sample::{Sample, SampleSizes, quantiles};
use crate::ties::{Recording, Treatment};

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

/// A sample with its spacing, which many tasks need and which is measured once.
pub struct Member {
    sample: Sample,
    spacing: OnceLock<Spacing>,
    /// How it was made from the caller's rows, if its ties were treated.
    pub treatment: Treatment,
    /// What a test is told of its ties, once those have been read.
    pub recording: OnceLock<Recording>,
}

impl Member {
    pub fn new(sample: Sample, treatment: Treatment) -> Arc<Self> {
        Arc::new(Self { sample, spacing: OnceLock::new(), treatment, recording: OnceLock::new() })
    }

    pub fn untreated(sample: Sample) -> Arc<Self> {
        Self::new(sample, Treatment::default())
    }

    pub fn spacing(&self, executor: &Executor) -> Result<Spacing> {
        let known = self.spacing.get().copied();
        let spacing = known.map_or_else(|| spacing::measure(self, executor), Ok)?;
        Ok(*self.spacing.get_or_init(|| spacing))
    }
}

impl Deref for Member {
    type Target = Sample;
    fn deref(&self) -> &Sample {
        &self.sample
    }
}

#[pyclass(frozen, module = "intsq._core")]
pub struct Samples {
    pub all: Vec<Arc<Member>>,
    pub shape: Shape,
    /// The entries of all the samples together.
    entries: usize,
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
    fn of(all: Vec<Arc<Member>>, single: bool, workers: Option<usize>, rows: Py<PyAny>) -> Self {
        let shape = Shape { count: all.len(), single };
        let entries = all.iter().map(|sample| sample.len()).sum();
        let [sizes, spacing] = [const { PyOnceLock::new() }; 2];
        Self { all, shape, entries, workers, rows, sizes, spacing }
    }

    /// Other samples that were made from these.
    pub fn with(&self, py: Python, all: Vec<Arc<Member>>) -> Self {
        Self::of(all, self.shape.single, self.workers, self.rows.clone_ref(py))
    }

    /// Runs `task` on each of the `items`. Together they go over the samples about `passes` times.
    fn run<Item: Send, T: Send>(
        &self,
        py: Python,
        passes: usize,
        items: impl Iterator<Item = Item> + Send,
        task: impl Fn(Item, &Executor) -> Result<T> + Sync,
    ) -> PyResult<Vec<T>> {
        let work = self.entries.saturating_mul(passes);
        compute(py, self.workers, work, |executor| executor.map(items, |item| task(item, executor)))
    }

    /// Runs `task` on each sample and its place.
    pub fn each<'a, T: Send>(
        &'a self,
        py: Python,
        passes: usize,
        task: impl Fn(&'a Member, usize, &Executor) -> Result<T> + Sync,
    ) -> PyResult<Vec<T>> {
        self.run(py, passes, 0..self.all.len(), |place, executor| {
            task(&self.all[place], place, executor)
        })
    }

    /// Runs `task` on each sample and its place, at each level in turn. A bandwidth that is NaN or out
    /// of range costs nothing, and gives `None`.
    pub fn at_bandwidths<T: Send>(
        &self,
        py: Python,
        levels: &[Real],
        task: impl Fn(&Sample, usize, f64, &Executor) -> Result<T> + Sync,
    ) -> PyResult<Vec<Option<T>>> {
        let table = self.shape.read(levels)?;
        self.run(py, levels.len(), table.iter().enumerate(), |(entry, &h), executor| {
            let place = entry % self.all.len();
            let usable = BANDWIDTHS.contains(&h) && self.all[place].len() > 0;
            usable.then(|| task(&self.all[place], place, h, executor)).transpose()
        })
    }

    /// Runs `task` on each sample with all its usable bandwidths at once, for a value at each.
    fn along<'py>(
        &self,
        py: Python<'py>,
        levels: &[Real],
        task: impl Fn(&Sample, usize, &[f64], &Executor) -> Result<Vec<f64>> + Sync,
    ) -> PyResult<List<'py>> {
        let table = self.shape.read(levels)?;
        let values = self.each(py, 2, |sample, place, executor| {
            let column = table.iter().copied().skip(place).step_by(self.all.len());
            let usable: Vec<_> = column.take_while(|h| BANDWIDTHS.contains(h)).collect();
            if usable.is_empty() || sample.len() == 0 {
                return Ok(Vec::new());
            }
            task(sample.compact(), place, &usable, executor)
        })?;
        self.shape.padded(py, levels.len(), |place| &values[place])
    }

    /// Runs `task` on each sample with its place, its own `rows`, and their part of an output.
    /// Gives what the tasks return, and the output, which is `otherwise` at the rows of no sample.
    pub fn for_rows<Term: Copy + Send, T: Send>(
        &self,
        py: Python,
        rows: &GivenRows,
        otherwise: Term,
        task: impl Fn(&Member, usize, &[f64], &mut [Term], &Executor) -> Result<T> + Sync,
    ) -> PyResult<(Vec<T>, Vec<Term>)> {
        let (rows, ranges) = rows.for_each_of(self.all.len())?;
        let mut terms = memory::collect(rows.values.iter().map(|_| otherwise))?;
        // The output is cut into the gap before each range, and the range.
        let mut end = 0;
        let lengths = (ranges.iter())
            .flat_map(move |rows| [rows.start - std::mem::replace(&mut end, rows.end), rows.len()]);
        let parts = split_mut(&mut terms, lengths).skip(1).step_by(2);
        let answers = self.run(py, 1, parts.enumerate(), |(place, out), executor| {
            task(&self.all[place], place, &rows.values[ranges[place].clone()], out, executor)
        })?;
        Ok((answers, terms))
    }
}

#[pymethods]
impl Samples {
    #[new]
    fn new(py: Python, rows: Bound<PyAny>, workers: Option<usize>) -> PyResult<Self> {
        let given: GivenRows = rows.extract()?;
        let count = given.bounds.as_ref().map(|(starts, _)| starts.len());
        let (input, ranges) = given.for_each_of(count.unwrap_or(1))?;
        let all = compute(py, workers, input.values.len(), |executor| {
            executor
                .map(ranges, |own| Sample::new(input.part(own), executor).map(Member::untreated))
        })?;
        Ok(Self::of(all, count.is_none(), workers, rows.unbind()))
    }

    fn select(&self, py: Python, chosen: PyReadonlyArray1<bool>) -> PyResult<Self> {
        let rows = self.rows.call_method1(py, "select", (chosen.as_any(),))?;
        let kept = self.all.iter().zip(chosen.as_slice()?).filter(|(_, chosen)| **chosen);
        Ok(Self { rows, ..self.with(py, memory::collect(kept.map(|(sample, _)| sample.clone()))?) })
    }

    fn squared(&self, py: Python) -> PyResult<Self> {
        let squared =
            self.each(py, 1, |x, _, executor| x.squared(executor).map(Member::untreated))?;
        Ok(self.with(py, squared))
    }

    fn sizes(&self, py: Python) -> PyResult<&Py<PyAny>> {
        self.sizes.get_or_try_init(py, || {
            let sizes = self.each(py, 1, |sample, _, _| Ok(sample.sizes()))?;
            Ok(self.shape.record(py, &sizes)?.unbind())
        })
    }

    fn spacing(&self, py: Python) -> PyResult<&Py<PyAny>> {
        self.spacing.get_or_try_init(py, || {
            let each = self.each(py, 1, |x, _, executor| x.spacing(executor))?;
            Ok(self.shape.record(py, &each)?.unbind())
        })
    }

    fn standard_deviation<'py>(&self, py: Python<'py>) -> PyResult<Real<'py>> {
        let each = self.each(py, 1, |x, _, executor| quantiles::standard_deviation(x, executor))?;
        self.shape.real(py, |place| each[place])
    }

    fn pair_means<'py>(
        &self,
        py: Python<'py>,
        kernel: &Kernel,
        bandwidths: Vec<Real>,
    ) -> PyResult<List<'py>> {
        let means = self.at_bandwidths(py, &bandwidths, |x, _, h, executor| {
            kernel.0.pair_mean(x, h, executor)
        })?;
        let mean =
            |level: usize, place: usize| means[level * self.all.len() + place].unwrap_or(f64::NAN);
        self.shape.levels(py, bandwidths.len(), mean)
    }

    fn moments<'py>(
        &self,
        py: Python<'py>,
        kernel: &Kernel,
        bandwidth: Real,
    ) -> PyResult<Tuple<'py>> {
        let moments = self.at_bandwidths(py, &[bandwidth], |sample, _, h, executor| {
            let sample = sample.compact();
            hoeffding::decompose(sample, &kernel.0.row_sums(sample, h, executor)?, executor)
        })?;
        self.shape.record(py, &moments)
    }

    fn ladder<'py>(&self, py: Python<'py>, top: Real, levels: Real) -> PyResult<List<'py>> {
        let (tops, levels) = (self.shape.read_one(&top)?, self.shape.read_one(&levels)?);
        // Even a batch of no samples gets the two levels that a statistic needs.
        let deepest = levels.iter().fold(2., |deepest, count| count.max(deepest));
        require(deepest <= MOST_LEVELS, "too many levels")?;
        let means = self.each(py, 1, |x, k, executor| {
            ladder::means(x.compact(), tops[k], levels[k], executor)
        })?;
        self.shape.padded(py, deepest as usize, |place| &means[place])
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
        self.along(py, &bandwidths, |x, _, h, executor| kernel.quarter_octaves(x, h, executor))
    }

    fn cell_means<'py>(&self, widths: Vec<Real>, shift: Real<'py>) -> PyResult<List<'py>> {
        let shifts = self.shape.read_one(&shift)?;
        self.along(shift.py(), &widths, |sample, place, widths, executor| {
            haar::shares_in_cells(sample, widths[0], widths.len(), shifts[place], executor)
        })
    }
}
