//! The GPU kernels and their tile sizes. `shaders/` has their code.

use std::fmt;

use super::DeviceKind;
use crate::algebra::Arithmetic;
use crate::error::{Error, Result};
use crate::matrix::Shape;

/// The shader template that a kernel is made from. Each has a file of the same name in `shaders/`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Style {
    /// A workgroup shares K-slices of A and B through workgroup memory.
    Workgroup,
    /// Invocations read whole vectors from the buffers, and share nothing.
    Register,
    /// Like `Register`, on scalars, so that leaves need no padding.
    Tiny,
}

/// A kernel in which each invocation accumulates a register tile of `rows` by `cols` entries of C.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct GpuKernel {
    pub style: Style,
    pub rows: usize,
    pub cols: usize,
}

impl GpuKernel {
    /// A workgroup of the `Workgroup` style is this many invocations square.
    pub const WORKGROUP_SIDE: usize = 16;
    /// The invocations in a workgroup of the other styles.
    pub const MIN_INVOCATIONS: usize = 64;

    /// In order of preference. The last that supports an arithmetic must run on any device.
    pub const ALL: [Self; 7] = [
        Self::new(Style::Workgroup, 8, 8),
        Self::new(Style::Workgroup, 8, 4),
        Self::new(Style::Workgroup, 4, 4),
        Self::new(Style::Register, 16, 16),
        Self::new(Style::Register, 8, 8),
        Self::new(Style::Register, 4, 4),
        Self::new(Style::Tiny, 2, 2),
    ];

    const fn new(style: Style, rows: usize, cols: usize) -> Self {
        Self { style, rows, cols }
    }

    pub fn named(name: &str) -> Result<Self> {
        Self::ALL.into_iter().find(|kernel| kernel.to_string() == name).ok_or_else(|| {
            let names = Self::ALL.map(|kernel| kernel.to_string()).join(", ");
            Error::InvalidOption(format!("there is no GPU kernel '{name}'; the kernels are {names}"))
        })
    }

    /// Whether it is likely to be fast on a device of this kind that has not been tuned.
    pub fn suits(self, kind: DeviceKind, arithmetic: Arithmetic) -> bool {
        let accumulators = self.rows * self.cols;
        // An accumulator takes at least one 32-bit register.
        let register_bytes = accumulators * arithmetic.entry_bytes().max(4);
        match (kind, self.style) {
            (_, Style::Tiny) => false,
            // Barriers are slow on a CPU, and spilling to its stack is cheap.
            (DeviceKind::Software, style) => style == Style::Register,
            // Larger register tiles would spill, or lower the occupancy too far.
            (DeviceKind::Discrete, Style::Workgroup) => register_bytes <= 256,
            (_, Style::Workgroup) => register_bytes <= 128,
            (_, Style::Register) => accumulators <= 16,
        }
    }

    /// Whether it has a shader for this arithmetic.
    pub fn supports(self, arithmetic: Arithmetic) -> bool {
        match arithmetic {
            // An invocation cannot write half a word.
            Arithmetic::Residues { .. } => self.style != Style::Tiny,
            Arithmetic::WideResidues => false,
            // A product of bit blocks takes dozens of instructions, so larger tiles only bloat the shader.
            Arithmetic::Bits { .. } => (self.rows, self.cols) == (4, 4),
            Arithmetic::Float(_) | Arithmetic::Tropical { .. } | Arithmetic::Words => true,
        }
    }

    /// The invocations in one workgroup.
    pub fn invocations(self) -> usize {
        if self.style == Style::Workgroup { Self::WORKGROUP_SIDE.pow(2) } else { Self::MIN_INVOCATIONS }
    }

    /// The workgroups that a batch of padded tiles needs.
    pub fn workgroups(self, tile: Shape, tiles: usize) -> usize {
        let down = tiles.saturating_mul(tile.m.div_ceil(self.rows));
        down.saturating_mul(tile.n.div_ceil(self.cols)).div_ceil(self.invocations())
    }

    /// Tiles are padded with zeros to multiples of this, so that shaders check no bounds.
    pub fn min_tile(self) -> Shape {
        match self.style {
            // K-slices take at most 8 KiB in f32, which lets several workgroups share a compute unit.
            Style::Workgroup => {
                let k = if self.rows * self.cols > 16 { 8 } else { 16 };
                Shape { m: Self::WORKGROUP_SIDE * self.rows, k, n: Self::WORKGROUP_SIDE * self.cols }
            }
            Style::Register => Shape { m: self.rows, k: 4, n: self.cols },
            Style::Tiny => Shape { m: 1, k: 1, n: 1 },
        }
    }

    pub fn pad(self, tile: Shape) -> Shape {
        tile.zip(self.min_tile(), |size, unit| size.div_ceil(unit).saturating_mul(unit))
    }
}

impl fmt::Display for GpuKernel {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        let style = match self.style {
            Style::Workgroup => "workgroup",
            Style::Register => "register",
            Style::Tiny => "tiny",
        };
        write!(out, "{style}-{}x{}", self.rows, self.cols)
    }
}
