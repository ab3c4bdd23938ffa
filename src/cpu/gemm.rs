//! The blocked gemm: loops 5, 4 and 3 around the micro-kernel, packing, and threads.
//!
//! The loops are numbered as in BLIS (Van Zee and van de Geijn, 2015). Vectors run along the rows
//! of C, so A and B swap their usual parts: a block of A is packed for the shared L3 cache, and
//! each thread packs a block of B for its own L2.

use std::ops::Range;

use super::Leaves;
use super::block_ops::assign_serial;
use super::kernel::{Block, Gemv, Kernel, Operand, Output, Outputs};
use crate::algebra::Additive;
use crate::matrix::{BlockSum, MatMut, MatRef, OutputBlocks, Rect, Shape, balanced_step, ranges};
use crate::plan::{BlockSizes, KernelSizes, MAX_TERMS, Packing};
use crate::support::{Isa, ProgressMeter, Threads};

/// One task packs this many times MR rows of A.
const TILE_ROWS_PER_PACKING_TASK: usize = 16;
/// Fewer rows of A do not repay packing a block of B for them.
const MIN_ROWS_PER_PACKED_B: usize = 48;

/// Packed, cache-blocked and threaded leaves. No result depends on the number of threads.
pub(crate) struct Gemm<'a, R: Additive> {
    pub ring: &'a R,
    pub kernel: &'a dyn Kernel<R::Element>,
    pub threads: Threads<'a>,
    pub packing: Packing,
    /// It has `packing.len()` entries, and starts on a cache line.
    pub buffer: &'a mut [R::Element],
}

impl<R: Additive<Element: Copy>> Leaves<R::Element> for Gemm<'_, R> {
    /// Chooses by the shape between a gemv, split-K and the blocked loops.
    fn multiply(
        &mut self,
        a: BlockSum<'_, R::Element>,
        b: BlockSum<'_, R::Element>,
        mut c: OutputBlocks<'_, R::Element>,
        progress: &ProgressMeter<'_>,
    ) {
        let Self { ring, kernel, packing: Packing { blocks, .. }, .. } = *self;
        let shape = Shape { m: a.rows(), k: a.cols(), n: b.cols() };
        let threads = self.threads.at_most(self.packing.threads.min(kernel.sizes().useful_threads(shape)));
        if kernel.reads_unpacked()
            && let Some((a, b)) = a.as_view().zip(b.as_view())
            && let Some((c, accumulate)) = c.as_view()
            && let Some(gemv) = Gemv::of(a, b, c, accumulate)
        {
            return threaded_gemv(kernel, gemv, threads, progress);
        }

        // A column-major C is computed as Bᵀ Aᵀ. A single row or column of C suits either way, so
        // the choice is the one that reads the large operand along its rows.
        let transposes = match (shape.m, shape.n) {
            (1, _) => kernel.reads_unpacked() && b.is_col_major(),
            (_, 1) => kernel.reads_unpacked() && a.is_col_major(),
            _ => kernel.commutes() && c.block(0).0.is_col_major(),
        };
        let (a, b, mut c) =
            if transposes { (b.transposed(), a.transposed(), c.transposed()) } else { (a, b, c) };
        let product = BlockedProduct { kernel, blocks, a, b, progress };
        let (shared, b_buffers) = self.buffer.split_at_mut(blocks.packed_a_len());

        let partial_len = Packing::partial_product_len(shape.m, shape.n);
        let partials =
            (shared.len() / partial_len).min(Packing::PARTIAL_PRODUCTS_PER_THREAD * threads.count());
        if threads.count() > 1
            && Packing::prefers_split_k(shape, blocks.kc)
            && partials >= threads.count()
            && product.unpacked_a().is_some()
            && let Some((c, accumulate)) = c.as_view().filter(|(c, _)| !c.is_col_major())
        {
            let partials = &mut shared[..partials * partial_len];
            return product.split_k(ring, c, accumulate, threads, partials, b_buffers);
        }
        product.run(c, threads, shared, b_buffers);
    }
}

#[derive(Clone, Copy)]
struct BlockedProduct<'a, T> {
    kernel: &'a dyn Kernel<T>,
    blocks: BlockSizes,
    a: BlockSum<'a, T>,
    b: BlockSum<'a, T>,
    progress: &'a ProgressMeter<'a>,
}

