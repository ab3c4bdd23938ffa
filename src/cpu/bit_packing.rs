//! Converts between matrices of one bit an entry and matrices of [`BitBlocks`].

use std::ops::Range;

use crate::algebra::{BitBlocks, transposed_block};
use crate::matrix::{MatMut, MatRef, ranges};
use crate::support::{Isa, Threads, vectorised};

const SIDE: usize = BitBlocks::SIDE;
/// The columns that are converted at a time, in L1.
const CHUNK_COLS: usize = 2048;
/// Entries that repay waking a thread.
const TASK_ENTRIES: usize = 1 << 17;

#[derive(Clone, Copy)]
pub(crate) struct BitPacker<'a> {
    pub isa: Isa,
    pub threads: Threads<'a>,
}

impl BitPacker<'_> {
    /// Fills `blocks`, which has the storage order of `source`. Bits beyond the edges are zero.
    pub fn pack<T: Clone + Send + Sync>(
        self,
        source: MatRef<'_, T>,
        blocks: MatMut<'_, u64>,
        bit: impl Fn(&T) -> bool + Sync,
    ) {
        let is_col_major = source.is_col_major();
        let source = source.in_memory_order();
        let (threads, height) = self.tasks(source.rows(), source.cols());
        let chunks = blocks.transposed_if(is_col_major).row_chunks(height);
        threads.for_each_with(std::iter::repeat_with(Vec::new), chunks, |buffer, (first, chunk)| {
            vectorised!(self.isa, {
                for (block_row, out) in (first..).zip(chunk.into_rows()) {
                    let rows = block_row * SIDE..source.rows().min((block_row + 1) * SIDE);
                    for cols in ranges(source.cols(), CHUNK_COLS) {
                        let mut bytes = [0u8; CHUNK_COLS];
                        for (row, mask) in with_masks(rows.clone()) {
                            let entries = source.row_segment(row, cols.clone(), buffer);
                            for (byte, entry) in bytes.iter_mut().zip(entries) {
                                *byte |= u8::from(bit(entry)).wrapping_neg() & mask;
                            }
                        }
                        let packed = bytes.as_chunks::<SIDE>().0.iter().copied().map(u64::from_le_bytes);
                        for (out, block) in out[cols.start / SIDE..].iter_mut().zip(packed) {
                            *out = if is_col_major { transposed_block(block) } else { block };
                        }
                    }
                }
            });
        });
    }

    /// Calls `write` with each entry of `c` and its bit in `blocks`.
    pub fn unpack<T: Send>(
        self,
        blocks: MatRef<'_, u64>,
        c: MatMut<'_, T>,
        write: impl Fn(&mut T, bool) + Sync,
    ) {
        let is_col_major = c.is_col_major();
        let blocks = blocks.transposed_if(is_col_major);
        let c = c.in_memory_order();
        let (threads, height) = self.tasks(c.rows(), c.cols());
        let chunks = c.row_chunks(height * SIDE);
        threads.for_each_with(std::iter::repeat_with(Vec::new), chunks, |buffer, (first, mut chunk)| {
                vectorised!(self.isa, {
                    for rows in ranges(chunk.rows(), SIDE) {
                        for cols in ranges(chunk.cols(), CHUNK_COLS) {
                            let mut bytes = [0u8; CHUNK_COLS];
                            let block_cols = cols.start / SIDE..cols.end.div_ceil(SIDE);
                            let segment = blocks.row_segment((first + rows.start) / SIDE, block_cols, buffer);
                            for (bytes, &block) in bytes.as_chunks_mut::<SIDE>().0.iter_mut().zip(segment) {
                                *bytes =
                                    if is_col_major { transposed_block(block) } else { block }.to_le_bytes();
                            }
                            let bytes = &bytes[..cols.len()];
                            for (row, mask) in with_masks(rows.clone()) {
                                #[rustfmt::skip]
                            chunk.visit(row, cols.clone(), #[inline(always)] |at, entry| write(entry, bytes[at] & mask != 0));
} } } }); });
    }

    /// The threads for so many entries, and the rows of blocks in one task.
    fn tasks(&self, rows: usize, cols: usize) -> (Threads<'_>, usize) {
        (self.threads.at_most(rows * cols / TASK_ENTRIES), (TASK_ENTRIES / SIDE).div_ceil(cols.max(1)))
    }
}

/// The rows of one block, each with its bit in the block's bytes.
#[inline(always)]
fn with_masks(rows: Range<usize>) -> impl Iterator<Item = (usize, u8)> {
    rows.enumerate().map(|(index, row)| (row, 1 << index))
}
