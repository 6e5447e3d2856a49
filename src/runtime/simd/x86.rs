//! AVX2 and AVX-512. `pulp`'s tokens prove that the processor has them, so no call is unsafe.

use std::arch::x86_64::{__m256d, __m512d, _CMP_LE_OQ, _CMP_LT_OQ};

use pulp::bytemuck::cast;
use pulp::x86::{V3, V4};

use super::{INDEX_BASE, Isa, LANES, LOOKUP};

macro_rules! whole {
    ($($name:ident -> $output:ident = $intrinsic:ident $(::<$predicate:ident>)?;)*) => {$(
        #[inline(always)]
        fn $name(self, a: __m512d, b: __m512d) -> Self::$output {
            self.avx512f.$intrinsic$(::<$predicate>)?(a, b)
        }
    )*};
}

impl Isa for V4 {
    type Lanes = __m512d;
    type Mask = u8;

    whole! {
        add -> Lanes = _mm512_add_pd;
        sub -> Lanes = _mm512_sub_pd;
        mul -> Lanes = _mm512_mul_pd;
        div -> Lanes = _mm512_div_pd;
        min -> Lanes = _mm512_min_pd;
        max -> Lanes = _mm512_max_pd;
        lt -> Mask = _mm512_cmp_pd_mask::<_CMP_LT_OQ>;
        le -> Mask = _mm512_cmp_pd_mask::<_CMP_LE_OQ>;
    }

    #[inline(always)]
    fn pack(self, values: [f64; LANES]) -> __m512d {
        cast(values)
    }
    #[inline(always)]
    fn unpack(self, a: __m512d) -> [f64; LANES] {
        cast(a)
    }
    #[inline(always)]
    fn shift_to_exponent(self, a: __m512d) -> __m512d {
        cast(self.avx512f._mm512_slli_epi64::<52>(cast(a)))
    }
    #[inline(always)]
    fn shift_up<const BY: usize>(self, a: __m512d) -> __m512d {
        let from = [0i64, 1, 2, 3, 4, 5, 6, 7].map(|lane| lane - BY as i64);
        self.avx512f._mm512_maskz_permutexvar_pd(0xff << BY, cast(from), a)
    }
    #[inline(always)]
    fn last(self, a: __m512d) -> __m512d {
        self.avx512f._mm512_permutexvar_pd(cast([7i64; LANES]), a)
    }
    /// A binary search in every lane at once.
    #[inline(always)]
    fn ranks(self, table: &[f64; LOOKUP], limits: __m512d) -> __m512d {
        let upper_half = self.lt(self.splat(table[7]).1, limits);
        let mut probe =
            self.select(upper_half, self.splat(INDEX_BASE + 11.).1, self.splat(INDEX_BASE + 3.).1);
        for (up, down) in [(2i64, -2i64), (1, -1), (1, 0)] {
            let below = self.lt(self.look_up(table, probe), limits);
            // The places lie in the low bits, and integers add sooner than doubles.
            let moves =
                self.avx512f._mm512_mask_blend_epi64(below, cast([down; LANES]), cast([up; LANES]));
            probe = cast(self.avx512f._mm512_add_epi64(cast(probe), moves));
        }
        probe
    }
    #[inline(always)]
    fn look_up(self, table: &[f64; LOOKUP], indices: __m512d) -> __m512d {
        let [low, high]: [__m512d; 2] = cast(*table);
        self.avx512f._mm512_permutex2var_pd(low, cast(indices), high)
    }
    #[inline(always)]
    fn order_pairs(self, a: __m512d) -> __m512d {
        let swapped = self.avx512f._mm512_permute_pd::<0b0101_0101>(a);
        self.select(0b1010_1010, self.max(a, swapped), self.min(a, swapped))
    }
    #[inline(always)]
    fn and(self, a: u8, b: u8) -> u8 {
        a & b
    }
    #[inline(always)]
    fn select(self, mask: u8, yes: __m512d, no: __m512d) -> __m512d {
        self.avx512f._mm512_mask_blend_pd(mask, no, yes)
    }
    #[inline(always)]
    fn bits(self, mask: u8) -> u8 {
        mask
    }
    #[inline(always)]
    fn compress(self, mask: u8, a: __m512d, out: &mut [f64; LANES]) {
        *out = cast(self.avx512f._mm512_mask_compress_pd(a, mask, a));
    }
}

type Halves = [__m256d; 2];

