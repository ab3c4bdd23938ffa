//! The [`Kernel`] for a pack format: packing, and the macro-kernel.

use std::array::from_fn;

use bytemuck::{Pod, Zeroable, cast_slice, cast_slice_mut};

use super::micro_kernel::{DelayedReduction, MicroKernel, Operation};
use crate::algebra::Additive;
use crate::cpu::block_ops::assign_serial;
use crate::cpu::cache;
use crate::cpu::kernel::{Block, Kernel, Operand, Outputs};
use crate::cpu::vector::prefetch;
use crate::matrix::{BlockSum, MatMut, MatRef, Rect, ranges};
use crate::plan::{KernelSizes, packed_a_stride};
use crate::support::memory::CACHE_LINE;
use crate::support::{Isa, vectorised};

/// The entries of a block sum that are added up at a time, on the stack.
const SUB_BLOCK_ENTRIES: usize = 2048;
/// The columns that are packed, or computed before they go to C, at a time. Every NR divides it.
const CHUNK_COLS: usize = 192;
const MAX_MR: usize = 8;
pub(super) const MAX_ENTRIES: usize = 4;
const MAX_STEPS: usize = 2;

/// How the entries of one number system become the words of one [`Operation`].
///
/// Along the inner size, each group of `ENTRIES` entries becomes `STEPS` words.
/// `entries` is filled up with zeros.
pub(super) trait PackFormat: Sync {
    type Entry: Pod + Send + Sync;
    /// A word of packed A.
    type A: Pod;
    /// A word of packed B, or an accumulator.
    type B: Pod + PartialEq;
    const ENTRIES: usize = 1;
    const STEPS: usize = 1;
    /// See [`Kernel::commutes`].
    const COMMUTES: bool = true;

    fn ring(&self) -> impl Additive<Element = Self::Entry>;
    fn operation(&self) -> &'static Operation<Self::A, Self::B>;
    fn pack_a(&self, entries: [Self::Entry; MAX_ENTRIES], step: usize) -> Self::A;
    fn pack_b(&self, entries: [Self::Entry; MAX_ENTRIES], step: usize) -> Self::B;
    /// The entry of C that an accumulator stands for.
    fn unpack(&self, sum: Self::B) -> Self::Entry;

    fn reduction(&self) -> DelayedReduction {
        DelayedReduction::NEVER
    }
}

/// The packed words lie in the driver's slices of entries. The micro-kernel computes whole tiles
/// only. What it makes of the padding beyond the block's edges never reaches C.
pub(super) struct ExactKernel<F: PackFormat> {
    pub format: F,
    pub micro_kernel: &'static MicroKernel<F::A, F::B>,
    pub isa: Isa,
}

// SAFETY: `macro_kernel` writes only the rows and columns of the block's shape.
unsafe impl<F: PackFormat> Kernel<F::Entry> for ExactKernel<F> {
    fn sizes(&self) -> KernelSizes {
        let MicroKernel { name, mr, nr, .. } = *self.micro_kernel;
        let entry_bytes = size_of::<F::Entry>();
        let packed_bytes =
            [size_of::<F::A>(), size_of::<F::B>()].map(|bytes| (bytes * F::STEPS).div_ceil(F::ENTRIES));
        KernelSizes { name, entry_bytes, packed_bytes, mr, nr, l2_bytes: cache::l2_bytes() }
    }

    fn commutes(&self) -> bool {
        F::COMMUTES
    }

    fn pack_a(&self, a: BlockSum<'_, F::Entry>, out: &mut [F::Entry]) {
        let out: &mut [F::A] = cast_slice_mut(out);
        self.for_sub_blocks(a, (1, F::ENTRIES), |row, col, block| {
            let out = &mut out[row * Self::A_STRIDE..];
            vectorised!(self.isa, self.pack_a_rows(block, out, Self::steps(col)));
        });
    }

    fn pack_b(&self, b: BlockSum<'_, F::Entry>, out: &mut [F::Entry]) {
        let out: &mut [F::B] = cast_slice_mut(out);
        let steps = Self::steps(b.rows());
        let mut words = [[F::B::zeroed(); CHUNK_COLS]; MAX_STEPS];
        for cols in ranges(b.cols(), CHUNK_COLS) {
            let chunk = b.window(Rect::new(0..b.rows(), cols.clone()));
            self.for_sub_blocks(chunk, (F::ENTRIES, 1), |row, col, block| {
                let out = &mut out[Self::steps(row) * self.micro_kernel.nr..];
                vectorised!(self.isa, self.pack_b_rows(block, &mut words, out, cols.start + col, steps));
            });
        }
    }

