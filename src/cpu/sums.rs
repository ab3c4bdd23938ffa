//! Additions of whole blocks, over any ring.

use crate::algebra::Ring;
use crate::matrix::{MatMut, MatRef, Rect, Sum, Targets, cut};
use crate::threads::Threads;

/// Entries in one task: enough to repay waking a thread, few enough to stay in cache.
const TASK_ENTRIES: usize = 1 << 15;
/// The side of the squares in which a block is transposed.
const SQUARE: usize = 16;

/// Block additions over one ring, shared between threads when they are large.
pub(crate) struct Adder<'a, R> {
    pub ring: &'a R,
    pub threads: Threads<'a>,
}

impl<R> Clone for Adder<'_, R> {
    fn clone(&self) -> Self {
        *self
    }
}

impl<R> Copy for Adder<'_, R> {}

impl<R: Ring> Adder<'_, R> {
    /// `out = sum`, or `out += sum` with `accumulate`.
    pub fn assign(&self, out: MatMut<'_, R::Element>, sum: Sum<'_, R::Element>, accumulate: bool) {
        let (out, sum) =
            if out.view().is_by_columns() { (out.transposed(), sum.transposed()) } else { (out, sum) };
        self.by_bands(out, |first_row, band| {
            let part = Rect::sized(band.rows(), band.cols()).shifted(first_row, 0);
            assign_serially(self.ring, band, sum.window(part), accumulate);
        });
    }

    /// Sends a finished product to all its places.
    pub fn scatter(&self, product: MatRef<'_, R::Element>, mut out: Targets<'_, R::Element>) {
        for index in 0..out.targets.len() {
            let (block, negated, replace) = out.block(index);
            self.assign(block, Sum::signed(product, negated), !replace);
        }
    }

    /// `matrix[to] += matrix[from]`, for blocks that lie in the same rows or share no row,
    /// and likewise for columns.
    pub fn add_within(&self, matrix: MatMut<'_, R::Element>, from: Rect, to: Rect) {
        if matrix.view().is_by_columns() {
            return self.add_within(matrix.transposed(), from.transposed(), to.transposed());
        }
        if from.row != to.row {
            let (source, out) = pair_apart(matrix, from, to);
            return self.assign(out, Sum::of(source), true);
        }
        let cols = matrix.cols();
        let [from_entries, to_entries] =
            [from, to].map(|block| Rect::sized(block.cols, 1).shifted(block.col, 0));
        self.by_bands(matrix.window(Rect { col: 0, cols, ..to }), |_, band| {
            for (_, row) in band.bands(1) {
                let (source, out) = pair_apart(row.transposed(), from_entries, to_entries);
                assign_serially(self.ring, out.transposed(), Sum::of(source.transposed()), true);
            }
        });
    }

    pub fn clear(&self, out: MatMut<'_, R::Element>) {
        let out = if out.view().is_by_columns() { out.transposed() } else { out };
        self.by_bands(out, |_, mut band| {
            for row in 0..band.rows() {
                (0..band.cols()).for_each(|col| *band.entry(row, col) = self.ring.zero());
            }
        });
    }

    pub(super) fn by_bands(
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
        threads.for_each(out.bands(height), |(first_row, band)| work(first_row, band));
    }
}

/// Two blocks that share no row: one to read and one to write.
fn pair_apart<T>(matrix: MatMut<'_, T>, from: Rect, to: Rect) -> (MatRef<'_, T>, MatMut<'_, T>) {
    let (top, bottom) = matrix.split_rows(from.row.max(to.row));
    if from.row < to.row {
        (top.window(from).into_view(), bottom.window(Rect { row: 0, ..to }))
    } else {
        (bottom.window(Rect { row: 0, ..from }).into_view(), top.window(to))
    }
}

/// [`Adder::assign`] on this thread. It is fastest when `out` is stored by rows.
pub(crate) fn assign_serially<R: Ring>(
    ring: &R,
    mut out: MatMut<'_, R::Element>,
    sum: Sum<'_, R::Element>,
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
fn write_pair<R: Ring>(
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
    for rows in cut(out.rows(), SQUARE) {
        for col in 0..out.cols() {
            for row in rows.clone() {
                let old = out.entry(row, col);
                *old = combine(old, &block[(row, col)]);
            }
        }
    }
}
