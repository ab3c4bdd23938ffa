//! Solves with a triangular matrix, by halves.

use super::field::Field;
use crate::apps::ProductSequence;
use crate::error::Result;
use crate::matrix::{MatMut, MatRef, Rect};

/// Entries of a row that one task takes, so that a base block's share stays in the first cache.
const TASK_ENTRIES: usize = 128;

/// One triangle of a square matrix. Entries off the diagonal are stored negated, so that solving only adds.
#[derive(Clone, Copy)]
pub(super) struct Triangle<'a, T> {
    pub matrix: MatRef<'a, T>,
    pub is_lower: bool,
    /// The diagonal counts as ones, whatever it holds.
    pub is_unit: bool,
}

/// Where a block of size `n` is cut: near the middle, between whole base blocks.
pub(super) fn middle(n: usize, base_size: usize) -> usize {
    n.div_ceil(base_size) / 2 * base_size
}

impl<T: Copy + Send + Sync> Triangle<'_, T> {
    pub fn transposed(self) -> Self {
        Self { matrix: self.matrix.transposed(), is_lower: !self.is_lower, ..self }
    }

    /// Replaces `x`, whose rows have adjacent entries, by the solution for it.
    pub fn solve<F: Field<Element = T>>(
        self,
        products: &mut ProductSequence<'_, F>,
        x: MatMut<'_, T>,
    ) -> Result<()> {
        let (n, base_size) = (self.matrix.rows(), products.base_size(F::BASE_SIZE));
        if n <= base_size || x.cols() == 0 {
            self.substitute(products, x);
            return Ok(());
        }
        let middle = middle(n, base_size);
        let (top, bottom) = x.split_rows(middle);
        let [(first, mut known), (second, mut unknown)] = if self.is_lower {
            [(0..middle, top), (middle..n, bottom)]
        } else {
            [(middle..n, bottom), (0..middle, top)]
        };
        let part = |range: &std::ops::Range<usize>| Self {
            matrix: self.matrix.window(Rect::new(range.clone(), range.clone())),
            ..self
        };
        part(&first).solve(products, known.view_mut())?;
        products.multiply(
            [self.matrix.window(Rect::new(second.clone(), first)), known.view()],
            unknown.view_mut(),
            true,
        )?;
        part(&second).solve(products, unknown)
    }

    fn substitute<F: Field<Element = T>>(self, products: &ProductSequence<'_, F>, x: MatMut<'_, T>) {
        let (field, (isa, threads), n) = (products.over.algebra, products.cpu(), self.matrix.rows());
        let threads = threads.at_most((n * n * x.cols()) >> 17);
        let mut rows: Vec<_> = x.into_rows().map(|row| row.chunks_mut(TASK_ENTRIES)).collect();
        let tasks = std::iter::from_fn(move || {
            rows.iter_mut().map(Iterator::next).collect::<Option<Vec<_>>>().filter(|rows| !rows.is_empty())
        });
        threads.for_each(tasks, |mut rows| {
            isa.compiled(
                #[inline(always)]
                || {
                    for row in (0..n).map(|step| if self.is_lower { step } else { n - 1 - step }) {
                        let out = std::mem::take(&mut rows[row]);
                        for other in if self.is_lower { 0..row } else { row + 1..n } {
                            field.add_multiple(out, rows[other], self.matrix[(row, other)]);
                        }
                        if !self.is_unit {
                            field.divide(out, self.matrix[(row, row)]);
                        }
                        rows[row] = out;
                    }
                },
            );
        });
    }
}
