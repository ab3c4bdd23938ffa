//! Additions and copies of whole blocks, over any ring.

use crate::algebra::{Additive, Coefficient};
use crate::matrix::{BlockSum, MatMut, MatRef, OutputBlocks, Rect, Term, ranges};
use crate::plan::tables::QuadrantSum;
use crate::support::{Isa, Threads, vectorised};

/// Entries in one task of an addition: enough to repay waking a thread, few enough to stay in cache.
const TASK_ENTRIES: usize = 1 << 15;
/// Bytes in one task of a copy.
const COPY_TASK_BYTES: usize = 1 << 18;
/// A block that must be transposed is read this many rows at a time.
const TRANSPOSE_ROWS: usize = 16;

/// Block additions over one ring. Large ones are shared between threads.
pub(crate) struct BlockOps<'a, R> {
    pub ring: &'a R,
    pub isa: Isa,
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
            assign_serial(self.ring, self.isa, chunk, sum.window(rows), accumulate);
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
                    assign_serial(self.ring, self.isa, out.view_mut(), from, index > 0 || !sum.to.replace);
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

/// [`BlockOps::assign`] on this thread. It is fastest when `out` is row-major.
pub(crate) fn assign_serial<R: Additive>(
    ring: &R,
    isa: Isa,
    out: MatMut<'_, R::Element>,
    sum: BlockSum<'_, R::Element>,
    accumulate: bool,
) {
    assert_eq!((out.rows(), out.cols()), (sum.rows(), sum.cols()));
    match sum.is_scaled() {
        true => vectorised!(isa, assign_scaled(ring, out, sum, accumulate)),
        false => vectorised!(isa, assign_unscaled(ring, out, sum, accumulate)),
    }
}

#[inline(always)]
fn assign_unscaled<R: Additive>(
    ring: &R,
    mut out: MatMut<'_, R::Element>,
    sum: BlockSum<'_, R::Element>,
    accumulate: bool,
) {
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

/// It reads two terms at a time where all rows are contiguous.
#[inline(always)]
fn assign_scaled<R: Additive>(
    ring: &R,
    mut out: MatMut<'_, R::Element>,
    sum: BlockSum<'_, R::Element>,
    accumulate: bool,
) {
    let scales = |index: usize| sum.scales(index).expect("a scaled sum");
    let signed_row_scale = |index: usize, row: usize| match sum.terms()[index].negated {
        true => ring.sub(&ring.zero(), &scales(index)[0][row]),
        false => scales(index)[0][row].clone(),
    };
    let scaled = |entry, of_col, of_row: &R::Element| ring.scale(&ring.scale(entry, of_col), of_row);
    if out.view().strides().1 != 1 || sum.block(0).0.strides().1 != 1 {
        for (index, (block, _)) in sum.blocks().enumerate() {
            for rows in ranges(out.rows(), TRANSPOSE_ROWS) {
                let of_rows: [_; TRANSPOSE_ROWS] =
                    std::array::from_fn(|at| signed_row_scale(index, (rows.start + at).min(rows.end - 1)));
                for (col, of_col) in scales(index)[1].iter().enumerate() {
                    for (row, of_row) in rows.clone().zip(&of_rows) {
                        let new = scaled(block.get(row, col).expect("an entry"), of_col, of_row);
                        let old = out.entry(row, col);
                        *old = if accumulate || index > 0 { ring.add(old, &new) } else { new };
                    }
                }
            }
        }
        return;
    }
    for (row, out) in out.into_rows().enumerate() {
        let term = |index: usize| {
            let entries = sum.block(index).0.row_slice(row).expect("adjacent entries");
            let of_row = signed_row_scale(index, row);
            entries.iter().zip(scales(index)[1]).map(move |(entry, of_col)| scaled(entry, of_col, &of_row))
        };
        for first in (0..sum.terms().len()).step_by(2) {
            let accumulate = accumulate || first > 0;
            if first + 1 < sum.terms().len() {
                let pair = term(first).zip(term(first + 1)).map(|(x, y)| ring.add(&x, &y));
                write_row(ring, out, pair, accumulate);
            } else {
                write_row(ring, out, term(first), accumulate);
            }
        }
    }
}

#[inline(always)]
fn write_row<R: Additive>(
    ring: &R,
    out: &mut [R::Element],
    entries: impl Iterator<Item = R::Element>,
    accumulate: bool,
) {
    match accumulate {
        true => out.iter_mut().zip(entries).for_each(|(old, new)| *old = ring.add(old, &new)),
        false => out.iter_mut().zip(entries).for_each(|(old, new)| *old = new),
    }
}

/// The usual case in one pass: `out = x ± y`, where all rows are contiguous. Returns whether it applied.
#[inline(always)]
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

#[inline(always)]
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

/// Copies the rows of `from` that have these `indices`. It is fastest if `out` has the same storage order.
pub(crate) fn gather_rows<T: Copy + Send + Sync>(
    from: MatRef<'_, T>,
    indices: &[usize],
    out: MatMut<'_, T>,
    threads: Threads<'_>,
) {
    match out.is_col_major() {
        true => for_rows(out.transposed(), threads, |col, out| match from.transposed().row_slice(col) {
            Some(entries) => out.iter_mut().zip(indices).for_each(|(out, &row)| *out = entries[row]),
            None => out.iter_mut().zip(indices).for_each(|(out, &row)| *out = from[(row, col)]),
        }),
        false => for_rows(out, threads, |row, out| match from.row_slice(indices[row]) {
            Some(entries) => out.copy_from_slice(entries),
            None => out.iter_mut().zip(from.row(indices[row])).for_each(|(out, entry)| *out = *entry),
        }),
    }
}
