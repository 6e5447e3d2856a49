//! What every computation needs: `threads` and `passes` over a column, `memory`, `simd` vectors and
//! the `error` type.

pub mod error;
pub mod memory;
pub mod passes;
pub mod simd;
pub mod threads;
