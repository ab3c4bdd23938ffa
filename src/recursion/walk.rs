//! The recursion itself: Strassen's (1969), or that of any other table, with dynamic peeling for odd sizes.

use super::deferred::Deferred;
use super::results::{Addition, Destination, Results};
use crate::algebra::Additive;
use crate::cpu::{BlockOps, Leaves};
use crate::error::Result;
use crate::gpu::BatchLeaves;
use crate::matrix::{BlockSum, MatMut, MatRef, OutputBlock, Rect, Shape, Term};
use crate::plan::tables::weighted::{Part, Weighted};
use crate::plan::tables::{Factor, RecursionTable};
use crate::plan::{Batching, Level, Recursion};
use crate::support::ProgressMeter;

/// Runs one plan.
pub(crate) struct Engine<'a, R: Additive> {
    pub ops: BlockOps<'a, R>,
    pub recursion: &'a Recursion,
    pub progress: &'a ProgressMeter<'a>,
    /// It multiplies the peeled rows and columns, and the leaves too if there is no `gpu`.
    pub cpu: &'a mut dyn Leaves<R::Element>,
    pub gpu: Option<(&'a mut dyn BatchLeaves<R::Element>, &'a Batching)>,
}

impl<R: Additive> Engine<'_, R> {
    /// `c = a b`, or `c += a b` with `accumulate`. `scratch` has `recursion.scratch_len()` entries.
    pub fn run(
        self,
        [a, b]: [BlockSum<'_, R::Element>; 2],
        c: MatMut<'_, R::Element>,
        accumulate: bool,
        mut scratch: &mut [R::Element],
    ) -> Result<()> {
        let ops = self.ops;
        if self.recursion.leaves() == 0 {
            if !accumulate {
                ops.clear(c);
            }
            return Ok(());
        }
        if !self.recursion.is_padded() {
            return self.walk([a, b], c, accumulate, scratch);
        }
        let Shape { m, k, n } = self.recursion.padded;
        let a = pad(ops, a, MatMut::take_from(&mut scratch, m, k, a.is_col_major()));
        let b = pad(ops, b, MatMut::take_from(&mut scratch, k, n, b.is_col_major()));
        let mut product = MatMut::take_from(&mut scratch, m, n, c.is_col_major());
        self.walk([a, b].map(BlockSum::of), product.view_mut(), false, scratch)?;
        let cropped = product.view().window(Rect::sized(c.rows(), c.cols()));
        ops.assign(c, BlockSum::of(cropped), accumulate);
        Ok(())
    }

    fn walk(
        self,
        [a, b]: [BlockSum<'_, R::Element>; 2],
        mut c: MatMut<'_, R::Element>,
        accumulate: bool,
        mut scratch: &mut [R::Element],
    ) -> Result<()> {
        let Self { ops, recursion, progress, cpu, gpu } = self;
        assert!(!(accumulate && recursion.only_overwrites()));
        let blocks = if accumulate { &[OutputBlock::ADD] } else { &[OutputBlock::REPLACE] };
        let out = Destination::new(0, blocks, c.rows(), c.cols());
        let results = Results::new(ops, cpu, c.view_mut(), recursion, &mut scratch);
        let deferred = gpu.map(|(leaves, batching)| Deferred::new(leaves, batching, progress)).transpose()?;
        let mut lists: Vec<BlockLists> = recursion.levels.iter().map(|_| BlockLists::default()).collect();
        let mut walk = Walk { recursion, progress, results, deferred };
        walk.node(a, b, out, scratch, &mut lists)?;
        walk.deferred.map_or(Ok(()), |deferred| deferred.finish(&mut walk.results))
    }
}

/// Copies `matrix` into the top left of `padded`, and fills the rest with zeros.
fn pad<'p, R: Additive>(
    ops: BlockOps<'_, R>,
    matrix: BlockSum<'_, R::Element>,
    mut padded: MatMut<'p, R::Element>,
) -> MatRef<'p, R::Element> {
    let (rows, cols) = (matrix.rows(), matrix.cols());
    ops.assign(padded.view_mut().window(Rect::sized(rows, cols)), matrix, false);
    let margins = [Rect::new(0..rows, cols..padded.cols()), Rect::new(rows..padded.rows(), 0..padded.cols())];
    margins.into_iter().for_each(|margin| ops.clear(padded.view_mut().window(margin)));
    padded.into_view()
}

