//! Additions, copies and scalings of whole blocks, over any ring.

use crate::algebra::{Additive, Coefficient, Float, Floats};
use crate::matrix::{BlockSum, MatMut, MatRef, OutputBlocks, Rect, Term, ranges};
use crate::plan::tables::QuadrantSum;
use crate::support::Threads;

/// Entries in one task of an addition: enough to repay waking a thread, few enough to stay in cache.
const TASK_ENTRIES: usize = 1 << 15;
/// Bytes in one task of a copy.
const COPY_TASK_BYTES: usize = 1 << 18;
/// A block that must be transposed is read this many rows at a time.
const TRANSPOSE_ROWS: usize = 16;

/// Block additions over one ring. Large ones are shared between threads.
pub(crate) struct BlockOps<'a, R> {
    pub ring: &'a R,
    pub threads: Threads<'a>,
}

impl<R> Clone for BlockOps<'_, R> {
    fn clone(&self) -> Self {
        *self
    }
}

impl<R> Copy for BlockOps<'_, R> {}

impl<R: Additive> BlockOps<'_, R> {
    /// `out = sum`, or `out += sum` with `accumulate`.
    pub fn assign(&self, out: MatMut<'_, R::Element>, sum: BlockSum<'_, R::Element>, accumulate: bool) {
        let sum = if out.is_col_major() { sum.transposed() } else { sum };
        self.for_row_chunks(out.in_memory_order(), |first, chunk| {
            let rows = Rect::sized(chunk.rows(), chunk.cols()).shifted(first, 0);
            assign_serial(self.ring, chunk, sum.window(rows), accumulate);
        });
    }

    /// `out = factor * block`, or `out += factor * block` with `accumulate`.
    pub fn assign_multiple(
        &self,
        out: MatMut<'_, R::Element>,
        block: MatRef<'_, R::Element>,
        factor: Coefficient,
        accumulate: bool,
    ) {
        if factor.real.abs() == 1.0 && factor.denominator == factor.numerator.abs() {
            return self.assign(out, BlockSum::signed(block, factor.real < 0.0), accumulate);
        }
        let block = block.transposed_if(out.is_col_major());
        let scaled = self.ring.scaler(factor);
        self.for_row_chunks(out.in_memory_order(), |first, mut chunk| {
            let block = block.window(Rect::sized(chunk.rows(), chunk.cols()).shifted(first, 0));
            match accumulate {
                true => update(&mut chunk, block, |old, new| self.ring.add(old, &scaled(new))),
                false => update(&mut chunk, block, |_, new| scaled(new)),
            }
        });
    }

    /// Sends a finished product to every block of `out`.
    pub fn scatter(&self, product: MatRef<'_, R::Element>, mut out: OutputBlocks<'_, R::Element>) {
        for index in 0..out.blocks.len() {
            let (block, negated, replace) = out.block(index);
            self.assign(block, BlockSum::signed(product, negated), !replace);
        }
    }

    /// Adds some quadrants of `matrix`, each of `rows` by `cols` entries, to another, in one pass over it.
    pub fn add_quadrants(
        &self,
        matrix: MatMut<'_, R::Element>,
        sum: &QuadrantSum,
        (rows, cols): (usize, usize),
    ) {
        let is_col_major = matrix.is_col_major();
        let quadrant = |term: Term| {
            Rect::sized(rows, cols).shifted(term.row * rows, term.col * cols).transposed_if(is_col_major)
        };
        let (out, source) = matrix.in_memory_order().split_off_window(quadrant(sum.to.block));
        self.for_row_chunks(out, |first, chunk| {
            for (row, mut out) in chunk.row_chunks(1) {
                for (index, &term) in sum.from.iter().enumerate() {
                    let from = source(Rect { rows: 1, ..quadrant(term) }.shifted(first + row, 0));
                    let from = BlockSum::signed(from, term.negated);
                    assign_serial(self.ring, out.view_mut(), from, index > 0 || !sum.to.replace);
                }
            }
        });
    }

    pub fn clear(&self, out: MatMut<'_, R::Element>) {
        self.for_each_entry(out, |entry| *entry = self.ring.zero());
    }

    pub fn for_each_entry(&self, out: MatMut<'_, R::Element>, visit: impl Fn(&mut R::Element) + Sync) {
        self.for_row_chunks(out.in_memory_order(), |_, mut chunk| {
            let cols = chunk.cols();
            (0..chunk.rows()).for_each(|row| chunk.visit(row, 0..cols, |_, entry| visit(entry)));
        });
    }

    /// Calls `work` on the threads with chunks of the rows of `out`, each with the index of its first row.
    pub fn for_row_chunks(
        &self,
        out: MatMut<'_, R::Element>,
        work: impl Fn(usize, MatMut<'_, R::Element>) + Sync,
    ) {
        match out.rows() * out.cols() {
            0 => {}
            1..=TASK_ENTRIES => work(0, out),
            entries => {
                let height = (TASK_ENTRIES / out.cols()).max(1).next_multiple_of(TRANSPOSE_ROWS);
                let threads = self.threads.at_most(entries / (2 * TASK_ENTRIES));
                threads.for_each(out.row_chunks(height), |(first, chunk)| work(first, chunk));
            }
        }
    }
}

