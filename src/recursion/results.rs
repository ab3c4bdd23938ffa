//! The matrices that products are written to.

use super::carve;
use crate::algebra::Additive;
use crate::cpu::BlockOps;
use crate::matrix::{MatMut, OutputBlock, OutputBlocks, Rect};
use crate::plan::Recursion;
use crate::plan::tables::{QuadrantSum, RecursionTable};

/// [`OutputBlocks`] with the matrix named rather than borrowed, so that it can be kept for later.
#[derive(Clone, Copy)]
pub(super) struct Destination<'a> {
    pub matrix: usize,
    pub targets: &'a [OutputBlock],
    pub part: Rect,
    pub begun: bool,
}

impl<'a> Destination<'a> {
    pub fn whole(matrix: usize, targets: &'a [OutputBlock], rows: usize, cols: usize) -> Self {
        Self { matrix, targets, part: Rect::sized(rows, cols), begun: false }
    }

    /// Whether it is one block, of which the product is all that counts.
    pub fn is_clean(self) -> bool {
        !self.begun && matches!(self.targets, [only] if only.replace && !only.block.negated)
    }

    /// A part of the product; with `begun`, one that already holds some of its terms.
    pub fn window(self, rect: Rect, begun: bool) -> Self {
        Self { part: rect.shifted(self.part.row, self.part.col), begun: self.begun || begun, ..self }
    }
}

/// Matrix 0 is the output, and matrix `d` holds one product of depth `d`, if that level stores them.
pub(super) struct Results<'a, R: Additive> {
    pub ops: BlockOps<'a, R>,
    rule: &'a RecursionTable,
    output: MatMut<'a, R::Element>,
    temporaries: Vec<MatMut<'a, R::Element>>,
}

impl<'a, R: Additive> Results<'a, R> {
    pub fn new<'s: 'a>(
        ops: BlockOps<'a, R>,
        output: MatMut<'a, R::Element>,
        recursion: &'a Recursion,
        scratch: &mut &'s mut [R::Element],
    ) -> Self {
        let col_major = output.view().is_col_major();
        let temporaries = recursion.levels.iter().map(|level| {
            let (rows, cols) = if level.stores_products { (level.block.m, level.block.n) } else { (0, 0) };
            carve(scratch, rows, cols, col_major)
        });
        Self { ops, rule: &recursion.scheme, output, temporaries: temporaries.collect() }
    }

    pub fn targets<'t>(&'t mut self, out: Destination<'t>) -> OutputBlocks<'t, R::Element> {
        resolve(&mut self.output, &mut self.temporaries, out)
    }

    pub fn carry(&mut self, carry: &QuadrantSum, block: (usize, usize), out: Destination<'_>) {
        let ops = self.ops;
        ops.carry(self.targets(out).block(0).0, carry, block);
    }

    pub fn spread(&mut self, from: usize, product: usize, out: Destination<'_>) {
        let RecursionTable::Weighted(weighted) = self.rule else {
            unreachable!("only a weighted scheme spreads")
        };
        let (outer, inner) = self.temporaries.split_at_mut(from - 1);
        let (block, mut whole) = (inner[0].view(), resolve(&mut self.output, outer, out));
        for part in &weighted.table.products[product][2] {
            let place = Rect::sized(block.rows(), block.cols())
                .shifted(part.row as usize * block.rows(), part.col as usize * block.cols());
            self.ops.assign_multiple(
                whole.block(0).0.window(place),
                block,
                weighted.factors[part.weight as usize],
                !part.is_first,
            );
        }
    }

    pub fn fold(&mut self, from: usize, block: Rect, out: Destination<'_>) {
        let ops = self.ops;
        let (outer, inner) = self.temporaries.split_at_mut(from - 1);
        ops.scatter(inner[0].view().window(block), resolve(&mut self.output, outer, out));
    }
}

fn resolve<'t, T>(
    output: &'t mut MatMut<'_, T>,
    temporaries: &'t mut [MatMut<'_, T>],
    out: Destination<'t>,
) -> OutputBlocks<'t, T> {
    let matrix = match out.matrix {
        0 => output.view_mut(),
        depth => temporaries[depth - 1].view_mut(),
    };
    OutputBlocks { matrix, targets: out.targets, part: out.part, begun: out.begun, transposed: false }
}
