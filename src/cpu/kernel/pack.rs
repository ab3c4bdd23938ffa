//! Copies an operand into the order a kernel reads it, adding up its terms on the way.

use super::vector::{MOST_LANES, Vector, prefetch, transpose, with_constant};
use crate::algebra::{Float, Sealed};
use crate::matrix::BlockSum;
use crate::support::memory::CACHE_LINE;

/// Terms that are read side by side. Two levels of Strassen's recursion give four.
const MAX_TERMS: usize = 4;
/// Rows of a source are far apart, so no hardware prefetcher sees the next ones coming.
const BYTES_AHEAD: usize = 4096;

/// A matrix in panels of some width. Its entry at `row` and `col` is at
/// `start + row * row_step + col / width * panel_step + col % width`.
#[derive(Clone, Copy)]
pub(in crate::cpu) struct Grid<Start> {
    pub start: Start,
    pub row_step: isize,
    pub panel_step: isize,
}

impl Grid<()> {
    /// An ordinary matrix: its panels lie side by side.
    pub fn by_rows(row_step: isize, width: usize) -> Self {
        Self { start: (), row_step, panel_step: width as isize }
    }

    /// One panel after another, each with room for `rows` rows.
    pub fn by_panels(rows: usize, width: usize) -> Self {
        Self { start: (), row_step: width as isize, panel_step: (rows * width) as isize }
    }

    pub fn at<Start>(self, start: Start) -> Grid<Start> {
        Grid { start, row_step: self.row_step, panel_step: self.panel_step }
    }

    /// Entries from the start that packing so many rows and columns may write.
    pub(super) fn span(self, rows: usize, cols: usize, width: usize) -> usize {
        let [row_step, panel_step] =
            [self.row_step, self.panel_step].map(|step| usize::try_from(step).expect("a step forwards"));
        assert!(rows > 0 && cols > 0 && panel_step >= width);
        let last_panel = (cols - 1) / width;
        // No vector is wider than `MOST_LANES`, and all divide it.
        let in_last_panel = (cols.next_multiple_of(MOST_LANES) - last_panel * width).min(width);
        (rows - 1) * row_step + last_panel * panel_step + in_last_panel
    }
}

/// Some terms of a sum, and where they go.
struct Terms<T, const TERMS: usize> {
    starts: [*const T; TERMS],
    signs: [T; TERMS],
    steps: (isize, isize),
    rows: usize,
    cols: usize,
    out: Grid<*mut T>,
    /// `out` already holds earlier terms.
    begun: bool,
}

