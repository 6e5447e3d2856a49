//! The caller's rows as Python hands them over. Each field is read by its name.

use std::ops::Range;

use numpy::{PyArray1, PyReadonlyArray1};
use pyo3::prelude::*;

use crate::runtime::{memory, require};
use crate::sample::Rows;

pub type Array<'py, T> = Bound<'py, PyArray1<T>>;
pub type Floats<'py> = PyReadonlyArray1<'py, f64>;
pub type Integers<'py> = PyReadonlyArray1<'py, i64>;
/// Where each sample starts, and where it ends.
pub type Bounds<'py> = (Integers<'py>, Integers<'py>);

/// Values that have no bounds are one sample.
pub fn ranges(bounds: Option<&Bounds>, len: usize) -> PyResult<Vec<Range<usize>>> {
    let (starts, ends) = match bounds {
        Some((starts, ends)) => (starts.as_slice()?, ends.as_slice()?),
        None => (&[0][..], &[len as i64][..]),
    };
    let cuts = starts.iter().zip(ends).flat_map(|(&start, &end)| [start, end]);
    let ascending = [0].into_iter().chain(cuts).chain([len as i64]).is_sorted();
    require(ascending && starts.len() == ends.len(), "ranges must ascend within the values")?;
    Ok(memory::collect(starts.iter().zip(ends).map(|(&start, &end)| start as usize..end as usize))?)
}

pub fn borrowed<'a>(
    values: &'a Floats,
    weights: Option<&'a Floats>,
    counts: Option<&'a Floats>,
) -> PyResult<Rows<'a>> {
    let [weights, counts] =
        [weights, counts].map(|column| column.map(Floats::as_slice).transpose());
    let rows = Rows { values: values.as_slice()?, weights: weights?, counts: counts? };
    let fits = |column: Option<&[f64]>| column.is_none_or(|all| all.len() == rows.values.len());
    require(fits(rows.weights) && fits(rows.counts), "a weight and count for each value")?;
    Ok(rows)
}

#[derive(FromPyObject)]
pub struct GivenRows<'py> {
    values: Floats<'py>,
    weights: Option<Floats<'py>>,
    counts: Option<Floats<'py>>,
    pub bounds: Option<Bounds<'py>>,
}

impl GivenRows<'_> {
    /// All the rows, and the range of each of `count` samples among them.
    pub fn for_each_of(&self, count: usize) -> PyResult<(Rows<'_>, Vec<Range<usize>>)> {
        let rows = borrowed(&self.values, self.weights.as_ref(), self.counts.as_ref())?;
        let ranges = ranges(self.bounds.as_ref(), rows.values.len())?;
        require(ranges.len() == count, "a range for each sample")?;
        Ok((rows, ranges))
    }
}
