//! AVX2 and AVX-512, with VNNI and GFNI where the CPU has them.
//!
//! AVX2 has 16 registers. A tile of 6 by 2 takes 12, enough to hide the latency of two FMA units,
//! and leaves two for B, one for A and one for a product. AVX-512 has 32. Its tile is 8 by 3,
//! because eight rows keep the stream of B from L2 down to 16 bytes a cycle.

use std::arch::is_x86_feature_detected as is_detected;
use std::arch::x86_64::*;

use super::ternary::ternary_table;
use crate::cpu::exact::micro_kernel::MicroKernel;
use crate::cpu::float::kernel::FloatKernel;
use crate::cpu::float::vector::FloatVector;
use crate::cpu::vector::{Vector, vector};
use crate::support::Simd;

pub(super) fn float_kernels(simd: Simd) -> Option<(FloatKernel<f32>, FloatKernel<f64>)> {
    Some(match simd {
        Simd::Avx512 => {
            (FloatKernel::new::<F32x16, 8, 3>("avx512"), FloatKernel::new::<F64x8, 8, 3>("avx512"))
        }
        Simd::Avx2 => (FloatKernel::new::<F32x8, 6, 2>("avx2"), FloatKernel::new::<F64x4, 6, 2>("avx2")),
        _ => return None,
    })
}

// Each list is in order of preference.
pub(super) static PAIRS: [MicroKernel<i32, i32>; 4] = [
    avx512::<VnniPairs512>("avx512-vnni"),
    avx512::<Pairs512>("avx512"),
    avx2::<VnniPairs256>("avx2-vnni"),
    avx2::<Pairs256>("avx2"),
];
pub(super) static MIXED_QUADS: [MicroKernel<i32, i32>; 2] =
    [avx512::<VnniQuads512>("avx512-vnni"), avx2::<VnniQuads256>("avx2-vnni")];
pub(super) static SIGNED_QUADS: [MicroKernel<i32, i32>; 0] = [];
pub(super) static BYTE_PAIRS: [MicroKernel<i32, i16>; 2] = both::<BytePairs512, BytePairs256>();
pub(super) static TERNARY_PAIRS: [MicroKernel<u32, u8>; 2] = both::<TernaryPairs512, TernaryPairs256>();
pub(super) static WHOLE_FLOATS: [MicroKernel<f64, f64>; 2] = both::<WholeF64x8, WholeF64x4>();
pub(super) static WORDS: [MicroKernel<u32, u32>; 2] = both::<Words512, Words256>();
pub(super) static MIN_PLUS_F32: [MicroKernel<f32, f32>; 2] = both::<MinF32x16, MinF32x8>();
pub(super) static MIN_PLUS_F64: [MicroKernel<f64, f64>; 2] = both::<MinF64x8, MinF64x4>();
pub(super) static MAX_PLUS_F32: [MicroKernel<f32, f32>; 2] = both::<MaxF32x16, MaxF32x8>();
pub(super) static MAX_PLUS_F64: [MicroKernel<f64, f64>; 2] = both::<MaxF64x8, MaxF64x4>();
pub(super) static XOR_TABLES: [MicroKernel<[u64; 2], u64>; 2] = both::<XorTables512, XorTables256>();
pub(super) static OR_TABLES: [MicroKernel<[u64; 2], u64>; 2] = both::<OrTables512, OrTables256>();
pub(super) static BIT_MATRICES: [MicroKernel<u64, u64>; 2] =
    [avx512::<Gfni512>("avx512-gfni"), avx2::<Gfni256>("avx2-gfni")];

const fn avx512<V: Vector>(name: &'static str) -> MicroKernel<V::A, V::Lane> {
    MicroKernel::new::<V, 8, 3>(name, Simd::Avx512)
}

const fn avx2<V: Vector>(name: &'static str) -> MicroKernel<V::A, V::Lane> {
    MicroKernel::new::<V, 6, 2>(name, Simd::Avx2)
}

const fn both<Zmm: Vector, Ymm: Vector<A = Zmm::A, Lane = Zmm::Lane>>() -> [MicroKernel<Zmm::A, Zmm::Lane>; 2]
{
    [avx512::<Zmm>("avx512"), avx2::<Ymm>("avx2")]
}

