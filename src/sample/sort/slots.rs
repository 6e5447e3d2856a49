//! Sorts values that fit in cache: deal them into equal slots, then tidy each slot.

use pulp::bytemuck::cast_slice_mut;

use crate::runtime::Result;
use crate::runtime::memory::Scratch;
use crate::runtime::simd::{Isa, LANES, vectorized};

/// Slots with up to this many values are left to the exchange passes.
const CROWDED: u32 = 8;
const SHORT: usize = 20;
/// Slots within slots, before the spacing counts as too uneven to interpolate.
const MOST_NESTING: usize = 3;

/// Equal slots between two values. Those outside go to the end slots.
pub struct Ruler {
    low: f64,
    scale: f64,
    last: f64,
}

impl Ruler {
    /// `None` if the range is too wide or too narrow to divide by.
    pub fn new(low: f64, high: f64, slots: usize) -> Option<Self> {
        let last = (slots - 1) as f64;
        let scale = last / (high - low);
        scale.is_normal().then_some(Self { low, scale, last })
    }

    #[inline(always)]
    pub fn slot(&self, value: f64) -> u32 {
        // Adding this leaves the nearest integer in the low bits.
        const ROUNDER: f64 = (1u64 << 52) as f64;
        let position = (value - self.low) * self.scale;
        let position = if position > 0. { position } else { 0. };
        (if position < self.last { position } else { self.last } + ROUNDER).to_bits() as u32
    }

    #[inline(always)]
    pub fn slots(&self, values: &[f64], slots: &mut [u32]) {
        for (slot, &value) in slots.iter_mut().zip(values) {
            *slot = self.slot(value);
        }
    }
}

pub fn sort(values: &mut [f64]) -> Result<()> {
    nested(values, MOST_NESTING)
}

fn nested(values: &mut [f64], nesting: usize) -> Result<()> {
    let interpolable = nesting > 0 && (SHORT..i32::MAX as usize).contains(&values.len());
    if !(interpolable && vectorized!(isa => interpolate(isa, values, nesting))?) {
        values.sort_unstable_by(f64::total_cmp);
    }
    Ok(())
}

/// The least and the greatest of at least `LANES` values.
pub fn range(values: &[f64]) -> (f64, f64) {
    vectorized!(isa => extremes(isa, values))
}

#[inline(always)]
fn extremes<S: Isa>(isa: S, values: &[f64]) -> (f64, f64) {
    let mut low = isa.load(values, values.len() - LANES);
    let mut high = low;
    for &chunk in values.as_chunks().0 {
        low = low.min(isa.vector(chunk));
        high = high.max(isa.vector(chunk));
    }
    let low = low.to_array().into_iter().fold(f64::INFINITY, f64::min);
    (low, high.to_array().into_iter().fold(f64::NEG_INFINITY, f64::max))
}

/// Returns false, with nothing done, if no `Ruler` fits the range.
#[inline(always)]
fn interpolate<S: Isa>(isa: S, values: &mut [f64], nesting: usize) -> Result<bool> {
    let len = values.len();
    let (low, high) = extremes(isa, values);
    let Some(ruler) = Ruler::new(low, high, len / 2) else {
        return Ok(low == high);
    };
    let mut room = Scratch::new(2 * len + 2 * LANES)?;
    let (dealt, tables) = room.split_at_mut(len + 2 * LANES);
    let (slots, ends) = cast_slice_mut::<f64, u32>(tables)[..len + len / 2].split_at_mut(len);
    ends.fill(0);
    ruler.slots(values, slots);
    for &slot in &*slots {
        ends[slot as usize] += 1;
    }
    let (mut start, mut crowded) = (0, Vec::new());
    for end in ends.iter_mut() {
        let count = std::mem::replace(end, start);
        if count > CROWDED {
            crate::runtime::memory::push(&mut crowded, start as usize..(start + count) as usize)?;
        }
        start += count;
    }
    dealt[len..].fill(f64::INFINITY);
    for (&slot, &value) in slots.iter().zip(&*values) {
        let end = &mut ends[slot as usize];
        dealt[*end as usize] = value;
        *end += 1;
    }
    for slot in crowded {
        nested(&mut dealt[slot], nesting - 1)?;
    }
    // As many odd-even exchange passes as a slot has values put it in order.
    for pass in 0..CROWDED as usize {
        for chunk in dealt[pass % 2..].as_chunks_mut().0 {
            *chunk = isa.vector(*chunk).order_pairs().to_array();
        }
    }
    values.copy_from_slice(&dealt[..len]);
    Ok(true)
}
