//! Matrices in a host's buffers.

use super::wgpu;
use crate::gpu::{Axis, Placement};

/// One matrix in a buffer, or a batch of equally shaped ones. Offsets and strides count entries.
/// [`Host::prepare`](super::Host::prepare) checks them.
#[derive(Clone, Copy, Debug)]
#[must_use]
pub struct BufferMatrix<'a> {
    pub(super) buffer: &'a wgpu::Buffer,
    pub(super) placement: Placement,
}

impl<'a> BufferMatrix<'a> {
    /// One row after another, from the start of the buffer.
    pub fn row_major(buffer: &'a wgpu::Buffer, rows: usize, cols: usize) -> Self {
        let [rows, cols, matrices] =
            [(rows, cols as u64), (cols, 1), (1, 0)].map(|(len, step)| Axis { len, step });
        Self { buffer, placement: Placement { offset: 0, rows, cols, matrices } }
    }

    /// One column after another, as WGSL stores a `mat4x4`.
    pub fn col_major(buffer: &'a wgpu::Buffer, rows: usize, cols: usize) -> Self {
        Self::row_major(buffer, cols, rows).transposed()
    }

    /// Starts at this entry of the buffer. It need not be aligned to anything.
    pub fn offset(mut self, entries: u64) -> Self {
        self.placement.offset = entries;
        self
    }

    /// Sets the steps to the next row and to the next column. In an operand, 0 repeats.
    pub fn strides(mut self, row: u64, col: u64) -> Self {
        (self.placement.rows.step, self.placement.cols.step) = (row, col);
        self
    }

    /// Makes it `count` matrices, each `stride` entries after the last.
    pub fn batch(mut self, count: usize, stride: u64) -> Self {
        self.placement.matrices = Axis { len: count, step: stride };
        self
    }

    /// The transpose of each matrix, without copying.
    pub fn transposed(mut self) -> Self {
        std::mem::swap(&mut self.placement.rows, &mut self.placement.cols);
        self
    }

    pub(super) fn shape(&self) -> (usize, usize) {
        (self.placement.rows.len, self.placement.cols.len)
    }
}