impl<'a, T: Copy + Send + Sync> BlockedProduct<'a, T> {
    /// The loop nest. Every thread goes through all of it, and does the tasks that it claims.
    /// `a_buffer` may be empty if A is not packed. `b_buffers` has a block of B for each thread.
    fn run(&self, mut c: OutputBlocks<'_, T>, threads: Threads<'_>, a_buffer: &mut [T], b_buffers: &mut [T]) {
        let Self { kernel, blocks, a, progress, .. } = *self;
        let KernelSizes { mr, nr, .. } = kernel.sizes();
        let (m, k, n) = (a.rows(), a.cols(), self.b.cols());
        let mut list = [Output::default(); MAX_TERMS];
        let c = outputs(&mut c, (m, n), &mut list);
        let start = a_buffer.as_mut_ptr();
        let packed_a = SharedRows { start, len: a_buffer.len(), stride: blocks.a_stride, mr };
        let unpacked_a = self.unpacked_a();
        let b_buffers = b_buffers.chunks_exact_mut(blocks.packed_b_len());
        let b_buffers = b_buffers.map(|entries| PackedB { entries, holds: None });

        let mc = balanced_step(m, blocks.mc, 1);
        let kc = balanced_step(k, blocks.kc, 1);
        // Many threads get narrower blocks of B, so that few of them pack the same one.
        let count = threads.count();
        let share = if count == 1 { n } else { n.div_ceil(2 * count).next_multiple_of(2 * nr) };
        let nc = balanced_step(n, blocks.nc.min(share), nr);

        threads.parallel_region(b_buffers, progress.cancel, |mut worker, mut b_buffer| {
            // Loop 5: MC rows of A and C.
            for ic in ranges(m, mc) {
                // Loop 4: KC columns of A and rows of B.
                for pc in ranges(k, kc) {
                    let of_a = |rows: &Range<usize>| Rect::new(rows.clone(), pc.clone()).shifted(ic.start, 0);
                    if unpacked_a.is_none() {
                        for rows in ranges(ic.len(), TILE_ROWS_PER_PACKING_TASK * mr) {
                            // SAFETY: between these barriers, only this task has these rows.
                            let out = || unsafe { &mut *packed_a.rows(&rows) };
                            worker.task(|| kernel.pack_a(a.window(of_a(&rows)), out()));
                        }
                        worker.barrier();
                    }
                    // Loop 3: NC columns of B and C. It runs backwards. The narrow edge block then comes first,
                    // and the last blocks are equally wide, so that the threads finish together.
                    for (index, jc) in ranges(n, nc).enumerate().rev() {
                        for rows in ranges(ic.len(), rows_per_task(ic.len(), mr, index + 1, count)) {
                            let shape = Shape { m: rows.len(), k: pc.len(), n: jc.len() };
                            let has_run = worker.task(|| {
                                let a = match unpacked_a {
                                    Some(a) => Operand::Unpacked(a.window(of_a(&rows))),
                                    // SAFETY: between these barriers, the packed A is only read.
                                    None => Operand::Packed(unsafe { &*packed_a.rows(&rows) }),
                                };
                                let b = self.block_of_b(Rect::new(pc.clone(), jc.clone()), &mut b_buffer);
                                let mut c = c.shifted(ic.start + rows.start, jc.start);
                                c.accumulate = pc.start > 0;
                                // SAFETY: `outputs` has checked that the outputs are disjoint `m` by `n` blocks
                                // of C. Between these barriers, only this task has these rows and columns.
                                unsafe { kernel.macro_kernel(&Block { shape, a, b, c }) };
                            });
                            if has_run {
                                progress.advance(shape.m * shape.k * shape.n);
                            }
                        }
                    }
                    worker.barrier();
                }
            }
        });
    }

    /// A itself, unless packing pays: when it meets many blocks of B, or is strided through much memory.
    fn unpacked_a(&self) -> Option<MatRef<'a, T>> {
        self.a.as_view().filter(|_| self.kernel.reads_unpacked()).filter(|a| match a.strides().1 {
            1 => self.b.cols() <= 3 * self.blocks.nc,
            _ => self.stays_in_cache(a.transposed()),
        })
    }

    /// A block of B. It is packed into `buffer`, unless too few rows of A meet it to repay that.
    fn block_of_b<'b>(&'b self, rect: Rect, buffer: &'b mut PackedB<'_, T>) -> Operand<'b, T> {
        if self.kernel.reads_unpacked()
            && self.a.rows() < MIN_ROWS_PER_PACKED_B
            && let Some(b) = self.b.as_view().filter(|b| b.strides().1 == 1 && self.stays_in_cache(*b))
        {
            return Operand::Unpacked(b.window(rect));
        }
        if buffer.holds.replace(rect) != Some(rect) {
            self.kernel.pack_b(self.b.window(rect), buffer.entries);
        }
        Operand::Packed(buffer.entries)
    }

    /// Whether KC rows of `matrix` span no more than a quarter of L2.
    fn stays_in_cache(&self, matrix: MatRef<'_, T>) -> bool {
        let span = matrix.strides().0.unsigned_abs().saturating_mul(matrix.rows().min(self.blocks.kc));
        span <= self.kernel.sizes().l2_bytes / 4 / size_of::<T>()
    }

    /// Split-K, for a C that is too small to share out. Each task takes one step of loop 4 and
    /// writes a partial product. These are then added in order, exactly as one thread would add them.
    fn split_k<R: Additive<Element = T>>(
        &self,
        ring: &R,
        mut c: MatMut<'_, T>,
        accumulate: bool,
        threads: Threads<'_>,
        partials: &mut [T],
        b_buffers: &mut [T],
    ) {
        let (m, k, n) = (c.rows(), self.a.cols(), c.cols());
        let partial_len = Packing::partial_product_len(m, n);
        let kc = balanced_step(k, self.blocks.kc, 1);
        for round in ranges(k, kc * (partials.len() / partial_len)) {
            let steps = ranges(round.len(), kc).map(|pc| round.start + pc.start..round.start + pc.end);
            let count = steps.len();
            let tasks = steps.zip(partials.chunks_exact_mut(partial_len));
            let b_buffers = b_buffers.chunks_exact_mut(self.blocks.packed_b_len());
            threads.for_each_with(b_buffers, tasks, |b_buffer, (pc, partial)| {
                let a = self.a.window(Rect::new(0..m, pc.clone()));
                let b = self.b.window(Rect::new(pc, 0..n));
                let partial = OutputBlocks::whole(MatMut::with_row_stride(partial, m, n, n), false);
                Self { a, b, ..*self }.run(partial, Threads::ONE, &mut [], b_buffer);
            });
            threads.for_each(c.view_mut().row_chunks(m.div_ceil(threads.count())), |(first, mut chunk)| {
                for (index, partial) in partials.chunks_exact(partial_len).take(count).enumerate() {
                    let rows = &partial[first * n..][..chunk.rows() * n];
                    let rows = MatRef::from_row_major(rows, chunk.rows(), n).expect("whole rows");
                    let has_terms = accumulate || round.start > 0 || index > 0;
                    assign_serial(ring, Isa::PORTABLE, chunk.view_mut(), BlockSum::of(rows), has_terms);
                }
            });
        }
    }
}

