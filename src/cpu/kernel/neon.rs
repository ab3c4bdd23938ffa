//! NEON.

use std::arch::aarch64::*;

use super::{Kernel, kernel, vector};
use crate::plan::Blocks;

vector!(float32x4_t = [f32; 4], vdupq_n_f32, vld1q_f32, vst1q_f32, |a, b, sum| vfmaq_f32(sum, a, b));
vector!(float64x2_t = [f64; 2], vdupq_n_f64, vld1q_f64, vst1q_f64, |a, b, sum| vfmaq_f64(sum, a, b));

// Of 32 registers, 24 hold sums: enough for four FMA units, at 10 loads for 24 of them.
pub(super) static NEON_F32: Kernel<f32> = kernel!(
    "neon", #[target_feature(enable = "neon")] float32x4_t, 6 x 4, Blocks { rows: 2052, depth: 512, cols: 128 }
);
pub(super) static NEON_F64: Kernel<f64> = kernel!(
    "neon", #[target_feature(enable = "neon")] float64x2_t, 6 x 4, Blocks { rows: 2052, depth: 256, cols: 128 }
);
