//! Additions of whole blocks, over any ring.

use std::cmp::Ordering;

use crate::algebra::{Additive, Coefficient};
use crate::matrix::{BlockSum, MatMut, MatRef, OutputBlocks, Rect, Term, ranges};
use crate::plan::tables::QuadrantSum;
use crate::support::Threads;

/// Entries in one task: enough to repay waking a thread, few enough to stay in cache.
const TASK_ENTRIES: usize = 1 << 15;
/// The side of the squares in which a block is transposed.
const SQUARE: usize = 16;

/// Block additions over one ring, shared between threads when they are large.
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
        let (out, sum) =
            if out.view().is_col_major() { (out.transposed(), sum.transposed()) } else { (out, sum) };
        self.for_row_chunks(out, |first_row, band| {
            let part = Rect::sized(band.rows(), band.cols()).shifted(first_row, 0);
            assign_serial(self.ring, band, sum.window(part), accumulate);
        });
    }

    /// `out = factor block`, or `out += factor block`.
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
        let (out, block) =
            if out.view().is_col_major() { (out.transposed(), block.transposed()) } else { (out, block) };
        let scaled = self.ring.scaler(factor);
        self.for_row_chunks(out, |first_row, mut band| {
            let block = block.window(Rect::sized(band.rows(), band.cols()).shifted(first_row, 0));
            match accumulate {
                true => update(&mut band, block, |old, new| self.ring.add(old, &scaled(new))),
                false => update(&mut band, block, |_, new| scaled(new)),
            }
        });
    }

    /// Sends a finished product to all its places.
    pub fn scatter(&self, product: MatRef<'_, R::Element>, mut out: OutputBlocks<'_, R::Element>) {
        for index in 0..out.targets.len() {
            let (block, negated, replace) = out.block(index);
            self.assign(block, BlockSum::signed(product, negated), !replace);
        }
    }

    /// Does a carry between the blocks of `matrix`, each of `rows` by `cols` entries, in one pass.
    pub fn carry(&self, matrix: MatMut<'_, R::Element>, carry: &QuadrantSum, (rows, cols): (usize, usize)) {
        let col_major = matrix.view().is_col_major();
        let place = |term: Term| {
            let block = Rect::sized(rows, cols).shifted(term.row * rows, term.col * cols);
            if col_major { block.transposed() } else { block }
        };
        let (matrix, to) = (if col_major { matrix.transposed() } else { matrix }, place(carry.to.block));
        let (above, own, below) = matrix.split_around(to.row..to.row + to.rows);
        self.for_row_chunks(own, |first, band| {
            for (row, mut line) in band.row_chunks(1) {
                for (index, &term) in carry.from.iter().enumerate() {
                    let (from, entries) = (place(term), Rect::new(0..1, to.col..to.col + to.cols));
                    let in_block = Rect { row: first + row, rows: 1, ..from };
                    let (source, out) = match from.row.cmp(&to.row) {
                        Ordering::Less => {
                            (above.window(in_block.shifted(from.row, 0)), line.view_mut().window(entries))
                        }
                        Ordering::Greater => (
                            below.window(in_block.shifted(from.row - to.row - to.rows, 0)),
                            line.view_mut().window(entries),
                        ),
                        Ordering::Equal => pair_in_line(line.view_mut(), from.col, entries),
                    };
                    assign_serial(
                        self.ring,
                        out,
                        BlockSum::signed(source, term.negated),
                        index > 0 || !carry.to.replace,
                    );
                }
            }
        });
    }

    pub fn clear(&self, out: MatMut<'_, R::Element>) {
        let out = if out.view().is_col_major() { out.transposed() } else { out };
        self.for_row_chunks(out, |_, mut band| {
            for row in 0..band.rows() {
                (0..band.cols()).for_each(|col| *band.entry(row, col) = self.ring.zero());
            }
        });
    }

    /// Shares out bands of a matrix that is not stored by columns, each with its first row's index.
    pub fn for_row_chunks(
        &self,
        out: MatMut<'_, R::Element>,
        work: impl Fn(usize, MatMut<'_, R::Element>) + Sync,
    ) {
        let entries = out.rows() * out.cols();
        if entries == 0 {
            return;
        }
        if entries <= TASK_ENTRIES {
            return work(0, out);
        }
        let height = (TASK_ENTRIES / out.cols()).max(1).next_multiple_of(SQUARE);
        let threads = self.threads.at_most(entries / (2 * TASK_ENTRIES));
        threads.for_each(out.row_chunks(height), |(first_row, band)| work(first_row, band));
    }
}

/// Two equally long parts of one row: the one from column `from` to read, and `to` to write.
fn pair_in_line<T>(line: MatMut<'_, T>, from: usize, to: Rect) -> (MatRef<'_, T>, MatMut<'_, T>) {
    let (before, out, after) = line.transposed().split_around(to.col..to.col + to.cols);
    let (side, start) = if from < to.col { (before, from) } else { (after, from - to.col - to.cols) };
    (side.window(Rect::new(start..start + to.cols, 0..1)).transposed(), out.transposed())
}

/// [`BlockOps::assign`] on this thread. It is fastest when `out` is stored by rows.
pub(crate) fn assign_serial<R: Additive>(
    ring: &R,
    mut out: MatMut<'_, R::Element>,
    sum: BlockSum<'_, R::Element>,
    accumulate: bool,
) {
    assert_eq!((out.rows(), out.cols()), (sum.rows(), sum.cols()));
    let mut added = 0;
    if !accumulate && sum.terms().len() >= 2 && write_pair(ring, &mut out, sum.block(0), sum.block(1)) {
        added = 2;
    }
    for (index, (block, negated)) in sum.blocks().enumerate().skip(added) {
        match (accumulate || index > 0, negated) {
            (true, false) => update(&mut out, block, |old, new| ring.add(old, new)),
            (true, true) => update(&mut out, block, |old, new| ring.sub(old, new)),
            (false, false) => update(&mut out, block, |_, new| new.clone()),
            (false, true) => update(&mut out, block, |_, new| ring.sub(&ring.zero(), new)),
        }
    }
}

/// The usual case in one pass: `out = x ± y` along contiguous rows. Returns whether it applied.
fn write_pair<R: Additive>(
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
    for rows in ranges(out.rows(), SQUARE) {
        for col in 0..out.cols() {
            for row in rows.clone() {
                let old = out.entry(row, col);
                *old = combine(old, &block[(row, col)]);
            }
        }
    }
}
