//! Sums with a mass on each value, to full relative accuracy however unequal the masses.
//!
//! Taking a heavy column out of a running sum would leave its rounding error behind. So nothing is
//! ever taken out: a row's window is a queue made of two stacks. Powers are measured from the column
//! nearest the piece's anchor, which gives all their terms one sign.

use std::ops::Range;

use super::Piece;
use super::band::farthest;
use super::expansion::Expansion;
use crate::runtime::memory::{self, Scratch};
use crate::runtime::{Result, sum_of};

/// Columns in a stack before its sums are formed afresh, which bounds the growth of rounding errors.
const SETTLE: usize = 1024;

pub struct Task<'a> {
    pub x: &'a [f64],
    pub masses: &'a [f64],
    pub rows: Range<usize>,
    pub h: f64,
}

impl Task<'_> {
    /// As `Band::sweep`, for all pieces and sides.
    pub(super) fn sum<const N: usize, const M: usize, const ROWS: bool>(
        &self,
        pieces: &[Piece],
        out: &mut [f64],
    ) -> Result<f64> {
        let (mut totals, own) = (Scratch::new(self.rows.len())?, &self.masses[self.rows.clone()]);
        totals.fill(0.);
        for piece in pieces {
            if ROWS {
                sweep::<N, false>(self, piece, &piece.terms, out)?;
                sweep::<N, true>(self, piece, &piece.terms, out)?;
            }
            sweep::<M, false>(
                self,
                piece,
                if ROWS { &piece.squares } else { &piece.terms },
                &mut totals,
            )?;
        }
        Ok(sum_of(own.len(), |k| own[k] * totals[k]) * if ROWS { 2. } else { 1. })
    }
}

/// The sums of mass·zᵏ over some columns, where z = (x − origin) / h.
#[derive(Clone, Copy)]
struct Powers<const N: usize> {
    origin: f64,
    sums: [f64; N],
}

impl<const N: usize> Powers<N> {
    fn empty(origin: f64) -> Self {
        Self { origin, sums: [0.; N] }
    }

    #[inline(always)]
    fn move_to(&mut self, origin: f64, scale: f64) {
        let shift = (self.origin - origin) * scale;
        for least in 1..N {
            for k in (least..N).rev() {
                self.sums[k] += shift * self.sums[k - 1];
            }
        }
        self.origin = origin;
    }

    #[inline(always)]
    fn add(&mut self, (position, mut term): (f64, f64), scale: f64) {
        let z = (position - self.origin) * scale;
        for sum in &mut self.sums {
            *sum += term;
            term *= z;
        }
    }
}

/// Columns that come one by one in one direction.
struct Stack<const N: usize> {
    powers: Powers<N>,
    /// All but the last `len % SETTLE` columns.
    settled: Powers<N>,
    len: usize,
    /// Whether they come ever nearer the anchor, so that the origin must follow them.
    follows: bool,
}

impl<const N: usize> Stack<N> {
    fn new(follows: bool) -> Self {
        Self { powers: Powers::empty(0.), settled: Powers::empty(0.), len: 0, follows }
    }

    /// `earlier(k)` is the position and mass of the column that came `k` before this one.
    #[inline(always)]
    fn push(&mut self, earlier: impl Fn(usize) -> (f64, f64), scale: f64) {
        let (position, mass) = earlier(0);
        if self.len == 0 {
            self.powers = Powers::empty(position);
        }
        if self.follows {
            self.powers.move_to(position, scale);
            self.powers.sums[0] += mass;
        } else {
            self.powers.add((position, mass), scale);
        }
        self.len += 1;
        if self.len.is_multiple_of(SETTLE) {
            self.settle(&earlier, scale);
        }
    }

    #[cold]
    fn settle(&mut self, earlier: &impl Fn(usize) -> (f64, f64), scale: f64) {
        let mut fresh = Powers::<N>::empty(self.powers.origin);
        (0..SETTLE).for_each(|back| fresh.add(earlier(back), scale));
        if self.len > SETTLE {
            self.settled.move_to(fresh.origin, scale);
            fresh.sums.iter_mut().zip(self.settled.sums).for_each(|(sum, more)| *sum += more);
        }
        (self.powers, self.settled) = (fresh, fresh);
    }
}

/// Adds to `out` each row's sum over its columns in one piece, on the left or on the right.
fn sweep<const N: usize, const LEFT: bool>(
    task: &Task,
    piece: &Piece,
    polynomial: &Expansion,
    out: &mut [f64],
) -> Result<()> {
    // The left side is the right side of the mirrored sample.
    let (n, scale, anchor) = (task.x.len(), task.h.recip(), piece.anchor * task.h);
    let place = |k: usize| if LEFT { n - 1 - k } else { k };
    let x = |k: usize| if LEFT { -task.x[place(k)] } else { task.x[k] };
    let column = |k: usize| (x(k), task.masses[place(k)]);
    let rows = if LEFT { n - task.rows.end..n - task.rows.start } else { task.rows.clone() };
    let near = if piece.start == 0. { -1. } else { farthest(piece.start, task.h) };
    let (far, anchored_far) = (farthest(piece.end, task.h), piece.anchor == piece.end);

    // The window is `low..high`. `front` has the sums from each column up to `middle`, last first.
    let (mut low, mut middle, mut high) = (0, 0, 0);
    let (mut front, mut back) = (Vec::<Powers<N>>::new(), Stack::<N>::new(anchored_far));
    for row in rows {
        let own = x(row);
        low = low.max(row + 1);
        while low < n && x(low) - own <= near {
            low += 1;
        }
        if low >= high {
            (middle, high, back.len) = (low, low, 0);
        } else if low > middle {
            let mut stack = Stack::<N>::new(!anchored_far);
            front.clear();
            memory::reserve(&mut front, high - low)?;
            for k in (low..high).rev() {
                stack.push(|back| column(k + back), scale);
                front.push(stack.powers);
            }
            (middle, back.len) = (high, 0);
        }
        while high < n && x(high) - own <= far {
            back.push(|back| column(high - back), scale);
            high += 1;
        }
        let total = |powers: &Powers<N>| {
            let position = (anchor - (powers.origin - own)) * scale;
            let coefficients = polynomial.summed::<N>(&powers.sums);
            coefficients[..N - 1]
                .iter()
                .rev()
                .fold(coefficients[N - 1], |sum, c| sum * position + c)
        };
        let sum = &mut out[place(row) - task.rows.start];
        if low < middle {
            *sum += total(&front[middle - 1 - low]);
        }
        if middle < high {
            *sum += total(&back.powers);
        }
    }
    Ok(())
}
