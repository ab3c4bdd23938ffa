//! Arithmetic on the CPU: block additions, and leaves for floats and for any other ring.

mod cache;
mod floats;
#[allow(unsafe_code)]
mod kernel;
#[allow(unsafe_code)]
mod nest;
mod plain;
mod scaling;
mod simd;
mod sums;

#[cfg(test)]
mod tests;

pub(crate) use floats::SimdLeaves;
pub(crate) use kernel::{Kernel, Kernels, Moments};
pub(crate) use plain::{PLAIN_BLOCK, PlainLeaves};
pub use simd::Simd;
pub(crate) use sums::Adder;
#[cfg(feature = "wgpu-30")]
pub(crate) use sums::assign_serially;
