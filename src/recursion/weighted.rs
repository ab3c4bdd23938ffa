//! A node of the walk whose scheme has other coefficients than signs.

use super::walk::{Lists, Walk};
use super::{Destination, carve};
use crate::algebra::Additive;
use crate::error::Result;
use crate::matrix::{BlockSum, MatMut, MatRef, OutputBlock, Rect};
use crate::plan::tables::weighted::{Part, Weighted};

impl<R: Additive> Walk<'_, '_, R> {
    /// Every sum and product is stored, so the operands are plain and the output is clean.
    pub(super) fn weighted_node(
        &mut self,
        scheme: &Weighted,
        [left, right]: [BlockSum<'_, R::Element>; 2],
        out: Destination<'_>,
        mut scratch: &mut [R::Element],
        deeper: &mut [Lists],
    ) -> Result<()> {
        let (a, b) = left.as_view().zip(right.as_view()).filter(|_| out.is_clean()).expect("stored operands");
        let depth = self.recursion.levels.len() - deeper.len();
        let block = self.recursion.levels[depth - 1].block;
        let mut left_sum = carve(&mut scratch, block.m, block.k, a.is_col_major());
        let mut right_sum = carve(&mut scratch, block.k, block.n, b.is_col_major());
        for (index, [of_a, of_b, _]) in scheme.table.products.iter().enumerate() {
            let (left, right) = (
                self.combine(scheme, a, of_a, left_sum.view_mut()),
                self.combine(scheme, b, of_b, right_sum.view_mut()),
            );
            self.node(
                BlockSum::of(left),
                BlockSum::of(right),
                Destination::whole(depth, &[OutputBlock::REPLACE], block.m, block.n),
                scratch,
                deeper,
            )?;
            self.schedule.spread(depth, index, out);
        }
        self.peel(left, right, out, block.zip(scheme.table.grid, |size, count| size * count));
        Ok(())
    }

    fn combine<'f>(
        &self,
        scheme: &Weighted,
        whole: MatRef<'f, R::Element>,
        parts: &[Part],
        mut store: MatMut<'f, R::Element>,
    ) -> MatRef<'f, R::Element> {
        let (rows, cols) = (store.rows(), store.cols());
        let block = |part: &Part| {
            whole.window(Rect::sized(rows, cols).shifted(part.row as usize * rows, part.col as usize * cols))
        };
        let factor = |part: &Part| scheme.factors[part.weight as usize];
        match parts {
            [] => self.ops.clear(store.view_mut()),
            [only] if factor(only).real == 1.0 && factor(only).numerator == factor(only).denominator => {
                return block(only);
            }
            _ => parts.iter().for_each(|part| {
                self.ops.assign_multiple(store.view_mut(), block(part), factor(part), !part.is_first)
            }),
        }
        store.into_view()
    }
}
