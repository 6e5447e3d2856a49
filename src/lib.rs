//! The extension module. Only `bindings` knows of Python.

mod batch;
mod bindings;
mod entropy;
mod error;
mod grouping;
mod hoeffding;
mod laws;
mod memory;
mod passes;
mod ranks;
mod rule;
mod sample;
mod serial;
mod simd;
mod sort;
mod spacing;
mod sums;
#[cfg(test)]
mod testing;
mod threads;
mod ties;
mod two_sample;

#[pyo3::pymodule(gil_used = false)]
mod _core {
    #[pymodule_export]
    use crate::bindings::elementwise::{
        anywhere, arccotangent, at_least, at_level, at_most, choose, cotangent, cube_root, exp,
        exp2, floor, gamma_tail, hypot, log, log_gamma, log2, nearest, octave, power, ratio, root,
        sign, student_quantile,
    };
    #[pymodule_export]
    use crate::bindings::samples::{Kernel, Rule, Samples};
    #[pymodule_export]
    use crate::bindings::{force_vector_path, order_by_code, vector_paths};

    #[pymodule_export]
    const VERSION: &str = env!("CARGO_PKG_VERSION");
}
