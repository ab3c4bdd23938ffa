//! AVX2 and AVX-512.

use std::arch::x86_64::*;

use super::Kernel;
use super::vector::vector;

// AVX2's masked stores are slower on AMD's cores than storing in pieces.
vector!(
    "avx2,fma", ymm_reg: __m256 = [f32; 8], _mm256_set1_ps, _mm256_fmadd_ps,
    load_first: |from, len| _mm256_maskload_ps(from, first_words(len))
);
vector!(
    "avx2,fma", ymm_reg: __m256d = [f64; 4], _mm256_set1_pd, _mm256_fmadd_pd,
    load_first: |from, len| _mm256_maskload_pd(from, first_words(2 * len))
);
vector!(
    "avx512f", zmm_reg: __m512 = [f32; 16], _mm512_set1_ps, _mm512_fmadd_ps,
    load_first: |from, len| _mm512_maskz_loadu_ps(first_bits(len) as u16, from),
    store_first: |value, to, len| _mm512_mask_storeu_ps(to, first_bits(len) as u16, value)
);
vector!(
    "avx512f", zmm_reg: __m512d = [f64; 8], _mm512_set1_pd, _mm512_fmadd_pd,
    load_first: |from, len| _mm512_maskz_loadu_pd(first_bits(len) as u8, from),
    store_first: |value, to, len| _mm512_mask_storeu_pd(to, first_bits(len) as u8, value)
);

#[inline]
#[target_feature(enable = "avx2")]
fn first_words(len: usize) -> __m256i {
    _mm256_cmpgt_epi32(_mm256_set1_epi32(len as i32), _mm256_setr_epi32(0, 1, 2, 3, 4, 5, 6, 7))
}

#[inline(always)]
fn first_bits(len: usize) -> u32 {
    (1 << len) - 1
}

// Of 16 registers, 12 hold sums: enough to hide the latency of two FMA units.
pub(super) const AVX2_F32: Kernel<f32> = Kernel::of::<__m256, 6, 2>("avx2");
pub(super) const AVX2_F64: Kernel<f64> = Kernel::of::<__m256d, 6, 2>("avx2");

// Of 32 registers, 24 hold sums. Eight rows keep the stream of B from L2 to 16 bytes a cycle.
pub(super) const AVX512_F32: Kernel<f32> = Kernel::of::<__m512, 8, 3>("avx512");
pub(super) const AVX512_F64: Kernel<f64> = Kernel::of::<__m512d, 8, 3>("avx512");
