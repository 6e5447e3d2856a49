//! Functions of floats, or of arrays of one shape, that give the same bits for both.
//!
//! NumPy's functions cost a microsecond on a float, and `math` raises where arrays give infinity or
//! NaN. These do neither, so Python's formulas can serve one sample and a block alike.

use numpy::ndarray::ArrayD;
use numpy::{
    IntoPyArray, PyArrayDyn, PyArrayMethods, PyReadonlyArrayDyn, PyUntypedArray,
    PyUntypedArrayMethods,
};
use pyo3::prelude::*;
use pyo3::types::{PyBool, PyFloat};

use crate::error::{Error, require};
use crate::{laws, memory};

type Value<'py> = Bound<'py, PyAny>;

/// Entries that are computed together.
const RUN: usize = 256;

/// The value as a number, with true as 1; `None` for an array.
#[inline(always)]
fn number(value: &Value) -> PyResult<Option<f64>> {
    if let Ok(float) = value.cast_exact::<PyFloat>() {
        return Ok(Some(float.value()));
    }
    if let Ok(truth) = value.cast_exact::<PyBool>() {
        return Ok(Some(f64::from(truth.is_true())));
    }
    if value.is_instance_of::<PyUntypedArray>() { Ok(None) } else { value.extract().map(Some) }
}

/// An operand's entries in C order. Contiguous doubles are borrowed.
enum Entries<'py> {
    Borrowed(PyReadonlyArrayDyn<'py, f64>),
    Copied(Vec<f64>),
}

impl<'py> Entries<'py> {
    /// For an array of doubles or booleans.
    fn of(array: &Value<'py>) -> PyResult<Self> {
        if let Ok(truths) = array.cast::<PyArrayDyn<bool>>() {
            let truths = truths.try_readonly()?;
            let (view, mut copy) = (truths.as_array(), memory::with_capacity(truths.len())?);
            let view = view.as_standard_layout();
            copy.extend(view.as_slice().unwrap_or_default().iter().map(|&truth| f64::from(truth)));
            return Ok(Self::Copied(copy));
        }
        let doubles = array.cast::<PyArrayDyn<f64>>()?.try_readonly()?;
        if doubles.is_c_contiguous() && doubles.as_slice().is_ok() {
            return Ok(Self::Borrowed(doubles));
        }
        Ok(Self::Copied(memory::collect(doubles.as_array().iter().copied())?))
    }

    fn slice(&self) -> &[f64] {
        match self {
            Self::Borrowed(doubles) => doubles.as_slice().unwrap_or_default(),
            Self::Copied(copy) => copy,
        }
    }
}

fn shaped<'py>(py: Python<'py>, shape: &[usize], entries: Vec<f64>) -> PyResult<Value<'py>> {
    let array =
        ArrayD::from_shape_vec(shape, entries).map_err(|_| Error::Invalid("a bad shape"))?;
    Ok(array.into_pyarray(py).into_any())
}

#[inline(always)]
fn apply<'py, const N: usize>(
    operands: [&Value<'py>; N],
    function: impl Fn([f64; N]) -> f64,
) -> PyResult<Value<'py>> {
    let mut numbers = [0.; N];
    for (own, operand) in numbers.iter_mut().zip(operands) {
        let Some(value) = number(operand)? else { return apply_to_arrays(operands, function) };
        *own = value;
    }
    Ok(PyFloat::new(operands[0].py(), function(numbers)).into_any())
}

#[inline(never)]
fn apply_to_arrays<'py, const N: usize>(
    operands: [&Value<'py>; N],
    function: impl Fn([f64; N]) -> f64,
) -> PyResult<Value<'py>> {
    let (mut repeated, mut arrays) = ([[0.; RUN]; N], Vec::new());
    for (place, operand) in operands.into_iter().enumerate() {
        match number(operand)? {
            Some(value) => repeated[place].fill(value),
            None => arrays.push((
                place,
                operand.cast::<PyUntypedArray>()?.shape(),
                Entries::of(operand)?,
            )),
        }
    }
    let (shape, len) = (arrays[0].1, arrays[0].2.slice().len());
    require(arrays.iter().all(|array| array.1 == shape), "arrays must have one shape")?;
    let mut results = memory::with_capacity(len)?;
    for start in (0..len).step_by(RUN) {
        let count = RUN.min(len - start);
        let mut columns = repeated.each_ref().map(|run| &run[..]);
        arrays.iter().for_each(|(place, _, entries)| columns[*place] = &entries.slice()[start..]);
        let columns = columns.map(|column| &column[..count]);
        results.extend((0..count).map(|index| function(columns.map(|column| column[index]))));
    }
    shaped(operands[0].py(), shape, results)
}

macro_rules! elementwise {
    ($($name:ident($($operand:ident),*) = $value:expr;)*) => {$(
        #[pyfunction]
        #[pyo3(signature = ($($operand,)* /))]
        pub fn $name<'py>($($operand: &Value<'py>),*) -> PyResult<Value<'py>> {
            apply([$($operand),*], |[$($operand),*]| $value)
        }
    )*};
}

elementwise! {
    choose(condition, yes, no) = if condition != 0. { yes } else { no };
    at_least(value, least) = if value < least { least } else { value };
    at_most(value, most) = if value > most { most } else { value };
    ratio(top, bottom) = top / bottom;
    root(value) = value.sqrt();
    cube_root(value) = value.cbrt();
    power(base, exponent) = base.powf(exponent);
    hypot(first, second) = first.hypot(second);
    // A block is NaN wherever a sample has no such quantity, and the library is slow on NaN.
    exp(value) = if value.is_nan() { value } else { value.exp() };
    exp2(value) = value.exp2();
    log(value) = value.ln();
    log2(value) = value.log2();
    log_gamma(value) = statrs::function::gamma::ln_gamma(value);
    gamma_tail(shape, value) = laws::gamma_tail(shape, value);
    student_quantile(tail, freedom) = laws::student_quantile(tail, freedom);
    cotangent(value) = value.tan().recip();
    arccotangent(value) = 1f64.atan2(value);
    floor(value) = value.floor();
    nearest(value) = value.round_ties_even();
    sign(value) = if value == 0. { 0. } else { value.signum() };
    octave(value) = if value.is_normal() { ((value.abs().to_bits() >> 52) as f64) - 1023. } else { -1. };
}

#[pyfunction]
#[pyo3(signature = (condition, /))]
pub fn anywhere(condition: &Value) -> PyResult<bool> {
    match number(condition)? {
        Some(value) => Ok(value != 0.),
        None => condition.call_method0("any")?.is_truthy(),
    }
}

/// Each sample's entry at its own level; NaN if that is NaN.
#[pyfunction]
#[pyo3(signature = (values, level, /))]
pub fn at_level<'py>(values: &Value<'py>, level: &Value<'py>) -> PyResult<Value<'py>> {
    if let Some(level) = number(level)? {
        let unknown = || Ok(PyFloat::new(values.py(), f64::NAN).into_any());
        return if level.is_nan() { unknown() } else { values.get_item(level as usize) };
    }
    let deepest = Entries::of(level)?.slice().iter().copied().fold(0., f64::max) as usize;
    let unknown = apply([level], |_| f64::NAN)?;
    (0..=deepest).try_fold(unknown, |chosen, k| {
        apply(
            [level, &values.get_item(k)?, &chosen],
            |[level, own, other]| {
                if level == k as f64 { own } else { other }
            },
        )
    })
}
