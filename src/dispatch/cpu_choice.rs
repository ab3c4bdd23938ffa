//! Whether float leaves on the CPU go to a BLAS. No timing during the run has a say, so results repeat.

use super::resources::Resources;
use crate::cpu::LINKED_BLAS;
use crate::error::{Error, Result};
use crate::matrix::Shape;
use crate::plan::{CpuKernel, KernelSizes, LeafKernel, Options};

/// Fails if the options ask for a BLAS, and this build has none.
pub(super) fn require_kernel(options: &Options) -> Result<()> {
    if options.cpu_kernel == CpuKernel::Blas && LINKED_BLAS.is_none() {
        let cause = "this build has no BLAS; build matmult with the feature 'openblas' or 'cblas'";
        return Err(Error::InvalidOption(cause.to_owned()));
    }
    Ok(())
}

/// The kernel for a product of floats: a BLAS, or else the built-in one, which has these sizes.
pub(super) fn float_kernel(
    resources: &Resources,
    options: &Options,
    shape: Shape,
    sizes: KernelSizes,
) -> LeafKernel {
    let wants_blas = match options.cpu_kernel {
        CpuKernel::Builtin => false,
        CpuKernel::Blas => true,
        CpuKernel::Auto => {
            // Such a product may skip planning, and must round alike when it does not.
            let is_small = sizes.useful_threads(shape) < 2 && options.depth.is_none();
            let is_gemv = shape.m.min(shape.n) == 1;
            resources.rates.blas.as_ref().is_some_and(|blas| blas.is_preferred) && !is_small && !is_gemv
        }
    };
    match LINKED_BLAS {
        Some(library) if wants_blas => LeafKernel::Cblas { library, entry_bytes: sizes.entry_bytes },
        _ => LeafKernel::Simd(sizes),
    }
}
