//! P A = L U with partial pivoting, by halves of the columns, so that nearly all the work is products.

use std::ops::Range;

use super::field::{Determinant, Field};
use super::triangle::{Triangle, middle};
use crate::apps::ProductSequence;
use crate::cpu::copy;
use crate::cpu::for_rows;
use crate::error::{Error, Result};
use crate::matrix::{MatMut, MatRef, Matrix, Rect, ranges, scratch_stride};

/// The inverse of L is found in so many stripes, each of which skips the zeros above it.
const STRIPES: usize = 8;

pub struct Lu<T> {
    /// Both triangles as [`Triangle`] wants them, and spare columns that keep rows out of one cache set.
    padded: Matrix<T>,
    /// The row of A that each row came from.
    order: Vec<usize>,
    is_odd: bool,
}

impl<T: Copy + Send + Sync> Lu<T> {
    /// `fill` writes a row of the n by n matrix. A column without a pivot is [`Error::Singular`].
    pub(super) fn new<F: Field<Element = T>>(
        products: &mut ProductSequence<'_, F>,
        n: usize,
        fill: impl Fn(usize, &mut [T]) + Sync,
    ) -> Result<Self> {
        let (field, threads) = (products.over.algebra, products.cpu().1);
        let mut lu =
            Self { padded: products.zeros(n, scratch_stride(n))?, order: (0..n).collect(), is_odd: false };
        for_rows(lu.factors_mut(), threads, fill);
        let mut scratch = products.zeros(n + 16, (n / 2).max(F::BASE_SIZE) + 64)?;
        lu.factor(products, 0..n, scratch.as_mut_slice())?;
        for_rows(lu.factors_mut(), threads, |row, entries| field.negate(&mut entries[row + 1..]));
        Ok(lu)
    }

    pub(super) fn of<F: Field<Element = T>>(
        products: &mut ProductSequence<'_, F>,
        a: MatRef<'_, T>,
    ) -> Result<Self> {
        let field = products.over.algebra;
        field.admit(a, "the matrix")?;
        Self::new(products, a.rows(), |row, out| load(field, a, row, out))
    }