/// # Safety
/// The CPU has `V`'s instructions, and `out` can be written for its [`Grid::span`].
pub(super) unsafe fn pack<V: Vector, const VECTORS: usize>(
    sum: BlockSum<'_, V::Scalar>,
    out: Grid<*mut V::Scalar>,
) {
    for first in (0..sum.terms().len()).step_by(MAX_TERMS) {
        with_constant!(TERMS = MAX_TERMS.min(sum.terms().len() - first), at most MAX_TERMS of [1 2 3 4], {
            let blocks: [_; TERMS] = std::array::from_fn(|term| sum.block(first + term));
            let terms = Terms {
                starts: blocks.map(|(block, _)| block.as_ptr()),
                signs: blocks.map(|(_, negated)| V::Scalar::sign(negated)),
                steps: blocks[0].0.strides(),
                rows: sum.rows(),
                cols: sum.cols(),
                out,
                begun: first > 0,
            };
            // SAFETY: the terms are views, and the caller vouches for the rest.
            unsafe {
                match terms.steps {
                    (_, 1) => V::compiled(#[inline(always)] move || along_rows::<V, VECTORS, TERMS>(terms)),
                    (1, _) if !terms.begun => V::compiled(#[inline(always)] move || along_columns::<V, VECTORS, TERMS>(terms)),
                    _ => one_by_one::<V, VECTORS, TERMS>(terms),
                }
            }
        });
    }
}

impl<T: Float, const TERMS: usize> Terms<T, TERMS> {
    /// `sum` and the terms' `len` adjacent entries at `offset`. Multiplying by a sign is exact.
    #[inline(always)]
    unsafe fn added<V: Vector<Scalar = T>>(&self, mut sum: V, offset: isize, len: usize) -> V {
        for term in 0..TERMS {
            // SAFETY: the caller passes entries of the terms.
            unsafe {
                let from = self.starts[term].offset(offset);
                let entries = if len == V::LANES { V::load(from) } else { V::load_first(from, len) };
                sum = entries.mul_add(V::splat(self.signs[term]), sum);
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
    fn place(&self, row: usize, col: usize, width: usize) -> *mut T {
        let Grid { start, row_step, panel_step } = self.out;
        start.wrapping_offset(
            row as isize * row_step + (col / width) as isize * panel_step + (col % width) as isize,
        )
    }
}

#[inline(always)]
unsafe fn along_rows<V: Vector, const VECTORS: usize, const TERMS: usize>(terms: Terms<V::Scalar, TERMS>) {
    let width = VECTORS * V::LANES;
    let rows_ahead = BYTES_AHEAD.div_ceil(terms.cols * size_of::<V::Scalar>() * TERMS);
    let ahead = terms.steps.0.wrapping_mul(rows_ahead as isize);
    for row in 0..terms.rows {
        let start = row as isize * terms.steps.0;
        // SAFETY: the entries read are in this row, and those written end within a whole vector.
        unsafe {
            for panel in 0..terms.cols / width {
                let (offset, place) =
                    (start + (panel * width) as isize, terms.place(row, panel * width, width));
                for vector in 0..VECTORS {
                    let (offset, place) =
                        (offset + (vector * V::LANES) as isize, place.add(vector * V::LANES));
                    if (vector * size_of::<V>()).is_multiple_of(CACHE_LINE) {
                        terms.prefetch(offset.wrapping_add(ahead));
                    }
                    terms
                        .added(if terms.begun { V::load(place) } else { V::zero() }, offset, V::LANES)
                        .store(place);
                }
            }
            for col in (terms.cols / width * width..terms.cols).step_by(V::LANES) {
                let (place, len) = (terms.place(row, col, width), V::LANES.min(terms.cols - col));
                terms
                    .added(if terms.begun { V::load(place) } else { V::zero() }, start + col as isize, len)
                    .store(place);
            }
        }
    }
}

/// Transposes squares in registers.
#[inline(always)]
unsafe fn along_columns<V: Vector, const VECTORS: usize, const TERMS: usize>(terms: Terms<V::Scalar, TERMS>) {
    for col in (0..terms.cols).step_by(V::LANES) {
        let cols = V::LANES.min(terms.cols - col);
        let whole_rows = if cols == V::LANES { terms.rows / V::LANES * V::LANES } else { 0 };
        // SAFETY: each square is cut to the terms' size.
        unsafe {
            for row in (0..whole_rows).step_by(V::LANES) {
                square::<V, VECTORS, TERMS>(&terms, (row, col), (V::LANES, V::LANES));
            }
            for row in (whole_rows..terms.rows).step_by(V::LANES) {
                square::<V, VECTORS, TERMS>(&terms, (row, col), (V::LANES.min(terms.rows - row), cols));
            }
        }
    }
}

#[inline(always)]
unsafe fn square<V: Vector, const VECTORS: usize, const TERMS: usize>(
    terms: &Terms<V::Scalar, TERMS>,
    (row, col): (usize, usize),
    (rows, cols): (usize, usize),
) {
    // SAFETY: the caller passes entries of the terms, and the rows written end within a whole vector.
    unsafe {
        let mut lines = [V::zero(); MOST_LANES];
        for (index, line) in lines[..cols].iter_mut().enumerate() {
            let offset = (col + index) as isize * terms.steps.1 + row as isize;
            terms.prefetch(offset.wrapping_add(terms.steps.1.wrapping_mul(V::LANES as isize)));
            *line = terms.added(V::zero(), offset, rows);
        }
        transpose(&mut lines);
        for (index, line) in lines[..rows].iter().enumerate() {
            line.store(terms.place(row + index, col, VECTORS * V::LANES));
        }
    }
}

unsafe fn one_by_one<V: Vector, const VECTORS: usize, const TERMS: usize>(terms: Terms<V::Scalar, TERMS>) {
    for row in 0..terms.rows {
        for col in 0..terms.cols {
            let offset = row as isize * terms.steps.0 + col as isize * terms.steps.1;
            let place = terms.place(row, col, VECTORS * V::LANES);
            // SAFETY: it is one entry of the terms, and its place.
            unsafe {
                *place = terms.added([if terms.begun { *place } else { V::Scalar::ZERO }], offset, 1)[0]
            };
        }
    }
}
