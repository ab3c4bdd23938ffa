//! A node of the walk whose scheme has other coefficients than signs.

use super::walk::{Lists, Walk};
use super::{Destination, carve};
use crate::algebra::Additive;
use crate::error::Result;
use crate::matrix::{MatMut, MatRef, Rect, Sum, Target};
use crate::scheme::weighted::{Part, Weighted};

impl<R: Additive> Walk<'_, '_, R> {
    /// Every sum and product is stored, so the operands are plain and the output is clean.
    pub(super) fn weighted_node(
        &mut self,
        scheme: &Weighted,
        [left, right]: [Sum<'_, R::Element>; 2],
        out: Destination<'_>,
        mut scratch: &mut [R::Element],
        deeper: &mut [Lists],
    ) -> Result<()> {
        let (a, b) =
            left.as_plain().zip(right.as_plain()).filter(|_| out.is_clean()).expect("stored operands");
        let depth = self.recursion.levels.len() - deeper.len();
        let block = self.recursion.levels[depth - 1].block;
        let mut left_sum = carve(&mut scratch, block.m, block.k, a.is_by_columns());
        let mut right_sum = carve(&mut scratch, block.k, block.n, b.is_by_columns());
        for (index, [of_a, of_b, _]) in scheme.table.products.iter().enumerate() {
            let (left, right) = (
                self.combine(scheme, a, of_a, left_sum.view_mut()),
                self.combine(scheme, b, of_b, right_sum.view_mut()),
            );
            self.node(
                Sum::of(left),
                Sum::of(right),
                Destination::whole(depth, &[Target::REPLACE], block.m, block.n),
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
            [] => self.adder.clear(store.view_mut()),
            [only] if factor(only).real == 1.0 && factor(only).numerator == factor(only).denominator => {
                return block(only);
            }
            _ => parts.iter().for_each(|part| {
                self.adder.assign_multiple(store.view_mut(), block(part), factor(part), !part.is_first)
            }),
        }
        store.into_view()
    }
}
