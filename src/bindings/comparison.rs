//! Two samples together, and the test that distributions are equal.

use numpy::{IntoPyArray, PyReadonlyArray1};
use pyo3::prelude::*;

use super::method::Kernel;
use super::records::{List, Real, Tuple, record};
use super::rows::{Array, Bounds, Floats, GivenRows, ranges};
use super::samples::{Member, Samples};
use crate::applications::distance::{self, Contrast};
use crate::applications::equality::probes::{Cdf, Table};
use crate::applications::equality::region::Region;
use crate::applications::equality::side::Side;
use crate::applications::equality::{self, Equality, Labelled, Statistic, histograms};
use crate::runtime::{Executor, Result, memory, require};

/// The test goes over a sample about this many times.
const PASSES: usize = 8;

record!(Contrast {
    first_mean,
    first_pi2_variance,
    second_mean,
    second_pi2_variance,
    cross_pi2_variance,
    influence,
});
record!(Equality { pvalue, rows_pvalue, kind, halvings, explains_ties });
record!(Region { low, high, excess });
record!(Statistic { value, null_variance, variance });

/// Dependent rows, none missing, with the number of each one's cluster.
#[derive(FromPyObject)]
struct ClusteredRows<'py> {
    rows: GivenRows<'py>,
    numbers: PyReadonlyArray1<'py, u32>,
    serial: bool,
}

/// One side of each comparison in a block.
#[derive(FromPyObject)]
pub struct Tested<'py>(Bound<'py, Samples>, Option<ClusteredRows<'py>>);

fn side<'a>(sample: &'a Member, executor: &Executor) -> Result<Side<'a>> {
    let recording = sample.recording.get().copied().unwrap_or_default();
    Ok(Side { sample: sample.compact(), spacing: sample.spacing(executor)?, recording })
}

impl Tested<'_> {
    fn samples(&self) -> &Samples {
        self.0.get()
    }

    /// Each sample's rows with their clusters, if they are dependent.
    fn labelled(&self) -> PyResult<Option<Vec<Labelled<'_>>>> {
        let Some(clusters) = &self.1 else { return Ok(None) };
        let (rows, ranges) = clusters.rows.for_each_of(self.samples().shape.count)?;
        let numbers = clusters.numbers.as_slice()?;
        require(numbers.len() == rows.values.len(), "a cluster for each value")?;
        Ok(Some(memory::collect(ranges.into_iter().map(|range| Labelled {
            rows: rows.part(range.clone()),
            clusters: &numbers[range],
            serial: clusters.serial,
        }))?))
    }
}

/// The records `Equality`, `Region` and `Statistic`; the last two have lists for fields.
type Outcome<'py> = (Tuple<'py>, Tuple<'py>, Tuple<'py>);

fn outcome<'py>(py: Python<'py>, samples: &Samples, tests: &[Equality]) -> PyResult<Outcome<'py>> {
    let regions = memory::collect(tests.iter().map(|test| &test.regions[..]))?;
    let statistics = memory::collect(tests.iter().map(|test| &test.statistics[..]))?;
    let shape = samples.shape;
    Ok((
        shape.record(py, tests)?,
        shape.record_of_lists(py, &regions)?,
        shape.record_of_lists(py, &statistics)?,
    ))
}

#[pyfunction]
pub fn pool(py: Python, first: &Samples, second: &Samples) -> PyResult<Samples> {
    require(first.shape.count == second.shape.count, "a counterpart for each sample")?;
    let pools = first.each(py, 2, |x, k, executor| {
        distance::pool(x, &second.all[k], executor).map(Member::untreated)
    })?;
    Ok(first.with(py, pools))
}

#[pyfunction]
pub fn contrast<'py>(
    py: Python<'py>,
    pooled: &Samples,
    first: &Samples,
    second: &Samples,
    kernel: &Kernel,
    bandwidth: Real,
) -> PyResult<Tuple<'py>> {
    let counts = [first, second].map(|part| part.shape.count);
    require(counts == [pooled.shape.count; 2], "two parts for each sample")?;
    let contrasts = pooled.at_bandwidths(py, &[bandwidth], |pool, k, h, executor| {
        distance::contrast(&kernel.0, [&first.all[k], &second.all[k], pool], h, executor)
    })?;
    pooled.shape.record(py, &contrasts)
}

