//! Plain Rust, which the compiler vectorises as far as the target's baseline allows.

use super::Kernel;
use super::vector::Vector;
use crate::algebra::Float;

impl<T: Float, const LANES: usize> Vector for [T; LANES] {
    type Scalar = T;
    const LANES: usize = LANES;

    #[inline(never)]
    unsafe fn compiled(body: impl FnOnce()) {
        body();
    }

    #[inline(always)]
    unsafe fn splat(value: T) -> Self {
        [value; LANES]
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
pub(super) const PORTABLE_F32: Kernel<f32> = Kernel::of::<[f32; 4], 4, 2>("portable");
pub(super) const PORTABLE_F64: Kernel<f64> = Kernel::of::<[f64; 2], 4, 2>("portable");

/// Sixteen lanes, as in AVX-512, so that their edge cases are tested on any CPU.
#[cfg(test)]
pub(super) const WIDE_F32: Kernel<f32> = Kernel::of::<[f32; 16], 2, 3>("wide");