impl<T: Float> BlockOps<'_, Floats<T>> {
    /// Copies `source`, if there is one, to `out`. Then it multiplies the rows and the columns of
    /// `out` by their factors, if they have any.
    pub fn scale(&self, out: MatMut<'_, T>, source: Option<MatRef<'_, T>>, [rows, cols]: [Option<&[T]>; 2]) {
        if out.is_col_major() {
            return self.scale(out.transposed(), source.map(MatRef::transposed), [cols, rows]);
        }
        self.for_row_chunks(out, |first, chunk| {
            for (row, mut out) in chunk.row_chunks(1) {
                let len = out.cols();
                if let Some(source) = source {
                    let source = source.window(Rect::sized(1, len).shifted(first + row, 0));
                    assign_serial(self.ring, out.view_mut(), BlockSum::of(source), false);
                }
                let factor = rows.map_or(T::ONE, |rows| rows[first + row]);
                match cols.map(|cols| &cols[..len]) {
                    None => out.visit(0, 0..len, |_, entry| *entry = *entry * factor),
                    Some(cols) => out.visit(0, 0..len, |col, entry| *entry = *entry * factor * cols[col]),
                }
            }
        });
    }
}

/// [`BlockOps::assign`] on this thread. It is fastest when `out` is row-major.
pub(crate) fn assign_serial<R: Additive>(
    ring: &R,
    mut out: MatMut<'_, R::Element>,
    sum: BlockSum<'_, R::Element>,
    accumulate: bool,
) {
    assert_eq!((out.rows(), out.cols()), (sum.rows(), sum.cols()));
    let has_pair =
        !accumulate && sum.terms().len() >= 2 && try_write_pair(ring, &mut out, sum.block(0), sum.block(1));
    for (index, (block, negated)) in sum.blocks().enumerate().skip(if has_pair { 2 } else { 0 }) {
        match (accumulate || index > 0, negated) {
            (true, false) => update(&mut out, block, |old, new| ring.add(old, new)),
            (true, true) => update(&mut out, block, |old, new| ring.sub(old, new)),
            (false, false) => update(&mut out, block, |_, new| new.clone()),
            (false, true) => update(&mut out, block, |_, new| ring.sub(&ring.zero(), new)),
        }
    }
}

/// The usual case in one pass: `out = x ± y`, where all rows are contiguous. Returns whether it applied.
fn try_write_pair<R: Additive>(
    ring: &R,
    out: &mut MatMut<'_, R::Element>,
    (x, x_negated): (MatRef<'_, R::Element>, bool),
    (y, y_negated): (MatRef<'_, R::Element>, bool),
) -> bool {
    for row in 0..out.rows() {
        let (Some(out), Some(x), Some(y), false) =
            (out.row_slice(row), x.row_slice(row), y.row_slice(row), x_negated)
        else {
            return false;
        };
        let entries = out.iter_mut().zip(x).zip(y);
        if y_negated {
            entries.for_each(|((out, x), y)| *out = ring.sub(x, y));
        } else {
            entries.for_each(|((out, x), y)| *out = ring.add(x, y));
        }
    }
    true
}

#[inline]
fn update<T>(out: &mut MatMut<'_, T>, block: MatRef<'_, T>, combine: impl Fn(&T, &T) -> T) {
    if out.view().strides().1 == 1 && block.strides().1 == 1 {
        for row in 0..out.rows() {
            let (out, block) = out.row_slice(row).zip(block.row_slice(row)).expect("adjacent entries");
            out.iter_mut().zip(block).for_each(|(old, new)| *old = combine(old, new));
        }
        return;
    }
    for rows in ranges(out.rows(), TRANSPOSE_ROWS) {
        for col in 0..out.cols() {
            for row in rows.clone() {
                let old = out.entry(row, col);
                *old = combine(old, &block[(row, col)]);
            }
        }
    }
}

/// Calls `work` on the threads with each row of `out` and its index. The rows must be contiguous.
pub(crate) fn for_rows<T: Send>(
    out: MatMut<'_, T>,
    threads: Threads<'_>,
    work: impl Fn(usize, &mut [T]) + Sync,
) {
    let height = COPY_TASK_BYTES.div_ceil((out.cols() * size_of::<T>()).max(1));
    threads.at_most(out.rows() / height).for_each(out.row_chunks(height), |(first, chunk)| {
        chunk.into_rows().enumerate().for_each(|(row, entries)| work(first + row, entries));
    });
}

/// The rows of `out` must be contiguous.
pub(crate) fn copy<T: Clone + Send + Sync>(from: MatRef<'_, T>, out: MatMut<'_, T>, threads: Threads<'_>) {
    for_rows(out, threads, |row, out| match from.row_slice(row) {
        Some(entries) => out.clone_from_slice(entries),
        None => out.iter_mut().zip(from.row(row)).for_each(|(out, entry)| out.clone_from(entry)),
    });
}
