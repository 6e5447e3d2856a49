//! What is read from a sample's ties.

use numpy::IntoPyArray;
use pyo3::prelude::*;

use super::BRIEF_WORK;
use super::records::{Tuple, record};
use super::rows::{Array, GivenRows};
use super::samples::{Member, Samples};
use crate::runtime::{Executor, memory};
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
) -> PyResult<(Option<Samples>, Option<Samples>, Tuple<'py>)> {
    let examined = samples.each(py, 1, |given, _, executor| {
        // The curve's halves of a small sample are too short to share among threads.
        let executor = if given.len() <= BRIEF_WORK { &Executor::brief() } else { executor };
        let Examined { ties, kept, whole, treatment } =
            ties::examine_ties(given, given.spacing(executor)?, least_step, executor)?;
        given.recording.get_or_init(|| ties.recording);
        let treated = |sample| Member::new(sample, treatment.clone());
        Ok(([kept, whole].map(|sample| sample.map(treated)), ties))
    })?;
    let version = |k: usize| -> PyResult<_> {
        let latest = (examined.iter().zip(&samples.all)).map(|((treated, _), given)| {
            treated[..=k].iter().flatten().last().unwrap_or(given).clone()
        });
        let differs = examined.iter().any(|(treated, _)| treated[k].is_some());
        Ok(differs.then(|| memory::collect(latest)).transpose()?.map(|all| samples.with(py, all)))
    };
    let ties = memory::collect(examined.iter().map(|(_, ties)| *ties))?;
    Ok((version(0)?, version(1)?, samples.shape.record(py, &ties)?))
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
