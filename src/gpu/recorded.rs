//! Plans a product between a host program's buffers, which the host records into its own command
//! encoder. Here its kernel is chosen and specialised for the layouts. `wgpu/product.rs` binds it.

use super::buffer_layout::{Axis, BufferLayout};
use super::shader::{Access, Dispatch, Gemm, Variant};
use crate::algebra::{Arithmetic, Precision};
use crate::error::{Error, Result};
use crate::matrix::{Shape, ranges};
use crate::plan::{Device, GpuFormat, GpuKernel, Style, TileLayout};

/// Larger register tiles take a software adapter too long to compile for operands in any layout.
const MAX_REGISTER_TILE: usize = 64;

/// One matrix, or a batch, within its binding.
#[derive(Clone, Copy, Debug)]
pub(crate) struct BoundMatrix {
    pub layout: BufferLayout,
    /// The entries that the binding holds.
    pub capacity: u64,
    pub is_half: bool,
    /// Whether its binding is C's.
    pub is_in_output: bool,
}

impl BoundMatrix {
    /// Whether it can be read or written in vectors along its rows. The last vector of a row may
    /// overhang only in an operand, and only if that reads nothing beyond the binding or of C.
    fn has_aligned_rows(self) -> bool {
        let vector = GpuKernel::VECTOR as u64;
        let BufferLayout { offset, rows, cols, matrices } = self.layout;
        let may_overhang =
            !self.is_in_output && self.layout.end().next_multiple_of(vector.into()) <= self.capacity.into();
        cols.stride == 1
            && cols.len > 1
            && offset % vector == 0
            && [rows, matrices].iter().all(|axis| axis.len == 1 || axis.stride % vector == 0)
            && (cols.len % GpuKernel::VECTOR == 0 || may_overhang)
    }

    pub fn transposed_if(self, condition: bool) -> Self {
        Self { layout: if condition { self.layout.transposed() } else { self.layout }, ..self }
    }
}

/// A product whose matrices have been proved to lie within their bindings. C is not empty.
#[derive(Clone, Copy, Debug)]
pub(crate) struct RecordedProduct {
    /// A, B and C. Kernels write along the rows of C, so it had best be row-major.
    pub matrices: [BoundMatrix; 3],
    pub precision: Precision,
}

/// How a recorded product runs.
#[derive(Clone, Copy, Debug)]
pub(crate) struct RecordedPlan {
    pub variant: Variant,
    /// The inner size is cut into pieces of this length, which run one after another and add to C.
    pub piece_k: usize,
    /// Each piece is split into parts of this length, which run side by side.
    pub split_k: usize,
}

impl RecordedProduct {
    pub fn shape(&self) -> Shape {
        let [a, _, c] = self.matrices.map(|matrix| matrix.layout);
        Shape { m: c.rows.len, k: a.cols.len, n: c.cols.len }
    }

    fn count(&self) -> usize {
        self.matrices[2].layout.matrices.len
    }

    pub fn format(&self) -> GpuFormat {
        let [a, b, _] = self.matrices;
        GpuFormat { arithmetic: Arithmetic::Float(self.precision), halves: [a.is_half, b.is_half] }
    }

    /// A and the transpose of B, so that the rows of both run along k.
    fn operands(&self) -> [BoundMatrix; 2] {
        [self.matrices[0], self.matrices[1].transposed_if(true)]
    }

    pub fn default_kernel(&self, device: &Device) -> GpuKernel {
        let shape = self.shape();
        let matrix = self.operands()[usize::from(shape.m <= shape.n)];
        let kernels = device.ranked_kernels(shape, self.format(), matrix.layout.is_row_major());
        let fallback = *kernels.last().expect("the tiny kernel");
        let is_usable = |&kernel: &GpuKernel| {
            (kernel.has_barriers() || kernel.rows * kernel.cols <= MAX_REGISTER_TILE)
                && device.is_filled_by(kernel, shape, self.count())
                && device.grid(kernel.workgroups(shape, self.count())).is_some()
        };
        // Only the fallback loads nothing when there are no terms.
        kernels.into_iter().filter(|_| shape.k > 0).find(is_usable).unwrap_or(fallback)
    }

