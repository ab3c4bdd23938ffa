//! A matrix times a vector. Each entry of the matrix is used once, so it is read where it lies,
//! along memory.

use super::vector::Vector;
use crate::algebra::{Float, Sealed};
use crate::matrix::{MatMut, MatRef, Rect, ranges};

/// Rows or columns that are read side by side.
const STREAMS: usize = 4;
/// Entries of the result that are built at a time from columns: they stay in L1.
const STRETCH: usize = 2048;

/// `y = matrix x`, or `y += matrix x`, for columns `x` and `y`.
pub(in crate::cpu) struct Line<'a, T> {
    pub matrix: MatRef<'a, T>,
    pub x: MatRef<'a, T>,
    pub y: MatMut<'a, T>,
    pub accumulate: bool,
    /// The longest chain of additions before a sum goes to `y`.
    pub depth: usize,
}

impl<'a, T: Float> Line<'a, T> {
    /// The product `a b`, if it is a matrix and a vector in layouts that there is a routine for.
    #[inline]
    pub fn of(
        a: MatRef<'a, T>,
        b: MatRef<'a, T>,
        c: MatMut<'a, T>,
        accumulate: bool,
        depth: usize,
    ) -> Option<Self> {
        let (matrix, x, y) = match (c.rows(), c.cols()) {
            (_, 1) => (a, b, c),
            (1, _) => (b.transposed(), a.transposed(), c.transposed()),
            _ => return None,
        };
        let line = Self { matrix, x, y, accumulate, depth };
        (line.is_by_dots() || (matrix.strides().0 == 1 && matrix.rows() > 1)).then_some(line)
    }

    pub fn is_by_dots(&self) -> bool {
        self.matrix.strides().1 == 1 && self.x.strides().0 == 1 && self.matrix.cols() > 1
    }

    #[inline(always)]
    fn deliver(&mut self, row: usize, sum: T, begun: bool) {
        let entry = self.y.entry(row, 0);
        *entry = sum + if begun || self.accumulate { *entry } else { T::ZERO };
    }
}

/// # Safety
/// The CPU has `V`'s instructions.
pub(super) unsafe fn multiply<V: Vector>(line: Line<'_, V::Scalar>) {
    // SAFETY: the caller has the instruction set.
    unsafe {
        match line.is_by_dots() {
            true => V::compiled(
                #[inline(always)]
                || by_dots::<V>(line),
            ),
            false => V::compiled(
                #[inline(always)]
                || col_major::<V>(line),
            ),
        }
    }
}

#[inline(always)]
unsafe fn by_dots<V: Vector>(mut line: Line<'_, V::Scalar>) {
    let (matrix, x) = (line.matrix, line.x.transposed().row_slice(0).expect("adjacent entries"));
    for inner in ranges(x.len(), line.depth * V::LANES) {
        let (part, x) = (matrix.window(Rect::new(0..matrix.rows(), inner.clone())), &x[inner.clone()]);
        for rows in ranges(part.rows(), STREAMS) {
            // A short last group reads its last row again.
            let mut sources = [x; STREAMS];
            for (index, source) in sources.iter_mut().enumerate() {
                *source = part.row_slice((rows.start + index).min(rows.end - 1)).expect("adjacent entries");
            }
            // SAFETY: the caller has the instruction set, and the rows are as long as `x`.
            let sums = unsafe { dots::<V>(sources, x) };
            for (row, sum) in rows.zip(sums) {
                line.deliver(row, sum, inner.start > 0);
            }
        }
    }
}

