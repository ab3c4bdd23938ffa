//! The GPU kernels and their tile sizes. `shaders/` has their code.

use std::fmt;

use super::GpuFormat;
use crate::algebra::Arithmetic;
use crate::error::{Error, Result};
use crate::matrix::Shape;

/// The shader template that a kernel is made from. Each has a file in `shaders/`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Style {
    /// A workgroup of `side` by `side` invocations shares K-slices of A and B through workgroup memory.
    Workgroup { side: usize },
    /// Like `Workgroup`, in cooperative matrices.
    Cooperative,
    /// A few vectors times a matrix. `along_k` says in which order the matrix is best stored.
    Gemv { along_k: bool },
    /// [`GpuKernel::LANES`] invocations of a subgroup share their loads of A through shuffles.
    Subgroup,
    /// Invocations read whole vectors from the buffers, and share nothing.
    Register,
    /// Like `Register`, on single entries.
    Tiny,
}

/// A kernel in which each invocation accumulates a register tile of `rows` by `cols` entries of C.
/// In the `Cooperative` style, these are the sizes of one cooperative matrix.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct GpuKernel {
    pub style: Style,
    pub rows: usize,
    pub cols: usize,
}

impl GpuKernel {
    /// The invocations that every device must allow in a workgroup. Most kernels have this many.
    pub const MIN_INVOCATIONS: usize = 64;
    /// The entries that a shader loads at once, and the side of the blocks that it multiplies.
    pub const VECTOR: usize = 4;
    /// The invocations that share a tile in the `Subgroup` style.
    pub const LANES: usize = 8;