    unsafe fn macro_kernel(&self, block: &Block<'_, F::Entry>) {
        let Block { shape, a: Operand::Packed(a), b: Operand::Packed(b), c } = *block else {
            unreachable!("a kernel that reads only packed operands is given no others")
        };
        let a: &[F::A] = cast_slice(a);
        let b: &[F::B] = cast_slice(b);
        let MicroKernel { mr, nr, .. } = *self.micro_kernel;
        let steps = Self::steps(shape.k);
        let reduction = self.format.reduction();
        let mut tiles = [F::B::zeroed(); MAX_MR * CHUNK_COLS];
        let mut entries = [F::Entry::zeroed(); CHUNK_COLS];
        vectorised!(self.isa, {
            // Loop 2: MR rows of A stay in L1, while the whole block of B streams past them from L2.
            for ir in ranges(shape.m, mr) {
                // Loop 1 runs inside `multiply`, over one chunk of columns at a time.
                for cols in ranges(shape.n, CHUNK_COLS) {
                    let c = c.shifted(ir.start, cols.start);
                    for output in c.list {
                        (0..ir.len()).for_each(|row| prefetch_start(c.row(output, row), cols.len()));
                    }
                    let width = cols.len().next_multiple_of(nr);
                    let tiles = &mut tiles[..mr * width];
                    let panels = &b[cols.start * steps..][..width * steps];
                    self.micro_kernel.multiply(&a[ir.start * Self::A_STRIDE..], panels, reduction, tiles);
                    for (row, sums) in tiles.chunks_exact(width).take(ir.len()).enumerate() {
                        for (entry, &sum) in entries.iter_mut().zip(sums) {
                            *entry = self.format.unpack(sum);
                        }
                        // SAFETY: this row and these columns are inside the block.
                        unsafe { self.write_row(&entries[..cols.len()], c, row) };
                    }
                }
            }
        });
    }
}

impl<F: PackFormat> ExactKernel<F> {
    const A_STRIDE: usize = packed_a_stride(size_of::<F::A>());

    /// The words that `k` entries along the inner size become.
    fn steps(k: usize) -> usize {
        k.div_ceil(F::ENTRIES) * F::STEPS
    }

