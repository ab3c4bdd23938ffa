//! The kernels for products between a host's buffers.

use super::{fill, unroll};
use crate::algebra::Precision;
use crate::matrix::Shape;
use crate::plan::{Device, DeviceKind, GpuKernel};

/// The size of the shaders' `Job`, rounded up as a uniform buffer wants it.
pub(crate) const JOB_WORDS: usize = 20;
/// The side of the square that a workgroup of `tiled.wgsl` computes.
const SQUARE: usize = 64;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Recorded {
    pub entry: &'static str,
    /// The rows and columns for each invocation of `direct.wgsl`, or `None` for `tiled.wgsl`.
    pub block: Option<(usize, usize)>,
    /// Which operands are read through C's binding.
    pub through_output: [bool; 2],
}

impl Recorded {
    pub fn choose(
        device: &Device,
        Shape { m, k, n }: Shape,
        precision: Precision,
        through_output: [bool; 2],
    ) -> Self {
        let has_room = device.invocations >= GpuKernel::SIDE * GpuKernel::SIDE
            && device.shared_bytes >= 16 * (SQUARE + 1) * precision.bytes
            && device.binding_bytes >= 1 << 20;
        // Barriers are slow on a CPU.
        let tiles =
            has_room && device.info.kind != DeviceKind::Software && m.min(n) >= SQUARE * 3 / 4 && k >= 8;
        let side = |size: usize| if size == 1 { 1 } else { 4 };
        Self { entry: precision.name, block: (!tiles).then_some((side(m), side(n))), through_output }
    }

    pub fn block_side(self) -> usize {
        self.block.map_or(SQUARE, |(rows, cols)| rows.max(cols))
    }

    pub fn workgroups(self, Shape { m, n, .. }: Shape, count: usize) -> usize {
        match self.block {
            Some((rows, cols)) => {
                (count * m.div_ceil(rows) * n.div_ceil(cols)).div_ceil(GpuKernel::FEWEST_INVOCATIONS)
            }
            None => count * m.div_ceil(SQUARE) * n.div_ceil(SQUARE),
        }
    }

    pub fn source(self) -> String {
        let body = match self.block {
            Some((rows, cols)) => {
                let sizes = [("rows", rows), ("cols", cols), ("invocations", GpuKernel::FEWEST_INVOCATIONS)];
                let template = include_str!("../../../shaders/recorded/direct.wgsl").to_owned();
                sizes.into_iter().fold(template, |text, (name, size)| fill(&text, name, size))
            }
            None => include_str!("../../../shaders/recorded/tiled.wgsl").to_owned(),
        };
        let [a, b] = [0, 1].map(|side| if self.through_output[side] { "c" } else { ["a", "b"][side] });
        let template = include_str!("../../../shaders/recorded/common.wgsl").to_owned() + &body;
        unroll(
            &[("entry", self.entry), ("a", a), ("b", b)]
                .into_iter()
                .fold(template, |text, (name, value)| fill(&text, name, value)),
        )
    }
}
