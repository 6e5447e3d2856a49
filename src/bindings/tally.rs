//! The cells of a tally.

use numpy::IntoPyArray;
use pyo3::prelude::*;

use super::Vector;
use super::rows::{Column, Integers};
use crate::tally::{self, Cells};

#[derive(FromPyObject)]
pub struct Counted<'py> {
    values: Column<'py>,
    counts: Option<Integers<'py>>,
}

impl Counted<'_> {
    fn borrow(&self) -> PyResult<tally::Counted<'_>> {
        let counts = self.counts.as_ref().map(Integers::as_slice).transpose()?;
        Ok(tally::Counted { values: self.values.as_slice()?, counts })
    }
}

#[pyfunction]
pub fn count_cells<'py>(
    py: Python<'py>,
    first: Counted,
    second: Counted,
    step: f64,
) -> PyResult<(Vector<'py, f64>, Vector<'py, i64>)> {
    let (first, second) = (first.borrow()?, second.borrow()?);
    let Cells { values, counts } = py.detach(|| tally::cells(first, second, step))?;
    Ok((values.into_pyarray(py), counts.into_pyarray(py)))
}
