//! Brings the observations of each group together.

use crate::runtime::memory::zeros;
use crate::runtime::{Result, require};

/// A stable counting sort of codes below `groups`: the order, and where each group starts and ends.
pub fn order_by_code(codes: &[i64], groups: usize) -> Result<(Vec<i64>, Vec<i64>)> {
    let mut bounds = zeros::<i64>(groups.saturating_add(2))?;
    for &code in codes {
        require((0..groups as i64).contains(&code), "codes must lie below the number of groups")?;
        bounds[code as usize + 2] += 1;
    }
    for group in 2..bounds.len() {
        bounds[group] += bounds[group - 1];
    }
    let mut order = zeros(codes.len())?;
    for (index, &code) in codes.iter().enumerate() {
        let next = &mut bounds[code as usize + 1];
        order[*next as usize] = index as i64;
        *next += 1;
    }
    bounds.pop();
    Ok((order, bounds))
}