/// A register of floats, with the instructions that load and store its first `len` lanes.
macro_rules! floats {
    (
        $name:ident($register:ty) of $float:ty, using $class:ident and $($feature:tt),+; $splat:ident, $fma:ident;
        load_first($from:ident, $len:ident) = $load:expr;
        $(store_first($to:ident, $store_len:ident, $value:ident) = $store:expr;)?
    ) => {
        vector! {
            $name($register) of $float, using $class and $($feature),+;
            zero = $splat(0.0);
            broadcast(a: $float) = $splat(a);
            multiply_add(a, b, sum) = $fma(a, b, sum);
        }

        impl FloatVector for $name {
            #[inline(always)]
            unsafe fn load_first($from: *const $float, $len: usize) -> Self {
                // SAFETY: the CPU has the instruction, and it reads no lane outside the mask.
                Self(unsafe { $load })
            }

            $(#[inline(always)]
            unsafe fn store_first(self, $to: *mut $float, $store_len: usize) {
                let $value = self.0;
                // SAFETY: the CPU has the instruction, and it writes no lane outside the mask.
                unsafe { $store }
            })?
        }
    };
}

// AVX2 has masked stores too, but on AMD's cores they are slower than storing in pieces.
floats! {
    F32x8(__m256) of f32, using ymm_reg and "avx2", "fma"; _mm256_set1_ps, _mm256_fmadd_ps;
    load_first(from, len) = _mm256_maskload_ps(from, lane_mask(len));
}
floats! {
    F64x4(__m256d) of f64, using ymm_reg and "avx2", "fma"; _mm256_set1_pd, _mm256_fmadd_pd;
    load_first(from, len) = _mm256_maskload_pd(from, lane_mask(2 * len));
}
floats! {
    F32x16(__m512) of f32, using zmm_reg and "avx512f"; _mm512_set1_ps, _mm512_fmadd_ps;
    load_first(from, len) = _mm512_maskz_loadu_ps(((1u32 << len) - 1) as u16, from);
    store_first(to, len, value) = _mm512_mask_storeu_ps(to, ((1u32 << len) - 1) as u16, value);
}
floats! {
    F64x8(__m512d) of f64, using zmm_reg and "avx512f"; _mm512_set1_pd, _mm512_fmadd_pd;
    load_first(from, len) = _mm512_maskz_loadu_pd(((1u32 << len) - 1) as u8, from);
    store_first(to, len, value) = _mm512_mask_storeu_pd(to, ((1u32 << len) - 1) as u8, value);
}

/// All ones in the first `len` 32-bit lanes.
#[inline]
#[target_feature(enable = "avx2")]
fn lane_mask(len: usize) -> __m256i {
    _mm256_cmpgt_epi32(_mm256_set1_epi32(len as i32), _mm256_setr_epi32(0, 1, 2, 3, 4, 5, 6, 7))
}

vector! {
    Pairs256(__m256i) of i32, using ymm_reg and "avx2";
    zero = _mm256_setzero_si256();
    broadcast(a: i32) = _mm256_set1_epi32(a);
    multiply = _mm256_madd_epi16;
    add = _mm256_add_epi32;
    reduce(sum, weight) = {
        let lower = _mm256_and_si256(sum, _mm256_set1_epi32(0xffff));
        _mm256_add_epi32(lower, _mm256_madd_epi16(sum, _mm256_set1_epi32(weight << 16)))
    };
}
vector! {
    VnniPairs256(__m256i) of i32, using ymm_reg and "avx2", "avxvnni";
    zero = _mm256_setzero_si256();
    broadcast(a: i32) = _mm256_set1_epi32(a);
    multiply_add(a, b, sum) = _mm256_dpwssd_avx_epi32(sum, a, b);
    reduce(sum, weight) = Pairs256(sum).reduce(weight).0;
}
vector! {
    Pairs512(__m512i) of i32, using zmm_reg and "avx512f", "avx512bw";
    zero = _mm512_setzero_si512();
    broadcast(a: i32) = _mm512_set1_epi32(a);
    multiply_add(a, b, sum) = _mm512_add_epi32(sum, _mm512_madd_epi16(a, b));
    reduce(sum, weight) = {
        let lower = _mm512_and_si512(sum, _mm512_set1_epi32(0xffff));
        _mm512_add_epi32(lower, _mm512_madd_epi16(sum, _mm512_set1_epi32(weight << 16)))
    };
}
vector! {
    VnniPairs512(__m512i) of i32, using zmm_reg and "avx512f", "avx512bw", "avx512vnni";
    zero = _mm512_setzero_si512();
    broadcast(a: i32) = _mm512_set1_epi32(a);
    multiply_add(a, b, sum) = _mm512_dpwssd_epi32(sum, a, b);
    reduce(sum, weight) = Pairs512(sum).reduce(weight).0;
}