    pub fn plan(&self, kernel: GpuKernel, device: &Device) -> RecordedPlan {
        let shape = self.shape();
        let arithmetic = self.format().arithmetic;
        let piece_k = device.max_dispatch_k(kernel, shape, self.count(), arithmetic);
        let piece = Shape { k: shape.k.min(piece_k), ..shape };
        let split_k = device.split_k(kernel, piece, self.count(), arithmetic);
        let is_split = split_k < piece.k;

        let is_transposed = kernel.transposes(shape);
        let has_vectors = kernel.style != Style::Tiny;
        let mut operands: [Access; 2] = std::array::from_fn(|index| {
            let matrix = self.operands()[index];
            let is_left = index == usize::from(is_transposed);
            let along_k = matrix.layout.is_row_major() || (is_left && kernel.reads_rows_of_a());
            let is_aligned = has_vectors && matrix.transposed_if(!along_k).has_aligned_rows();
            // With a split, the kernel does not bind C.
            Access {
                along_k,
                is_aligned,
                is_half: matrix.is_half,
                is_in_output: matrix.is_in_output && !is_split,
            }
        });
        // Matrices that share a binding share its type.
        let c_is_aligned = has_vectors
            && self.matrices[2].transposed_if(is_transposed).has_aligned_rows()
            && operands.iter().all(|access| access.is_aligned || !access.is_in_output);
        operands.iter_mut().for_each(|access| access.is_aligned &= c_is_aligned || !access.is_in_output);

        let variant = Variant {
            kernel,
            is_transposed,
            is_split,
            operands,
            c_is_aligned,
            has_ragged_k: !shape.k.is_multiple_of(GpuKernel::VECTOR),
            is_recorded: true,
            uses_subgroups: Variant::wants_subgroups(kernel, device),
            unpacks_natively: self.format().halves.contains(&true),
        };
        RecordedPlan { variant, piece_k, split_k }
    }

    /// The size of the buffer for partial sums, which is zero without a split.
    pub fn partial_sum_bytes(&self, plan: &RecordedPlan) -> u64 {
        let splits = self.shape().k.min(plan.piece_k).div_ceil(plan.split_k);
        let each = TileLayout::of_partial_sums(plan.variant.kernel, self.shape(), self.format().arithmetic)
            .bytes() as u64;
        if plan.variant.is_split { each * (self.count() * splits) as u64 } else { 0 }
    }

    /// The dispatches for `C = alpha A B + beta C`, piece by piece.
    pub fn dispatches(
        &self,
        plan: &RecordedPlan,
        device: &Device,
        [alpha, beta]: [f64; 2],
    ) -> Result<Vec<Dispatch>> {
        let shape = self.shape();
        let too_large = || {
            let cause =
                format!("{shape} in a batch of {} exceeds a dispatch of {}", self.count(), device.info.name);
            Error::GpuUnsupported(cause)
        };
        // An inner size beyond 32 bits is possible with a stride of 0.
        u32::try_from(shape.k).map_err(|_| too_large())?;
        let mut dispatches = Vec::new();
        for piece in ranges(shape.k.max(1), plan.piece_k) {
            let [a, b] = self.operands().map(|BoundMatrix { layout, .. }| BufferLayout {
                offset: layout.offset + piece.start as u64 * layout.cols.stride,
                cols: Axis { len: piece.len().min(shape.k), ..layout.cols },
                ..layout
            });
            let gemm = Gemm {
                layouts: [a, b.transposed(), self.matrices[2].layout],
                arithmetic: self.format().arithmetic,
                split_k: plan.split_k,
                // Without terms there is nothing to scale, even by Inf.
                alpha: if shape.k == 0 { 0.0 } else { alpha },
                beta: if piece.start == 0 { beta } else { 1.0 },
            };
            dispatches.extend(gemm.dispatches(&plan.variant, device).ok_or_else(too_large)?);
        }
        Ok(dispatches)
    }
}
