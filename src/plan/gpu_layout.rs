//! How the entries of a tile lie in a GPU's buffers.

use super::{GpuKernel, Style};
use crate::algebra::Arithmetic;
use crate::matrix::Shape;

/// What a shader computes in, and how its operands are stored.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct GpuFormat {
    pub arithmetic: Arithmetic,
    /// Whether A, and whether B, is stored as `f16`. The arithmetic is then `f32`.
    pub halves: [bool; 2],
}

impl From<Arithmetic> for GpuFormat {
    fn from(arithmetic: Arithmetic) -> Self {
        Self { arithmetic, halves: [false; 2] }
    }
}

impl GpuFormat {
    /// The bytes of an entry of A, of B and of C.
    pub fn entry_bytes(self) -> [usize; 3] {
        let [a, b] = self.halves;
        [a, b, false].map(|is_half| if is_half { 2 } else { self.arithmetic.entry_bytes() })
    }
}

/// One staged matrix: `lines` rows or columns, one after another, each padded to `pitch` entries.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct TileLayout {
    pub lines: usize,
    pub pitch: usize,
    pub is_col_major: bool,
    pub entry_bytes: usize,
}

impl TileLayout {
    /// The layouts of A, B and C that suit `kernel` best. Lines are padded to whole vectors.
    pub fn of(kernel: GpuKernel, tile: Shape, format: GpuFormat) -> [Self; 3] {
        let orders = match (kernel.style, kernel.transposes(tile)) {
            // The vectors are contiguous, and the matrix has the order that the kernel is made for.
            (Style::Gemv { along_k }, false) => [false, along_k, false],
            (Style::Gemv { along_k }, true) => [!along_k, true, true],
            _ => [false; 3],
        };
        let Shape { m, k, n } = tile;
        std::array::from_fn(|index| {
            let (rows, cols) = [(m, k), (k, n), (m, n)][index];
            let is_col_major = orders[index];
            let (lines, len) = if is_col_major { (cols, rows) } else { (rows, cols) };
            let entry_bytes = format.entry_bytes()[index];
            // Buffers are copied in whole words.
            let unit = if kernel.style == Style::Tiny && entry_bytes >= 4 { 1 } else { GpuKernel::VECTOR };
            Self { lines, pitch: len.div_ceil(unit).saturating_mul(unit), is_col_major, entry_bytes }
        })
    }

    /// The layout of one part's partial sums, as the kernel sees them: transposed if it transposes the product.
    pub fn of_partial_sums(kernel: GpuKernel, shape: Shape, arithmetic: Arithmetic) -> Self {
        let Shape { m, n, .. } = kernel.oriented(shape);
        let pitch = n.div_ceil(GpuKernel::VECTOR).saturating_mul(GpuKernel::VECTOR);
        Self { lines: m, pitch, is_col_major: false, entry_bytes: arithmetic.entry_bytes() }
    }

    pub fn bytes(self) -> u128 {
        (self.lines as u128 * self.pitch as u128).saturating_mul(self.entry_bytes as u128)
    }
}
