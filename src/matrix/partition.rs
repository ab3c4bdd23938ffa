//! Rectangles of entries, and ways to cut a size into pieces.

use std::ops::Range;

/// A rectangle of `rows` by `cols` entries, whose top left entry is at `row` and `col`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Rect {
    pub row: usize,
    pub col: usize,
    pub rows: usize,
    pub cols: usize,
}

impl Rect {
    pub fn new(rows: Range<usize>, cols: Range<usize>) -> Self {
        Self { row: rows.start, col: cols.start, rows: rows.len(), cols: cols.len() }
    }

    pub fn sized(rows: usize, cols: usize) -> Self {
        Self { row: 0, col: 0, rows, cols }
    }

    pub fn shifted(self, rows: usize, cols: usize) -> Self {
        Self { row: self.row + rows, col: self.col + cols, ..self }
    }

    pub fn transposed_if(self, condition: bool) -> Self {
        if condition { Self { row: self.col, col: self.row, rows: self.cols, cols: self.rows } } else { self }
    }

    pub fn overlaps(self, other: Self) -> bool {
        self.row.max(other.row) < (self.row + self.rows).min(other.row + other.rows)
            && self.col.max(other.col) < (self.col + self.cols).min(other.col + other.cols)
    }
}

/// Cuts `0..len` into ranges of `step`. The last one may be shorter.
pub(crate) fn ranges(
    len: usize,
    step: usize,
) -> impl ExactSizeIterator<Item = Range<usize>> + DoubleEndedIterator + Clone {
    let step = step.max(1);
    (0..len.div_ceil(step)).map(move |index| index * step..len.min((index + 1) * step))
}

/// A step that cuts `len` into as few pieces as `max_step` would, but of nearly equal size.
/// It is a multiple of `unit`, and at most `max_step` if that is a multiple too.
pub(crate) fn balanced_step(len: usize, max_step: usize, unit: usize) -> usize {
    len.div_ceil(len.div_ceil(max_step).max(1)).max(1).next_multiple_of(unit)
}