/// The height of a task in loop 3. When fewer blocks of B remain than there are threads, they are
/// cut by rows too, so that threads of any speed finish together.
fn rows_per_task(rows: usize, mr: usize, blocks_left: usize, threads: usize) -> usize {
    let pieces = if blocks_left < threads { (4 * threads).div_ceil(blocks_left) } else { 1 };
    balanced_step(rows, rows.div_ceil(pieces).max(MIN_ROWS_PER_PACKED_B).next_multiple_of(mr), mr)
}

/// The blocks of `c` as addresses, in `list`. It checks that each has this shape, lies inside the matrix
/// and overlaps no other.
fn outputs<'a, T>(
    c: &'a mut OutputBlocks<'_, T>,
    shape: (usize, usize),
    list: &'a mut [Output],
) -> Outputs<'a, T> {
    let base = c.matrix.as_mut_ptr();
    let (row_stride, col_stride) = c.block(0).0.view().strides();
    let list = &mut list[..c.blocks.len()];
    for (index, output) in list.iter_mut().enumerate() {
        assert!((0..index).all(|earlier| !c.rect(earlier).overlaps(c.rect(index))));
        let (mut block, negated, replace) = c.block(index);
        assert_eq!((block.rows(), block.cols()), shape);
        // SAFETY: a block that is not empty starts at an entry of the matrix.
        *output = Output { offset: unsafe { block.as_mut_ptr().offset_from(base) }, negated, replace };
    }
    Outputs { base, row_stride, col_stride, list, accumulate: false }
}

/// One thread's packed block of B, and which block that is.
struct PackedB<'a, T> {
    entries: &'a mut [T],
    holds: Option<Rect>,
}

/// The packed block of A, which all threads fill and then read.
struct SharedRows<T> {
    start: *mut T,
    len: usize,
    stride: usize,
    mr: usize,
}

// SAFETY: it is only an address. Whoever reads or writes through it does so in an unsafe block.
unsafe impl<T: Send> Sync for SharedRows<T> {}

impl<T> SharedRows<T> {
    /// These rows, which start a tile, and the rest of their last tile.
    fn rows(&self, rows: &Range<usize>) -> *mut [T] {
        let end = rows.end.next_multiple_of(self.mr);
        assert!(rows.start.is_multiple_of(self.mr) && end * self.stride <= self.len);
        let start = self.start.wrapping_add(rows.start * self.stride);
        std::ptr::slice_from_raw_parts_mut(start, (end - rows.start) * self.stride)
    }
}

fn threaded_gemv<T: Send + Sync>(
    kernel: &dyn Kernel<T>,
    gemv: Gemv<'_, T>,
    threads: Threads<'_>,
    progress: &ProgressMeter<'_>,
) {
    // Columns are cut into as few pieces as can be, because hardware prefetchers like long runs.
    let pieces = threads.count() * if threads.count() > 1 && gemv.is_by_rows() { 4 } else { 1 };
    let Gemv { a, x, y, accumulate } = gemv;
    threads.for_each(y.row_chunks(a.rows().div_ceil(pieces).next_multiple_of(16)), |(first, y)| {
        let a = a.window(Rect::sized(y.rows(), a.cols()).shifted(first, 0));
        kernel.gemv(Gemv { a, x, y, accumulate });
        progress.advance(a.rows() * a.cols());
    });
}
