//! Packs blocks in a coding's words, and turns rows of tiles back into entries of C.

use bytemuck::{Pod, Zeroable, cast_slice, cast_slice_mut};

use super::tiles::{Operation, Settling, Tiles};
use crate::algebra::Additive;
use crate::cpu::cache;
use crate::cpu::kernel::prefetch;
use crate::cpu::sums::assign_serial;
use crate::matrix::{BlockSum, MatMut, MatRef, Rect, Shape, ranges};
use crate::plan::{KernelSizes, packed_a_stride};
use crate::support::Isa;
use crate::support::memory::CACHE_LINE;

/// Entries of a sum that are added up at a time, on the stack.
const PATCH: usize = 2048;
/// Columns of tiles that are computed before they go to C. Every tile's width divides it.
const STRETCH: usize = 192;
const MOST_TILE_ROWS: usize = 8;

/// How one number system is computed by one [`Operation`].
///
/// A group of `ENTRIES` entries along the inner size makes `STEPS` words. Each is 1 or 2, and
/// `entries[1]` is zero where there is no such entry.
pub(super) trait Coding: Sync {
    type Entry: Pod + Send + Sync;
    type Left: Pod;
    /// A word of B, or a total.
    type Lane: Pod;
    const ENTRIES: usize = 1;
    const STEPS: usize = 1;
    const COMMUTES: bool = true;

    fn ring(&self) -> impl Additive<Element = Self::Entry>;
    fn operation(&self) -> Operation;
    fn left(&self, entries: [Self::Entry; 2], step: usize) -> Self::Left;
    fn right(&self, entries: [Self::Entry; 2], step: usize) -> Self::Lane;
    fn entry(&self, total: Self::Lane) -> Self::Entry;

    fn settling(&self) -> Settling {
        Settling::NEVER
    }
}

