//! A stable sort of values with their loads, for as many as fit in cache.
//!
//! Each item's place goes into the low bits of a coarse key, and the keys are sorted as doubles.

use super::{Item, slots};
use crate::runtime::Result;
use crate::runtime::memory::{self, Scratch};

/// Keys keep at least half of their bits for the value.
const LENGTHS: std::ops::Range<usize> = 20..1 << 26;

fn ascend<T>(items: &[Item<T>]) -> bool {
    items.is_sorted_by(|a, b| a.value <= b.value)
}

fn by_comparing<T>(items: &mut [Item<T>]) {
    // The check spares a long run of ties the sort's buffer.
    if !ascend(items) {
        // Adding zero makes −0 equal to 0.
        items.sort_by(|a, b| (a.value + 0.).total_cmp(&(b.value + 0.)));
    }
}

pub fn sort<T: Copy>(items: &mut [Item<T>]) -> Result<()> {
    let mut keys = Scratch::new(items.len())?;
    keys.iter_mut().zip(&*items).for_each(|(key, item)| *key = item.value);
    let range = LENGTHS.contains(&items.len()).then(|| slots::range(&keys));
    let scaled = range.map(|(low, high)| (low, (high - low).recip()));
    let Some((low, scale)) = scaled.filter(|(_, scale)| scale.is_normal()) else {
        by_comparing(items);
        return Ok(());
    };
    let places = items.len().next_power_of_two() as u64 - 1;
    for (place, key) in keys.iter_mut().enumerate() {
        *key = f64::from_bits(((*key - low) * scale + 1.).to_bits() & !places | place as u64);
    }
    slots::sort(&mut keys)?;
    let mut unsorted = Vec::new();
    memory::extend(&mut unsorted, items)?;
    for (item, key) in items.iter_mut().zip(&*keys) {
        *item = unsorted[(key.to_bits() & places) as usize];
    }
    if !ascend(items) {
        // Only values that share a key can be out of order.
        let runs = keys.chunk_by(|a, b| (a.to_bits() ^ b.to_bits()) <= places).map(<[f64]>::len);
        memory::split_mut(items, runs).for_each(by_comparing);
    }
    Ok(())
}