macro_rules! halves {
    ($($name:ident = $intrinsic:ident $(::<$predicate:ident>)?;)*) => {$(
        #[inline(always)]
        fn $name(self, a: Halves, b: Halves) -> Halves {
            [
                self.avx.$intrinsic$(::<$predicate>)?(a[0], b[0]),
                self.avx.$intrinsic$(::<$predicate>)?(a[1], b[1]),
            ]
        }
    )*};
}

/// For each four-lane mask, the 32-bit shuffle that moves the chosen lanes to the front.
static COMPRESSIONS: [[u32; 8]; 16] = {
    let (mut table, mut mask) = ([[0; 8]; 16], 0);
    while mask < 16 {
        let (mut lane, mut kept) = (0, 0);
        while lane < 4 {
            table[mask][2 * kept] = 2 * lane;
            table[mask][2 * kept + 1] = 2 * lane + 1;
            kept += mask >> lane & 1;
            lane += 1;
        }
        mask += 1;
    }
    table
};

impl Isa for V3 {
    type Lanes = Halves;
    type Mask = Halves;

    halves! {
        add = _mm256_add_pd;
        sub = _mm256_sub_pd;
        mul = _mm256_mul_pd;
        div = _mm256_div_pd;
        min = _mm256_min_pd;
        max = _mm256_max_pd;
        lt = _mm256_cmp_pd::<_CMP_LT_OQ>;
        le = _mm256_cmp_pd::<_CMP_LE_OQ>;
        and = _mm256_and_pd;
    }

    #[inline(always)]
    fn pack(self, values: [f64; LANES]) -> Halves {
        cast(values)
    }
    #[inline(always)]
    fn unpack(self, a: Halves) -> [f64; LANES] {
        cast(a)
    }
    #[inline(always)]
    fn shift_to_exponent(self, mut a: Halves) -> Halves {
        for half in &mut a {
            *half = cast(self.avx2._mm256_slli_epi64::<52>(cast(*half)));
        }
        a
    }
    #[inline(always)]
    fn shift_up<const BY: usize>(self, [low, high]: Halves) -> Halves {
        let by_two = [
            self.avx._mm256_permute2f128_pd::<0x08>(low, low),
            self.avx._mm256_permute2f128_pd::<0x21>(low, high),
        ];
        match BY {
            1 => [
                self.avx._mm256_shuffle_pd::<0b0101>(by_two[0], low),
                self.avx._mm256_shuffle_pd::<0b0101>(by_two[1], high),
            ],
            2 => by_two,
            _ => [self.avx._mm256_setzero_pd(), low],
        }
    }
    #[inline(always)]
    fn last(self, a: Halves) -> Halves {
        [self.avx2._mm256_permute4x64_pd::<0xff>(a[1]); 2]
    }
    /// A true comparison is the integer −1, so subtracting it counts.
    #[inline(always)]
    fn ranks(self, table: &[f64; LOOKUP], limits: Halves) -> Halves {
        let mut ranks = self.splat(INDEX_BASE).1;
        for &entry in &table[..LOOKUP - 1] {
            for (half, below) in ranks.iter_mut().zip(self.lt(self.splat(entry).1, limits)) {
                *half = cast(self.avx2._mm256_sub_epi64(cast(*half), cast(below)));
            }
        }
        ranks
    }
    #[inline(always)]
    fn order_pairs(self, mut a: Halves) -> Halves {
        for half in &mut a {
            let swapped = self.avx._mm256_permute_pd::<0b0101>(*half);
            let low = self.avx._mm256_min_pd(*half, swapped);
            *half = self.avx._mm256_blend_pd::<0b1010>(low, self.avx._mm256_max_pd(*half, swapped));
        }
        a
    }
    #[inline(always)]
    fn select(self, mask: Halves, yes: Halves, no: Halves) -> Halves {
        [
            self.avx._mm256_blendv_pd(no[0], yes[0], mask[0]),
            self.avx._mm256_blendv_pd(no[1], yes[1], mask[1]),
        ]
    }
    #[inline(always)]
    fn bits(self, mask: Halves) -> u8 {
        (self.avx._mm256_movemask_pd(mask[0]) | self.avx._mm256_movemask_pd(mask[1]) << 4) as u8
    }
    #[inline(always)]
    fn compress(self, mask: Halves, a: Halves, out: &mut [f64; LANES]) {
        let mut kept = 0;
        for (half, chosen) in a.into_iter().zip(mask) {
            let bits = self.avx._mm256_movemask_pd(chosen) as usize & 15;
            let packed =
                self.avx2._mm256_permutevar8x32_epi32(cast(half), cast(COMPRESSIONS[bits]));
            out[kept..kept + 4].copy_from_slice(&cast::<_, [f64; 4]>(packed));
            kept += bits.count_ones() as usize;
        }
    }
}
