//! Rows that depend on one another: sums within `clusters`, and the correlation time of a `series`.

pub mod clusters;
pub mod series;
