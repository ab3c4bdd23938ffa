//! Turns products into dispatches: the values of `shaders/common/params.wgsl`, and the grid sizes.

use bytemuck::{Pod, Zeroable};

use super::Variant;
use crate::algebra::Arithmetic;
use crate::gpu::buffer_layout::{Axis, BufferLayout};
use crate::matrix::Shape;
use crate::plan::{Batching, Device, TileLayout};

/// `Strided` in the shaders. A test compares the layouts.
#[derive(Clone, Copy, Debug, Pod, Zeroable)]
#[repr(C)]
pub(super) struct Strided {
    pub start: u32,
    pub outer_stride: u32,
    pub inner_stride: u32,
    pub matrix_stride: u32,
}

impl Strided {
    /// The rows of `layout` are the outer index. An axis of one index may have a stride beyond 32 bits.
    fn of(layout: BufferLayout) -> Self {
        let [outer_stride, inner_stride, matrix_stride] =
            layout.axes().map(|axis| if axis.len > 1 { axis.stride as u32 } else { 0 });
        Self { start: layout.offset as u32, outer_stride, inner_stride, matrix_stride }
    }
}

/// `Params` in the shaders. A test compares the layouts.
#[derive(Clone, Copy, Debug, Pod, Zeroable)]
#[repr(C)]
pub(crate) struct Params {
    pub(super) a: Strided,
    pub(super) b: Strided,
    pub(super) c: Strided,
    pub(super) m: u32,
    pub(super) k: u32,
    pub(super) n: u32,
    pub(super) count: u32,
    pub(super) splits: u32,
    pub(super) split_k: u32,
    pub(super) modulus: u32,
    pub(super) sum_bound: u32,
    /// Alpha and then beta, each as wide as an entry.
    pub(super) scalars: [u32; 4],
}

/// What a driver needs to run one shader.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Dispatch {
    pub params: Params,
    /// The number of workgroups along x and y.
    pub grid: [u32; 2],
}

impl Dispatch {
    pub fn workgroups(&self) -> u32 {
        self.grid[0] * self.grid[1]
    }
}

/// A batch of products `C = alpha A B + beta C` that one dispatch of a kernel can take.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Gemm {
    /// A, B and C, each within its binding.
    pub layouts: [BufferLayout; 3],
    pub arithmetic: Arithmetic,
    pub split_k: usize,
    /// Only recorded products use these.
    pub alpha: f64,
    pub beta: f64,
}

impl Gemm {
    /// For a staged batch of `count` tiles. One batching serves several moduli, so `arithmetic` must be the ring's.
    pub fn staged(batching: &Batching, arithmetic: Arithmetic, count: usize) -> Self {
        let Batching { tile: Shape { m, k, n }, split_k, .. } = *batching;
        let layouts = std::array::from_fn(|index| {
            let (rows, cols) = [(m, k), (k, n), (m, n)][index];
            let TileLayout { is_col_major, pitch, .. } = batching.layouts()[index];
            BufferLayout::dense(rows, cols, is_col_major, pitch, count)
        });
        Self { layouts, arithmetic, split_k, alpha: 1.0, beta: 0.0 }
    }

    /// The dispatch of the kernel and, if the variant is split, then that of `shaders/reduce.wgsl`.
    /// `None` if the device allows too few workgroups.
    pub fn dispatches(&self, variant: &Variant, device: &Device) -> Option<Vec<Dispatch>> {
        let [a, b, c] = self.layouts;
        let shape = Shape { m: c.rows.len, k: a.cols.len, n: c.cols.len };
        let count = c.matrices.len;
        let splits = shape.k.div_ceil(self.split_k).max(1);
        let grid = device.grid(variant.kernel.workgroups(shape, count * splits))?;

        let [a, b, c] =
            if variant.is_transposed { [b, a, c].map(BufferLayout::transposed) } else { [a, b, c] };
        let [Axis { len: m, .. }, Axis { len: n, .. }, _] = c.axes();
        let modulus = if let Arithmetic::Residues { modulus } = self.arithmetic { modulus } else { 1 };
        assert!(modulus <= Arithmetic::LARGEST_SHADER_MODULUS);
        let modulus = u32::from(modulus);
        let params = Params {
            a: Strided::of(a),
            b: Strided::of(b.transposed()),
            c: Strided::of(c),
            m: m as u32,
            k: shape.k as u32,
            n: n as u32,
            count: count as u32,
            splits: splits as u32,
            split_k: self.split_k as u32,
            modulus,
            sum_bound: (1 << 31) / modulus * modulus,
            scalars: match self.arithmetic.needs_f64() {
                true => bytemuck::cast([self.alpha, self.beta]),
                false => bytemuck::cast([self.alpha as f32, self.beta as f32, 0.0, 0.0]),
            },
        };
        if !variant.is_split {
            assert_eq!(splits, 1, "parts that would overwrite one another");
            return Some(vec![Dispatch { params, grid }]);
        }

        let TileLayout { lines, pitch, .. } =
            TileLayout::of_partial_sums(variant.kernel, shape, self.arithmetic);
        assert!(lines == m && pitch >= n, "a variant that is transposed for another shape");
        let partial_sums = Strided::of(BufferLayout::dense(m, n, false, pitch, count * splits));
        let reduce = Dispatch {
            params: Params { a: partial_sums, k: params.n, ..params },
            grid: device.grid(variant.kernel.reduce_workgroups(shape, count))?,
        };
        Some(vec![Dispatch { params: Params { c: partial_sums, ..params }, grid }, reduce])
    }
}
