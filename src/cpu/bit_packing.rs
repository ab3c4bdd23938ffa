//! Between entries and [`BitBlocks`].

use super::Isa;
use crate::algebra::{BitBlocks, transposed_block};
use crate::matrix::{MatMut, MatRef, ranges};
use crate::support::Threads;

const SIDE: usize = BitBlocks::SIDE;
/// Columns that are converted at a time, in L1.
const STRETCH: usize = 2048;
/// Entries that repay waking a thread.
const TASK_ENTRIES: usize = 1 << 17;

#[derive(Clone, Copy)]
pub(crate) struct BitPacker<'a> {
    pub isa: Isa,
    pub threads: Threads<'a>,
}

impl BitPacker<'_> {
    /// Fills `blocks`, which is stored the same way as `source`. Bits beyond the edges are zero.
    pub fn pack<T: Clone + Send + Sync>(
        self,
        source: MatRef<'_, T>,
        blocks: MatMut<'_, u64>,
        bit: impl Fn(&T) -> bool + Sync,
    ) {
        let col_major = source.is_col_major();
        let (source, blocks) =
            if col_major { (source.transposed(), blocks.transposed()) } else { (source, blocks) };
        let (threads, height) = self.share(source.rows(), source.cols());
        threads.for_each_with(
            std::iter::repeat_with(Vec::new),
            blocks.row_chunks(height),
            |spare, (first, mut band)| {
                self.isa.compiled(
                    #[inline(always)]
                    || {
                        for (block_row, cols) in (0..band.rows())
                            .flat_map(|row| ranges(source.cols(), STRETCH).map(move |cols| (row, cols)))
                        {
                            let (top, mut bytes) = ((first + block_row) * SIDE, [0u8; STRETCH]);
                            for row in top..source.rows().min(top + SIDE) {
                                let (entries, mask) =
                                    (source.row_segment(row, cols.clone(), spare), 1u8 << (row - top));
                                bytes.iter_mut().zip(entries).for_each(|(byte, entry)| {
                                    *byte |= u8::from(bit(entry)).wrapping_neg() & mask
                                });
                            }
                            let out = &mut band.row_slice(block_row).expect("adjacent entries")
                                [cols.start / SIDE..];
                            for (out, bytes) in out.iter_mut().zip(bytes.as_chunks::<SIDE>().0) {
                                let block = u64::from_le_bytes(*bytes);
                                *out = if col_major { transposed_block(block) } else { block };
                            }
                        }
                    },
                );
            },
        );
    }

    /// Calls `put` with each entry of `c` and its bit.
    pub fn unpack<T: Send>(
        self,
        blocks: MatRef<'_, u64>,
        c: MatMut<'_, T>,
        put: impl Fn(&mut T, bool) + Sync,
    ) {
        let col_major = c.view().is_col_major();
        let (blocks, c) = if col_major { (blocks.transposed(), c.transposed()) } else { (blocks, c) };
        let ((threads, height), width) = (self.share(c.rows(), c.cols()), c.cols());
        threads.for_each_with(
            std::iter::repeat_with(Vec::new),
            c.row_chunks(height * SIDE),
            |spare, (first, mut band)| {
                self.isa.compiled(
                    #[inline(always)]
                    || {
                        for (rows, cols) in ranges(band.rows(), SIDE)
                            .flat_map(|rows| ranges(width, STRETCH).map(move |cols| (rows.clone(), cols)))
                        {
                            let mut bytes = [0u8; STRETCH];
                            let stretch = blocks.row_segment(
                                (first + rows.start) / SIDE,
                                cols.start / SIDE..cols.end.div_ceil(SIDE),
                                spare,
                            );
                            for (bytes, &block) in bytes.as_chunks_mut::<SIDE>().0.iter_mut().zip(stretch) {
                                *bytes =
                                    if col_major { transposed_block(block) } else { block }.to_le_bytes();
                            }
                            let bytes = &bytes[..cols.len()];
                            for row in rows.clone() {
                                let mask = 1u8 << (row - rows.start);
                                band.visit(
                                    row,
                                    cols.clone(),
                                    #[inline(always)]
                                    |index, entry| put(entry, bytes[index] & mask != 0),
                                );
                            }
                        }
                    },
                );
            },
        );
    }

    /// The threads for so many entries, and the rows of blocks in a task.
    fn share(&self, rows: usize, cols: usize) -> (Threads<'_>, usize) {
        (self.threads.at_most(rows * cols / TASK_ENTRIES), (TASK_ENTRIES / SIDE).div_ceil(cols.max(1)))
    }
}