    /// Calls `take` with each sub-block of `sum`, and with its first row and column, which are multiples
    /// of `group`. A sub-block has contiguous rows: it is added up or transposed on the stack where necessary.
    #[inline(always)]
    fn for_sub_blocks(
        &self,
        sum: BlockSum<'_, F::Entry>,
        group: (usize, usize),
        mut take: impl FnMut(usize, usize, MatRef<'_, F::Entry>),
    ) {
        let is_row_major = sum.block(0).0.strides().1 == 1;
        let width = if is_row_major { SUB_BLOCK_ENTRIES / 2 } else { SUB_BLOCK_ENTRIES / 16 };
        let width = width / group.1 * group.1;
        let height = SUB_BLOCK_ENTRIES / sum.cols().min(width) / group.0 * group.0;
        let mut buffer = None;
        for rows in ranges(sum.rows(), height) {
            if is_row_major {
                // Rows are far apart, so no hardware prefetcher finds the next ones.
                let next = Rect::new(rows.end..sum.rows().min(rows.end + height), 0..sum.cols());
                for (block, _) in sum.window(next).blocks() {
                    let start = |row: usize| block.as_ptr().wrapping_offset(row as isize * block.strides().0);
                    (0..block.rows()).for_each(|row| prefetch_start(start(row), block.cols()));
                }
            }
            for cols in ranges(sum.cols(), width) {
                let part = sum.window(Rect::new(rows.clone(), cols.clone()));
                let block = part.as_view().filter(|_| is_row_major).unwrap_or_else(|| {
                    let buffer = buffer.get_or_insert([F::Entry::zeroed(); SUB_BLOCK_ENTRIES]);
                    let mut block = MatMut::with_row_stride(buffer, rows.len(), cols.len(), cols.len());
                    assign_serial(&self.format.ring(), self.isa, block.view_mut(), part, false);
                    block.into_view()
                });
                take(rows.start, cols.start, block);
            }
        }
    }

    /// Packs a sub-block into the first rows of `out`, from word `first_step` of each on.
    #[inline(always)]
    fn pack_a_rows(&self, block: MatRef<'_, F::Entry>, out: &mut [F::A], first_step: usize) {
        let zero = self.format.ring().zero();
        for row in 0..block.rows() {
            let entries = block.row_slice(row).expect("adjacent entries");
            let words =
                &mut out[row * Self::A_STRIDE..][first_step..Self::A_STRIDE][..Self::steps(entries.len())];
            let groups = entries.chunks_exact(F::ENTRIES);
            let pack = |words: &mut [F::A], entries: &[F::Entry]| {
                let group = from_fn(|index| entries.get(index).copied().unwrap_or(zero));
                words.iter_mut().enumerate().for_each(|(step, word)| *word = self.format.pack_a(group, step));
            };
            if !groups.remainder().is_empty() {
                pack(&mut words[groups.len() * F::STEPS..], groups.remainder());
            }
            for (words, group) in words.chunks_exact_mut(F::STEPS).zip(groups) {
                pack(words, group);
            }
        }
    }

    /// Packs a sub-block, through the buffer `words`, into the first rows of the panels in `out`,
    /// from column `first_col` on. A panel has `steps` rows.
    #[inline(always)]
    fn pack_b_rows(
        &self,
        block: MatRef<'_, F::Entry>,
        words: &mut [[F::B; CHUNK_COLS]; MAX_STEPS],
        out: &mut [F::B],
        first_col: usize,
        steps: usize,
    ) {
        let zero = self.format.ring().zero();
        let nr = self.micro_kernel.nr;
        let cols = block.cols();
        let zeros = &[zero; CHUNK_COLS][..cols];
        for first in (0..block.rows()).step_by(F::ENTRIES) {
            let mut rows = [zeros; MAX_ENTRIES];
            for (index, row) in rows.iter_mut().enumerate().take(F::ENTRIES) {
                if first + index < block.rows() {
                    *row = &block.row_slice(first + index).expect("adjacent entries")[..cols];
                }
            }
            for col in 0..cols {
                let group = from_fn(|index| if index < F::ENTRIES { rows[index][col] } else { zero });
                for (step, words) in words.iter_mut().enumerate().take(F::STEPS) {
                    words[col] = self.format.pack_b(group, step);
                }
            }
            for (step, words) in words.iter().enumerate().take(F::STEPS) {
                let out = &mut out[(Self::steps(first) + step) * nr..];
                copy_to_panels(&words[..cols], first_col, out, nr, steps);
            }
        }
    }

    /// Sends `entries` to the start of one row of every output.
    ///
    /// # Safety
    /// That row of each output has as many entries, and nothing else touches them.
    #[inline(always)]
    unsafe fn write_row(&self, entries: &[F::Entry], c: Outputs<'_, F::Entry>, row: usize) {
        let ring = self.format.ring();
        let zero = ring.zero();
        for output in c.list {
            let start = c.row(output, row);
            // SAFETY: the condition is the caller's.
            unsafe {
                match (c.replaces(output), output.negated) {
                    (false, false) => update(start, c.col_stride, entries, |old, new| ring.add(old, new)),
                    (false, true) => update(start, c.col_stride, entries, |old, new| ring.sub(old, new)),
                    (true, false) => update(start, c.col_stride, entries, |_, new| *new),
                    (true, true) => update(start, c.col_stride, entries, |_, new| ring.sub(&zero, new)),
                }
            }
        }
    }
}

/// # Safety
/// From `start` on and `stride` apart, as many entries as `entries` has can be read and written.
#[inline(always)]
unsafe fn update<T>(start: *mut T, stride: isize, entries: &[T], combine: impl Fn(&T, &T) -> T) {
    // SAFETY: the condition is the caller's.
    unsafe {
        if stride == 1 {
            let out = std::slice::from_raw_parts_mut(start, entries.len());
            return out.iter_mut().zip(entries).for_each(|(old, new)| *old = combine(old, new));
        }
        for (index, new) in entries.iter().enumerate() {
            let old = start.offset(index as isize * stride);
            *old = combine(&*old, new);
        }
    }
}

/// Prefetches the first cache lines of `len` entries. The hardware prefetcher then follows on.
#[inline(always)]
fn prefetch_start<T>(start: *const T, len: usize) {
    let bytes = (len * size_of::<T>()).min(8 * CACHE_LINE);
    let offsets = (0..bytes + CACHE_LINE - 1).step_by(CACHE_LINE);
    offsets.for_each(|offset| prefetch(start.wrapping_byte_add(offset)));
}

/// Copies `words` into the first row of `panels`, from column `col` on. A panel is `steps` by `nr`.
#[inline(always)]
fn copy_to_panels<W: Pod>(mut words: &[W], col: usize, panels: &mut [W], nr: usize, steps: usize) {
    /// It divides the bytes in a row of every panel. Copying so many at a time avoids a call to `memcpy`.
    const RUN: usize = 32;
    let mut panel = col / nr;
    let mut within = col % nr;
    while !words.is_empty() {
        let now = words.split_off(..words.len().min(nr - within)).expect("at most all words");
        let (runs, rest) = cast_slice::<W, u8>(now).as_chunks::<RUN>();
        let out = &mut panels[panel * nr * steps + within..][..now.len()];
        let (out_runs, out_rest) = cast_slice_mut::<W, u8>(out).as_chunks_mut::<RUN>();
        out_runs.iter_mut().zip(runs).for_each(|(out, run)| *out = *std::hint::black_box(run));
        if !rest.is_empty() {
            out_rest.copy_from_slice(rest);
        }
        panel += 1;
        within = 0;
    }
}
