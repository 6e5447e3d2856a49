//! What is read from a sample's ties.

use numpy::IntoPyArray;
use pyo3::prelude::*;

use super::records::{Tuple, record};
use super::rows::{Array, GivenRows};
use super::samples::{Member, Samples};
use crate::runtime::memory;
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

/// The samples to sum, the same with their point masses, and their `Ties`.
#[pyfunction]
pub fn examine_ties<'py>(
    py: Python<'py>,
    samples: &Samples,
    least_step: f64,
) -> PyResult<(Samples, Samples, Tuple<'py>)> {
    let examined = samples.each(py, 1, |given, _, executor| {
        let Examined { ties, kept, whole, treatment } =
            ties::examine_ties(given, given.spacing(executor)?, least_step, executor)?;
        let treated = |sample| Member::new(sample, treatment.clone());
        given.recording.get_or_init(|| ties.recording);
        let kept = kept.map_or_else(|| given.clone(), treated);
        Ok((whole.map_or_else(|| kept.clone(), treated), kept, ties))
    })?;
    let whole = memory::collect(examined.iter().map(|each| each.0.clone()))?;
    let kept = memory::collect(examined.iter().map(|each| each.1.clone()))?;
    let ties = memory::collect(examined.iter().map(|each| each.2))?;
    Ok((samples.with(py, kept), samples.with(py, whole), samples.shape.record(py, &ties)?))
}

/// For the `whole` samples of `examine_ties`: the value that each row counts as, and its kept share.
#[pyfunction]
pub fn treat_rows<'py>(
    py: Python<'py>,
    whole: &Samples,
    rows: GivenRows,
) -> PyResult<(Array<'py, f64>, Array<'py, f64>)> {
    let absent = TreatedRow { value: f64::NAN, kept: f64::NAN };
    let (_, treated) = whole.for_rows(py, &rows, absent, |sample, _, rows, out, _| {
        for (out, &value) in out.iter_mut().zip(rows) {
            *out = sample.treatment.of_row(sample, value);
        }
        Ok(())
    })?;
    let values = memory::collect(treated.iter().map(|row| row.value))?;
    let kept = memory::collect(treated.iter().map(|row| row.kept))?;
    Ok((values.into_pyarray(py), kept.into_pyarray(py)))
}