    pub(super) fn factors(&self) -> MatRef<'_, T> {
        self.padded.view().window(Rect::sized(self.order.len(), self.order.len()))
    }

    fn factors_mut(&mut self) -> MatMut<'_, T> {
        self.padded.view_mut().window(Rect::sized(self.order.len(), self.order.len()))
    }

    /// Factors these columns, from their diagonal down.
    fn factor<F: Field<Element = T>>(
        &mut self,
        products: &mut ProductSequence<'_, F>,
        cols: Range<usize>,
        scratch: &mut [T],
    ) -> Result<()> {
        let (n, base_size) = (self.order.len(), products.base_size(F::BASE_SIZE));
        if cols.len() <= base_size {
            return self.eliminate(products, cols, scratch);
        }
        let (height, width) = (n - cols.start, middle(cols.len(), base_size));
        let (left, right) = (cols.start..cols.start + width, cols.start + width..cols.end);
        self.factor(products, left.clone(), scratch)?;
        // A view borrows whole rows, so the columns that are read move out of the way.
        let mut panel = MatMut::with_row_stride(scratch, height, width, scratch_stride(width));
        copy(self.factors().window(Rect::new(cols.start..n, left)), panel.view_mut(), products.cpu().1);
        let (mut top, bottom) =
            self.factors_mut().window(Rect::new(cols.start..n, right.clone())).split_rows(width);
        Triangle { matrix: panel.view().window(Rect::sized(width, width)), is_lower: true, is_unit: true }
            .solve(products, top.view_mut())?;
        products.multiply(
            [panel.view().window(Rect::new(width..height, 0..width)), top.view()],
            bottom,
            true,
        )?;
        self.factor(products, right, scratch)
    }

    /// The same for a few columns, each copied into adjacent memory.
    fn eliminate<F: Field<Element = T>>(
        &mut self,
        products: &ProductSequence<'_, F>,
        cols: Range<usize>,
        scratch: &mut [T],
    ) -> Result<()> {
        let (field, (isa, _), first, stride) =
            (products.over.algebra, products.cpu(), cols.start, self.padded.cols());
        let height = self.order.len() - first;
        let mut columns: Vec<&mut [T]> =
            MatMut::with_row_stride(scratch, cols.len(), height, scratch_stride(height))
                .into_rows()
                .collect();
        let rows = &mut self.padded.as_mut_slice()[first * stride..];
        for (row, entries) in rows.chunks_exact(stride.max(1)).enumerate() {
            columns.iter_mut().zip(&entries[cols.clone()]).for_each(|(column, &entry)| column[row] = entry);
        }
        isa.compiled(
            #[inline(always)]
            || {
                for step in 0..columns.len() {
                    let chosen = step + field.pivot(&columns[step][step..]).ok_or(Error::Singular)?;
                    if chosen != step {
                        columns.iter_mut().for_each(|column| column.swap(step, chosen));
                        let (above, below) = rows.split_at_mut(chosen * stride);
                        above[step * stride..][..stride].swap_with_slice(&mut below[..stride]);
                        self.order.swap(first + step, first + chosen);
                        self.is_odd = !self.is_odd;
                    }
                    let (column, later) = columns[step..].split_first_mut().expect("this column");
                    let (mut pivot, multipliers) = ([column[step]], &mut column[step + 1..]);
                    field.negate(&mut pivot);
                    field.divide(multipliers, pivot[0]);
                    for other in later {
                        let factor = other[step];
                        field.add_multiple(&mut other[step + 1..], multipliers, factor);
                    }
                }
                Ok(())
            },
        )?;
        for (row, entries) in rows.chunks_exact_mut(stride.max(1)).enumerate() {
            entries[cols.clone()].iter_mut().zip(&columns).for_each(|(entry, column)| *entry = column[row]);
        }
        Ok(())
    }

    fn triangles(&self) -> [Triangle<'_, T>; 2] {
        [true, false].map(|is_lower| Triangle { matrix: self.factors(), is_lower, is_unit: is_lower })
    }

    pub(super) fn solve<F: Field<Element = T>>(
        &self,
        products: &mut ProductSequence<'_, F>,
        b: MatRef<'_, T>,
    ) -> Result<Matrix<T>> {
        let (field, mut x) = (products.over.algebra, products.zeros(b.rows(), b.cols())?);
        for_rows(x.view_mut(), products.cpu().1, |row, out| load(field, b, self.order[row], out));
        self.triangles().into_iter().try_for_each(|triangle| triangle.solve(products, x.view_mut()))?;
        Ok(x)
    }

    /// Solves with the transpose, and leaves the solution's rows in the order of the pivots.
    pub(super) fn solve_transposed_in_any_order<F: Field<Element = T>>(
        &self,
        products: &mut ProductSequence<'_, F>,
        mut x: MatMut<'_, T>,
    ) -> Result<()> {
        self.triangles()
            .into_iter()
            .rev()
            .try_for_each(|triangle| triangle.transposed().solve(products, x.view_mut()))
    }

    pub(super) fn inverse<F: Field<Element = T>>(
        &self,
        products: &mut ProductSequence<'_, F>,
    ) -> Result<Matrix<T>> {
        let (n, [lower, upper]) = (self.order.len(), self.triangles());
        let mut padded = products.zeros(n, scratch_stride(n))?;
        (0..n).for_each(|index| padded[(index, index)] = products.one());
        let mut x = padded.view_mut().window(Rect::sized(n, n));
        for cols in ranges(n, (n / STRIPES).max(256)) {
            let below =
                Triangle { matrix: lower.matrix.window(Rect::new(cols.start..n, cols.start..n)), ..lower };
            below.solve(products, x.view_mut().window(Rect::new(cols.start..n, cols)))?;
        }
        // By halves, so that no product's workspace reaches the size of a third matrix.
        for cols in ranges(n, n.div_ceil(2).max(256)) {
            upper.solve(products, x.view_mut().window(Rect::new(0..n, cols)))?;
        }
        // Each row closes up behind the last, with the pivots' order undone.
        let (stride, mut entries, mut spare) = (padded.cols(), padded.into_vec(), Vec::new());
        for row in 0..n {
            entries[row * stride..][..n].clone_into(&mut spare);
            self.order.iter().zip(&spare).for_each(|(&col, &entry)| entries[row * n + col] = entry);
        }
        entries.truncate(n * n);
        Matrix::from_row_major(entries, n, n)
    }

    pub(super) fn determinant<F: Field<Element = T>>(&self, field: &F) -> Determinant<T> {
        let mut pivots: Vec<T> = (0..self.order.len()).map(|index| self.padded[(index, index)]).collect();
        field.negate(&mut pivots[..usize::from(self.is_odd)]);
        field.product_of(&pivots)
    }
}

fn load<F: Field>(field: &F, matrix: MatRef<'_, F::Element>, row: usize, out: &mut [F::Element]) {
    match matrix.row_slice(row) {
        Some(entries) => out.copy_from_slice(entries),
        None => out.iter_mut().zip(matrix.row(row)).for_each(|(out, &entry)| *out = entry),
    }
    field.reduce(out);
}
