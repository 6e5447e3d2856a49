//! Vectors of eight doubles, on instructions chosen at run time.
//!
//! Every path has eight lanes and none fuses a multiplication with an addition, so all of them
//! give the same bits. Code that takes an `Isa` must be `#[inline(always)]` down from `vectorized!`.

mod portable;
#[cfg(target_arch = "x86_64")]
mod x86;

use std::ops::{Add, AddAssign, Div, Mul, Range, Sub};
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

pub use portable::Portable;

use crate::runtime::error::{Error, Result};

pub const LANES: usize = 8;
/// The length of a table that a vector can search and index.
pub const LOOKUP: usize = 2 * LANES;
/// Adding this to a small whole number leaves that number in the low bits.
const INDEX_BASE: f64 = (1u64 << 52) as f64;
/// Eight places from `LANES − count` on are positive in the first `count` lanes only.
static STEP: [f64; LOOKUP] = [1., 1., 1., 1., 1., 1., 1., 1., 0., 0., 0., 0., 0., 0., 0., 0.];

/// The operations that an instruction set must supply. Comparisons with NaN are false.
pub trait Isa: Copy {
    type Lanes: Copy;
    type Mask: Copy;
    fn pack(self, values: [f64; LANES]) -> Self::Lanes;
    fn unpack(self, a: Self::Lanes) -> [f64; LANES];
    fn add(self, a: Self::Lanes, b: Self::Lanes) -> Self::Lanes;
    fn sub(self, a: Self::Lanes, b: Self::Lanes) -> Self::Lanes;
    fn mul(self, a: Self::Lanes, b: Self::Lanes) -> Self::Lanes;
    fn div(self, a: Self::Lanes, b: Self::Lanes) -> Self::Lanes;
    /// `a` where `a < b`, else `b`.
    fn min(self, a: Self::Lanes, b: Self::Lanes) -> Self::Lanes;
    /// `a` where `a > b`, else `b`.
    fn max(self, a: Self::Lanes, b: Self::Lanes) -> Self::Lanes;
    /// Moves the low twelve bits of each lane into its sign and exponent.
    fn shift_to_exponent(self, a: Self::Lanes) -> Self::Lanes;
    /// Puts lanes (0, 1), (2, 3), … in order.
    fn order_pairs(self, a: Self::Lanes) -> Self::Lanes;
    fn lt(self, a: Self::Lanes, b: Self::Lanes) -> Self::Mask;
    fn le(self, a: Self::Lanes, b: Self::Lanes) -> Self::Mask;
    fn and(self, a: Self::Mask, b: Self::Mask) -> Self::Mask;
    fn select(self, mask: Self::Mask, yes: Self::Lanes, no: Self::Lanes) -> Self::Lanes;
    fn bits(self, mask: Self::Mask) -> u8;
    /// Writes the chosen lanes to the front of `out`, and anything after them.
    fn compress(self, mask: Self::Mask, a: Self::Lanes, out: &mut [f64; LANES]);

    /// Moves every lane up by `BY` places, which is 1, 2 or 4, and fills in zeros.
    fn shift_up<const BY: usize>(self, a: Self::Lanes) -> Self::Lanes;
    /// The last lane, in every lane.
    fn last(self, a: Self::Lanes) -> Self::Lanes;

