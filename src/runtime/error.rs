//! The ways in which the core can fail.

/// Converted to a Python exception in one place, `bindings`.
#[derive(Debug)]
pub enum Error {
    /// The allocator refused this many bytes.
    OutOfMemory(usize),
    /// The caller asked for the work to stop.
    Interrupted,
    /// An argument breaks the stated requirement.
    Invalid(&'static str),
}

pub const CHANGED: &str =
    "the input changed during the call; do not write to it from another thread";

pub type Result<T> = std::result::Result<T, Error>;

pub fn require(condition: bool, requirement: &'static str) -> Result<()> {
    if condition { Ok(()) } else { Err(Error::Invalid(requirement)) }
}
