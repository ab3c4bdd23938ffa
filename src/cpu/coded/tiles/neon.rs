//! NEON. Of its 32 registers, 24 hold totals.

use std::arch::aarch64::*;

use super::Routine;
use super::row::routine;

/// These instructions pass over a NaN, so zero absorbs the other infinity.
macro_rules! extreme {
    ($operation:ident, $register:ty, $float:ident::$zero:ident, $splat:ident, $add:ident, $pick:ident) => {
        routine!("neon", $operation, Neon, "neon" if true, pin vreg; [[$register; 4]; 6] of $float, from $float;
            start: $splat($float::$zero), spread: |word| $splat(word), step: |sum, a, b| $pick($add(a, b), sum))
    };
}

macro_rules! tables {
    ($operation:ident, $add:ident) => {
        routine!("neon", $operation, Neon, "neon" if true, pin vreg; [[uint8x16_t; 4]; 6] of u64, from uint8x16_t;
            start: vdupq_n_u8(0), spread: |table| table, step: |sum, a, b| $add(sum, vqtbl1q_u8(a, b)))
    };
}

pub(super) static ROUTINES: [Routine; 8] = [
    routine!("neon", Pairs, Neon, "neon" if true, pin vreg; [[int32x4_t; 4]; 6] of i32, from i32;
        start: vdupq_n_s32(0), spread: |word| vreinterpretq_s16_s32(vdupq_n_s32(word)),
        step: |sum, a, b| {
            let b = vreinterpretq_s16_s32(b);
            vaddq_s32(sum, vpaddq_s32(vmull_s16(vget_low_s16(a), vget_low_s16(b)), vmull_high_s16(a, b)))
        },
        settle: |sum, excess| vmlsq_n_s32(sum, vshrq_n_s32::<16>(sum), excess)),
    routine!("neon", Words, Neon, "neon" if true, pin vreg; [[uint32x4_t; 4]; 6] of u32, from u32;
        start: vdupq_n_u32(0), spread: |word| vdupq_n_u32(word), step: |sum, a, b| vmlaq_u32(sum, a, b)),
    extreme!(MinSingles, float32x4_t, f32::INFINITY, vdupq_n_f32, vaddq_f32, vminnmq_f32),
    extreme!(MinDoubles, float64x2_t, f64::INFINITY, vdupq_n_f64, vaddq_f64, vminnmq_f64),
    extreme!(MaxSingles, float32x4_t, f32::NEG_INFINITY, vdupq_n_f32, vaddq_f32, vmaxnmq_f32),
    extreme!(MaxDoubles, float64x2_t, f64::NEG_INFINITY, vdupq_n_f64, vaddq_f64, vmaxnmq_f64),
    tables!(XorTables, veorq_u8),
    tables!(OrTables, vorrq_u8),
];