    /// `INDEX_BASE` plus the number of entries, bar the last, of an ascending table below each lane.
    #[inline(always)]
    fn ranks(self, table: &[f64; LOOKUP], limits: Self::Lanes) -> Self::Lanes {
        let mut ranks = self.splat(INDEX_BASE);
        for &entry in &table[..LOOKUP - 1] {
            ranks += self.splat(1.).only(self.splat(entry).lt(Vector(self, limits)));
        }
        ranks.1
    }
    /// The entries that the low four bits of each lane name.
    #[inline(always)]
    fn look_up(self, table: &[f64; LOOKUP], indices: Self::Lanes) -> Self::Lanes {
        let mut entries = self.unpack(indices);
        for entry in &mut entries {
            *entry = table[entry.to_bits() as usize % LOOKUP];
        }
        self.pack(entries)
    }
    #[inline(always)]
    fn vector(self, values: [f64; LANES]) -> Vector<Self> {
        Vector(self, self.pack(values))
    }
    #[inline(always)]
    fn splat(self, value: f64) -> Vector<Self> {
        self.vector([value; LANES])
    }
    #[inline(always)]
    fn load(self, values: &[f64], at: usize) -> Vector<Self> {
        self.vector(values[at..at + LANES].try_into().expect("eight values"))
    }
    #[inline(always)]
    fn lane_numbers(self) -> Vector<Self> {
        self.vector([0., 1., 2., 3., 4., 5., 6., 7.])
    }
    /// The first `count` lanes.
    #[inline(always)]
    fn first(self, count: usize) -> Mask<Self> {
        self.splat(0.).lt(self.load(&STEP, LANES - count.min(LANES)))
    }
    /// The lanes in this range, which may end beyond the last.
    #[inline(always)]
    fn lanes(self, range: Range<usize>) -> Mask<Self> {
        self.load(&STEP, LANES - range.start).lt(self.load(&STEP, LANES - range.end.min(LANES)))
    }
    /// Every lane but one; all of them if `lane` is not a lane.
    #[inline(always)]
    fn all_but(self, lane: usize) -> Mask<Self> {
        let offset = self.lane_numbers() - lane as f64;
        self.splat(0.).lt(offset * offset)
    }
}

#[derive(Clone, Copy)]
pub struct Vector<S: Isa>(S, S::Lanes);

#[derive(Clone, Copy)]
pub struct Mask<S: Isa>(S, S::Mask);

/// Places in a table of `LOOKUP` entries.
#[derive(Clone, Copy)]
pub struct Ranks<S: Isa>(Vector<S>);

impl<S: Isa> Ranks<S> {
    #[inline(always)]
    pub fn plus(self, offset: usize) -> Vector<S> {
        self.0 + (offset as i32 as f64 - INDEX_BASE)
    }
    #[inline(always)]
    pub fn look_up(self, table: &[f64; LOOKUP]) -> Vector<S> {
        let Vector(isa, indices) = self.0;
        Vector(isa, isa.look_up(table, indices))
    }
}

macro_rules! operators {
    ($($operator:ident $method:ident),*) => {$(
        impl<S: Isa> $operator for Vector<S> {
            type Output = Self;
            #[inline(always)]
            fn $method(self, other: Self) -> Self {
                Self(self.0, self.0.$method(self.1, other.1))
            }
        }
        impl<S: Isa> $operator<f64> for Vector<S> {
            type Output = Self;
            #[inline(always)]
            fn $method(self, other: f64) -> Self {
                self.$method(self.0.splat(other))
            }
        }
    )*};
}
operators!(Add add, Sub sub, Mul mul, Div div);

impl<S: Isa> AddAssign for Vector<S> {
    #[inline(always)]
    fn add_assign(&mut self, other: Self) {
        *self = *self + other;
    }
}

