//! What is read from a sample's ties, and from the order of its rows.

use numpy::IntoPyArray;
use pyo3::prelude::*;

use super::Vector;
use super::records::{Tuple, record};
use super::rows::{Bounds, Column, ranges};
use super::samples::Samples;
use crate::block::{self, Member};
use crate::dependence::series::{self, Look, SerialDependence};
use crate::runtime::{memory, require};
use crate::ties::{self, Examined, Ties, TreatedRow};

record!(Ties {
    step = causes.step,
    rounded = causes.rounded,
    copied = causes.copied,
    doubtful = causes.doubtful,
    top_value,
    top_count,
    excluded,
    coarse = recording.coarse,
    few_values,
    lattice = recording.lattice,
});
record!(SerialDependence { time, evidence, turns, duration });

/// The samples to sum, the same with their point masses, and their `Ties`.
#[pyfunction]
pub fn examine_ties<'py>(
    py: Python<'py>,
    samples: &Samples,
    least_step: f64,
) -> PyResult<(Samples, Samples, Tuple<'py>)> {
    let examined = samples.run(py, 1, |all, executor| {
        executor.map(&all.0, |given| {
            let Examined { ties, kept, whole, treatment } =
                ties::examine_ties(given, given.spacing(executor)?, least_step, executor)?;
            let treated = |sample| Member::new(sample, treatment.clone());
            given.recording.get_or_init(|| ties.recording);
            let kept = kept.map_or_else(|| given.clone(), treated);
            Ok((whole.map_or_else(|| kept.clone(), treated), kept, ties))
        })
    })?;
    let whole = block::Block(memory::collect(examined.iter().map(|each| each.0.clone()))?);
    let kept = block::Block(memory::collect(examined.iter().map(|each| each.1.clone()))?);
    let ties = memory::collect(examined.iter().map(|each| each.2))?;
    Ok((samples.with(py, kept), samples.with(py, whole), samples.shape.record(py, &ties)?))
}

/// For the `whole` samples of `examine_ties`: the value that each row counts as, and its kept share.
#[pyfunction]
pub fn treat_rows<'py>(
    py: Python<'py>,
    whole: &Samples,
    values: Column,
    bounds: Option<Bounds>,
) -> PyResult<(Vector<'py, f64>, Vector<'py, f64>)> {
    let values = values.as_slice()?;
    let ranges = ranges(bounds.as_ref(), values.len())?;
    let absent = TreatedRow { value: f64::NAN, kept: f64::NAN };
    let (_, treated) = whole.run(py, 1, |all, executor| {
        all.for_rows(values, &ranges, absent, executor, |sample, _, rows, out| {
            for (out, &value) in out.iter_mut().zip(rows) {
                *out = sample.treatment.of_row(sample, value);
            }
            Ok(())
        })
    })?;
    let values = memory::collect(treated.iter().map(|row| row.value))?;
    let kept = memory::collect(treated.iter().map(|row| row.kept))?;
    Ok((values.into_pyarray(py), kept.into_pyarray(py)))
}

#[pyfunction]
pub fn serial_dependence<'py>(
    samples: &Samples,
    values: Column<'py>,
    bounds: Option<Bounds>,
    glance: bool,
) -> PyResult<Tuple<'py>> {
    let (py, values) = (values.py(), values.as_slice()?);
    let ranges = ranges(bounds.as_ref(), values.len())?;
    require(ranges.len() == samples.shape.count, "a range for each sample")?;
    let look = if glance { Look::Glance } else { Look::Whole };
    let dependence = samples.run(py, 1, |all, executor| {
        all.each(executor, |x, place| series::examine(x, &values[ranges[place].clone()], look))
    })?;
    samples.shape.record(py, &dependence)
}
