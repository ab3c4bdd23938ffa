//! The instructions and tile sizes for each instruction set.

#[cfg(target_arch = "aarch64")]
mod neon;
mod portable;
mod ternary;
#[cfg(target_arch = "x86_64")]
mod x86;

#[cfg(target_arch = "aarch64")]
use neon as native;
#[cfg(not(any(target_arch = "aarch64", target_arch = "x86_64")))]
use portable as native;
#[cfg(target_arch = "x86_64")]
use x86 as native;

use std::convert::identity;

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
/// how random bits become words for its self-test.
macro_rules! operations {
    ($($(#[$doc:meta])* $name:ident: $a:ty, $b:ty, $test_words:expr;)*) => {$(
        $(#[$doc])*
        pub(super) static $name: Operation<$a, $b> =
            Operation { native: &native::$name, portable: &portable::$name[0], test_words: $test_words };
    )*};
}

fn finite(bits: u64) -> u64 {
    bits & 0xbfbf_bfbf_bfbf_bfbf
}

fn low_nibbles(bits: u64) -> u64 {
    bits & 0x0f0f_0f0f_0f0f_0f0f
}

/// An `f64` that holds an integer of 24 bits.
fn whole_float(bits: u64) -> u64 {
    f64::from(bits as i32 >> 8).to_bits()
}

operations! {
    /// Adds the two products of signed 16-bit halves, modulo 2^32. A reduction adds the unsigned lower
    /// half of a sum to the constant times its upper half. The constant fits 16 bits.
    PAIRS: i32, i32, identity;
    /// Adds the four products of signed bytes of A and unsigned bytes of B. It reduces like `PAIRS`.
    MIXED_QUADS: i32, i32, identity;
    /// The same with signed bytes of B.
    SIGNED_QUADS: i32, i32, identity;
    /// Adds the saturated sum of two products of signed bytes of A and unsigned bytes of B, modulo 2^16.
    /// The halves of A's word serve alternate lanes. It reduces like `PAIRS`, with halves of 8 bits.
    BYTE_PAIRS: i32, i16, identity;
    /// A's word names a table of `ternary.rs`. B's looks up one of its bytes, which is added modulo 256.
    /// A reduction subtracts the constant from sums that are no smaller.
    TERNARY_PAIRS: u32, u8, low_nibbles;
    /// Adds the product of two integers, which must not round. A reduction subtracts the multiple of
    /// the constant that its reciprocal finds nearest.
    WHOLE_FLOATS: f64, f64, whole_float;
    /// Adds the product, modulo 2^32.
    WORDS: u32, u32, identity;
    MIN_PLUS_F32: f32, f32, finite;
    MIN_PLUS_F64: f64, f64, finite;
    MAX_PLUS_F32: f32, f32, finite;
    MAX_PLUS_F64: f64, f64, finite;
    /// Each byte of B's word looks up one of the 16 bytes of A's, which is added by exclusive or.
    XOR_TABLES: [u64; 2], u64, low_nibbles;
    /// The same, added by inclusive or.
    OR_TABLES: [u64; 2], u64, low_nibbles;
    /// Adds the product of two 8 by 8 matrices over GF(2).
    BIT_MATRICES: u64, u64, identity;
}