impl<S: Isa> Vector<S> {
    #[inline(always)]
    pub fn to_array(self) -> [f64; LANES] {
        self.0.unpack(self.1)
    }
    #[inline(always)]
    pub fn store(self, values: &mut [f64], at: usize) {
        values[at..at + LANES].copy_from_slice(&self.to_array());
    }
    #[inline(always)]
    pub fn min(self, other: Self) -> Self {
        Self(self.0, self.0.min(self.1, other.1))
    }
    #[inline(always)]
    pub fn max(self, other: Self) -> Self {
        Self(self.0, self.0.max(self.1, other.1))
    }
    #[inline(always)]
    pub fn order_pairs(self) -> Self {
        Self(self.0, self.0.order_pairs(self.1))
    }
    #[inline(always)]
    pub fn lt(self, other: Self) -> Mask<S> {
        Mask(self.0, self.0.lt(self.1, other.1))
    }
    #[inline(always)]
    pub fn le(self, other: Self) -> Mask<S> {
        Mask(self.0, self.0.le(self.1, other.1))
    }
    #[inline(always)]
    pub fn ranks_in(self, table: &[f64; LOOKUP]) -> Ranks<S> {
        Ranks(Self(self.0, self.0.ranks(table, self.1)))
    }
    #[inline(always)]
    pub fn last(self) -> Self {
        Self(self.0, self.0.last(self.1))
    }
    /// Each lane's sum with those before it.
    #[inline(always)]
    pub fn running_sum(self) -> Self {
        let Self(isa, mut sums) = self;
        sums = isa.add(sums, isa.shift_up::<1>(sums));
        sums = isa.add(sums, isa.shift_up::<2>(sums));
        Self(isa, isa.add(sums, isa.shift_up::<4>(sums)))
    }
    /// Zero outside the mask, whatever the lane held.
    #[inline(always)]
    pub fn only(self, mask: Mask<S>) -> Self {
        mask.select(self, self.0.splat(0.))
    }
    /// Stores the chosen lanes from `at` on, and returns the index after them.
    #[inline(always)]
    pub fn append(self, mask: Mask<S>, values: &mut [f64], at: usize) -> usize {
        let out = (&mut values[at..at + LANES]).try_into().expect("eight values");
        self.0.compress(mask.1, self.1, out);
        at + mask.count()
    }
    #[inline(always)]
    pub fn sum(self) -> f64 {
        let a = self.to_array();
        ((a[0] + a[4]) + (a[2] + a[6])) + ((a[1] + a[5]) + (a[3] + a[7]))
    }
    /// The polynomial with these coefficients, constant first.
    #[inline(always)]
    pub fn polynomial(self, coefficients: &[f64]) -> Self {
        let (last, rest) = coefficients.split_last().unwrap_or((&0., &[]));
        let mut value = self.0.splat(*last);
        for &coefficient in rest.iter().rev() {
            value = value * self + coefficient;
        }
        value
    }
    /// The same by Estrin's scheme, whose steps need not wait for one another. `N` is at most 16.
    #[inline(always)]
    pub fn long_polynomial<const N: usize>(self, coefficients: &[f64; N]) -> Self {
        let (mut terms, mut len, mut power) = ([self; N], N, self);
        for (term, &coefficient) in terms.iter_mut().zip(coefficients) {
            *term = self.0.splat(coefficient);
        }
        for _ in 0..4 {
            for k in 0..N.div_ceil(2) {
                if 2 * k + 1 < len {
                    terms[k] = terms[2 * k] + terms[2 * k + 1] * power;
                } else if 2 * k < len {
                    terms[k] = terms[2 * k];
                }
            }
            (len, power) = (len.div_ceil(2), power * power);
        }
        terms[0]
    }
    /// The cosine and sine of angles from −π to π, to 1e-15.
    #[inline(always)]
    pub fn cos_sin(self) -> (Self, Self) {
        const fn series(first_power: usize) -> [f64; 11] {
            let (mut terms, mut k) = ([1.; 11], 1);
            while k < terms.len() {
                let power = 2 * k + first_power;
                terms[k] = -terms[k - 1] / (power * (power - 1)) as f64;
                k += 1;
            }
            terms
        }
        let half = self * 0.5;
        let cos = (half * half).long_polynomial(&const { series(0) });
        let sin = (half * half).long_polynomial(&const { series(1) }) * half;
        (self.0.splat(1.) - sin * sin * 2., sin * cos * 2.)
    }
    /// The exponential of lanes that are not positive, to 1e-15; zero where it would be subnormal.
    #[inline(always)]
    pub fn exp(self) -> Self {
        const LN2_HIGH: f64 = f64::from_bits(std::f64::consts::LN_2.to_bits() & !0xffff_ffff);
        const LN2_LOW: f64 = 4.749_325_039_031_672_6e-7;
        // Adding this rounds to an integer and leaves its biased exponent in the low bits.
        const ROUNDER: f64 = (3u64 << 51) as f64 + 1023.;
        const TAYLOR: [f64; 13] = {
            let (mut terms, mut k) = ([1.; 13], 1);
            while k < terms.len() {
                terms[k] = terms[k - 1] / k as f64;
                k += 1;
            }
            terms
        };
        let floor = self.0.splat(-708.);
        let clamped = self.max(floor);
        let rounded = clamped * std::f64::consts::LOG2_E + ROUNDER;
        let octaves = rounded - ROUNDER;
        let rest = clamped - octaves * LN2_HIGH - octaves * LN2_LOW;
        let power = Self(self.0, self.0.shift_to_exponent(rounded.1));
        (rest.long_polynomial(&TAYLOR) * power).only(floor.lt(self))
    }
}

