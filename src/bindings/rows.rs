//! The caller's rows as Python hands them over. Each field is read by its name.

use std::ops::Range;

use numpy::PyReadonlyArray1;
use pyo3::prelude::*;

use crate::block;
use crate::runtime::require;
use crate::sample;

pub type Column<'py> = PyReadonlyArray1<'py, f64>;
pub type Integers<'py> = PyReadonlyArray1<'py, i64>;
/// Where each sample starts, and where it ends.
pub type Bounds<'py> = (Integers<'py>, Integers<'py>);

/// Values that have no bounds are one sample.
pub fn ranges(bounds: Option<&Bounds>, len: usize) -> PyResult<Vec<Range<usize>>> {
    Ok(match bounds {
        Some((starts, ends)) => block::ranges(starts.as_slice()?, ends.as_slice()?, len)?,
        None => block::ranges(&[0], &[len as i64], len)?,
    })
}

pub fn borrowed<'a>(
    values: &'a Column,
    weights: Option<&'a Column>,
    counts: Option<&'a Column>,
) -> PyResult<sample::Rows<'a>> {
    let [weights, counts] =
        [weights, counts].map(|column| column.map(Column::as_slice).transpose());
    let rows = sample::Rows { values: values.as_slice()?, weights: weights?, counts: counts? };
    let fits = |column: Option<&[f64]>| column.is_none_or(|all| all.len() == rows.values.len());
    require(fits(rows.weights) && fits(rows.counts), "a weight and count for each value")?;
    Ok(rows)
}

#[derive(FromPyObject)]
pub struct Rows<'py> {
    values: Column<'py>,
    weights: Option<Column<'py>>,
    counts: Option<Column<'py>>,
    pub bounds: Option<Bounds<'py>>,
}

impl Rows<'_> {
    /// All the rows, and each sample's range among them.
    pub fn borrow(&self) -> PyResult<(sample::Rows<'_>, Vec<Range<usize>>)> {
        let rows = borrowed(&self.values, self.weights.as_ref(), self.counts.as_ref())?;
        Ok((rows, ranges(self.bounds.as_ref(), rows.values.len())?))
    }
}
