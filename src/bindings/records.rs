//! How numbers and records cross to Python.
//!
//! A quantity of each sample is a float for a single sample, and an array for a block. A record
//! crosses as the named tuple of its name in `RECORDS`, which says what its fields mean.

use numpy::{IntoPyArray, PyArray1, PyArrayMethods, PyUntypedArrayMethods};
use pyo3::prelude::*;
use pyo3::sync::PyOnceLock;
use pyo3::types::{PyFloat, PyList, PyTuple};

use crate::runtime::{memory, require};

const RECORDS: &str = "intsq._support.records";

pub type Real<'py> = Bound<'py, PyAny>;
pub type List<'py> = Bound<'py, PyList>;
pub type Tuple<'py> = Bound<'py, PyAny>;

pub trait Record {
    const NAME: &str;
    const FIELDS: &[&str];
    /// Where Python's class is kept, once it has been found.
    fn class() -> &'static PyOnceLock<Py<PyAny>>;
    fn field(&self, place: usize) -> f64;
}

/// A sample that was skipped has NaN in every field.
impl<R: Record> Record for Option<R> {
    const NAME: &str = R::NAME;
    const FIELDS: &[&str] = R::FIELDS;
    fn class() -> &'static PyOnceLock<Py<PyAny>> {
        R::class()
    }
    fn field(&self, place: usize) -> f64 {
        self.as_ref().map_or(f64::NAN, |record| record.field(place))
    }
}

/// Lists the fields of a struct that Python gets. A field of an inner struct is `name = inner.name`.
/// Truth crosses as 1.
macro_rules! record {
    ($name:ident { $($field:ident $(= $($path:ident).+)?),* $(,)? }) => {
        impl $crate::bindings::records::Record for $name {
            const NAME: &str = stringify!($name);
            const FIELDS: &[&str] = &[$(stringify!($field)),*];
            fn class() -> &'static pyo3::sync::PyOnceLock<Py<PyAny>> {
                static CLASS: pyo3::sync::PyOnceLock<Py<PyAny>> = pyo3::sync::PyOnceLock::new();
                &CLASS
            }
            fn field(&self, place: usize) -> f64 {
                [$(f64::from(record!(@value self, $field $($($path)+)?))),*][place]
            }
        }
    };
    (@value $self:ident, $field:ident) => { $self.$field };
    (@value $self:ident, $field:ident $($path:ident)+) => { $self.$($path).+ };
}
pub(super) use record;

/// Python's record with these fields. At first use, it must have the same names in the same order.
fn named<'py, R: Record>(py: Python<'py>, fields: Vec<Real<'py>>) -> PyResult<Tuple<'py>> {
    static NEW: PyOnceLock<Py<PyAny>> = PyOnceLock::new();
    let class = R::class().get_or_try_init(py, || -> PyResult<_> {
        let class = py.import(RECORDS)?.getattr(R::NAME)?;
        let names: Vec<String> = class.getattr("_fields")?.extract()?;
        require(names == R::FIELDS, "a record has the same fields in both languages")?;
        Ok(class.unbind())
    })?;
    // The tuple's own constructor takes half the time of the record's.
    let new =
        NEW.get_or_try_init(py, || py.get_type::<PyTuple>().getattr("__new__").map(Bound::unbind))?;
    new.bind(py).call1((class, PyTuple::new(py, fields)?))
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
                require(array.len() == self.count, "an array has an entry for each sample")?;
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
    pub fn padded<'a, 'py>(
        &self,
        py: Python<'py>,
        levels: usize,
        of: impl Fn(usize) -> &'a [f64],
    ) -> PyResult<List<'py>> {
        self.levels(py, levels, |level, place| of(place).get(level).copied().unwrap_or(f64::NAN))
    }

    /// From a record for each sample.
    pub fn record<'py, R: Record>(&self, py: Python<'py>, of: &[R]) -> PyResult<Tuple<'py>> {
        let fields =
            (0..R::FIELDS.len()).map(|field| self.real(py, |place| of[place].field(field)));
        named::<R>(py, fields.collect::<PyResult<_>>()?)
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
        let lists = (0..R::FIELDS.len()).map(|field| Ok(list(field)?.into_any()));
        named::<R>(py, lists.collect::<PyResult<_>>()?)
    }
}
