//! Chooses and assembles the kernels of `shaders/recorded/`, which multiply matrices in a host
//! program's buffers. The host records them into its own command encoder.

use super::template::{fill, unroll};
use crate::algebra::Precision;
use crate::gpu::Shader;
use crate::matrix::Shape;
use crate::plan::{Device, GpuKernel};

/// The size of `Params` in `shaders/recorded/common.wgsl`, rounded up as a uniform buffer requires.
pub(crate) const PARAMS_WORDS: usize = 20;
/// The side of the workgroup tile in `tiled.wgsl`.
const TILE_SIDE: usize = 64;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct RecordedKernel {
    /// Whether the entries are `f64`, rather than `f32`.
    pub is_double: bool,
    /// The rows and columns of the register tile for `direct.wgsl`, or `None` to use `tiled.wgsl`.
    pub direct_tile: Option<(usize, usize)>,
    /// Whether A, and whether B, is read through C's binding.
    pub through_output: [bool; 2],
}

impl RecordedKernel {
    pub fn choose(device: &Device, shape: Shape, precision: Precision, through_output: [bool; 2]) -> Self {
        let Shape { m, k, n } = shape;
        let fits_limits = device.invocations >= GpuKernel::WORKGROUP_SIDE.pow(2)
            && device.shared_bytes >= 16 * (TILE_SIDE + 1) * precision.bytes
            && device.binding_bytes >= 1 << 20;
        let is_large = m.min(n) >= TILE_SIDE * 3 / 4 && k >= 8;
        // Barriers are slow on a software adapter.
        let is_tiled = fits_limits && is_large && !device.is_software();
        let side = |size: usize| if size == 1 { 1 } else { 4 };
        let direct_tile = (!is_tiled).then_some((side(m), side(n)));
        Self { is_double: precision.is_double, direct_tile, through_output }
    }

    /// The longer side of the register tile of `direct.wgsl`, or of the workgroup tile of `tiled.wgsl`.
    pub fn tile_side(self) -> usize {
        self.direct_tile.map_or(TILE_SIDE, |(rows, cols)| rows.max(cols))
    }

    /// The number of workgroups that `count` products of this shape need.
    pub fn workgroups(self, Shape { m, n, .. }: Shape, count: usize) -> usize {
        let tiles = |rows, cols| count * m.div_ceil(rows) * n.div_ceil(cols);
        match self.direct_tile {
            Some((rows, cols)) => tiles(rows, cols).div_ceil(GpuKernel::MIN_INVOCATIONS),
            None => tiles(TILE_SIDE, TILE_SIDE),
        }
    }

    pub fn shader(self) -> Shader {
        let common = include_str!("../../../shaders/recorded/common.wgsl");
        let body = match self.direct_tile {
            Some((rows, cols)) => {
                let sizes = [("rows", rows), ("cols", cols), ("invocations", GpuKernel::MIN_INVOCATIONS)];
                fill(include_str!("../../../shaders/recorded/direct.wgsl"), &sizes)
            }
            None => include_str!("../../../shaders/recorded/tiled.wgsl").to_owned(),
        };
        let entry = if self.is_double { "f64" } else { "f32" };
        let a = if self.through_output[0] { "c" } else { "a" };
        let b = if self.through_output[1] { "c" } else { "b" };
        let source = unroll(&fill(&[common, &body].join("\n"), &[("entry", entry), ("a", a), ("b", b)]));
        Shader { name: "matmult".to_owned(), source, needs_f64: self.is_double }
    }
}
