//! P A = L U by recursive LU with partial pivoting (Toledo, 1997). The recursion halves the columns,
//! so nearly all the work is in matrix products.

use std::ops::Range;

use super::pivoting::Pivoting;
use super::triangular::{Triangular, split_point};
use crate::apps::ProductSequence;
use crate::cpu::{copy, for_rows};
use crate::error::{Error, Result};
use crate::matrix::{MatMut, MatRef, Matrix, Rect, ranges, scratch_stride};
use crate::support::vectorised;

/// L is inverted in this many panels of columns, each of which skips the zeros above its diagonal block.
const INVERSE_PANELS: usize = 8;

pub(super) struct Lu<F: Pivoting> {
    /// L and U as [`Triangular`] stores them. Rows are padded so that they map to different cache sets.
    padded: Matrix<F::Element>,
    /// Row i of P A is row `permutation[i]` of A.
    permutation: Vec<usize>,
    /// Whether the permutation is odd.
    is_odd: bool,
}

impl<F: Pivoting<Element = T>, T: Copy + Send + Sync> Lu<F> {
    /// Factors the n by n matrix whose rows `fill` writes. A column with no pivot gives [`Error::Singular`].
    pub fn new(
        products: &mut ProductSequence<'_, F>,
        n: usize,
        fill: impl Fn(usize, &mut [T]) + Sync,
    ) -> Result<Self> {
        let field = products.over.algebra;
        let (_, threads) = products.cpu();
        let padded = products.zeros(n, scratch_stride(n))?;
        let mut lu = Self { padded, permutation: (0..n).collect(), is_odd: false };
        for_rows(lu.factors_mut(), threads, fill);
        let mut scratch = products.zeros(n + 16, (n / 2).max(F::BASE_SIZE) + 64)?;
        lu.factor(products, 0..n, scratch.as_mut_slice())?;
        for_rows(lu.factors_mut(), threads, |row, entries| field.negate(&mut entries[row + 1..]));
        Ok(lu)
    }

    pub fn of(products: &mut ProductSequence<'_, F>, a: MatRef<'_, T>) -> Result<Self> {
        let field = products.over.algebra;
        Self::new(products, a.rows(), |row, out| load_row(field, a, row, out))
    }