struct Walk<'a, R: Additive> {
    recursion: &'a Recursion,
    progress: &'a ProgressMeter<'a>,
    results: Results<'a, R>,
    /// `None` if the leaves run on the CPU.
    deferred: Option<Deferred<'a, R::Element>>,
}

/// The terms and outputs of one level's current block product. All nodes of the level reuse them.
#[derive(Default)]
struct BlockLists {
    a: Vec<Term>,
    b: Vec<Term>,
    c: Vec<OutputBlock>,
}

impl<R: Additive> Walk<'_, R> {
    /// One product. `lists` has an entry for each level that is still to go.
    fn node(
        &mut self,
        a: BlockSum<'_, R::Element>,
        b: BlockSum<'_, R::Element>,
        out: Destination<'_>,
        mut scratch: &mut [R::Element],
        lists: &mut [BlockLists],
    ) -> Result<()> {
        let depth = self.recursion.levels.len() - lists.len();
        let Some((list, deeper)) = lists.split_first_mut() else { return self.leaf(a, b, out) };
        let table = match &self.recursion.scheme {
            RecursionTable::Signed(table) => *table,
            RecursionTable::Weighted(scheme) => {
                return self.weighted_node(scheme, [a, b], out, scratch, deeper);
            }
        };
        let Level { block: Shape { m, k, n }, stores_sums, stores_products, in_place } =
            self.recursion.levels[depth];
        let mut a_sum = stores_sums.then(|| MatMut::take_from(&mut scratch, m, k, a.is_col_major()));
        let mut b_sum = stores_sums.then(|| MatMut::take_from(&mut scratch, k, n, b.is_col_major()));
        let child_can_accumulate = deeper.is_empty() || !table.shares_sums();

        for product in table.in_place.filter(|_| in_place && out.is_overwritten()).unwrap_or(table.products) {
            let left = self.factor(a, &product.left, (m, k), &mut list.a, a_sum.as_mut());
            let right = self.factor(b, &product.right, (k, n), &mut list.b, b_sum.as_mut());
            list.c.clear();
            for outer in out.blocks {
                list.c.extend(product.outputs.iter().map(|inner| OutputBlock {
                    block: sub_block(outer.block, inner.block, (m, n)),
                    replace: outer.replace && inner.replace,
                }));
            }
            let outputs = Destination::new(out.matrix, &list.c, m, n);
            let needs_temporary = match list.c.len() {
                1 => !child_can_accumulate && !outputs.is_overwritten(),
                _ => stores_products,
            };
            if needs_temporary {
                self.node(left, right, Destination::temporary(depth + 1, m, n), scratch, deeper)?;
                self.add(Addition::Product { depth: depth + 1 }, outputs);
            } else {
                self.node(left, right, outputs, scratch, deeper)?;
            }
            for sum in product.quadrant_sums {
                self.add(Addition::Quadrants { sum, size: (m, n) }, out);
            }
        }
        self.peel(a, b, out, depth);
        Ok(())
    }

    /// One factor of a block product. It is added up in `temporary` if there is one and that is
    /// necessary. Otherwise it stays a list of `terms`, which packing adds up.
    fn factor<'f>(
        &self,
        whole: BlockSum<'f, R::Element>,
        factor: &Factor,
        size: (usize, usize),
        terms: &'f mut Vec<Term>,
        temporary: Option<&'f mut MatMut<'_, R::Element>>,
    ) -> BlockSum<'f, R::Element> {
        terms.clear();
        for &outer in whole.terms() {
            terms.extend(factor.terms.iter().map(|&inner| sub_block(outer, inner, size)));
        }
        let sum = whole.with_terms(terms, size.0, size.1);
        match temporary {
            Some(temporary) if factor.extends_last || !sum.is_one_block() => {
                self.results.ops.assign(temporary.view_mut(), sum, factor.extends_last);
                BlockSum::of(temporary.view())
            }
            _ => sum,
        }
    }

    /// A node of a scheme with other coefficients than signs. Every sum and product has a
    /// temporary, so each operand is one block and the output is overwritten.
    fn weighted_node(
        &mut self,
        scheme: &Weighted,
        [a, b]: [BlockSum<'_, R::Element>; 2],
        out: Destination<'_>,
        mut scratch: &mut [R::Element],
        deeper: &mut [BlockLists],
    ) -> Result<()> {
        let (a_view, b_view) =
            a.as_view().zip(b.as_view()).filter(|_| out.is_overwritten()).expect("stored operands");
        let depth = self.recursion.levels.len() - deeper.len() - 1;
        let Shape { m, k, n } = self.recursion.levels[depth].block;
        let mut a_sum = MatMut::take_from(&mut scratch, m, k, a.is_col_major());
        let mut b_sum = MatMut::take_from(&mut scratch, k, n, b.is_col_major());
        for (index, [of_a, of_b, _]) in scheme.table.products.iter().enumerate() {
            let left = BlockSum::of(self.weighted_factor(scheme, a_view, of_a, a_sum.view_mut()));
            let right = BlockSum::of(self.weighted_factor(scheme, b_view, of_b, b_sum.view_mut()));
            self.node(left, right, Destination::temporary(depth + 1, m, n), scratch, deeper)?;
            self.add(Addition::WeightedProduct { depth: depth + 1, index }, out);
        }
        self.peel(a, b, out, depth);
        Ok(())
    }

    /// The weighted sum of some blocks of `whole`. It is in `temporary`, unless it is just one of them.
    fn weighted_factor<'f>(
        &self,
        scheme: &Weighted,
        whole: MatRef<'f, R::Element>,
        blocks: &[Part],
        mut temporary: MatMut<'f, R::Element>,
    ) -> MatRef<'f, R::Element> {
        let (rows, cols) = (temporary.rows(), temporary.cols());
        match blocks {
            [] => self.results.ops.clear(temporary.view_mut()),
            [only] if scheme.coefficient(only).is_one() => return whole.window(only.rect(rows, cols)),
            _ => {
                for block in blocks {
                    let from = whole.window(block.rect(rows, cols));
                    let factor = scheme.coefficient(block);
                    self.results.ops.assign_multiple(temporary.view_mut(), from, factor, !block.is_first);
                }
            }
        }
        temporary.into_view()
    }

    /// Adds the three thin products that the blocks of this level leave out when a size is not
    /// divisible: the last of the inner size, the last columns and the last rows.
    fn peel(
        &mut self,
        a: BlockSum<'_, R::Element>,
        b: BlockSum<'_, R::Element>,
        out: Destination<'_>,
        depth: usize,
    ) {
        let core =
            self.recursion.levels[depth].block.zip(self.recursion.scheme.grid(), |size, count| size * count);
        let (m, k, n) = (a.rows(), a.cols(), b.cols());
        for (rows, inner, cols) in
            [(0..core.m, core.k..k, 0..core.n), (0..core.m, 0..k, core.n..n), (core.m..m, 0..k, 0..n)]
        {
            if rows.is_empty() || inner.is_empty() || cols.is_empty() {
                continue;
            }
            let out = out.window(Rect::new(rows.clone(), cols.clone()), inner.start > 0);
            let a = a.window(Rect::new(rows, inner.clone()));
            let b = b.window(Rect::new(inner, cols));
            match &mut self.deferred {
                Some(deferred) => deferred.peeled_product(a, b, out, &mut self.results),
                None => self.results.multiply(a, b, out, &ProgressMeter::silent()),
            }
        }
    }

    fn leaf(
        &mut self,
        a: BlockSum<'_, R::Element>,
        b: BlockSum<'_, R::Element>,
        out: Destination<'_>,
    ) -> Result<()> {
        if let Some(deferred) = &mut self.deferred {
            return deferred.leaf(a, b, out, &mut self.results);
        }
        self.results.multiply(a, b, out, self.progress);
        // Other threads may have finished the last tasks.
        self.progress.report();
        self.progress.cancel.check()
    }

    fn add(&mut self, addition: Addition, out: Destination<'_>) {
        match &mut self.deferred {
            Some(deferred) => deferred.add(addition, out),
            None => self.results.add(addition, out),
        }
    }
}

/// The block that a table calls `inner`, inside the block `outer`. The inner blocks have this size.
fn sub_block(outer: Term, inner: Term, (rows, cols): (usize, usize)) -> Term {
    let negated = outer.negated != inner.negated;
    Term { row: outer.row + inner.row * rows, col: outer.col + inner.col * cols, negated }
}
