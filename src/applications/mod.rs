//! What is built on the method: the variance of a `distance`, the test of `equality`, Shannon's
//! `entropy`, and the cells of a `tally`.

pub mod distance;
pub mod entropy;
pub mod equality;
pub mod tally;
