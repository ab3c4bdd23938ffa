//! Packing for floats: copies a block into the order in which the micro-kernel reads it, and scales and
//! adds up the terms of a block sum on the way.

use super::vector::{FloatVector, MAX_LANES, transpose, with_constant};
use crate::algebra::{Float, Sealed};
use crate::cpu::vector::prefetch;
use crate::matrix::BlockSum;
use crate::support::memory::CACHE_LINE;

/// Terms that are read side by side. Two levels of Strassen's recursion give four.
const TERMS_PER_GROUP: usize = 4;
/// The prefetch distance. A source's rows are far apart, so no hardware prefetcher finds the next ones.
const BYTES_AHEAD: usize = 4096;

/// A matrix in panels of NR columns. Entry (i, j) has the offset
/// `i * row_stride + j / NR * panel_stride + j % NR`.
#[derive(Clone, Copy)]
pub(super) struct Panels {
    pub row_stride: isize,
    pub panel_stride: isize,
}

impl Panels {
    /// An ordinary matrix, whose panels lie side by side.
    pub fn row_major(row_stride: isize, nr: usize) -> Self {
        Self { row_stride, panel_stride: nr as isize }
    }

    /// One panel after another, each with room for `rows` rows.
    pub fn contiguous(rows: usize, nr: usize) -> Self {
        Self { row_stride: nr as isize, panel_stride: (rows * nr) as isize }
    }

    /// How many entries from the start packing so many rows and columns may write.
    pub fn span(self, rows: usize, cols: usize, nr: usize) -> usize {
        assert!(rows > 0 && cols > 0 && self.row_stride >= 0 && self.panel_stride >= nr as isize);
        let last_panel = (cols - 1) / nr;
        // Rows end in whole vectors, and the length of every vector divides `MAX_LANES`.
        let in_last_panel = (cols.next_multiple_of(MAX_LANES) - last_panel * nr).min(nr);
        (rows - 1) * self.row_stride as usize + last_panel * self.panel_stride as usize + in_last_panel
    }
}

