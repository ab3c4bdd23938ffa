//! Plain Rust, which the compiler vectorises as far as the target's baseline allows.

use super::tile::Vector;
use super::{Kernel, kernel};
use crate::algebra::Float;
use crate::plan::Blocks;

impl<T: Float, const LANES: usize> Vector for [T; LANES] {
    type Scalar = T;
    const LANES: usize = LANES;

    #[inline(always)]
    unsafe fn splat(value: T) -> Self {
        [value; LANES]
    }

    #[inline(always)]
    unsafe fn load(from: *const T) -> Self {
        // SAFETY: the caller vouches for `LANES` entries.
        unsafe { from.cast::<Self>().read() }
    }

    #[inline(always)]
    unsafe fn store(self, to: *mut T) {
        // SAFETY: the caller vouches for `LANES` entries.
        unsafe { to.cast::<Self>().write(self) }
    }

    /// Not fused: without the instruction, that would be a slow library call.
    #[inline(always)]
    unsafe fn mul_add(self, factor: Self, mut addend: Self) -> Self {
        for lane in 0..LANES {
            addend[lane] = self[lane] * factor[lane] + addend[lane];
        }
        addend
    }
}

// Eight sums leave room for the unfused products in sixteen 128-bit registers.
pub(super) static PORTABLE_F32: Kernel<f32> =
    kernel!("portable", [f32; 4], 4 x 2, Blocks { rows: 2048, depth: 256, cols: 128 });
pub(super) static PORTABLE_F64: Kernel<f64> =
    kernel!("portable", [f64; 2], 4 x 2, Blocks { rows: 2048, depth: 256, cols: 64 });

/// The tile shapes of AVX-512 and NEON, so that their edge cases are tested on any CPU.
#[cfg(test)]
pub(super) mod stand_ins {
    use super::*;

    const SMALL: Blocks = Blocks { rows: 48, depth: 32, cols: 96 };
    static WIDE_F32: Kernel<f32> = kernel!("avx512 shape", [f32; 16], 8 x 3, SMALL);
    static WIDE_F64: Kernel<f64> = kernel!("avx512 shape", [f64; 8], 8 x 3, SMALL);
    static NARROW_F32: Kernel<f32> = kernel!("neon shape", [f32; 4], 6 x 4, SMALL);

    pub static ALL: [&(dyn std::any::Any + Sync); 3] = [&WIDE_F32, &WIDE_F64, &NARROW_F32];
}
