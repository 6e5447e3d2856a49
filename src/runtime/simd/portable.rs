//! Plain arrays, which the compiler turns into the target's baseline vectors (SSE2, NEON).

use super::{Isa, LANES};

#[derive(Clone, Copy)]
pub struct Portable;

macro_rules! lanewise {
    ($($name:ident($a:ident, $b:ident: $input:ty) -> $output:ty = $value:expr;)*) => {$(
        #[inline(always)]
        fn $name(self, a: [$input; LANES], b: [$input; LANES]) -> [$output; LANES] {
            let mut out = [<$output>::default(); LANES];
            for lane in 0..LANES {
                let ($a, $b) = (a[lane], b[lane]);
                out[lane] = $value;
            }
            out
        }
    )*};
}

impl Isa for Portable {
    type Lanes = [f64; LANES];
    type Mask = [u64; LANES];

    lanewise! {
        add(a, b: f64) -> f64 = a + b;
        sub(a, b: f64) -> f64 = a - b;
        mul(a, b: f64) -> f64 = a * b;
        div(a, b: f64) -> f64 = a / b;
        min(a, b: f64) -> f64 = if a < b { a } else { b };
        max(a, b: f64) -> f64 = if a > b { a } else { b };
        lt(a, b: f64) -> u64 = u64::from(a < b).wrapping_neg();
        le(a, b: f64) -> u64 = u64::from(a <= b).wrapping_neg();
        and(a, b: u64) -> u64 = a & b;
    }

    #[inline(always)]
    fn pack(self, values: [f64; LANES]) -> Self::Lanes {
        values
    }
    #[inline(always)]
    fn unpack(self, a: Self::Lanes) -> [f64; LANES] {
        a
    }
    #[inline(always)]
    fn shift_to_exponent(self, a: Self::Lanes) -> Self::Lanes {
        a.map(|lane| f64::from_bits(lane.to_bits() << 52))
    }
    #[inline(always)]
    fn shift_up<const BY: usize>(self, a: Self::Lanes) -> Self::Lanes {
        std::array::from_fn(|lane| if lane < BY { 0. } else { a[lane - BY] })
    }
    #[inline(always)]
    fn last(self, a: Self::Lanes) -> Self::Lanes {
        [a[LANES - 1]; LANES]
    }
    #[inline(always)]
    fn order_pairs(self, a: Self::Lanes) -> Self::Lanes {
        let swapped = [a[1], a[0], a[3], a[2], a[5], a[4], a[7], a[6]];
        let (low, high) = (self.min(a, swapped), self.max(a, swapped));
        [low[0], high[1], low[2], high[3], low[4], high[5], low[6], high[7]]
    }
    #[inline(always)]
    fn select(self, mask: Self::Mask, yes: Self::Lanes, no: Self::Lanes) -> Self::Lanes {
        std::array::from_fn(|i| {
            f64::from_bits(yes[i].to_bits() & mask[i] | no[i].to_bits() & !mask[i])
        })
    }
    #[inline(always)]
    fn bits(self, mask: Self::Mask) -> u8 {
        (0..LANES).fold(0, |bits, lane| bits | mask[lane] & (1 << lane)) as u8
    }
    #[inline(always)]
    fn compress(self, mask: Self::Mask, a: Self::Lanes, out: &mut [f64; LANES]) {
        let mut kept = 0;
        for (value, chosen) in a.into_iter().zip(mask) {
            out[kept % LANES] = value;
            kept += chosen as usize & 1;
        }
    }
}