#[pyfunction]
pub fn compare<'py>(
    py: Python<'py>,
    first: Tested,
    second: Tested,
    spread: Real,
    stated: f64,
) -> PyResult<Outcome<'py>> {
    let (samples, others) = (first.samples(), second.samples());
    require(samples.shape.count == others.shape.count, "a counterpart for each sample")?;
    let (spreads, rows) =
        (samples.shape.read_one(&spread)?, first.labelled()?.zip(second.labelled()?));
    let tests = samples.each(py, PASSES, |sample, k, executor| {
        let sides = [side(sample, executor)?, side(&others.all[k], executor)?];
        let rows = rows.as_ref().map(|(x, y)| [x[k], y[k]]);
        let test = equality::two_samples(sides, rows, spreads[k], stated)?;
        // Only against a law do the statistics estimate anything.
        Ok(Equality { statistics: Vec::new(), ..test })
    })?;
    outcome(py, samples, &tests)
}

/// The distinct values of all the samples, then their other probes; and where each part starts, then the end.
#[pyfunction]
pub fn probes<'py>(
    py: Python<'py>,
    tested: Tested,
    stated: f64,
) -> PyResult<(Array<'py, f64>, Array<'py, i64>)> {
    let parts = tested.samples().each(py, 1, |sample, _, executor| {
        let table = Table::new(side(sample, executor)?, stated)?;
        let probes = table.probes()?;
        Ok((table.values, probes))
    })?;
    let in_order = parts
        .iter()
        .map(|(values, _)| &values[..])
        .chain(parts.iter().map(|(_, probes)| &probes[..]));
    let mut points = memory::with_capacity(in_order.clone().map(<[f64]>::len).sum())?;
    let ends = memory::collect([&[][..]].into_iter().chain(in_order).map(|part| {
        points.extend_from_slice(part);
        points.len() as i64
    }))?;
    Ok((points.into_pyarray(py), ends.into_pyarray(py)))
}

#[pyfunction]
pub fn compare_with_law<'py>(
    py: Python<'py>,
    tested: Tested,
    stated: f64,
    cdf: Floats,
    parts: Bounds,
) -> PyResult<Outcome<'py>> {
    let (count, rows, cdf) = (tested.samples().shape.count, tested.labelled()?, cdf.as_slice()?);
    let parts = ranges(Some(&parts), cdf.len())?;
    require(parts.len() == 2 * count, "two parts for each sample")?;
    let (at_values, at_probes) = parts.split_at(count);
    let tests = tested.samples().each(py, PASSES, |sample, k, executor| {
        let table = Table::new(side(sample, executor)?, stated)?;
        let law = Cdf::new(&table, &cdf[at_values[k].clone()], &cdf[at_probes[k].clone()])?;
        let rows = rows.as_ref().map(|all| all[k]);
        equality::with_law(&table, &law, rows)
    })?;
    outcome(py, tested.samples(), &tests)
}

/// For one side or two: the common edges, and then each side's share up to each edge.
#[pyfunction]
pub fn draw_histograms<'py>(py: Python<'py>, tested: Vec<Tested>) -> PyResult<Vec<List<'py>>> {
    let all: Vec<_> = tested.iter().map(Tested::samples).collect();
    let alike = all.iter().all(|each| each.shape.count == all[0].shape.count);
    require(!all.is_empty() && alike, "a counterpart for each sample")?;
    let drawn = all[0].each(py, 1, |_, k, executor| {
        let sides = all.iter().map(|samples| side(&samples.all[k], executor));
        histograms::of(&sides.collect::<Result<Vec<_>>>()?)
    })?;
    let longest = drawn.iter().map(|columns| columns[0].len()).fold(1, usize::max);
    let list = |column: usize| all[0].shape.padded(py, longest, |k| &drawn[k][column]);
    (0..=all.len()).map(list).collect()
}
