//! NEON.

use std::arch::aarch64::*;

use super::Kernel;
use super::vector::vector;

vector!("neon", vreg: float32x4_t = [f32; 4], vdupq_n_f32, |a, b, sum| vfmaq_f32(sum, a, b));
vector!("neon", vreg: float64x2_t = [f64; 2], vdupq_n_f64, |a, b, sum| vfmaq_f64(sum, a, b));

// Of 32 registers, 24 hold sums: enough for four FMA units, at 10 loads for 24 of them.
pub(super) const NEON_F32: Kernel<f32> = Kernel::of::<float32x4_t, 6, 4>("neon");
pub(super) const NEON_F64: Kernel<f64> = Kernel::of::<float64x2_t, 6, 4>("neon");
