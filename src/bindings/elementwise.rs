//! Functions of floats, or of arrays of one shape, that give the same bits for both.
//!
//! NumPy's functions cost a microsecond on a float, and `math` raises where arrays give infinity or
//! NaN. These do neither, so Python's formulas can serve one sample and a block alike.

use numpy::ndarray::ArrayD;
use numpy::{IntoPyArray, PyArrayDyn, PyArrayMethods, PyUntypedArray, PyUntypedArrayMethods};
use pyo3::prelude::*;
use pyo3::types::{PyBool, PyFloat};

use crate::error::{Error, require};
use crate::memory;

type Value<'py> = Bound<'py, PyAny>;

/// The value as a number, with true as 1; `None` for an array.
#[inline]
fn number(value: &Value) -> PyResult<Option<f64>> {
    if let Ok(float) = value.cast_exact::<PyFloat>() {
        return Ok(Some(float.value()));
    }
    if let Ok(truth) = value.cast_exact::<PyBool>() {
        return Ok(Some(f64::from(truth.is_true())));
    }
    if value.is_instance_of::<PyUntypedArray>() { Ok(None) } else { value.extract().map(Some) }
}

/// The entries of an array of doubles or booleans, in C order.
fn entries(array: &Value) -> PyResult<Vec<f64>> {
    if let Ok(truths) = array.cast::<PyArrayDyn<bool>>() {
        return Ok(memory::collect(
            truths.try_readonly()?.as_array().iter().map(|&t| f64::from(t)),
        )?);
    }
    let doubles = array.cast::<PyArrayDyn<f64>>()?.try_readonly()?;
    let view = doubles.as_array();
    let view = view.as_standard_layout();
    let mut entries = memory::with_capacity(view.len())?;
    entries.extend_from_slice(view.as_slice().unwrap_or_default());
    Ok(entries)
}

#[inline]
fn apply<'py, const N: usize>(
    operands: [&Value<'py>; N],
    function: impl Fn([f64; N]) -> f64,
) -> PyResult<Value<'py>> {
    let (py, mut numbers) = (operands[0].py(), [0.; N]);
    let mut arrays = Vec::new();
    for (place, operand) in operands.into_iter().enumerate() {
        match number(operand)? {
            Some(value) => numbers[place] = value,
            None => {
                arrays.push((place, operand.cast::<PyUntypedArray>()?.shape(), entries(operand)?))
            }
        }
    }
    let Some(&(_, shape, ref first)) = arrays.first() else {
        return Ok(PyFloat::new(py, function(numbers)).into_any());
    };
    require(arrays.iter().all(|array| array.1 == shape), "arrays must have one shape")?;
    let mut results = memory::with_capacity(first.len())?;
    results.extend((0..first.len()).map(|index| {
        arrays.iter().for_each(|(place, _, entries)| numbers[*place] = entries[index]);
        function(numbers)
    }));
    let array =
        ArrayD::from_shape_vec(shape, results).map_err(|_| Error::Invalid("a bad shape"))?;
    Ok(array.into_pyarray(py).into_any())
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
    exp(value) = value.exp();
    exp2(value) = value.exp2();
    log(value) = value.ln();
    log2(value) = value.log2();
    log_gamma(value) = statrs::function::gamma::ln_gamma(value);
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
    let deepest = entries(level)?.into_iter().fold(0., f64::max) as usize;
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
