//! What every computation needs: `threads` and `passes` over a column, `memory`, `simd` vectors and
//! the `error` type.

mod error;
pub mod memory;
mod passes;
pub mod simd;
pub mod threads;

pub use error::{CHANGED, Error, Result, require};
pub use passes::{PADDING, SCAN, by_halves, scans, sum_of, totals_about};
pub use threads::Executor;
