//! A stable sort of values with their rows, for as many as fit in cache.

use super::Item;
use super::slots::Ruler;
use crate::error::Result;
use crate::memory;

/// Slots with up to this many values are left to the final insertion pass.
const CROWDED: usize = 12;

fn by_comparing(items: &mut [Item]) {
    // Adding zero makes −0 equal to 0.
    items
        .sort_unstable_by(|a, b| (a.value + 0.).total_cmp(&(b.value + 0.)).then(a.row.cmp(&b.row)));
}

/// The rows must ascend.
pub fn sort(items: &mut [Item]) -> Result<()> {
    let (low, high) = items.iter().fold((f64::INFINITY, f64::NEG_INFINITY), |(low, high), item| {
        (
            if item.value < low { item.value } else { low },
            if item.value > high { item.value } else { high },
        )
    });
    let fits = (CROWDED..i32::MAX as usize).contains(&items.len());
    let Some(ruler) = fits.then(|| Ruler::new(low, high, 2 * items.len())).flatten() else {
        by_comparing(items);
        return Ok(());
    };
    let unsorted = memory::collect(items.iter().copied())?;
    let mut ends = memory::zeros::<u32>(2 * items.len())?;
    unsorted.iter().for_each(|item| ends[ruler.slot(item.value) as usize] += 1);
    let (mut start, mut crowded) = (0, Vec::new());
    for end in &mut ends {
        let count = std::mem::replace(end, start);
        if count as usize > CROWDED {
            memory::push(&mut crowded, start as usize..(start + count) as usize)?;
        }
        start += count;
    }
    for item in unsorted {
        let end = &mut ends[ruler.slot(item.value) as usize];
        items[*end as usize] = item;
        *end += 1;
    }
    crowded.into_iter().for_each(|slot| by_comparing(&mut items[slot]));
    for next in 1..items.len() {
        let (item, mut place) = (items[next], next);
        while place > 0 && item.value < items[place - 1].value {
            items[place] = items[place - 1];
            place -= 1;
        }
        items[place] = item;
    }
    Ok(())
}
