//! A matrix, or a batch of them, in a host program's buffer.

use super::wgpu;
use crate::algebra::Precision;
use crate::gpu::buffer_layout::{Axis, BufferLayout};

/// One matrix in a buffer, or a batch of equally shaped ones. Offsets and strides count entries.
/// [`Host::prepare`](super::Host::prepare) checks them.
#[derive(Clone, Copy, Debug)]
#[must_use]
pub struct BufferMatrix<'a> {
    pub(super) buffer: &'a wgpu::Buffer,
    pub(super) layout: BufferLayout,
    pub(super) is_half: bool,
}

impl<'a> BufferMatrix<'a> {
    /// One row after another, from the start of the buffer.
    pub fn row_major(buffer: &'a wgpu::Buffer, rows: usize, cols: usize) -> Self {
        Self { buffer, layout: BufferLayout::dense(rows, cols, false, cols, 1), is_half: false }
    }

    /// One column after another, as WGSL stores a `mat4x4`.
    pub fn col_major(buffer: &'a wgpu::Buffer, rows: usize, cols: usize) -> Self {
        Self::row_major(buffer, cols, rows).transposed()
    }

    /// Starts at this entry of the buffer. It need not be aligned to anything.
    pub fn offset(mut self, entries: u64) -> Self {
        self.layout.offset = entries;
        self
    }

    /// Sets the strides to the next row and column. In an operand, a stride of 0 repeats an entry.
    pub fn strides(mut self, row: u64, col: u64) -> Self {
        self.layout.rows.stride = row;
        self.layout.cols.stride = col;
        self
    }

    /// Makes it `count` matrices, each `stride` entries after the last.
    pub fn batch(mut self, count: usize, stride: u64) -> Self {
        self.layout.matrices = Axis { len: count, stride };
        self
    }

    /// The transpose of each matrix, without copying.
    pub fn transposed(mut self) -> Self {
        self.layout = self.layout.transposed();
        self
    }

    /// Says that the entries are `f16`, which offsets and strides then count. The device needs no `SHADER_F16`.
    ///
    /// Only an operand of a product in `f32` may be so, and it must not share C's buffer. Shaders read
    /// whole words, so the buffer's size must be a multiple of 4 bytes.
    pub fn f16(mut self) -> Self {
        self.is_half = true;
        self
    }

    pub(super) fn entry_bytes(&self, precision: Precision) -> u64 {
        if self.is_half { 2 } else { precision.bytes as u64 }
    }

    pub(super) fn shape(&self) -> (usize, usize) {
        (self.layout.rows.len, self.layout.cols.len)
    }
}
