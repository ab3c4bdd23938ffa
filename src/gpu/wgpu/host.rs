//! A host program's device, and the preparation of products between its buffers.

use std::fmt;
use std::sync::Arc;

use super::device::WgpuDevice;
use super::validation::ValidProduct;
use super::{BufferMatrix, Product, wgpu};
use crate::algebra::Float;
use crate::error::{Error, Result};
use crate::gpu::{Gpu, SharedDevice};
use crate::plan::{Device, GpuKernel, Style};

/// A device and queue that your program owns.
///
/// Give it to [`MultiplierBuilder::device`](crate::MultiplierBuilder::device) for matrices in
/// memory, or [`prepare`](Self::prepare) products between buffers. Both keep to the limits and
/// features that the device has, and leave its callbacks alone.
#[derive(Clone)]
pub struct Host {
    pub(super) device: WgpuDevice,
    pub(super) gpu: Arc<Gpu>,
}

impl Host {
    /// Keeps a handle to each, and does nothing with them yet.
    pub fn new(device: &wgpu::Device, queue: &wgpu::Queue) -> Self {
        Self::of(WgpuDevice::borrowed(device.clone(), queue.clone()))
    }

    /// Like [`new`](Self::new), and lets products of two `f16` operands use the matrix units.
    ///
    /// `device` must come from `adapter`, which says what sizes those units take. They are used only
    /// if it was opened with `EXPERIMENTAL_COOPERATIVE_MATRIX`, `SHADER_F16` and `SUBGROUP`.
    #[cfg(feature = "cooperative-matrix")]
    pub fn with_cooperative_matrices(
        adapter: &wgpu::Adapter,
        device: &wgpu::Device,
        queue: &wgpu::Queue,
    ) -> Self {
        Self::of(WgpuDevice::borrowed(device.clone(), queue.clone()).with_cooperative_matrices(adapter))
    }

    pub(super) fn of(device: WgpuDevice) -> Self {
        Self { gpu: Arc::new(device.clone().into()), device }
    }

    /// Checks and binds `c = a b` in entries of `T`. If `c` is a batch, each operand is an equally
    /// long batch, or one matrix for all.
    ///
    /// Every buffer needs the usage `STORAGE`, and `c` may share one with an operand but no entry.
    /// Anything else is an [`Error::InvalidBuffer`].
    ///
    /// The first product of a kind compiles a shader and waits for its self-test, so prepare
    /// outside the frame loop.
    pub fn prepare<T: Float>(
        &self,
        a: BufferMatrix<'_>,
        b: BufferMatrix<'_>,
        c: BufferMatrix<'_>,
    ) -> Result<Product> {
        self.prepare_gemm(T::ONE, a, b, T::ZERO, c)
    }

    /// Like [`prepare`](Self::prepare), for `c = alpha a b + beta c`.
    ///
    /// As in the BLAS, `c` is not read if `beta` is zero, and nor are `a` and `b` if `alpha` is.
    ///
    /// `T` is the type of the buffers' entries too. Write `prepare_gemm::<f32>`, because Rust takes a bare `0.5` for an `f64`.
    pub fn prepare_gemm<T: Float>(
        &self,
        alpha: T,
        a: BufferMatrix<'_>,
        b: BufferMatrix<'_>,
        beta: T,
        c: BufferMatrix<'_>,
    ) -> Result<Product> {
        self.prepare_with([alpha, beta], [a, b, c], None)
    }

    /// Uses `kernel`, or else the default for the device.
    pub(super) fn prepare_with<T: Float>(
        &self,
        scalars @ [alpha, _]: [T; 2],
        matrices @ [_, _, c]: [BufferMatrix<'_>; 3],
        kernel: Option<GpuKernel>,
    ) -> Result<Product> {
        let Self { device, gpu } = self;
        let valid = ValidProduct::new(matrices, T::PRECISION)?;
        if c.layout.is_empty() {
            return Ok(Product::default());
        }
        gpu.facts.require_shaders(T::PRECISION.is_double)?;
        let valid = if alpha == T::ZERO { valid.without_terms() } else { valid };
        let alignment = device.handle.limits().min_storage_buffer_offset_alignment;
        let (product, bindings) = valid.bind(gpu.facts.indexable_bytes(), alignment.into())?;
        let bind = |kernel| {
            let plan = product.plan(kernel, &gpu.facts);
            let arithmetic = product.format().arithmetic;
            let program =
                gpu.tested_program(plan.variant, arithmetic, &|program| self.self_test::<T>(program))?;
            Product::bind(device, &gpu.facts, (&product, &plan), &program, &bindings, scalars.map(Into::into))
        };
        let kernel = kernel.unwrap_or_else(|| product.default_kernel(&gpu.facts));
        match bind(kernel) {
            Err(Error::GpuFailed(_)) if kernel.style == Style::Cooperative => {
                bind(product.default_kernel(&Device { cooperative_side: None, ..gpu.facts.clone() }))
            }
            outcome => outcome,
        }
    }
}

impl From<&Host> for SharedDevice {
    fn from(host: &Host) -> Self {
        Self(Arc::clone(&host.gpu))
    }
}

impl fmt::Debug for Host {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.debug_tuple("Host").field(&self.gpu.facts.info.name).finish()
    }
}