impl<S: Isa> Mask<S> {
    #[inline(always)]
    pub fn and(self, other: Self) -> Self {
        Self(self.0, self.0.and(self.1, other.1))
    }
    #[inline(always)]
    pub fn select(self, yes: Vector<S>, no: Vector<S>) -> Vector<S> {
        Vector(self.0, self.0.select(self.1, yes.1, no.1))
    }
    #[inline(always)]
    pub fn bits(self) -> u8 {
        self.0.bits(self.1)
    }
    #[inline(always)]
    pub fn count(self) -> usize {
        self.bits().count_ones() as usize
    }
}

#[derive(Clone, Copy)]
pub enum Path {
    #[cfg(target_arch = "x86_64")]
    Avx512(pulp::x86::V4),
    #[cfg(target_arch = "x86_64")]
    Avx2(pulp::x86::V3),
    Portable,
}

/// How many of the machine's fastest paths to pass over.
static SKIPPED: AtomicUsize = AtomicUsize::new(0);

impl Path {
    /// The paths that this machine can run, fastest first.
    #[inline]
    pub fn available() -> impl Iterator<Item = (&'static str, Self)> {
        let paths = [
            #[cfg(target_arch = "x86_64")]
            pulp::x86::V4::try_new().map(|token| ("avx512", Self::Avx512(token))),
            #[cfg(target_arch = "x86_64")]
            pulp::x86::V3::try_new().map(|token| ("avx2", Self::Avx2(token))),
            Some(("portable", Self::Portable)),
        ];
        paths.into_iter().flatten()
    }

    #[inline]
    pub fn current() -> Self {
        Self::available().nth(SKIPPED.load(Relaxed)).map_or(Self::Portable, |(_, path)| path)
    }

    /// Makes the whole process use the named path, so that tests can reach each one.
    pub fn force(name: &str) -> Result<()> {
        let position = Self::available().position(|(known, _)| known == name);
        SKIPPED.store(position.ok_or(Error::Invalid("no such vector path here"))?, Relaxed);
        Ok(())
    }
}

/// Makes a closure `FnOnce` by type. Any other kind is called through a shim that may not be
/// inlined, which would leave its body compiled without the path's instructions.
#[cfg(target_arch = "x86_64")]
#[inline(always)]
pub fn once<R>(body: impl FnOnce() -> R) -> impl FnOnce() -> R {
    body
}

/// Evaluates `$body`, compiled for the current path, with `$isa` bound to its `Isa`.
macro_rules! vectorized {
    ($isa:ident => $body:expr) => {
        match $crate::runtime::simd::Path::current() {
            #[cfg(target_arch = "x86_64")]
            $crate::runtime::simd::Path::Avx512($isa) => {
                $crate::runtime::simd::vectorized!($isa, $body)
            }
            #[cfg(target_arch = "x86_64")]
            $crate::runtime::simd::Path::Avx2($isa) => {
                $crate::runtime::simd::vectorized!($isa, $body)
            }
            $crate::runtime::simd::Path::Portable => {
                let $isa = $crate::runtime::simd::Portable;
                $body
            }
        }
    };
    ($token:ident, $body:expr) => {
        $token.vectorize($crate::runtime::simd::once(
            #[inline(always)]
            || $body,
        ))
    };
}
pub(crate) use vectorized;