vector! {
    VnniQuads256(__m256i) of i32, using ymm_reg and "avx2", "avxvnni";
    zero = _mm256_setzero_si256();
    broadcast(a: i32) = _mm256_set1_epi32(a);
    multiply_add(a, b, sum) = _mm256_dpbusd_avx_epi32(sum, b, a);
    reduce(sum, weight) = Pairs256(sum).reduce(weight).0;
}
vector! {
    VnniQuads512(__m512i) of i32, using zmm_reg and "avx512f", "avx512bw", "avx512vnni";
    zero = _mm512_setzero_si512();
    broadcast(a: i32) = _mm512_set1_epi32(a);
    multiply_add(a, b, sum) = _mm512_dpbusd_epi32(sum, b, a);
    reduce(sum, weight) = Pairs512(sum).reduce(weight).0;
}

vector! {
    BytePairs256(__m256i) of i16, using ymm_reg and "avx2";
    zero = _mm256_setzero_si256();
    broadcast(a: i32) = _mm256_set1_epi32(a);
    multiply_add(a, b, sum) = _mm256_add_epi16(sum, _mm256_maddubs_epi16(b, a));
    reduce(sum, weight) = {
        let excess = _mm256_set1_epi16((256 - weight) as i16);
        _mm256_sub_epi16(sum, _mm256_mullo_epi16(_mm256_srai_epi16::<8>(sum), excess))
    };
}
vector! {
    BytePairs512(__m512i) of i16, using zmm_reg and "avx512f", "avx512bw";
    zero = _mm512_setzero_si512();
    broadcast(a: i32) = _mm512_set1_epi32(a);
    multiply_add(a, b, sum) = _mm512_add_epi16(sum, _mm512_maddubs_epi16(b, a));
    reduce(sum, weight) = {
        let excess = _mm512_set1_epi16((256 - weight) as i16);
        _mm512_sub_epi16(sum, _mm512_mullo_epi16(_mm512_srai_epi16::<8>(sum), excess))
    };
}

vector! {
    TernaryPairs256(__m256i) of u8, using ymm_reg and "avx2";
    zero = _mm256_setzero_si256();
    broadcast(a: u32) = _mm256_broadcastsi128_si256(_mm_loadu_si128(ternary_table(a).as_ptr().cast()));
    multiply = _mm256_shuffle_epi8;
    add = _mm256_add_epi8;
    reduce(sum, multiple) = _mm256_min_epu8(sum, _mm256_sub_epi8(sum, _mm256_set1_epi8(multiple as i8)));
}
vector! {
    TernaryPairs512(__m512i) of u8, using zmm_reg and "avx512f", "avx512bw";
    zero = _mm512_setzero_si512();
    broadcast(a: u32) = _mm512_broadcast_i32x4(_mm_loadu_si128(ternary_table(a).as_ptr().cast()));
    multiply_add(table, indices, sum) = _mm512_add_epi8(sum, _mm512_shuffle_epi8(table, indices));
    reduce(sum, multiple) = _mm512_min_epu8(sum, _mm512_sub_epi8(sum, _mm512_set1_epi8(multiple as i8)));
}

const TO_NEAREST: i32 = _MM_FROUND_TO_NEAREST_INT | _MM_FROUND_NO_EXC;

vector! {
    WholeF64x4(__m256d) of f64, using ymm_reg and "avx2", "fma";
    zero = _mm256_setzero_pd();
    broadcast(a: f64) = _mm256_set1_pd(a);
    multiply_add(a, b, sum) = _mm256_fmadd_pd(a, b, sum);
    reduce(sum, modulus) = {
        let quotient = _mm256_mul_pd(sum, _mm256_set1_pd(f64::from(modulus).recip()));
        _mm256_fnmadd_pd(_mm256_round_pd::<TO_NEAREST>(quotient), _mm256_set1_pd(modulus.into()), sum)
    };
}
vector! {
    WholeF64x8(__m512d) of f64, using zmm_reg and "avx512f";
    zero = _mm512_setzero_pd();
    broadcast(a: f64) = _mm512_set1_pd(a);
    multiply_add(a, b, sum) = _mm512_fmadd_pd(a, b, sum);
    reduce(sum, modulus) = {
        let quotient = _mm512_mul_pd(sum, _mm512_set1_pd(f64::from(modulus).recip()));
        _mm512_fnmadd_pd(_mm512_roundscale_pd::<TO_NEAREST>(quotient), _mm512_set1_pd(modulus.into()), sum)
    };
}

