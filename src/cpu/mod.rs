//! Arithmetic on the CPU: block additions, and leaves for floats, for the other machine
//! types and for any semiring.

mod bit_packing;
mod cache;
#[allow(unsafe_code)]
mod coded;
mod copying;
mod floats;
#[allow(unsafe_code)]
mod kernel;
#[allow(unsafe_code)]
mod nest;
mod plain;
mod scaling;
mod sums;
#[allow(unsafe_code)]
mod tasks;

#[cfg(test)]
mod tests;

pub(crate) use bit_packing::BitPacker;
pub(crate) use coded::{CodedLeaves, Coder, coder};
pub(crate) use copying::{copy, for_rows};
pub(crate) use floats::SimdLeaves;
pub(crate) use kernel::{Kernel, Kernels, Moments};
pub(crate) use plain::{PLAIN_BLOCK, PlainLeaves};
pub(crate) use sums::{BlockOps, assign_serial};

use crate::matrix::{BlockSum, OutputBlocks};
use crate::support::{Isa, ProgressMeter, Simd};

/// A backend that finishes each product before it returns.
pub(crate) trait Leaves<T> {
    /// Multiplies `left` by `right`, neither of them empty, into every target.
    /// The meter advances by the product's volume.
    fn multiply(
        &mut self,
        left: BlockSum<'_, T>,
        right: BlockSum<'_, T>,
        out: OutputBlocks<'_, T>,
        progress: &ProgressMeter<'_>,
    );
}
