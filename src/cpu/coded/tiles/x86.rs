//! AVX2 and AVX-512, with VNNI and GFNI where there are any.
//!
//! Of AVX2's 16 registers, 12 hold totals, two B, one A and one the step's product.
//! AVX-512 has 32, of which 24 hold totals.

use std::arch::x86_64::*;

use super::Routine;
use super::row::routine;

macro_rules! has {
    ($($feature:tt),+) => { $(is_x86_feature_detected!($feature))&&+ };
}

macro_rules! pairs {
    (256, $name:literal, $features:literal if $supported:expr, |$sum:ident, $a:ident, $b:ident| $step:expr) => {
        routine!($name, Pairs, Avx2, $features if $supported, pin ymm_reg; [[__m256i; 2]; 6] of i32, from i32;
            start: _mm256_setzero_si256(), spread: |word| _mm256_set1_epi32(word), step: |$sum, $a, $b| $step,
            settle: |sum, excess| _mm256_sub_epi32(sum, _mm256_mullo_epi32(_mm256_srai_epi32::<16>(sum), _mm256_set1_epi32(excess))))
    };
    (512, $name:literal, $features:literal if $supported:expr, |$sum:ident, $a:ident, $b:ident| $step:expr) => {
        routine!($name, Pairs, Avx512, $features if $supported, pin zmm_reg; [[__m512i; 3]; 8] of i32, from i32;
            start: _mm512_setzero_si512(), spread: |word| _mm512_set1_epi32(word), step: |$sum, $a, $b| $step,
            settle: |sum, excess| _mm512_sub_epi32(sum, _mm512_mullo_epi32(_mm512_srai_epi32::<16>(sum), _mm512_set1_epi32(excess))))
    };
}

/// `min` and `max` give their second operand for a NaN, so zero absorbs the other infinity.
macro_rules! extreme {
    (256, $operation:ident, $register:ty, $float:ident::$zero:ident, $splat:ident, $add:ident, $pick:ident) => {
        routine!("avx2", $operation, Avx2, "avx2" if true, pin ymm_reg; [[$register; 2]; 6] of $float, from $float;
            start: $splat($float::$zero), spread: |word| $splat(word), step: |sum, a, b| $pick($add(a, b), sum))
    };
    (512, $operation:ident, $register:ty, $float:ident::$zero:ident, $splat:ident, $add:ident, $pick:ident) => {
        routine!("avx512", $operation, Avx512, "avx512f" if true, pin zmm_reg; [[$register; 3]; 8] of $float, from $float;
            start: $splat($float::$zero), spread: |word| $splat(word), step: |sum, a, b| $pick($add(a, b), sum))
    };
}

macro_rules! tables {
    (256, $operation:ident, $add:ident) => {
        routine!("avx2", $operation, Avx2, "avx2" if true, pin ymm_reg; [[__m256i; 2]; 6] of u64, from __m128i;
            start: _mm256_setzero_si256(), spread: |table| _mm256_broadcastsi128_si256(table),
            step: |sum, a, b| $add(sum, _mm256_shuffle_epi8(a, b)))
    };
    (512, $operation:ident, $add:ident) => {
        routine!("avx512", $operation, Avx512, "avx512f,avx512bw" if has!("avx512bw"), pin zmm_reg; [[__m512i; 3]; 8] of u64, from __m128i;
            start: _mm512_setzero_si512(), spread: |table| _mm512_broadcast_i32x4(table),
            step: |sum, a, b| $add(sum, _mm512_shuffle_epi8(a, b)))
    };
}

pub(super) static ROUTINES: [Routine; 20] = [
    pairs!(512, "avx512-vnni", "avx512f,avx512vnni" if has!("avx512vnni"), |sum, a, b| _mm512_dpwssd_epi32(sum, a, b)),
    pairs!(512, "avx512", "avx512f,avx512bw" if has!("avx512bw"), |sum, a, b| _mm512_add_epi32(sum, _mm512_madd_epi16(a, b))),
    pairs!(256, "avx2-vnni", "avx2,avxvnni" if has!("avxvnni"), |sum, a, b| _mm256_dpwssd_avx_epi32(sum, a, b)),
    pairs!(256, "avx2", "avx2" if true, |sum, a, b| _mm256_add_epi32(sum, _mm256_madd_epi16(a, b))),
    routine!("avx512", Words, Avx512, "avx512f" if true, pin zmm_reg; [[__m512i; 3]; 8] of i32, from i32;
        start: _mm512_setzero_si512(), spread: |word| _mm512_set1_epi32(word),
        step: |sum, a, b| _mm512_add_epi32(sum, _mm512_mullo_epi32(a, b))),
    routine!("avx2", Words, Avx2, "avx2" if true, pin ymm_reg; [[__m256i; 2]; 6] of i32, from i32;
        start: _mm256_setzero_si256(), spread: |word| _mm256_set1_epi32(word),
        step: |sum, a, b| _mm256_add_epi32(sum, _mm256_mullo_epi32(a, b))),
    extreme!(512, MinSingles, __m512, f32::INFINITY, _mm512_set1_ps, _mm512_add_ps, _mm512_min_ps),
    extreme!(512, MinDoubles, __m512d, f64::INFINITY, _mm512_set1_pd, _mm512_add_pd, _mm512_min_pd),
    extreme!(512, MaxSingles, __m512, f32::NEG_INFINITY, _mm512_set1_ps, _mm512_add_ps, _mm512_max_ps),
    extreme!(512, MaxDoubles, __m512d, f64::NEG_INFINITY, _mm512_set1_pd, _mm512_add_pd, _mm512_max_pd),
    extreme!(256, MinSingles, __m256, f32::INFINITY, _mm256_set1_ps, _mm256_add_ps, _mm256_min_ps),
    extreme!(256, MinDoubles, __m256d, f64::INFINITY, _mm256_set1_pd, _mm256_add_pd, _mm256_min_pd),
    extreme!(256, MaxSingles, __m256, f32::NEG_INFINITY, _mm256_set1_ps, _mm256_add_ps, _mm256_max_ps),
    extreme!(256, MaxDoubles, __m256d, f64::NEG_INFINITY, _mm256_set1_pd, _mm256_add_pd, _mm256_max_pd),
    tables!(512, XorTables, _mm512_xor_si512),
    tables!(512, OrTables, _mm512_or_si512),
    tables!(256, XorTables, _mm256_xor_si256),
    tables!(256, OrTables, _mm256_or_si256),
    routine!("avx512-gfni", BitMatrices, Avx512, "avx512f,avx512bw,gfni" if has!("avx512bw", "gfni"), pin zmm_reg; [[__m512i; 3]; 8] of i64, from i64;
        start: _mm512_setzero_si512(), spread: |word| _mm512_set1_epi64(word),
        step: |sum, a, b| _mm512_xor_si512(sum, _mm512_gf2p8affine_epi64_epi8::<0>(b, a))),
    routine!("avx2-gfni", BitMatrices, Avx2, "avx2,gfni" if has!("gfni"), pin ymm_reg; [[__m256i; 2]; 6] of i64, from i64;
        start: _mm256_setzero_si256(), spread: |word| _mm256_set1_epi64x(word),
        step: |sum, a, b| _mm256_xor_si256(sum, _mm256_gf2p8affine_epi64_epi8::<0>(b, a))),
];