#[inline(always)]
unsafe fn dots<V: Vector>(rows: [&[V::Scalar]; STREAMS], x: &[V::Scalar]) -> [V::Scalar; STREAMS] {
    let whole = x.len() / (2 * V::LANES) * (2 * V::LANES);
    // SAFETY: every load ends within `x.len()`, which is the rows' length too.
    unsafe {
        let mut sums = [[V::zero(); 2]; STREAMS];
        for start in (0..whole).step_by(2 * V::LANES) {
            for (sums, row) in sums.iter_mut().zip(rows) {
                for (half, sum) in sums.iter_mut().enumerate() {
                    let at = start + half * V::LANES;
                    *sum = V::load(row.as_ptr().add(at)).mul_add(V::load(x.as_ptr().add(at)), *sum);
                }
            }
        }
        for at in (whole..x.len()).step_by(V::LANES) {
            let len = V::LANES.min(x.len() - at);
            for ([sum, _], row) in sums.iter_mut().zip(rows) {
                *sum = V::load_first(row.as_ptr().add(at), len)
                    .mul_add(V::load_first(x.as_ptr().add(at), len), *sum);
            }
        }
        let mut totals = [V::Scalar::ZERO; STREAMS];
        for (total, [low, high]) in totals.iter_mut().zip(sums) {
            let (mut lanes, mut half) = (low.mul_add(V::splat(V::Scalar::ONE), high).lanes(), V::LANES / 2);
            while half > 0 {
                (0..half).for_each(|lane| lanes[lane] = lanes[lane] + lanes[lane + half]);
                half /= 2;
            }
            *total = lanes[0];
        }
        totals
    }
}

#[inline(always)]
unsafe fn col_major<V: Vector>(mut line: Line<'_, V::Scalar>) {
    let (columns, x) = (line.matrix.transposed(), line.x);
    let mut buffer = [V::Scalar::ZERO; STRETCH];
    for rows in ranges(columns.cols(), STRETCH) {
        let part = columns.window(Rect::new(0..columns.rows(), rows.clone()));
        let sums = &mut buffer[..rows.len().next_multiple_of(V::LANES)];
        for inner in ranges(part.rows(), line.depth) {
            let grouped = inner.start + inner.len() / (2 * STREAMS) * (2 * STREAMS);
            // SAFETY: the caller has the instruction set, and `sums` is a column in whole vectors.
            unsafe {
                for first in (inner.start..grouped).step_by(2 * STREAMS) {
                    add_multiples::<V, { 2 * STREAMS }>(sums, part, x, first);
                }
                for first in grouped..inner.end {
                    add_multiples::<V, 1>(sums, part, x, first);
                }
            }
            for (row, sum) in rows.clone().zip(sums.iter_mut()) {
                line.deliver(row, std::mem::replace(sum, V::Scalar::ZERO), inner.start > 0);
            }
        }
    }
}

/// Adds `COUNT` rows of `part` from `first`, each times its entry of `x`, to `sums`.
#[inline(always)]
unsafe fn add_multiples<V: Vector, const COUNT: usize>(
    sums: &mut [V::Scalar],
    part: MatRef<'_, V::Scalar>,
    x: MatRef<'_, V::Scalar>,
    first: usize,
) {
    let (whole, rest) = (part.cols() / V::LANES * V::LANES, part.cols() % V::LANES);
    // SAFETY: every load ends within a row, and the caller's `sums` end in a whole vector.
    unsafe {
        let mut terms = [(part.as_ptr(), V::zero()); COUNT];
        for (row, term) in (first..).zip(&mut terms) {
            *term = (part.row_slice(row).expect("adjacent entries").as_ptr(), V::splat(x[(row, 0)]));
        }
        for at in (0..whole).step_by(V::LANES) {
            let mut sum = V::load(sums.as_ptr().add(at));
            for (row, factor) in terms {
                sum = V::load(row.add(at)).mul_add(factor, sum);
            }
            sum.store(sums.as_mut_ptr().add(at));
        }
        if rest > 0 {
            let mut sum = V::load(sums.as_ptr().add(whole));
            for (row, factor) in terms {
                sum = V::load_first(row.add(whole), rest).mul_add(factor, sum);
            }
            sum.store(sums.as_mut_ptr().add(whole));
        }
    }
}
