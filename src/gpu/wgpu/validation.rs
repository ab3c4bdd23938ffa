//! Checks the buffers of a recorded product, and finds the ranges to bind. The shaders check no
//! bounds, so this is what keeps them within a host program's buffers.

use std::ops::Range;

use super::{BufferMatrix, wgpu};
use crate::algebra::Precision;
use crate::error::{Error, Result};
use crate::gpu::recorded::{BoundMatrix, RecordedProduct};
use crate::matrix::Shape;
use crate::plan::GpuKernel;

const NAMES: [&str; 3] = ["A", "B", "C"];
/// A binding's size is a multiple of this.
const WORD_BYTES: u64 = 4;

/// A product whose buffers have passed every check that needs no device.
pub(super) struct ValidProduct<'a> {
    /// A, B and C.
    matrices: [BufferMatrix<'a>; 3],
    precision: Precision,
}

/// A buffer, and the bytes of it to bind.
pub(super) type Binding<'a> = (&'a wgpu::Buffer, Range<u64>);

impl<'a> ValidProduct<'a> {
    pub fn new(matrices @ [a, b, c]: [BufferMatrix<'a>; 3], precision: Precision) -> Result<Self> {
        let shape = Shape::of_product(a.shape(), b.shape())?;
        if c.shape() != (shape.m, shape.n) {
            return Err(Error::OutputShape { expected: (shape.m, shape.n), found: c.shape() });
        }
        let count = c.layout.matrices.len;
        for (name, matrix @ BufferMatrix { buffer, layout, is_half }) in NAMES.into_iter().zip(matrices) {
            let capacity = buffer.size() / WORD_BYTES * WORD_BYTES / matrix.entry_bytes(precision);
            let shares_output = name != "C" && buffer == c.buffer;
            let cause = if !buffer.usage().contains(wgpu::BufferUsages::STORAGE) {
                format!("{name}'s buffer lacks the usage STORAGE")
            } else if ![1, count].contains(&layout.matrices.len) {
                format!("{name} is a batch of {}, but C is one of {count}", layout.matrices.len)
            } else if is_half && name == "C" {
                "C is of f16, which only an operand may be".to_owned()
            } else if is_half && precision.is_double {
                format!("{name} is of f16, which needs a product in f32, but this one is in f64")
            } else if layout.is_empty() || c.layout.is_empty() {
                continue;
            } else if layout.end() > capacity.into() {
                let hint = if is_half && buffer.size() % WORD_BYTES != 0 {
                    "; pad it to a multiple of 4 bytes"
                } else {
                    ""
                };
                format!(
                    "{name} needs {} entries of its buffer, which has room for {capacity}{hint}",
                    layout.end()
                )
            } else if name == "C" && !layout.has_no_overlap() {
                "with these strides, entries of C overlap one another".to_owned()
            } else if shares_output && is_half {
                format!("{name} is of f16, so it cannot share C's buffer")
            } else if shares_output && !layout.is_disjoint_from(&c.layout) {
                format!("{name} may overlap C, which is written while it is read")
            } else {
                continue;
            };
            return Err(Error::InvalidBuffer(cause));
        }
        Ok(Self { matrices, precision })
    }

    /// Drops the terms, so that A and B are not read.
    pub fn without_terms(mut self) -> Self {
        self.matrices[0].layout.cols.len = 0;
        self.matrices[1].layout.rows.len = 0;
        self
    }

    /// Places each matrix in a binding of at most `max_bytes` that starts at a multiple of `alignment`.
    /// C must not be empty.
    pub fn bind(&self, max_bytes: u64, alignment: u64) -> Result<(RecordedProduct, [Binding<'a>; 3])> {
        // Kernels write along the rows of C. For a column-major C they compute its transpose, B' A'.
        let is_transposed = !self.matrices[2].layout.is_row_major();
        let place = |index: usize| {
            let (matrix, binding) = self.place(index, max_bytes, alignment)?;
            Ok::<_, Error>((matrix.transposed_if(is_transposed), binding))
        };
        let [c, b, a] = [place(2)?, place(1)?, place(0)?];
        let [a, b] = if is_transposed { [b, a] } else { [a, b] };
        Ok((RecordedProduct { matrices: [a.0, b.0, c.0], precision: self.precision }, [a.1, b.1, c.1]))
    }

    /// One matrix, and a binding that covers all the matrices which share it.
    fn place(&self, index: usize, max_bytes: u64, alignment: u64) -> Result<(BoundMatrix, Binding<'a>)> {
        let c = self.matrices[2];
        // An empty operand has no bytes to bind, and is never read.
        let is_in_output = |matrix: &BufferMatrix<'_>| matrix.buffer == c.buffer || matrix.layout.is_empty();
        let matrix = self.matrices[index];
        let (owner, sharers) = match is_in_output(&matrix) {
            true => (
                c,
                self.matrices.into_iter().filter(|it| is_in_output(it) && !it.layout.is_empty()).collect(),
            ),
            false => (matrix, vec![matrix]),
        };
        let entry_bytes = owner.entry_bytes(self.precision);
        let vector_bytes = entry_bytes * GpuKernel::VECTOR as u64;
        let alignment = alignment.max(vector_bytes);
        let first = sharers.iter().map(|it| it.layout.offset).fold(u64::MAX, u64::min);
        let last = sharers.iter().map(|it| it.layout.end() as u64).fold(0, u64::max);
        let start = first * entry_bytes / alignment * alignment;
        let end = (last * entry_bytes).next_multiple_of(WORD_BYTES);
        if end - start > max_bytes {
            return Err(Error::InvalidBuffer(format!(
                "{} needs a binding of {} bytes, and the device allows {max_bytes}; multiply it in blocks",
                NAMES[index],
                end - start
            )));
        }
        // With room for its last vector, an operand whose rows end within a vector can still be read in vectors.
        let padded = end.next_multiple_of(vector_bytes);
        let end = if padded <= owner.buffer.size() && padded - start <= max_bytes { padded } else { end };

        let mut layout = matrix.layout;
        layout.offset = if layout.is_empty() { 0 } else { layout.offset - start / entry_bytes };
        let capacity = (end - start) / entry_bytes;
        let bound =
            BoundMatrix { layout, capacity, is_half: owner.is_half, is_in_output: is_in_output(&matrix) };
        Ok((bound, (owner.buffer, start..end)))
    }
}
