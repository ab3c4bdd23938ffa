//! Arithmetic on the CPU: block additions, and leaves for floats, for the other machine
//! types and for any semiring.

mod bit_packing;
mod cache;
#[allow(unsafe_code)]
mod coded;
mod copying;
mod floats;
#[allow(unsafe_code)]
mod isa;
#[allow(unsafe_code)]
mod kernel;
#[allow(unsafe_code)]
mod nest;
mod plain;
mod scaling;
mod simd;
mod sums;
#[allow(unsafe_code)]
mod tasks;

#[cfg(test)]
mod tests;

pub(crate) use bit_packing::BitPacker;
pub(crate) use coded::{CodedLeaves, Coder, coder};
pub(crate) use copying::{copy, for_rows};
pub(crate) use floats::SimdLeaves;
pub(crate) use isa::Isa;
pub(crate) use kernel::{Kernel, Kernels, Moments};
pub(crate) use plain::{PLAIN_BLOCK, PlainLeaves};
pub use simd::Simd;
pub(crate) use sums::{Adder, assign_serially};
