//! AVX2 and AVX-512.

use std::arch::x86_64::*;

use super::{Kernel, kernel, vector};
use crate::plan::Blocks;

vector!(__m256 = [f32; 8], _mm256_set1_ps, _mm256_loadu_ps, _mm256_storeu_ps, _mm256_fmadd_ps);
vector!(__m256d = [f64; 4], _mm256_set1_pd, _mm256_loadu_pd, _mm256_storeu_pd, _mm256_fmadd_pd);
vector!(__m512 = [f32; 16], _mm512_set1_ps, _mm512_loadu_ps, _mm512_storeu_ps, _mm512_fmadd_ps);
vector!(__m512d = [f64; 8], _mm512_set1_pd, _mm512_loadu_pd, _mm512_storeu_pd, _mm512_fmadd_pd);

// Of 16 registers, 12 hold sums: enough to hide the latency of two FMA units.
// A block of B takes 256 KiB, half the smallest L2 cache in common use.
pub(super) static AVX2_F32: Kernel<f32> = kernel!(
    "avx2", #[target_feature(enable = "avx2,fma")] __m256, 6 x 2, Blocks { rows: 2052, depth: 512, cols: 128 }
);
pub(super) static AVX2_F64: Kernel<f64> = kernel!(
    "avx2", #[target_feature(enable = "avx2,fma")] __m256d, 6 x 2, Blocks { rows: 2052, depth: 256, cols: 128 }
);

// Of 32 registers, 24 hold sums. Eight rows keep the stream of B from L2 to 16 bytes a cycle.
pub(super) static AVX512_F32: Kernel<f32> = kernel!(
    "avx512", #[target_feature(enable = "avx512f")] __m512, 8 x 3, Blocks { rows: 2048, depth: 512, cols: 192 }
);
pub(super) static AVX512_F64: Kernel<f64> = kernel!(
    "avx512", #[target_feature(enable = "avx512f")] __m512d, 8 x 3, Blocks { rows: 2048, depth: 256, cols: 192 }
);