    pub fn factors(&self) -> MatRef<'_, T> {
        self.padded.view().window(Rect::sized(self.padded.rows(), self.padded.rows()))
    }

    fn factors_mut(&mut self) -> MatMut<'_, T> {
        let n = self.padded.rows();
        self.padded.view_mut().window(Rect::sized(n, n))
    }

    /// Factors the columns `cols`, from their diagonal block down.
    fn factor(
        &mut self,
        products: &mut ProductSequence<'_, F>,
        cols: Range<usize>,
        scratch: &mut [T],
    ) -> Result<()> {
        let base_size = products.base_size(F::BASE_SIZE);
        if cols.len() <= base_size {
            return self.factor_unblocked(products, cols, scratch);
        }
        let rows = cols.start..self.padded.rows();
        let width = split_point(cols.len(), base_size);
        let left = cols.start..cols.start + width;
        let right = left.end..cols.end;
        self.factor(products, left.clone(), scratch)?;
        // The left panel is copied, because it is read while the rest of its rows is written.
        let mut panel = MatMut::with_row_stride(scratch, rows.len(), width, scratch_stride(width));
        copy(self.factors().window(Rect::new(rows.clone(), left)), panel.view_mut(), products.cpu().1);
        let [l11, l21] =
            [0..width, width..rows.len()].map(|rows| panel.view().window(Rect::new(rows, 0..width)));
        let (mut a12, a22) = self.factors_mut().window(Rect::new(rows, right.clone())).split_rows(width);
        Triangular { matrix: l11, is_lower: true, is_unit: true }.solve(products, a12.view_mut())?;
        // L is stored negated, so adding forms the Schur complement.
        products.multiply([l21, a12.view()], a22, true)?;
        self.factor(products, right, scratch)
    }

    /// The base case: right-looking elimination on a column-major copy of a narrow panel.
    fn factor_unblocked(
        &mut self,
        products: &ProductSequence<'_, F>,
        cols: Range<usize>,
        scratch: &mut [T],
    ) -> Result<()> {
        let field = products.over.algebra;
        let (isa, _) = products.cpu();
        let stride = self.padded.cols();
        let height = self.padded.rows() - cols.start;
        let panel = MatMut::with_row_stride(scratch, cols.len(), height, scratch_stride(height));
        let mut columns: Vec<&mut [T]> = panel.into_rows().collect();
        let rows = &mut self.padded.as_mut_slice()[cols.start * stride..];
        for (row, entries) in rows.chunks_exact(stride.max(1)).enumerate() {
            columns.iter_mut().zip(&entries[cols.clone()]).for_each(|(column, &entry)| column[row] = entry);
        }
        vectorised!(isa, {
            for step in 0..columns.len() {
                let pivot_row = step + field.pivot(&columns[step][step..]).ok_or(Error::Singular)?;
                if pivot_row != step {
                    columns.iter_mut().for_each(|column| column.swap(step, pivot_row));
                    let (above, below) = rows.split_at_mut(pivot_row * stride);
                    above[step * stride..][..stride].swap_with_slice(&mut below[..stride]);
                    self.permutation.swap(cols.start + step, cols.start + pivot_row);
                    self.is_odd = !self.is_odd;
                }
                let (column, trailing) = columns[step..].split_first_mut().expect("this column");
                let mut pivot = [column[step]];
                field.negate(&mut pivot);
                let multipliers = &mut column[step + 1..];
                field.divide(multipliers, pivot[0]);
                for column in trailing {
                    field.axpy(column[step], multipliers, &mut column[step + 1..]);
                }
            }
            Ok(())
        })?;
        for (row, entries) in rows.chunks_exact_mut(stride.max(1)).enumerate() {
            entries[cols.clone()].iter_mut().zip(&columns).for_each(|(entry, column)| *entry = column[row]);
        }
        Ok(())
    }

    /// L and U.
    pub fn triangles(&self) -> [Triangular<'_, T>; 2] {
        [true, false].map(|is_lower| Triangular { matrix: self.factors(), is_lower, is_unit: is_lower })
    }

    pub fn solve(&self, products: &mut ProductSequence<'_, F>, b: MatRef<'_, T>) -> Result<Matrix<T>> {
        let field = products.over.algebra;
        let permutation = &self.permutation;
        let mut x = products.zeros(b.rows(), b.cols())?;
        for_rows(x.view_mut(), products.cpu().1, |row, out| load_row(field, b, permutation[row], out));
        self.triangles().into_iter().try_for_each(|triangle| triangle.solve(products, x.view_mut()))?;
        Ok(x)
    }

    /// U⁻¹ L⁻¹ P.
    pub fn inverse(&self, products: &mut ProductSequence<'_, F>) -> Result<Matrix<T>> {
        let n = self.padded.rows();
        let [lower, upper] = self.triangles();
        let stride = scratch_stride(n);
        let mut padded = products.zeros(n, stride)?;
        (0..n).for_each(|index| padded[(index, index)] = products.one());
        for cols in ranges(n, (n / INVERSE_PANELS).max(256)) {
            let rows = cols.start..n;
            lower.diagonal_block(&rows).solve(products, padded.view_mut().window(Rect::new(rows, cols)))?;
        }
        // Half the columns at a time, so that no product's workspace is as large as a third matrix.
        for cols in ranges(n, n.div_ceil(2).max(256)) {
            upper.solve(products, padded.view_mut().window(Rect::new(0..n, cols)))?;
        }
        // Permute the columns and remove the padding, in place.
        let mut entries = padded.into_vec();
        let mut buffer = Vec::new();
        for row in 0..n {
            entries[row * stride..][..n].clone_into(&mut buffer);
            self.permutation.iter().zip(&buffer).for_each(|(&col, &entry)| entries[row * n + col] = entry);
        }
        entries.truncate(n * n);
        Matrix::from_row_major(entries, n, n)
    }

    /// The pivots, with the permutation's sign on the first, so that their product is the determinant.
    pub fn signed_pivots(&self, field: &F) -> Vec<T> {
        let mut pivots: Vec<T> = (0..self.padded.rows()).map(|index| self.padded[(index, index)]).collect();
        field.negate(&mut pivots[..usize::from(self.is_odd)]);
        pivots
    }
}

fn load_row<F: Pivoting>(field: &F, matrix: MatRef<'_, F::Element>, row: usize, out: &mut [F::Element]) {
    match matrix.row_slice(row) {
        Some(entries) => out.copy_from_slice(entries),
        None => out.iter_mut().zip(matrix.row(row)).for_each(|(out, &entry)| *out = entry),
    }
    field.reduce(out);
}
