//! How numbers and records cross to Python.
//!
//! A quantity of each sample is a float for a single sample, and an array for a block. A record
//! crosses as a tuple of such quantities, which Python gives the names of its own record of that name.
//! `record_fields` tells a test the names on this side.

use numpy::{IntoPyArray, PyArray1, PyArrayMethods, PyUntypedArrayMethods};
use pyo3::prelude::*;
use pyo3::types::{PyFloat, PyList, PyTuple};

use crate::{error, memory};

pub type Real<'py> = Bound<'py, PyAny>;
pub type List<'py> = Bound<'py, PyList>;
pub type Tuple<'py> = Bound<'py, PyTuple>;

/// A field's value as Python gets it. Truth is 1.
pub trait Number: Copy {
    fn number(self) -> f64;
}

impl Number for f64 {
    fn number(self) -> f64 {
        self
    }
}

impl Number for bool {
    fn number(self) -> f64 {
        self.into()
    }
}

impl Number for usize {
    fn number(self) -> f64 {
        self as f64
    }
}

pub trait Record {
    const NAME: &str;
    const FIELDS: &[&str];
    fn field(&self, place: usize) -> f64;
}

/// A sample that was skipped has NaN in every field.
impl<R: Record> Record for Option<R> {
    const NAME: &str = R::NAME;
    const FIELDS: &[&str] = R::FIELDS;
    fn field(&self, place: usize) -> f64 {
        self.as_ref().map_or(f64::NAN, |record| record.field(place))
    }
}

/// Lists the fields of a struct that Python gets. A field of an inner struct is `name = inner.name`.
macro_rules! record {
    ($name:ident { $($field:ident $(= $($path:ident).+)?),* $(,)? }) => {
        impl $crate::bindings::records::Record for $name {
            const NAME: &str = stringify!($name);
            const FIELDS: &[&str] = &[$(stringify!($field)),*];
            fn field(&self, place: usize) -> f64 {
                use $crate::bindings::records::Number;
                [$(record!(@value self, $field $($($path)+)?).number()),*][place]
            }
        }
    };
    (@value $self:ident, $field:ident) => { $self.$field };
    (@value $self:ident, $field:ident $($path:ident)+) => { $self.$($path).+ };
}
pub(super) use record;

/// A record's name and its fields' names.
pub type Names = (&'static str, &'static [&'static str]);

pub fn names<R: Record>() -> Names {
    (R::NAME, R::FIELDS)
}

/// How many samples there are, and whether their quantities are floats or arrays.
#[derive(Clone, Copy)]
pub struct Shape {
    pub count: usize,
    pub single: bool,
}

impl Shape {
    /// A table with a row for each quantity, which is a float for all samples or an array.
    pub fn read(&self, quantities: &[Real]) -> PyResult<Vec<f64>> {
        let mut table = memory::with_capacity(quantities.len().saturating_mul(self.count))?;
        for quantity in quantities {
            if let Ok(number) = quantity.cast::<PyFloat>() {
                table.extend(std::iter::repeat_n(number.value(), self.count));
            } else {
                let array = quantity.cast::<PyArray1<f64>>()?.try_readonly()?;
                error::require(array.len() == self.count, "an array has an entry for each sample")?;
                table.extend(array.as_array());
            }
        }
        Ok(table)
    }

    pub fn read_one(&self, quantity: &Real) -> PyResult<Vec<f64>> {
        self.read(std::slice::from_ref(quantity))
    }

    /// From the `value` of the sample at each place.
    pub fn real<'py>(&self, py: Python<'py>, value: impl Fn(usize) -> f64) -> PyResult<Real<'py>> {
        if self.single {
            return Ok(PyFloat::new(py, value(0)).into_any());
        }
        Ok(memory::collect((0..self.count).map(value))?.into_pyarray(py).into_any())
    }

    /// From the `value` at each level and place.
    pub fn levels<'py>(
        &self,
        py: Python<'py>,
        levels: usize,
        value: impl Fn(usize, usize) -> f64,
    ) -> PyResult<List<'py>> {
        let reals = (0..levels).map(|level| self.real(py, |place| value(level, place)));
        PyList::new(py, reals.collect::<PyResult<Vec<_>>>()?)
    }

    /// From each sample's values by level. It is NaN at the levels that a sample lacks.
    pub fn padded<'py>(
        &self,
        py: Python<'py>,
        levels: usize,
        of: &[Vec<f64>],
    ) -> PyResult<List<'py>> {
        self.levels(py, levels, |level, place| of[place].get(level).copied().unwrap_or(f64::NAN))
    }

    /// From a record for each sample.
    pub fn record<'py, R: Record>(&self, py: Python<'py>, of: &[R]) -> PyResult<Tuple<'py>> {
        let fields =
            (0..R::FIELDS.len()).map(|field| self.real(py, |place| of[place].field(field)));
        PyTuple::new(py, fields.collect::<PyResult<Vec<_>>>()?)
    }

    /// From a list of records for each sample: one record whose fields are lists, of length 1 or more.
    pub fn record_of_lists<'py, R: Record>(
        &self,
        py: Python<'py>,
        of: &[&[R]],
    ) -> PyResult<Tuple<'py>> {
        let longest = of.iter().map(|records| records.len()).fold(1, usize::max);
        let list = |field: usize| {
            self.levels(py, longest, |level, place| {
                of[place].get(level).map_or(f64::NAN, |record| record.field(field))
            })
        };
        PyTuple::new(py, (0..R::FIELDS.len()).map(list).collect::<PyResult<Vec<_>>>()?)
    }
}
