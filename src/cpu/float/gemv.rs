//! A matrix times a vector. Each entry of the matrix is used once, so nothing is packed: a row-major
//! matrix is read as dot products, and a column-major one as a sum of multiples of its columns (axpy).

use super::vector::FloatVector;
use crate::algebra::{Float, Sealed};
use crate::cpu::kernel::Gemv;
use crate::matrix::{MatMut, MatRef, Rect, ranges};

/// Rows that are read side by side, so that each load of `x` serves them all.
const FUSED_ROWS: usize = 4;
/// Columns that are read side by side, so that each load and store of `y` serves them all.
const FUSED_COLS: usize = 8;
/// The entries of `y` that axpy builds at a time. They stay in L1.
const Y_BLOCK: usize = 2048;

/// No accumulator takes more than `kc` terms before it is added to `y`.
///
/// # Safety
/// The CPU has `V`'s instructions.
pub(super) unsafe fn gemv<V: FloatVector>(gemv: Gemv<'_, V::Lane>, kc: usize) {
    // SAFETY: the condition is the caller's.
    #[rustfmt::skip]
    unsafe {
        match gemv.is_by_rows() {
            true => V::with_features(#[inline(always)] || by_rows::<V>(gemv, kc)),
            false => V::with_features(#[inline(always)] || by_columns::<V>(gemv, kc)),
        }
    };
}

#[inline(always)]
fn write<T: Float>(y: &mut MatMut<'_, T>, row: usize, sum: T, accumulate: bool) {
    let entry = y.entry(row, 0);
    *entry = sum + if accumulate { *entry } else { T::ZERO };
}

/// # Safety
/// The CPU has `V`'s instructions.
#[inline(always)]
unsafe fn by_rows<V: FloatVector>(Gemv { a, x, mut y, accumulate }: Gemv<'_, V::Lane>, kc: usize) {
    let x = x.transposed().row_slice(0).expect("adjacent entries");
    for inner in ranges(x.len(), kc * V::LANES) {
        let a = a.window(Rect::new(0..a.rows(), inner.clone()));
        let x = &x[inner.clone()];
        for rows in ranges(a.rows(), FUSED_ROWS) {
            // A short last group reads its last row again.
            let mut group = [x; FUSED_ROWS];
            for (index, row) in group.iter_mut().enumerate() {
                *row = a.row_slice((rows.start + index).min(rows.end - 1)).expect("adjacent entries");
            }
            // SAFETY: the CPU has the instructions, and the rows are as long as `x`.
            let sums = unsafe { dots::<V>(group, x) };
            for (row, sum) in rows.zip(sums) {
                write(&mut y, row, sum, accumulate || inner.start > 0);
            }
        }
    }
}

/// # Safety
/// The CPU has `V`'s instructions, and each row is as long as `x`.
#[inline(always)]
unsafe fn dots<V: FloatVector>(rows: [&[V::Lane]; FUSED_ROWS], x: &[V::Lane]) -> [V::Lane; FUSED_ROWS] {
    let whole = x.len() / (2 * V::LANES) * (2 * V::LANES);
    // SAFETY: every load ends within `x.len()`.
    unsafe {
        let mut sums = [[V::zero(); 2]; FUSED_ROWS];
        for start in (0..whole).step_by(2 * V::LANES) {
            for (sums, row) in sums.iter_mut().zip(rows) {
                for (half, sum) in sums.iter_mut().enumerate() {
                    let at = start + half * V::LANES;
                    *sum = V::multiply_add(V::load(row.as_ptr().add(at)), V::load(x.as_ptr().add(at)), *sum);
                }
            }
        }
        for at in (whole..x.len()).step_by(V::LANES) {
            let len = V::LANES.min(x.len() - at);
            let x = V::load_first(x.as_ptr().add(at), len);
            for ([sum, _], row) in sums.iter_mut().zip(rows) {
                *sum = V::multiply_add(V::load_first(row.as_ptr().add(at), len), x, *sum);
            }
        }
        let mut totals = [V::Lane::ZERO; FUSED_ROWS];
        for (total, [low, high]) in totals.iter_mut().zip(sums) {
            let mut lanes = V::multiply_add(low, V::broadcast(V::Lane::ONE), high).lanes();
            let mut half = V::LANES / 2;
            while half > 0 {
                (0..half).for_each(|lane| lanes[lane] = lanes[lane] + lanes[lane + half]);
                half /= 2;
            }
            *total = lanes[0];
        }
        totals
    }
}

/// # Safety
/// The CPU has `V`'s instructions.
#[inline(always)]
unsafe fn by_columns<V: FloatVector>(Gemv { a, x, mut y, accumulate }: Gemv<'_, V::Lane>, kc: usize) {
    let mut buffer = [V::Lane::ZERO; Y_BLOCK];
    for rows in ranges(a.rows(), Y_BLOCK) {
        let columns = a.window(Rect::new(rows.clone(), 0..a.cols())).transposed();
        let sums = &mut buffer[..rows.len().next_multiple_of(V::LANES)];
        for inner in ranges(a.cols(), kc) {
            let grouped = inner.start + inner.len() / FUSED_COLS * FUSED_COLS;
            // SAFETY: the CPU has the instructions, and `sums` is a column rounded up to whole vectors.
            unsafe {
                for first in (inner.start..grouped).step_by(FUSED_COLS) {
                    axpy::<V, FUSED_COLS>(sums, columns, x, first);
                }
                for first in grouped..inner.end {
                    axpy::<V, 1>(sums, columns, x, first);
                }
            }
            for (row, sum) in rows.clone().zip(sums.iter_mut()) {
                write(&mut y, row, std::mem::replace(sum, V::Lane::ZERO), accumulate || inner.start > 0);
            }
        }
    }
}

/// Adds `COUNT` rows of `columns` from `first` on, each times its entry of `x`, to `sums`.
///
/// # Safety
/// The CPU has `V`'s instructions, and `sums` is as long as those rows, rounded up to whole vectors.
#[inline(always)]
unsafe fn axpy<V: FloatVector, const COUNT: usize>(
    sums: &mut [V::Lane],
    columns: MatRef<'_, V::Lane>,
    x: MatRef<'_, V::Lane>,
    first: usize,
) {
    let whole = columns.cols() / V::LANES * V::LANES;
    let rest = columns.cols() % V::LANES;
    // SAFETY: every load ends within a column, or within `sums`.
    unsafe {
        let mut terms = [(columns.as_ptr(), V::zero()); COUNT];
        for (index, term) in (first..).zip(&mut terms) {
            *term =
                (columns.row_slice(index).expect("adjacent entries").as_ptr(), V::broadcast(x[(index, 0)]));
        }
        for at in (0..whole).step_by(V::LANES) {
            let mut sum = V::load(sums.as_ptr().add(at));
            for (column, factor) in terms {
                sum = V::multiply_add(V::load(column.add(at)), factor, sum);
            }
            sum.store(sums.as_mut_ptr().add(at));
        }
        if rest > 0 {
            let mut sum = V::load(sums.as_ptr().add(whole));
            for (column, factor) in terms {
                sum = V::multiply_add(V::load_first(column.add(whole), rest), factor, sum);
            }
            sum.store(sums.as_mut_ptr().add(whole));
        }
    }
}