vector! {
    Words256(__m256i) of u32, using ymm_reg and "avx2";
    zero = _mm256_setzero_si256();
    broadcast(a: u32) = _mm256_set1_epi32(a as i32);
    multiply_add(a, b, sum) = _mm256_add_epi32(sum, _mm256_mullo_epi32(a, b));
}
vector! {
    Words512(__m512i) of u32, using zmm_reg and "avx512f";
    zero = _mm512_setzero_si512();
    broadcast(a: u32) = _mm512_set1_epi32(a as i32);
    multiply_add(a, b, sum) = _mm512_add_epi32(sum, _mm512_mullo_epi32(a, b));
}

/// Min-plus and max-plus in one register type. Opposite infinities add up to NaN, for which `min`
/// and `max` return their second operand. So the semiring's zero absorbs the other infinity.
macro_rules! tropical {
    ($min_name:ident, $max_name:ident($register:ty) of $float:ident, using $class:ident and $feature:tt; $splat:ident, $add:ident, $min:ident, $max:ident) => {
        tropical!($min_name($register) of $float, using $class and $feature; $splat, $add, $min, $float::INFINITY);
        tropical!($max_name($register) of $float, using $class and $feature; $splat, $add, $max, $float::NEG_INFINITY);
    };
    ($name:ident($register:ty) of $float:ident, using $class:ident and $feature:tt; $splat:ident, $add:ident, $pick:ident, $zero:expr) => {
        vector! {
            $name($register) of $float, using $class and $feature;
            zero = $splat($zero);
            broadcast(a: $float) = $splat(a);
            multiply_add(a, b, sum) = $pick($add(a, b), sum);
        }
    };
}

tropical!(MinF32x8, MaxF32x8(__m256) of f32, using ymm_reg and "avx2"; _mm256_set1_ps, _mm256_add_ps, _mm256_min_ps, _mm256_max_ps);
tropical!(MinF64x4, MaxF64x4(__m256d) of f64, using ymm_reg and "avx2"; _mm256_set1_pd, _mm256_add_pd, _mm256_min_pd, _mm256_max_pd);
tropical!(MinF32x16, MaxF32x16(__m512) of f32, using zmm_reg and "avx512f"; _mm512_set1_ps, _mm512_add_ps, _mm512_min_ps, _mm512_max_ps);
tropical!(MinF64x8, MaxF64x8(__m512d) of f64, using zmm_reg and "avx512f"; _mm512_set1_pd, _mm512_add_pd, _mm512_min_pd, _mm512_max_pd);

/// Table look-ups by byte shuffles, in both widths.
macro_rules! tables {
    ($narrow:ident, $wide:ident, $narrow_add:ident, $wide_add:ident) => {
        vector! {
            $narrow(__m256i) of u64, using ymm_reg and "avx2";
            zero = _mm256_setzero_si256();
            broadcast(table: [u64; 2]) = _mm256_broadcastsi128_si256(_mm_loadu_si128(table.as_ptr().cast()));
            multiply = _mm256_shuffle_epi8;
            add = $narrow_add;
        }
        vector! {
            $wide(__m512i) of u64, using zmm_reg and "avx512f", "avx512bw";
            zero = _mm512_setzero_si512();
            broadcast(table: [u64; 2]) = _mm512_broadcast_i32x4(_mm_loadu_si128(table.as_ptr().cast()));
            multiply_add(table, indices, sum) = $wide_add(sum, _mm512_shuffle_epi8(table, indices));
        }
    };
}

tables!(XorTables256, XorTables512, _mm256_xor_si256, _mm512_xor_si512);
tables!(OrTables256, OrTables512, _mm256_or_si256, _mm512_or_si512);

vector! {
    Gfni256(__m256i) of u64, using ymm_reg and "avx2", "gfni";
    zero = _mm256_setzero_si256();
    broadcast(a: u64) = _mm256_set1_epi64x(a as i64);
    multiply_add(a, b, sum) = _mm256_xor_si256(sum, _mm256_gf2p8affine_epi64_epi8::<0>(b, a));
}
vector! {
    Gfni512(__m512i) of u64, using zmm_reg and "avx512f", "avx512bw", "gfni";
    zero = _mm512_setzero_si512();
    broadcast(a: u64) = _mm512_set1_epi64(a as i64);
    multiply_add(a, b, sum) = _mm512_xor_si512(sum, _mm512_gf2p8affine_epi64_epi8::<0>(b, a));
}
