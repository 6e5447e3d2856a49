//! What is read from a sample's ties, and from the order of its rows.

use numpy::IntoPyArray;
use pyo3::prelude::*;

use super::Vector;
use super::records::{Names, Tuple, names, record};
use super::rows::{Bounds, Column, ranges};
use super::samples::Samples;
use crate::recording::serial::{self, Look, SerialDependence};
use crate::recording::{self, Examined, Ties, TreatedRow};
use crate::samples::{self, Member};
use crate::{error, memory};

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
    origin = recording.origin,
    discrete = recording.discrete,
    repeats = recording.repeats,
});
record!(SerialDependence { time, evidence, turns, duration });

pub fn records() -> Vec<Names> {
    vec![names::<Ties>(), names::<SerialDependence>()]
}

/// The samples to sum and the same with their point masses, if any was changed; and their `Ties`.
#[pyfunction]
pub fn examine_ties<'py>(
    py: Python<'py>,
    samples: &Samples,
    least_step: f64,
) -> PyResult<(Option<(Samples, Samples)>, Tuple<'py>)> {
    let examined = samples.run(py, 1, |all, executor| {
        executor.map(&all.0, |given| {
            let Examined { ties, kept, whole, treatment } =
                recording::examine_ties(given, given.spacing(executor)?, least_step, executor)?;
            let treated = |sample| Member::new(sample, treatment.clone());
            Ok((kept.map(treated), whole.map(treated), ties))
        })
    })?;
    let ties = memory::collect(examined.iter().map(|(_, _, ties)| *ties))?;
    let ties = samples.shape.record(py, &ties)?;
    if examined.iter().all(|(kept, _, _)| kept.is_none()) {
        return Ok((None, ties));
    }
    let kept = examined.iter().zip(&samples.all.0);
    let kept =
        memory::collect(kept.map(|((kept, _, _), given)| kept.as_ref().unwrap_or(given).clone()))?;
    let whole = examined.iter().zip(&kept);
    let whole =
        memory::collect(whole.map(|((_, whole, _), kept)| whole.as_ref().unwrap_or(kept).clone()))?;
    Ok((Some([kept, whole].map(|members| samples.with(samples::Samples(members))).into()), ties))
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

fn examine_order<'py>(
    samples: &Samples,
    values: Column<'py>,
    bounds: Option<Bounds>,
    look: Look,
) -> PyResult<Tuple<'py>> {
    let (py, values) = (values.py(), values.as_slice()?);
    let ranges = ranges(bounds.as_ref(), values.len())?;
    error::require(ranges.len() == samples.shape.count, "a range for each sample")?;
    let dependence = samples.run(py, 1, |all, executor| {
        all.each(executor, |x, place| serial::examine(x, &values[ranges[place].clone()], look))
    })?;
    samples.shape.record(py, &dependence)
}

#[pyfunction]
pub fn serial_dependence<'py>(
    samples: &Samples,
    values: Column<'py>,
    bounds: Option<Bounds>,
) -> PyResult<Tuple<'py>> {
    examine_order(samples, values, bounds, Look::Whole)
}

#[pyfunction]
pub fn glance_at_order<'py>(
    samples: &Samples,
    values: Column<'py>,
    bounds: Option<Bounds>,
) -> PyResult<Tuple<'py>> {
    examine_order(samples, values, bounds, Look::Glance)
}
