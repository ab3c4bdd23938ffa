//! Which GPU kernel suits a product. Staged and recorded products share these rules, and
//! `docs/gpu-kernels.md` has them as a table.

use super::split_k::MIN_SPLIT_K;
use super::{Device, DeviceKind, GpuFormat, GpuKernel, Style};
use crate::algebra::Arithmetic;
use crate::error::{Error, Result};
use crate::matrix::Shape;

/// A large tile is used only if overhanging the edges adds no more than this factor to the work.
const MAX_OVERHANG: f64 = 1.6;
/// Up to this many vectors, reading the matrix once for every four beats a tile that is mostly empty.
const MAX_GEMV_VECTORS: usize = 8;
/// With fewer terms, a gemv kernel would spend more time adding up its lanes than reading.
const MIN_GEMV_K: usize = 64;
/// A C with no side this long leaves most of the smallest workgroup tile empty.
const MIN_TILED_SIDE: usize = 24;

impl Device {
    /// Whether the device has what the kernel needs, and its workgroups are within the limits.
    pub fn can_run(&self, kernel: GpuKernel, arithmetic: Arithmetic) -> bool {
        kernel.invocations() <= self.invocations
            && kernel.shared_bytes(arithmetic) <= self.shared_bytes
            && (kernel.style != Style::Cooperative || self.cooperative_side == Some(kernel.rows))
    }

    /// Refuses a kernel that the caller has named, if it cannot do the work.
    pub fn require_kernel(&self, kernel: GpuKernel, format: GpuFormat) -> Result<()> {
        let name = &self.info.name;
        let cause = match kernel.style {
            Style::Cooperative if self.cooperative_side != Some(kernel.rows) => {
                format!("needs the feature cooperative-matrix, and matrices of its size on {name}")
            }
            Style::Cooperative if !kernel.supports(format) => {
                "needs the schoolbook, and two operands whose entries f16 holds exactly".to_owned()
            }
            _ if !kernel.supports(format) => "has no shader for this type".to_owned(),
            _ if !self.can_run(kernel, format.arithmetic) => {
                format!("exceeds the workgroup limits of {name}")
            }
            _ => return Ok(()),
        };
        Err(Error::GpuUnsupported(format!("the kernel {kernel} {cause}")))
    }

    /// The kernels to try for products of this shape, best first. Tuning, if there was any, decides the
    /// order of those for square products. The last runs on any device.
    ///
    /// `matrix_along_k` says whether the larger operand is contiguous along k, which decides between
    /// the gemv kernels.
    pub fn ranked_kernels(&self, shape: Shape, format: GpuFormat, matrix_along_k: bool) -> Vec<GpuKernel> {
        let arithmetic = format.arithmetic;
        let supported = GpuKernel::ALL.into_iter().filter(|kernel| kernel.supports(format));
        let fallback = supported.clone().next_back();
        // Tuning times `f32`, which says little about entries of another width.
        let is_like_f32 =
            arithmetic == Arithmetic::Words || arithmetic.precision().is_some_and(|float| !float.is_double);
        let tuned = if is_like_f32 { self.rates.kernels.as_slice() } else { &[] };
        let untuned = supported.filter(|&kernel| self.suits(kernel, arithmetic));
        let mut kernels: Vec<_> = untuned.filter(|kernel| tuned.is_empty() || !kernel.is_general()).collect();
        kernels.extend(tuned.iter().map(|&(kernel, _)| kernel).filter(|kernel| kernel.is_general()));
        kernels.retain(|&kernel| {
            self.can_run(kernel, arithmetic) && self.suits_shape(kernel, shape, matrix_along_k)
        });
        kernels.extend(fallback);
        kernels
    }

    /// Whether the kernel is likely to be fast on this device, if that has not been tuned.
    fn suits(&self, kernel: GpuKernel, arithmetic: Arithmetic) -> bool {
        let accumulators = kernel.rows * kernel.cols;
        // With more, registers would spill, or too few workgroups would share a compute unit to hide latency.
        let max_accumulators = match self.info.kind {
            // One product of bit blocks already takes dozens of instructions and temporaries.
            _ if matches!(arithmetic, Arithmetic::Bits { .. }) => 4,
            _ if arithmetic.needs_f64() || self.info.name.starts_with("Apple") => 16,
            DeviceKind::Discrete => 64,
            _ => 32,
        };
        match kernel.style {
            Style::Tiny => false,
            Style::Subgroup => self.is_software() && self.subgroup_size >= Some(GpuKernel::LANES),
            // Barriers in the main loop are slow on a CPU, and spilling to its stack is cheap.
            style if self.is_software() => matches!(style, Style::Register | Style::Gemv { .. }),
            Style::Cooperative => true,
            Style::Workgroup { .. } | Style::Gemv { .. } => accumulators <= max_accumulators,
            Style::Register => accumulators <= max_accumulators.min(16),
        }
    }

    /// Whether `count` products of this shape give the kernel enough workgroups. If not, the next
    /// kernel in the ranking is better, because its tiles are smaller.
    pub fn is_filled_by(&self, kernel: GpuKernel, shape: Shape, count: usize) -> bool {
        let Shape { m, n, .. } = kernel.step();
        let workgroups = kernel.workgroups(shape, count);
        match kernel.style {
            _ if self.is_software() => true,
            // Smaller tiles load more, so a split of the inner size is preferred to them.
            Style::Workgroup { .. } if m * n == 64 * 64 => {
                workgroups.saturating_mul((shape.k / MIN_SPLIT_K).max(1)) >= self.min_workgroups()
            }
            Style::Workgroup { .. } | Style::Subgroup | Style::Register if kernel.rows * kernel.cols > 16 => {
                workgroups >= self.min_workgroups()
            }
            _ => true,
        }
    }

    /// Whether the kernel wastes little of its work on products of this shape.
    fn suits_shape(&self, kernel: GpuKernel, shape: Shape, matrix_along_k: bool) -> bool {
        let Shape { m, k, n } = shape;
        let [short, long] = [m.min(n), m.max(n)];
        match kernel.style {
            Style::Gemv { along_k } => {
                let is_small = long < MIN_TILED_SIDE;
                // A software adapter's loads are too slow to read the matrix twice.
                let max_vectors = if self.is_software() { kernel.rows } else { MAX_GEMV_VECTORS };
                // Small products with a short inner size are better off sharing a workgroup.
                let is_worthwhile =
                    if is_small { k >= MIN_SPLIT_K } else { short <= max_vectors && k >= MIN_GEMV_K };
                is_worthwhile && along_k == (matrix_along_k || is_small) && (kernel.rows == 1) == (short == 1)
            }
            // The smallest tile of each style takes whatever the style suits, however much it overhangs.
            Style::Workgroup { side: ..16 } => short > MAX_GEMV_VECTORS && long >= MIN_TILED_SIDE && k >= 8,
            Style::Register if kernel.rows == GpuKernel::VECTOR => {
                [m, k, n].into_iter().filter(|&size| size > 2).count() >= 2
            }
            _ => kernel.covered(shape).volume() <= MAX_OVERHANG * shape.volume(),
        }
    }
}