    /// In order of preference. The last that supports an arithmetic must run on any device.
    pub const ALL: [Self; 16] = [
        Self::new(Style::Gemv { along_k: true }, 1, 4),
        Self::new(Style::Gemv { along_k: false }, 1, 4),
        Self::new(Style::Gemv { along_k: true }, 4, 4),
        Self::new(Style::Gemv { along_k: false }, 4, 4),
        Self::new(Style::Cooperative, 16, 16),
        Self::new(Style::Cooperative, 8, 8),
        Self::new(Style::Workgroup { side: 16 }, 8, 8),
        Self::new(Style::Workgroup { side: 16 }, 8, 4),
        Self::new(Style::Workgroup { side: 16 }, 4, 4),
        Self::new(Style::Workgroup { side: 8 }, 4, 4),
        Self::new(Style::Subgroup, 32, 8),
        Self::new(Style::Subgroup, 16, 4),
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

    /// Whether it has a shader for entries of this format.
    pub fn supports(self, format: GpuFormat) -> bool {
        match format.arithmetic {
            _ if self.style == Style::Cooperative => format.halves == [true; 2],
            // An invocation cannot write half a word.
            Arithmetic::Residues { .. } => self.style != Style::Tiny,
            Arithmetic::WideResidues => false,
            // A product of bit blocks takes dozens of instructions, so larger tiles only bloat the shader.
            Arithmetic::Bits { .. } => self.rows * self.cols <= 16,
            Arithmetic::Float(_) | Arithmetic::Tropical { .. } | Arithmetic::Words => true,
        }
    }

    /// Whether it is meant for square products of any size, so that tuning can rank it by one of them.
    pub fn is_general(self) -> bool {
        matches!(self.style, Style::Workgroup { .. } | Style::Subgroup | Style::Register)
    }

    /// Whether a workgroup shares one tile, and so has barriers. Otherwise it has several tiles.
    pub fn has_barriers(self) -> bool {
        matches!(self.style, Style::Workgroup { .. } | Style::Cooperative | Style::Gemv { .. })
    }

    /// Whether it reads its left operand along k, whatever the layout.
    pub fn reads_rows_of_a(self) -> bool {
        matches!(self.style, Style::Gemv { .. } | Style::Subgroup)
    }

    /// Whether it computes the transpose of a product of this shape, to have the vector on the left.
    pub fn transposes(self, shape: Shape) -> bool {
        matches!(self.style, Style::Gemv { .. }) && shape.n < shape.m
    }

    /// The shape that it really computes.
    pub fn oriented(self, shape: Shape) -> Shape {
        if self.transposes(shape) { shape.transposed() } else { shape }
    }

    /// The invocations in one workgroup.
    pub fn invocations(self) -> usize {
        match self.style {
            Style::Workgroup { side } => side * side,
            // Four subgroups of the usual size.
            Style::Cooperative => 128,
            Style::Gemv { .. } | Style::Subgroup | Style::Register | Style::Tiny => Self::MIN_INVOCATIONS,
        }
    }

    /// The rows and columns of C in one of its tiles, and the terms that it adds in one step.
    pub fn step(self) -> Shape {
        let Self { rows, cols, .. } = self;
        match self.style {
            // Each invocation copies one vector of A's K-slice.
            Style::Workgroup { side } => {
                Shape { m: side * rows, k: Self::VECTOR * side / rows, n: side * cols }
            }
            Style::Cooperative => Shape { m: 64, k: 32, n: 64 },
            // Sixteen invocations in a row read 256 adjacent bytes.
            Style::Gemv { along_k } => {
                let lanes_n = if along_k { 1 } else { 16 };
                Shape { m: rows, k: Self::VECTOR * self.invocations() / lanes_n, n: cols * lanes_n }
            }
            Style::Subgroup => Shape { m: rows, k: Self::VECTOR, n: cols * Self::LANES },
            Style::Register => Shape { m: rows, k: Self::VECTOR, n: cols },
            Style::Tiny => Shape { m: rows, k: 1, n: cols },
        }
    }

    /// [`Self::step`] along the rows and columns of a product of this shape.
    pub fn step_in(self, shape: Shape) -> Shape {
        if self.transposes(shape) { self.step().transposed() } else { self.step() }
    }

    /// The shape whose work it really does, because its tiles overhang the edges.
    pub fn covered(self, shape: Shape) -> Shape {
        shape.zip(self.step_in(shape), |size, step| size.div_ceil(step).saturating_mul(step))
    }

    /// The workgroups for `count` products of this shape, where each part of a split counts as one.
    pub fn workgroups(self, shape: Shape, count: usize) -> usize {
        let Shape { m: down, n: across, .. } = shape.zip(self.step_in(shape), usize::div_ceil);
        let tiles = count.saturating_mul(down).saturating_mul(across);
        match self.style {
            _ if self.has_barriers() => tiles,
            Style::Subgroup => tiles.div_ceil(self.invocations() / Self::LANES),
            _ => tiles.div_ceil(self.invocations()),
        }
    }

    /// The workgroups of `shaders/reduce.wgsl` after a split of those products. Each invocation adds up one vector.
    pub fn reduce_workgroups(self, shape: Shape, count: usize) -> usize {
        let Shape { m, n, .. } = self.oriented(shape);
        count.saturating_mul(m).saturating_mul(n.div_ceil(Self::VECTOR)).div_ceil(Self::MIN_INVOCATIONS)
    }

    /// The vectors that pad each row of a K-slice. Entries of 8 bytes already take all of the usual 16 KiB.
    pub fn slice_padding(arithmetic: Arithmetic) -> usize {
        usize::from(arithmetic.register_bytes() == 4)
    }

    /// The bytes of workgroup memory that it declares. A test compares this with the shaders.
    pub fn shared_bytes(self, arithmetic: Arithmetic) -> usize {
        let Shape { m, k, n } = self.step();
        match self.style {
            Style::Workgroup { .. } => {
                (m + n + 2 * Self::VECTOR * Self::slice_padding(arithmetic)) * k * arithmetic.register_bytes()
            }
            // The tile of C in `f32`, and two K-slices in `f16` with the most padding that they can have.
            Style::Cooperative => 4 * m * n + 2 * (m + n) * (k + 8),
            Style::Gemv { .. } => self.invocations() * self.rows * self.cols * arithmetic.register_bytes(),
            Style::Subgroup | Style::Register | Style::Tiny => 0,
        }
    }
}

impl fmt::Display for GpuKernel {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        let style = match self.style {
            Style::Workgroup { side: 16 } => "workgroup",
            Style::Workgroup { .. } => "small-workgroup",
            Style::Cooperative => "cooperative",
            Style::Gemv { along_k: true } => "gemv-dot",
            Style::Gemv { along_k: false } => "gemv-axpy",
            Style::Subgroup => "subgroup",
            Style::Register => "register",
            Style::Tiny => "tiny",
        };
        write!(out, "{style}-{}x{}", self.rows, self.cols)
    }
}
