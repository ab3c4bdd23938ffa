//! Arithmetic on the CPU: block additions, and the leaf products.
//!
//! A leaf is a blocked gemm in the manner of Goto and van de Geijn, "Anatomy of high-performance
//! matrix multiplication" (2008), and of BLIS. One driver, in `gemm.rs`, serves every number type
//! through the trait in `kernel.rs`. Its two implementations are in `float/` and `exact/`. Their
//! micro-kernels are generic over `vector.rs`, and `isa/` has the instructions for each CPU.
//! Float leaves may go to a BLAS library instead, through `cblas/`.

mod bit_packing;
mod block_ops;
mod cache;
mod cblas;
#[allow(unsafe_code)]
mod exact;
#[allow(unsafe_code)]
mod float;
#[allow(unsafe_code)]
mod gemm;
mod generic;
#[allow(unsafe_code)]
mod isa;
#[allow(unsafe_code)]
mod kernel;
#[allow(unsafe_code)]
mod vector;

pub(crate) use bit_packing::BitPacker;
pub(crate) use block_ops::{BlockOps, assign_serial, copy, for_rows, gather_rows};
pub(crate) use cblas::{CblasLeaves, LINKED_BLAS};
pub(crate) use exact::formats::{bits_kernel, tropical_kernel, words_kernel};
pub(crate) use exact::residue_formats::{residues_kernel, wide_residues_kernel};
pub(crate) use float::small::try_small_gemm;
pub(crate) use gemm::Gemm;
pub(crate) use generic::{GENERIC_BLOCK, GenericLeaves};
pub(crate) use isa::FloatKernels;
pub(crate) use kernel::Kernel;
pub(crate) use vector::prefetch;

use crate::matrix::{BlockSum, OutputBlocks};
use crate::support::ProgressMeter;

/// Multiplies leaves on the CPU, and finishes each before it returns.
pub(crate) trait Leaves<T> {
    /// Multiplies `a` by `b`, neither of them empty, into every block of `c`.
    /// `progress` advances by the number of multiplications.
    fn multiply(
        &mut self,
        a: BlockSum<'_, T>,
        b: BlockSum<'_, T>,
        c: OutputBlocks<'_, T>,
        progress: &ProgressMeter<'_>,
    );
}