/// A coding and its kernel, with the words' types hidden. Packed words lie in slices of entries.
pub(crate) trait Coder<T>: Sync {
    fn sizes(&self) -> KernelSizes;
    fn commutes(&self) -> bool;
    /// In rows, [`packed_a_stride`] apart.
    fn pack_left(&self, sum: BlockSum<'_, T>, out: &mut [T]);
    /// In panels as wide as the tile.
    fn pack_right(&self, sum: BlockSum<'_, T>, out: &mut [T]);
    /// # Safety
    /// For each place, the block's entries from `c + offset` can be read and written, and nothing
    /// else touches them meanwhile.
    unsafe fn multiply(&self, block: &Block<'_, T>);
}

#[derive(Clone, Copy, Default)]
pub(crate) struct Place {
    pub offset: isize,
    pub negated: bool,
    pub replace: bool,
}

/// Packed operands, each with room for whole tiles. What that room holds never reaches C.
pub(crate) struct Block<'a, T> {
    pub shape: Shape,
    pub left: &'a [T],
    pub right: &'a [T],
    pub c: *mut T,
    pub c_steps: (isize, isize),
    pub places: &'a [Place],
    /// The places already hold earlier terms of the product, so none is replaced.
    pub begun: bool,
}

pub(super) struct Coded<C> {
    pub coding: C,
    pub tiles: Tiles,
    pub isa: Isa,
}

impl<C: Coding> Coded<C> {
    const LEFT_STRIDE: usize = packed_a_stride(size_of::<C::Left>());

    fn steps(depth: usize) -> usize {
        depth.div_ceil(C::ENTRIES) * C::STEPS
    }

    /// Shows `sum` in patches with adjacent entries, each with its corner, whose coordinates are even.
    #[inline(always)]
    fn by_patches(
        &self,
        sum: BlockSum<'_, C::Entry>,
        mut take: impl FnMut(usize, usize, MatRef<'_, C::Entry>),
    ) {
        let by_rows = sum.block(0).0.strides().1 == 1;
        let width = if by_rows { PATCH / 2 } else { PATCH / 16 };
        let height = PATCH / sum.cols().min(width) / 2 * 2;
        let mut buffer = None;
        for rows in ranges(sum.rows(), height) {
            if by_rows {
                let next = Rect::new(rows.end..sum.rows().min(rows.end + height), 0..sum.cols());
                sum.window(next).blocks().for_each(|(block, _)| prefetch_starts(block));
            }
            for cols in ranges(sum.cols(), width) {
                let part = sum.window(Rect::new(rows.clone(), cols.clone()));
                let patch = part.as_view().filter(|_| by_rows).unwrap_or_else(|| {
                    let buffer = buffer.get_or_insert([C::Entry::zeroed(); PATCH]);
                    let mut patch = MatMut::with_row_stride(buffer, rows.len(), cols.len(), cols.len());
                    assign_serial(&self.coding.ring(), patch.view_mut(), part, false);
                    patch.into_view()
                });
                take(rows.start, cols.start, patch);
            }
        }
    }

    /// Sends the entries of one row of a stretch to every place.
    #[inline(always)]
    unsafe fn deliver(&self, block: &Block<'_, C::Entry>, start: *mut C::Entry, entries: &[C::Entry]) {
        let ring = self.coding.ring();
        for place in block.places {
            let (start, step) = (start.wrapping_offset(place.offset), block.c_steps.1);
            // SAFETY: the caller passes entries of the block, which `multiply`'s caller vouches for.
            unsafe {
                match (place.replace && !block.begun, place.negated) {
                    (false, false) => update(start, step, entries, |old, new| ring.add(old, new)),
                    (false, true) => update(start, step, entries, |old, new| ring.sub(old, new)),
                    (true, false) => update(start, step, entries, |_, new| *new),
                    (true, true) => update(start, step, entries, |_, new| ring.sub(&ring.zero(), new)),
                }
            }
        }
    }
}

#[inline(always)]
unsafe fn update<T>(start: *mut T, step: isize, entries: &[T], combine: impl Fn(&T, &T) -> T) {
    // SAFETY: the caller vouches for as many entries as there are, `step` apart.
    unsafe {
        if step == 1 {
            let out = std::slice::from_raw_parts_mut(start, entries.len());
            return out.iter_mut().zip(entries).for_each(|(old, new)| *old = combine(old, new));
        }
        for (index, new) in entries.iter().enumerate() {
            let old = start.offset(index as isize * step);
            *old = combine(&*old, new);
        }
    }
}

/// Rows are far apart, so no hardware prefetcher sees the next ones coming.
#[inline(always)]
fn prefetch_starts<T>(block: MatRef<'_, T>) {
    for row in 0..block.rows() {
        prefetch_run(block.as_ptr().wrapping_offset(row as isize * block.strides().0), block.cols());
    }
}

#[inline(always)]
fn prefetch_run<T>(start: *const T, len: usize) {
    let bytes = (len * size_of::<T>()).min(8 * CACHE_LINE);
    (0..bytes + CACHE_LINE - 1)
        .step_by(CACHE_LINE)
        .for_each(|offset| prefetch(start.wrapping_byte_add(offset)));
}

impl<C: Coding> Coder<C::Entry> for Coded<C> {
    fn sizes(&self) -> KernelSizes {
        KernelSizes {
            name: self.tiles.name,
            entry_bytes: size_of::<C::Entry>(),
            packed_bytes: [size_of::<C::Left>(), size_of::<C::Lane>()]
                .map(|bytes| bytes * C::STEPS / C::ENTRIES),
            mr: self.tiles.rows,
            nr: self.tiles.cols,
            cache_bytes: cache::level_two_bytes(),
        }
    }

    fn commutes(&self) -> bool {
        C::COMMUTES
    }

    fn pack_left(&self, sum: BlockSum<'_, C::Entry>, out: &mut [C::Entry]) {
        let (coding, out): (_, &mut [C::Left]) = (&self.coding, cast_slice_mut(out));
        let zero = coding.ring().zero();
        self.by_patches(sum, |first_row, first_col, patch| {
            self.isa.compiled(
                #[inline(always)]
                || {
                    for row in 0..patch.rows() {
                        let entries = patch.row_slice(row).expect("adjacent entries");
                        let words = &mut out[(first_row + row) * Self::LEFT_STRIDE..][..Self::LEFT_STRIDE];
                        let words = &mut words[Self::steps(first_col)..][..Self::steps(entries.len())];
                        let groups = entries.chunks_exact(C::ENTRIES);
                        if let [last] = *groups.remainder() {
                            words[words.len() - 1] = coding.left([last, zero], 0);
                        }
                        for (words, group) in words.chunks_exact_mut(C::STEPS).zip(groups) {
                            let group = [group[0], if C::ENTRIES == 2 { group[1] } else { zero }];
                            words
                                .iter_mut()
                                .enumerate()
                                .for_each(|(step, word)| *word = coding.left(group, step));
                        }
                    }
                },
            );
        });
    }

    fn pack_right(&self, sum: BlockSum<'_, C::Entry>, out: &mut [C::Entry]) {
        let (coding, out): (_, &mut [C::Lane]) = (&self.coding, cast_slice_mut(out));
        let (width, steps, zero) = (self.tiles.cols, Self::steps(sum.rows()), coding.ring().zero());
        let mut line = [C::Lane::zeroed(); STRETCH];
        for stretch in ranges(sum.cols(), STRETCH) {
            let part = sum.window(Rect::new(0..sum.rows(), stretch.clone()));
            self.by_patches(part, |first_row, first_col, patch| {
                self.isa.compiled(
                    #[inline(always)]
                    || {
                        for row in (0..patch.rows()).step_by(C::ENTRIES) {
                            let upper = patch.row_slice(row).expect("adjacent entries");
                            let lower =
                                (C::ENTRIES == 2 && row + 1 < patch.rows()).then(|| patch.row_slice(row + 1));
                            for step in 0..C::STEPS {
                                let words = line.iter_mut().zip(upper);
                                match lower.flatten() {
                                    Some(lower) => words.zip(lower).for_each(|((word, &upper), &lower)| {
                                        *word = coding.right([upper, lower], step)
                                    }),
                                    None => words
                                        .for_each(|(word, &upper)| *word = coding.right([upper, zero], step)),
                                }
                                let at = Self::steps(first_row + row) + step;
                                spread(
                                    &line[..upper.len()],
                                    stretch.start + first_col,
                                    &mut out[at * width..],
                                    width,
                                    steps,
                                );
                            }
                        }
                    },
                );
            });
        }
    }

    unsafe fn multiply(&self, block: &Block<'_, C::Entry>) {
        let (tiles, steps, settling) = (&self.tiles, Self::steps(block.shape.k), self.coding.settling());
        let (left, right): (&[C::Left], &[C::Lane]) = (cast_slice(block.left), cast_slice(block.right));
        let mut totals = [C::Lane::zeroed(); MOST_TILE_ROWS * STRETCH];
        let mut entries = [C::Entry::zeroed(); STRETCH];
        self.isa.compiled(
            #[inline(always)]
            || {
                for rows in ranges(block.shape.m, tiles.rows) {
                    let left = &left[rows.start * Self::LEFT_STRIDE..];
                    for cols in ranges(block.shape.n, STRETCH) {
                        let (row_step, col_step) = block.c_steps;
                        let start = |row: usize| {
                            block.c.wrapping_offset(row as isize * row_step + cols.start as isize * col_step)
                        };
                        for place in block.places {
                            rows.clone().for_each(|row| {
                                prefetch_run(start(row).wrapping_offset(place.offset), cols.len())
                            });
                        }
                        let width = cols.len().next_multiple_of(tiles.cols);
                        let totals = &mut totals[..tiles.rows * width];
                        tiles.multiply(left, &right[cols.start * steps..][..width * steps], settling, totals);
                        for (row, totals) in rows.clone().zip(totals.chunks_exact(width)) {
                            entries
                                .iter_mut()
                                .zip(totals)
                                .for_each(|(entry, &total)| *entry = self.coding.entry(total));
                            // SAFETY: these are entries of the block.
                            unsafe { self.deliver(block, start(row), &entries[..cols.len()]) };
                        }
                    }
                }
            },
        );
    }
}

/// Copies words from column `col` on into the first row of panels, each `width` by `steps`.
#[inline(always)]
fn spread<W: Copy>(mut words: &[W], col: usize, panels: &mut [W], width: usize, steps: usize) {
    /// Every tile's width is a multiple, so whole runs need no call to `memcpy`.
    const RUN: usize = 4;
    let (mut panel, mut within) = (col / width, col % width);
    while !words.is_empty() {
        let (now, later) = words.split_at(words.len().min(width - within));
        let out = &mut panels[panel * width * steps + within..][..now.len()];
        let ((runs, rest), (out_runs, out_rest)) = (now.as_chunks::<RUN>(), out.as_chunks_mut::<RUN>());
        out_runs.iter_mut().zip(runs).for_each(|(out, run)| *out = *std::hint::black_box(run));
        if !rest.is_empty() {
            out_rest.copy_from_slice(rest);
        }
        (words, panel, within) = (later, panel + 1, 0);
    }
}
