//! Counts ascending values in cells whose width is a power of two. Python chooses the width.

use crate::runtime::{Result, memory, require};

/// A double this many steps from zero is already a whole number of them.
const WHOLE: f64 = (1u64 << 53) as f64;

/// Ascending values. Without counts, each is one row.
#[derive(Clone, Copy)]
pub struct Counted<'a> {
    pub values: &'a [f64],
    pub counts: Option<&'a [i64]>,
}

/// step·⌊value/step⌋, which is exact since the step is a power of two. A step of zero changes nothing.
fn rounded_down(value: f64, step: f64) -> f64 {
    // The quotient would overflow for a huge value.
    if value.abs() >= WHOLE * step {
        return value;
    }
    // It underflows to zero for a tiny negative one.
    let cell = (value / step).floor() * step;
    if cell > value { cell - step } else { cell }
}

/// For the rows of two lists together: the lower end of each cell that has any, and their number.
pub fn cells(mut first: Counted, mut second: Counted, step: f64) -> Result<(Vec<f64>, Vec<i64>)> {
    for list in [first, second] {
        let matched = list.counts.is_none_or(|counts| counts.len() == list.values.len());
        require(matched, "a count for each value")?;
    }
    let most = first.values.len() + second.values.len();
    let (mut values, mut counts) = (memory::with_capacity(most)?, memory::with_capacity(most)?);
    loop {
        let lowest = match (first.values.first(), second.values.first()) {
            (Some(a), Some(b)) => a.min(*b),
            (Some(only), None) | (None, Some(only)) => *only,
            (None, None) => break,
        };
        let cell = rounded_down(lowest, step);
        require(cell.is_finite(), "data reach the limits of double precision; rescale them")?;
        // Where the step is too small to move so large a value, the cell holds that value alone.
        let end = (cell + step).max(lowest.next_up());
        // Adding zero turns −0 into 0.
        values.push(cell + 0.);
        counts.push(first.take_below(end) + second.take_below(end));
    }
    values.shrink_to_fit();
    counts.shrink_to_fit();
    Ok((values, counts))
}

impl Counted<'_> {
    /// Removes the values below `end`, and returns their number of rows.
    #[inline(always)]
    fn take_below(&mut self, end: f64) -> i64 {
        let taken = self.values.iter().take_while(|value| **value < end).count();
        let rows = self.counts.map_or(taken as i64, |counts| counts[..taken].iter().sum());
        self.values = &self.values[taken..];
        self.counts = self.counts.map(|counts| &counts[taken..]);
        rows
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn cells_are_exact_for_huge_and_tiny_values() {
        let rows = Counted { values: &[-1e-320, 0.5, 1023., 1024., f64::MAX], counts: None };
        let counted = Counted { values: &[-1024., 1e300], counts: Some(&[5, 7]) };
        let (values, counts) = cells(rows, counted, 1024.).unwrap();
        assert_eq!(values, [-1024., 0., 1024., 1e300, f64::MAX]);
        assert_eq!(counts, [6, 2, 1, 7, 1]);
    }

    #[test]
    fn a_step_of_zero_merges_only_equal_values() {
        let rows = Counted { values: &[-0., 0., 5e-324, 1., 1.], counts: None };
        let (values, counts) = cells(rows, rows, 0.).unwrap();
        assert_eq!((values, counts), (vec![0., 5e-324, 1.], vec![4, 2, 4]));
    }
}