/// # Safety
/// The CPU has `V`'s instructions, and [`Panels::span`] entries can be written at `out`.
pub(super) unsafe fn pack<V: FloatVector, const NV: usize>(
    sum: BlockSum<'_, V::Lane>,
    layout: Panels,
    out: *mut V::Lane,
) {
    for first in (0..sum.terms().len()).step_by(TERMS_PER_GROUP) {
        with_constant!(TERMS = TERMS_PER_GROUP.min(sum.terms().len() - first), at most TERMS_PER_GROUP of [1 2 3 4], {
            let blocks: [_; TERMS] = std::array::from_fn(|term| sum.block(first + term));
            let strides = blocks[0].0.strides();
            let is_by_columns = strides.1 != 1 && strides.0 == 1 && first == 0;
            let scales = |term: usize, axis: bool| {
                sum.scales(first + term).expect("a scaled sum")[usize::from(axis != is_by_columns)].as_ptr()
            };
            let group = TermGroup {
                starts: blocks.map(|(block, _)| block.as_ptr()),
                signs: blocks.map(|(_, negated)| V::Lane::sign(negated)),
                scales: sum.is_scaled().then(|| [false, true].map(|axis| std::array::from_fn(|term| scales(term, axis)))),
                strides,
                rows: sum.rows(),
                cols: sum.cols(),
                out,
                layout,
                accumulate: first > 0,
            };
            // SAFETY: the terms are views with these strides, and the other conditions are the caller's.
            unsafe {
                match group.strides {
                    (_, 1) => V::with_features(#[inline(always)] move || group.row_major::<V, NV>()),
                    _ if is_by_columns => V::with_features(#[inline(always)] move || group.col_major::<V, NV>()),
                    _ => group.strided(NV * V::LANES),
                }
            }
        });
    }
}

/// Terms of a sum that are read together. It is valid if `rows` by `cols` entries of each term can be
/// read, as can their scales, and their span in `out` can be written.
///
/// The terms are read in lines: columns in [`Self::col_major`], and otherwise rows.
struct TermGroup<T, const TERMS: usize> {
    starts: [*const T; TERMS],
    signs: [T; TERMS],
    /// Each term's factors for its lines, and for the positions along a line.
    scales: Option<[[*const T; TERMS]; 2]>,
    strides: (isize, isize),
    rows: usize,
    cols: usize,
    out: *mut T,
    layout: Panels,
    /// `out` holds earlier terms.
    accumulate: bool,
}

impl<T: Float, const TERMS: usize> TermGroup<T, TERMS> {
    /// # Safety
    /// The CPU has `V`'s instructions, the group is valid, and the terms' rows are contiguous.
    #[inline(always)]
    unsafe fn row_major<V: FloatVector<Lane = T>, const NV: usize>(&self) {
        let nr = NV * V::LANES;
        let rows_ahead = BYTES_AHEAD.div_ceil(self.cols * size_of::<T>() * TERMS);
        let ahead = self.strides.0.wrapping_mul(rows_ahead as isize);
        for row in 0..self.rows {
            let start = row as isize * self.strides.0;
            // SAFETY: the entries read are in this row, and those written end within a whole vector.
            unsafe {
                let factors = self.factors(row);
                for panel in 0..self.cols / nr {
                    let in_panel = self.address(row, panel * nr, nr);
                    for vector in 0..NV {
                        let col = panel * nr + vector * V::LANES;
                        let offset = start + col as isize;
                        let to = in_panel.add(vector * V::LANES);
                        if (vector * size_of::<V>()).is_multiple_of(CACHE_LINE) {
                            self.prefetch(offset.wrapping_add(ahead));
                        }
                        let old = if self.accumulate { V::load(to) } else { V::zero() };
                        self.add_terms(old, factors, offset, col, V::LANES).store(to);
                    }
                }
                for col in (self.cols / nr * nr..self.cols).step_by(V::LANES) {
                    let to = self.address(row, col, nr);
                    let old = if self.accumulate { V::load(to) } else { V::zero() };
                    let len = V::LANES.min(self.cols - col);
                    self.add_terms(old, factors, start + col as isize, col, len).store(to);
                }
            }
        }
    }

    /// Transposes squares in registers.
    ///
    /// # Safety
    /// The CPU has `V`'s instructions, the group is valid, and the terms' columns are contiguous.
    #[inline(always)]
    unsafe fn col_major<V: FloatVector<Lane = T>, const NV: usize>(&self) {
        for col in (0..self.cols).step_by(V::LANES) {
            let cols = V::LANES.min(self.cols - col);
            let whole_rows = if cols == V::LANES { self.rows / V::LANES * V::LANES } else { 0 };
            // SAFETY: each square is cut to the terms' size.
            unsafe {
                for row in (0..whole_rows).step_by(V::LANES) {
                    self.square::<V, NV>((row, col), (V::LANES, V::LANES));
                }
                for row in (whole_rows..self.rows).step_by(V::LANES) {
                    self.square::<V, NV>((row, col), (V::LANES.min(self.rows - row), cols));
                }
            }
        }
    }

    /// # Safety
    /// As for [`Self::col_major`], and the terms have `rows` by `cols` entries from `row` and `col` on.
    #[inline(always)]
    unsafe fn square<V: FloatVector<Lane = T>, const NV: usize>(
        &self,
        (row, col): (usize, usize),
        (rows, cols): (usize, usize),
    ) {
        // SAFETY: only those entries are read, and the rows written end within a whole vector.
        unsafe {
            let mut square = [V::zero(); MAX_LANES];
            for (index, column) in square[..cols].iter_mut().enumerate() {
                let offset = (col + index) as isize * self.strides.1 + row as isize;
                self.prefetch(offset.wrapping_add(self.strides.1.wrapping_mul(V::LANES as isize)));
                *column = self.add_terms(V::zero(), self.factors(col + index), offset, row, rows);
            }
            transpose(&mut square);
            for (index, entries) in square[..rows].iter().enumerate() {
                entries.store(self.address(row + index, col, NV * V::LANES));
            }
        }
    }

    /// One entry at a time, for any strides.
    ///
    /// # Safety
    /// The group is valid.
    #[inline(always)]
    unsafe fn strided(&self, nr: usize) {
        for row in 0..self.rows {
            for col in 0..self.cols {
                let offset = row as isize * self.strides.0 + col as isize * self.strides.1;
                let to = self.address(row, col, nr);
                // SAFETY: it is one entry of the terms, and its place in `out`.
                unsafe {
                    let old = if self.accumulate { *to } else { T::ZERO };
                    *to = self.add_terms([old], self.factors(row), offset, col, 1)[0];
                }
            }
        }
    }

    /// Each term's sign, times the scale of this line.
    ///
    /// # Safety
    /// The group is valid, and has this line.
    #[inline(always)]
    unsafe fn factors(&self, line: usize) -> [T; TERMS] {
        let mut factors = self.signs;
        if let Some([of_lines, _]) = &self.scales {
            for term in 0..TERMS {
                // SAFETY: each line has a scale.
                factors[term] = factors[term] * unsafe { *of_lines[term].add(line) };
            }
        }
        factors
    }

    /// Adds `len` entries of each term to `sum`, times the `factors` of their line and their own scales.
    /// Multiplying by a mere sign is exact.
    ///
    /// # Safety
    /// The CPU has `V`'s instructions. Each term has `len` adjacent entries at `offset`, which is
    /// this `position` along a line.
    #[inline(always)]
    unsafe fn add_terms<V: FloatVector<Lane = T>>(
        &self,
        mut sum: V,
        factors: [T; TERMS],
        offset: isize,
        position: usize,
        len: usize,
    ) -> V {
        // SAFETY: both conditions are the caller's, and each position has a scale.
        unsafe {
            macro_rules! load {
                ($from:expr) => {
                    if len == V::LANES { V::load($from) } else { V::load_first($from, len) }
                };
            }
            for term in 0..TERMS {
                let mut entries = load!(self.starts[term].offset(offset));
                if let Some([_, of_positions]) = &self.scales {
                    entries = V::multiply_add(entries, load!(of_positions[term].add(position)), V::zero());
                }
                sum = V::multiply_add(entries, V::broadcast(factors[term]), sum);
            }
        }
        sum
    }

    #[inline(always)]
    fn prefetch(&self, offset: isize) {
        for term in 0..TERMS {
            prefetch(self.starts[term].wrapping_offset(offset));
        }
    }

    #[inline(always)]
    fn address(&self, row: usize, col: usize, nr: usize) -> *mut T {
        let Panels { row_stride, panel_stride } = self.layout;
        let in_panel = row as isize * row_stride + (col % nr) as isize;
        self.out.wrapping_offset((col / nr) as isize * panel_stride + in_panel)
    }
}
