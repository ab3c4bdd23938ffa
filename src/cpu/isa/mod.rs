//! The instructions and tile sizes for each instruction set.

#[cfg(target_arch = "aarch64")]
mod neon;
mod portable;
#[cfg(target_arch = "x86_64")]
mod x86;

#[cfg(target_arch = "aarch64")]
use neon as native;
#[cfg(not(any(target_arch = "aarch64", target_arch = "x86_64")))]
use portable as native;
#[cfg(target_arch = "x86_64")]
use x86 as native;

use super::exact::micro_kernel::Operation;
use super::float::kernel::FloatKernel;
use crate::algebra::{Float, PerFloat};
use crate::support::Isa;

/// One instruction set's kernels for `f32` and `f64`.
#[derive(Clone, Copy)]
pub(crate) struct FloatKernels(FloatKernel<f32>, FloatKernel<f64>);

impl FloatKernels {
    pub fn new(isa: Isa) -> Self {
        let found = native::float_kernels(isa.simd()).or_else(|| portable::float_kernels(isa.simd()));
        let (single, double) = found.expect("kernels for every instruction set of this architecture");
        Self(single, double)
    }

    #[inline]
    pub fn get<T: Float>(&self) -> &FloatKernel<T> {
        T::select_by_type::<&Self>(&self.0, &self.1)
    }

    #[cfg(test)]
    pub fn portable() -> Self {
        Self::new(Isa::choose(Some(crate::Simd::Portable)).unwrap())
    }
}

impl<'a> PerFloat for &'a FloatKernels {
    type Of<T: Float> = &'a FloatKernel<T>;
}

/// Each line names an operation of the exact micro-kernels, the types of its words of A and B, and
/// the bits that may be set in words for its self-test.
macro_rules! operations {
    ($($(#[$doc:meta])* $name:ident: $a:ty, $b:ty, $test_mask:expr;)*) => {$(
        $(#[$doc])*
        pub(super) static $name: Operation<$a, $b> =
            Operation { native: &native::$name, portable: &portable::$name[0], test_mask: $test_mask };
    )*};
}

/// No float with these bits is Inf or NaN.
const FINITE: u64 = 0xbfbf_bfbf_bfbf_bfbf;
const LOW_NIBBLES: u64 = 0x0f0f_0f0f_0f0f_0f0f;

operations! {
    /// Adds the two products of signed 16-bit halves, modulo 2^32.
    PAIRS: i32, i32, u64::MAX;
    /// Adds the product, modulo 2^32.
    WORDS: u32, u32, u64::MAX;
    MIN_PLUS_F32: f32, f32, FINITE;
    MIN_PLUS_F64: f64, f64, FINITE;
    MAX_PLUS_F32: f32, f32, FINITE;
    MAX_PLUS_F64: f64, f64, FINITE;
    /// Each byte of B's word looks up one of the 16 bytes of A's, which is added by exclusive or.
    XOR_TABLES: [u64; 2], u64, LOW_NIBBLES;
    /// The same, added by inclusive or.
    OR_TABLES: [u64; 2], u64, LOW_NIBBLES;
    /// Adds the product of two 8 by 8 matrices over GF(2).
    BIT_MATRICES: u64, u64, u64::MAX;
}
