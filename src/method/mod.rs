//! The paper: the pair `sums` of its equation (1), and the `hoeffding` variances of its (2).
//!
//! The interval also needs the quantiles in `laws`, the loss at rounded `edges`, and a `coarse` θ.

pub mod coarse;
pub mod edges;
pub mod hoeffding;
pub mod laws;
pub mod sums;
