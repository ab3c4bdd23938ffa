//! Recursive triangular solves with many right-hand sides (trsm).

use std::ops::Range;

use super::pivoting::Pivoting;
use crate::apps::ProductSequence;
use crate::error::Result;
use crate::matrix::{MatMut, MatRef, Rect};
use crate::support::vectorised;

/// Right-hand sides in one task of the base case, few enough to stay in the L1 cache.
const TASK_COLS: usize = 128;

/// One triangle of a square matrix. Entries off the diagonal are stored negated, so that solving only adds.
#[derive(Clone, Copy)]
pub(super) struct Triangular<'a, T> {
    pub matrix: MatRef<'a, T>,
    pub is_lower: bool,
    /// Whether the diagonal is taken to be all ones, whatever is stored there.
    pub is_unit: bool,
}

/// The multiple of `base_size` near `n / 2` at which the recursion splits a block.
pub(super) fn split_point(n: usize, base_size: usize) -> usize {
    n.div_ceil(base_size) / 2 * base_size
}

impl<T: Copy + Send + Sync> Triangular<'_, T> {
    pub fn transposed(self) -> Self {
        Self { matrix: self.matrix.transposed(), is_lower: !self.is_lower, ..self }
    }

    pub fn diagonal_block(self, range: &Range<usize>) -> Self {
        Self { matrix: self.matrix.window(Rect::new(range.clone(), range.clone())), ..self }
    }

    /// Overwrites the right-hand sides `x` with the solution. Each row of `x` must be contiguous.
    pub fn solve<F>(self, products: &mut ProductSequence<'_, F>, x: MatMut<'_, T>) -> Result<()>
    where
        F: Pivoting<Element = T>,
    {
        let n = self.matrix.rows();
        let base_size = products.base_size(F::BASE_SIZE);
        if n <= base_size || x.cols() == 0 {
            self.substitute(products, x);
            return Ok(());
        }
        let split = split_point(n, base_size);
        let (top, bottom) = x.split_rows(split);
        let mut halves = [(0..split, top), (split..n, bottom)];
        if !self.is_lower {
            halves.reverse();
        }
        let [(first, mut x1), (second, mut x2)] = halves;
        self.diagonal_block(&first).solve(products, x1.view_mut())?;
        let off_diagonal = self.matrix.window(Rect::new(second.clone(), first));
        products.multiply([off_diagonal, x1.view()], x2.view_mut(), true)?;
        self.diagonal_block(&second).solve(products, x2)
    }

    /// The base case: forward or back substitution.
    fn substitute<F: Pivoting<Element = T>>(self, products: &ProductSequence<'_, F>, x: MatMut<'_, T>) {
        let field = products.over.algebra;
        let (isa, threads) = products.cpu();
        let n = self.matrix.rows();
        let threads = threads.at_most((n * n * x.cols()) >> 17);
        let mut rows: Vec<_> = x.into_rows().map(|row| row.chunks_mut(TASK_COLS)).collect();
        let tasks = std::iter::from_fn(move || {
            rows.iter_mut().map(Iterator::next).collect::<Option<Vec<_>>>().filter(|rows| !rows.is_empty())
        });
        threads.for_each(tasks, |mut rows| {
            vectorised!(isa, {
                for row in (0..n).map(|step| if self.is_lower { step } else { n - 1 - step }) {
                    let out = std::mem::take(&mut rows[row]);
                    for solved in if self.is_lower { 0..row } else { row + 1..n } {
                        field.axpy(self.matrix[(row, solved)], rows[solved], out);
                    }
                    if !self.is_unit {
                        field.divide(out, self.matrix[(row, row)]);
                    }
                    rows[row] = out;
                }
            });
        });
    }
}
