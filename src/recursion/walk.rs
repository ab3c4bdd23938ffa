//! The recursion itself.

use super::{Destination, Schedule, carve};
use crate::algebra::Additive;
use crate::cpu::BlockOps;
use crate::error::Result;
use crate::matrix::{BlockSum, MatMut, OutputBlock, Rect, Shape, Term};
use crate::plan::tables::{Form, RecursionTable};
use crate::plan::{Level, Recursion};

pub(super) struct Walk<'a, 's, R: Additive> {
    pub ops: BlockOps<'a, R>,
    pub recursion: &'a Recursion,
    pub schedule: &'a mut (dyn Schedule<R::Element> + 's),
}

/// The block lists of one level, reused by all its nodes.
#[derive(Default)]
pub(super) struct Lists {
    left: Vec<Term>,
    right: Vec<Term>,
    targets: Vec<OutputBlock>,
}

impl<R: Additive> Walk<'_, '_, R> {
    pub fn run(
        &mut self,
        left: BlockSum<'_, R::Element>,
        right: BlockSum<'_, R::Element>,
        out: Destination<'_>,
        scratch: &mut [R::Element],
    ) -> Result<()> {
        let mut lists: Vec<Lists> = self.recursion.levels.iter().map(|_| Lists::default()).collect();
        self.node(left, right, out, scratch, &mut lists)
    }

    /// One product. `lists` has an entry for each level still to go.
    pub(super) fn node(
        &mut self,
        left: BlockSum<'_, R::Element>,
        right: BlockSum<'_, R::Element>,
        out: Destination<'_>,
        mut scratch: &mut [R::Element],
        lists: &mut [Lists],
    ) -> Result<()> {
        let depth = self.recursion.levels.len() - lists.len();
        let Some((own, deeper)) = lists.split_first_mut() else {
            return self.schedule.leaf(left, right, out);
        };
        let scheme = match &self.recursion.scheme {
            RecursionTable::Signed(scheme) => *scheme,
            RecursionTable::Weighted(weighted) => {
                return self.weighted_node(weighted, [left, right], out, scratch, deeper);
            }
        };
        let Level { block, stores_sums, stores_products, in_place } = self.recursion.levels[depth];
        let mut left_sum = stores_sums.then(|| carve(&mut scratch, block.m, block.k, left.is_col_major()));
        let mut right_sum = stores_sums.then(|| carve(&mut scratch, block.k, block.n, right.is_col_major()));
        let takes_any_target = deeper.is_empty() || !scheme.shares_sums();

        for product in scheme.in_place.filter(|_| in_place && out.is_clean()).unwrap_or(scheme.products) {
            let a = self.factor(left, &product.left, (block.m, block.k), &mut own.left, left_sum.as_mut());
            let b =
                self.factor(right, &product.right, (block.k, block.n), &mut own.right, right_sum.as_mut());
            own.targets.clear();
            for outer in out.targets {
                own.targets.extend(product.targets.iter().map(|inner| OutputBlock {
                    block: nest(outer.block, inner.block, (block.m, block.n)),
                    replace: outer.replace && inner.replace,
                }));
            }
            let places = Destination::whole(out.matrix, &own.targets, block.m, block.n);
            let goes_straight = match own.targets[..] {
                [_] => takes_any_target || places.is_clean(),
                _ => !stores_products,
            };
            if goes_straight {
                self.node(a, b, places, scratch, deeper)?;
            } else {
                self.node(
                    a,
                    b,
                    Destination::whole(depth + 1, &[OutputBlock::REPLACE], block.m, block.n),
                    scratch,
                    deeper,
                )?;
                self.schedule.fold(depth + 1, places.part, places);
            }
            product.carries.iter().for_each(|carry| self.schedule.carry(carry, (block.m, block.n), out));
        }
        self.peel(left, right, out, block.zip(scheme.grid, |size, count| size * count));
        Ok(())
    }

    /// One factor of a block product: added up in `store` if there is one, else only described.
    fn factor<'f>(
        &self,
        whole: BlockSum<'f, R::Element>,
        form: &Form,
        size: (usize, usize),
        terms: &'f mut Vec<Term>,
        store: Option<&'f mut MatMut<'_, R::Element>>,
    ) -> BlockSum<'f, R::Element> {
        terms.clear();
        for &outer in whole.terms() {
            terms.extend(form.terms.iter().map(|&inner| nest(outer, inner, size)));
        }
        let sum = whole.with_terms(terms, size.0, size.1);
        match store {
            Some(store) if form.extends || sum.as_view().is_none() => {
                self.ops.assign(store.view_mut(), sum, form.extends);
                BlockSum::of(store.view())
            }
            _ => sum,
        }
    }

    /// Completes a product of which the blocks covered only the leading `core`.
    pub(super) fn peel(
        &mut self,
        left: BlockSum<'_, R::Element>,
        right: BlockSum<'_, R::Element>,
        out: Destination<'_>,
        core: Shape,
    ) {
        let (m, k, n) = (left.rows(), left.cols(), right.cols());
        let strips =
            [(0..core.m, core.k..k, 0..core.n), (0..core.m, 0..k, core.n..n), (core.m..m, 0..k, 0..n)];
        for (rows, inner, cols) in strips {
            if !(rows.is_empty() || inner.is_empty() || cols.is_empty()) {
                let place = out.window(Rect::new(rows.clone(), cols.clone()), inner.start > 0);
                self.schedule.strip(
                    left.window(Rect::new(rows, inner.clone())),
                    right.window(Rect::new(inner, cols)),
                    place,
                );
            }
        }
    }
}

/// The block that a scheme calls `inner`, within the block `outer`.
fn nest(outer: Term, inner: Term, (rows, cols): (usize, usize)) -> Term {
    Term {
        row: outer.row + inner.row * rows,
        col: outer.col + inner.col * cols,
        negated: outer.negated != inner.negated,
    }
}
