//! Copies operands into the order a kernel reads them, adding up their terms on the way.
//! Everything here is inlined into each kernel, to be compiled with its instruction set.

use super::kernel::{Panels, prefetch};
use crate::algebra::Float;
use crate::matrix::{MatRef, Sum};
use crate::plan::panel_depth;

/// Rows of a source are far apart, so no hardware prefetcher sees the next ones coming.
const ROWS_AHEAD: isize = 8;

/// Packs `sum` into panels of `ROWS` rows, as [`left_panels`] describes them.
#[inline(always)]
pub(super) fn left<T: Float, const ROWS: usize>(sum: Sum<'_, T>, out: &mut [T]) {
    if keeps_columns(&sum) {
        return right::<T, ROWS>(sum.transposed(), out);
    }
    // Kernels broadcast single entries of A, so its rows can stay rows: no transposing.
    let stride = panel_depth(sum.cols());
    for first_row in (0..sum.rows()).step_by(ROWS) {
        for (index, (block, negated)) in sum.blocks().enumerate() {
            for row in first_row..sum.rows().min(first_row + ROWS) {
                let out = &mut out[row * stride..][..sum.cols()];
                match block.row_slice(row) {
                    Some(entries) => merge(out, entries, T::sign(negated), index == 0),
                    None => merge(out, block.row(row), T::sign(negated), index == 0),
                }
            }
        }
    }
}

/// It depends on the strides alone, so every part of an operand is packed the same way.
#[inline(always)]
fn keeps_columns<T>(sum: &Sum<'_, T>) -> bool {
    let (row_stride, col_stride) = sum.block(0).0.strides();
    row_stride.unsigned_abs() < col_stride.unsigned_abs()
}

pub(super) fn left_panels<T>(start: *const T, sum: &Sum<'_, T>, tile_rows: usize) -> Panels<T> {
    let stride = panel_depth(sum.cols()) as isize;
    let (depth_step, lane_step) = if keeps_columns(sum) { (tile_rows as isize, 1) } else { (1, stride) };
    Panels { start, panel_step: tile_rows as isize * stride, depth_step, lane_step }
}

/// Packs `sum` into panels of `COLS` columns, as [`right_panels`] describes them.
#[inline(always)]
pub(super) fn right<T: Float, const COLS: usize>(sum: Sum<'_, T>, out: &mut [T]) {
    let (depth, panel_len) = (sum.rows(), panel_depth(sum.rows()));
    let lines = out.as_chunks_mut::<COLS>().0;
    if !sum.cols().is_multiple_of(COLS) {
        // Stale subnormal numbers in the spare lanes would slow the kernel down.
        lines[sum.cols() / COLS * panel_len..][..depth].fill([T::ZERO; COLS]);
    }
    for (index, (block, negated)) in sum.blocks().enumerate() {
        if block.strides().1 == 1 {
            along_rows(block, T::sign(negated), index == 0, lines, panel_len);
        } else {
            along_columns(block, T::sign(negated), index == 0, lines, panel_len);
        }
    }
}

pub(super) fn right_panels<T>(start: *const T, depth: usize, tile_cols: usize) -> Panels<T> {
    Panels {
        start,
        panel_step: (tile_cols * panel_depth(depth)) as isize,
        depth_step: tile_cols as isize,
        lane_step: 1,
    }
}

#[inline(always)]
fn along_rows<T: Float, const COLS: usize>(
    block: MatRef<'_, T>,
    sign: T,
    first: bool,
    lines: &mut [[T; COLS]],
    panel_len: usize,
) {
    for row in 0..block.rows() {
        let entries = block.row_slice(row).expect("adjacent entries");
        let ahead = entries.as_ptr().wrapping_offset(ROWS_AHEAD.wrapping_mul(block.strides().0));
        let (whole, rest) = entries.as_chunks::<COLS>();
        for (panel, entries) in whole.iter().enumerate() {
            (0..COLS)
                .step_by(64 / size_of::<T>())
                .for_each(|col| prefetch(ahead.wrapping_add(panel * COLS + col)));
            // Through copies, which the compiler knows not to overlap.
            let (entries, mut line) =
                (*entries, if first { [T::ZERO; COLS] } else { lines[panel * panel_len + row] });
            merge(&mut line, &entries, sign, false);
            lines[panel * panel_len + row] = line;
        }
        if !rest.is_empty() {
            merge(&mut lines[whole.len() * panel_len + row], rest, sign, first);
        }
    }
}

#[inline(always)]
fn along_columns<T: Float, const COLS: usize>(
    block: MatRef<'_, T>,
    sign: T,
    first: bool,
    lines: &mut [[T; COLS]],
    panel_len: usize,
) {
    let columns = block.transposed();
    for col in 0..block.cols() {
        let out =
            lines[col / COLS * panel_len..][..block.rows()].iter_mut().map(|line| &mut line[col % COLS]);
        match columns.row_slice(col) {
            Some(entries) => merge(out, entries, sign, first),
            None => merge(out, columns.row(col), sign, first),
        }
    }
}

/// `out = sign * entries` for the first term, and `out += sign * entries` for the others.
#[inline(always)]
fn merge<'a, T: Float>(
    out: impl IntoIterator<Item = &'a mut T>,
    entries: impl IntoIterator<Item = &'a T>,
    sign: T,
    first: bool,
) {
    let pairs = out.into_iter().zip(entries);
    if first {
        for (out, &entry) in pairs {
            *out = sign * entry;
        }
    } else {
        for (out, &entry) in pairs {
            *out = *out + sign * entry;
        }
    }
}
