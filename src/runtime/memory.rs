//! Allocations that grow with the input: they fail with an error, never with an abort.

use std::alloc::{Layout, alloc_zeroed};
use std::cell::RefCell;
use std::ops::{Deref, DerefMut};

use pulp::bytemuck::Zeroable;

use crate::runtime::error::{Error, Result};

fn refused<T>(len: usize) -> Error {
    Error::OutOfMemory(len.saturating_mul(size_of::<T>()))
}

pub fn with_capacity<T>(len: usize) -> Result<Vec<T>> {
    let mut items = Vec::<T>::new();
    items.try_reserve_exact(len).map_err(|_| refused::<T>(len))?;
    #[cfg(target_os = "linux")]
    prefer_huge_pages(items.as_mut_ptr().cast(), len * size_of::<T>());
    Ok(items)
}

pub fn push<T>(items: &mut Vec<T>, item: T) -> Result<()> {
    reserve(items, 1)?;
    items.push(item);
    Ok(())
}

pub fn reserve<T>(items: &mut Vec<T>, more: usize) -> Result<()> {
    items.try_reserve(more).map_err(|_| refused::<T>(items.len() + more))
}

/// It takes no spare room, so that padding a long column does not double it.
pub fn extend<T: Copy>(items: &mut Vec<T>, more: &[T]) -> Result<()> {
    items.try_reserve_exact(more.len()).map_err(|_| refused::<T>(items.len() + more.len()))?;
    items.extend_from_slice(more);
    Ok(())
}

pub fn collect<T>(source: impl IntoIterator<Item = T>) -> Result<Vec<T>> {
    let source = source.into_iter();
    let mut items = with_capacity(source.size_hint().0)?;
    if source.size_hint().1.is_some_and(|most| most <= items.capacity()) {
        items.extend(source);
        return Ok(items);
    }
    for item in source {
        push(&mut items, item)?;
    }
    Ok(items)
}

/// Zeros straight from the allocator, so that the threads that fill the pages also fault them in.
pub fn zeros<T: Zeroable>(len: usize) -> Result<Vec<T>> {
    let layout = Layout::array::<T>(len).map_err(|_| refused::<T>(len))?;
    if layout.size() == 0 {
        return Ok(Vec::new());
    }
    // SAFETY: the layout's size is not zero.
    let start = unsafe { alloc_zeroed(layout) };
    if start.is_null() {
        return Err(refused::<T>(len));
    }
    #[cfg(target_os = "linux")]
    prefer_huge_pages(start, layout.size());
    // SAFETY: the global allocator gave room for `len` items, and zero bits are a valid `T`.
    Ok(unsafe { Vec::from_raw_parts(start.cast(), len, len) })
}

/// Faulting small pages in costs about as much as a pass of the sort.
#[cfg(target_os = "linux")]
fn prefer_huge_pages(start: *mut u8, bytes: usize) {
    const HUGE_PAGE: usize = 2 << 20;
    if bytes >= 2 * HUGE_PAGE {
        let skip = start.align_offset(HUGE_PAGE);
        // SAFETY: the range lies inside our allocation, and the advice changes no contents.
        unsafe { libc::madvise(start.add(skip).cast(), bytes - skip, libc::MADV_HUGEPAGE) };
    }
}

/// Cuts `items` into consecutive parts of the given lengths.
pub fn split_mut<T>(
    mut items: &mut [T],
    lengths: impl IntoIterator<Item = usize>,
) -> impl Iterator<Item = &mut [T]> {
    lengths.into_iter().map(move |len| {
        let (part, rest) = std::mem::take(&mut items).split_at_mut(len);
        items = rest;
        part
    })
}

/// Doubles with arbitrary contents, from a stock that each thread keeps.
///
/// Small samples would otherwise spend a fifth of their time allocating and zeroing.
pub struct Scratch {
    buffer: Vec<f64>,
    len: usize,
}

thread_local! {
    static STOCK: RefCell<Vec<Vec<f64>>> = const { RefCell::new(Vec::new()) };
}

impl Scratch {
    /// Longer buffers go back to the allocator.
    const LONGEST_KEPT: usize = 1 << 17;

    pub fn new(len: usize) -> Result<Self> {
        let spare = STOCK.with_borrow_mut(Vec::pop).filter(|buffer| buffer.len() >= len);
        Ok(Self {
            buffer: spare
                .map_or_else(|| zeros(len.saturating_add(len.min(Self::LONGEST_KEPT) / 8)), Ok)?,
            len,
        })
    }
}

impl Drop for Scratch {
    fn drop(&mut self) {
        if self.buffer.len() <= Self::LONGEST_KEPT {
            STOCK.with_borrow_mut(|stock| stock.push(std::mem::take(&mut self.buffer)));
        }
    }
}

impl Deref for Scratch {
    type Target = [f64];
    #[inline(always)]
    fn deref(&self) -> &[f64] {
        &self.buffer[..self.len]
    }
}

impl DerefMut for Scratch {
    #[inline(always)]
    fn deref_mut(&mut self) -> &mut [f64] {
        &mut self.buffer[..self.len]
    }
}
