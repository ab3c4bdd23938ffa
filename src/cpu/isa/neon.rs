//! NEON. A tile of 6 by 4 takes 24 of its 32 registers, which is enough for four FMA units and
//! needs 10 loads for 24 multiply-adds.

use std::arch::aarch64::*;
use std::arch::is_aarch64_feature_detected as is_detected;

use super::ternary::ternary_table;
use crate::cpu::exact::micro_kernel::MicroKernel;
use crate::cpu::float::kernel::FloatKernel;
use crate::cpu::float::vector::FloatVector;
use crate::cpu::vector::{Vector, vector};
use crate::support::Simd;

pub(super) fn float_kernels(simd: Simd) -> Option<(FloatKernel<f32>, FloatKernel<f64>)> {
    (simd == Simd::Neon)
        .then(|| (FloatKernel::new::<F32x4, 6, 4>("neon"), FloatKernel::new::<F64x2, 6, 4>("neon")))
}

pub(super) static PAIRS: [MicroKernel<i32, i32>; 1] = neon::<Pairs>();
pub(super) static MIXED_QUADS: [MicroKernel<i32, i32>; 0] = [];
pub(super) static SIGNED_QUADS: [MicroKernel<i32, i32>; 1] =
    [MicroKernel::new::<Quads, 6, 4>("neon-dotprod", Simd::Neon)];
pub(super) static BYTE_PAIRS: [MicroKernel<i32, i16>; 0] = [];
pub(super) static TERNARY_PAIRS: [MicroKernel<u32, u8>; 1] = neon::<TernaryPairs>();
pub(super) static WHOLE_FLOATS: [MicroKernel<f64, f64>; 1] = neon::<WholeFloats>();
pub(super) static WORDS: [MicroKernel<u32, u32>; 1] = neon::<Words>();
pub(super) static MIN_PLUS_F32: [MicroKernel<f32, f32>; 1] = neon::<MinF32>();
pub(super) static MIN_PLUS_F64: [MicroKernel<f64, f64>; 1] = neon::<MinF64>();
pub(super) static MAX_PLUS_F32: [MicroKernel<f32, f32>; 1] = neon::<MaxF32>();
pub(super) static MAX_PLUS_F64: [MicroKernel<f64, f64>; 1] = neon::<MaxF64>();
pub(super) static XOR_TABLES: [MicroKernel<[u64; 2], u64>; 1] = neon::<XorTables>();
pub(super) static OR_TABLES: [MicroKernel<[u64; 2], u64>; 1] = neon::<OrTables>();
pub(super) static BIT_MATRICES: [MicroKernel<u64, u64>; 0] = [];

const fn neon<V: Vector>() -> [MicroKernel<V::A, V::Lane>; 1] {
    [MicroKernel::new::<V, 6, 4>("neon", Simd::Neon)]
}

/// A register whose words of A are like its lanes.
macro_rules! lanes {
    ($name:ident($register:ty) of $lane:ty, $splat:ident($zero:expr), |$a:ident, $b:ident, $sum:ident| $step:expr) => {
        vector! {
            $name($register) of $lane, using vreg and "neon";
            zero = $splat($zero);
            broadcast(a: $lane) = $splat(a);
            multiply_add($a, $b, $sum) = $step;
        }
    };
}

lanes!(F32x4(float32x4_t) of f32, vdupq_n_f32(0.0), |a, b, sum| vfmaq_f32(sum, a, b));
lanes!(F64x2(float64x2_t) of f64, vdupq_n_f64(0.0), |a, b, sum| vfmaq_f64(sum, a, b));
lanes!(Words(uint32x4_t) of u32, vdupq_n_u32(0), |a, b, sum| vmlaq_u32(sum, a, b));
// Opposite infinities add up to NaN, which these instructions ignore. So zero absorbs the other infinity.
lanes!(MinF32(float32x4_t) of f32, vdupq_n_f32(f32::INFINITY), |a, b, sum| vminnmq_f32(vaddq_f32(a, b), sum));
lanes!(MinF64(float64x2_t) of f64, vdupq_n_f64(f64::INFINITY), |a, b, sum| vminnmq_f64(vaddq_f64(a, b), sum));
lanes!(MaxF32(float32x4_t) of f32, vdupq_n_f32(f32::NEG_INFINITY), |a, b, sum| vmaxnmq_f32(vaddq_f32(a, b), sum));
lanes!(MaxF64(float64x2_t) of f64, vdupq_n_f64(f64::NEG_INFINITY), |a, b, sum| vmaxnmq_f64(vaddq_f64(a, b), sum));

impl FloatVector for F32x4 {}
impl FloatVector for F64x2 {}

vector! {
    Pairs(int32x4_t) of i32, using vreg and "neon";
    zero = vdupq_n_s32(0);
    broadcast(a: i32) = vdupq_n_s32(a);
    multiply_add(a, b, sum) = {
        let a = vreinterpretq_s16_s32(a);
        let b = vreinterpretq_s16_s32(b);
        vaddq_s32(sum, vpaddq_s32(vmull_s16(vget_low_s16(a), vget_low_s16(b)), vmull_high_s16(a, b)))
    };
    reduce(sum, weight) = vmlsq_n_s32(sum, vshrq_n_s32::<16>(sum), (1 << 16) - weight);
}
vector! {
    Quads(int32x4_t) of i32, using vreg and "neon", "dotprod";
    zero = vdupq_n_s32(0);
    broadcast(a: i32) = vdupq_n_s32(a);
    multiply_add(a, b, sum) = sdot(sum, a, b);
    reduce(sum, weight) = Pairs(sum).reduce(weight).0;
}

/// Stable Rust has no intrinsic for this instruction.
#[inline]
#[target_feature(enable = "neon,dotprod")]
fn sdot(mut sum: int32x4_t, a: int32x4_t, b: int32x4_t) -> int32x4_t {
    // SAFETY: the function's features include the instruction, which touches only these registers.
    unsafe {
        std::arch::asm!(
            "sdot {0:v}.4s, {1:v}.16b, {2:v}.16b",
            inout(vreg) sum, in(vreg) a, in(vreg) b,
            options(pure, nomem, nostack, preserves_flags),
        );
    }
    sum
}

vector! {
    TernaryPairs(uint8x16_t) of u8, using vreg and "neon";
    zero = vdupq_n_u8(0);
    broadcast(a: u32) = vld1q_u8(ternary_table(a).as_ptr());
    multiply_add(table, indices, sum) = vaddq_u8(sum, vqtbl1q_u8(table, indices));
    reduce(sum, multiple) = vminq_u8(sum, vsubq_u8(sum, vdupq_n_u8(multiple as u8)));
}
vector! {
    WholeFloats(float64x2_t) of f64, using vreg and "neon";
    zero = vdupq_n_f64(0.0);
    broadcast(a: f64) = vdupq_n_f64(a);
    multiply_add(a, b, sum) = vfmaq_f64(sum, a, b);
    reduce(sum, modulus) = {
        let quotient = vrndnq_f64(vmulq_n_f64(sum, f64::from(modulus).recip()));
        vfmsq_f64(sum, quotient, vdupq_n_f64(modulus.into()))
    };
}

macro_rules! tables {
    ($name:ident, $add:ident) => {
        vector! {
            $name(uint8x16_t) of u64, using vreg and "neon";
            zero = vdupq_n_u8(0);
            broadcast(table: [u64; 2]) = vld1q_u8(table.as_ptr().cast());
            multiply_add(table, indices, sum) = $add(sum, vqtbl1q_u8(table, indices));
        }
    };
}

tables!(XorTables, veorq_u8);
tables!(OrTables, vorrq_u8);
