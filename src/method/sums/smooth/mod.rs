//! Kernels that are smooth everywhere and have no end.

pub mod blocks;
mod cells;
mod chebyshev;
pub mod gaussian;
mod octaves;
pub mod sinc;
#[cfg(test)]
mod tests;
mod waves;
