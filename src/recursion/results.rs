//! The matrices that products are written to: C, and one temporary for each level.

use crate::algebra::Additive;
use crate::cpu::{BlockOps, Leaves};
use crate::matrix::{BlockSum, MatMut, OutputBlock, OutputBlocks, Rect};
use crate::plan::Recursion;
use crate::plan::tables::{QuadrantSum, RecursionTable};
use crate::support::ProgressMeter;

/// Like [`OutputBlocks`], but it names its matrix and does not borrow it, so it can be kept for later.
#[derive(Clone, Copy)]
pub(super) struct Destination<'a> {
    /// 0 for C, and `d` for the temporary that holds one product of depth `d`.
    pub matrix: usize,
    pub blocks: &'a [OutputBlock],
    pub part: Rect,
    pub accumulate: bool,
}

impl<'a> Destination<'a> {
    pub fn new(matrix: usize, blocks: &'a [OutputBlock], rows: usize, cols: usize) -> Self {
        Self { matrix, blocks, part: Rect::sized(rows, cols), accumulate: false }
    }

    /// The whole temporary of this depth, which is overwritten.
    pub fn temporary(depth: usize, rows: usize, cols: usize) -> Self {
        Self::new(depth, &[OutputBlock::REPLACE], rows, cols)
    }

    /// Whether it is one block that the product overwrites. Its entries can then serve as workspace.
    pub fn is_overwritten(self) -> bool {
        !self.accumulate && matches!(self.blocks, [only] if only.replace && !only.block.negated)
    }

    /// A part of the product. With `accumulate`, that part holds some of its terms already.
    pub fn window(self, rect: Rect, accumulate: bool) -> Self {
        let part = rect.shifted(self.part.row, self.part.col);
        Self { part, accumulate: self.accumulate || accumulate, ..self }
    }
}

/// An addition from one result to a [`Destination`].
#[derive(Clone, Copy)]
pub(super) enum Addition {
    /// The temporary of this depth goes to every block.
    Product { depth: usize },
    /// The temporary of this depth holds the product with this index in a weighted scheme. It goes,
    /// times the scheme's coefficients, to sub-blocks of the only block.
    WeightedProduct { depth: usize, index: usize },
    /// Some quadrants of the only block, each of this size, go to another.
    Quadrants { sum: &'static QuadrantSum, size: (usize, usize) },
}

pub(super) struct Results<'a, R: Additive> {
    pub ops: BlockOps<'a, R>,
    pub cpu: &'a mut dyn Leaves<R::Element>,
    table: &'a RecursionTable,
    /// By [`Destination::matrix`]. A level that stores no products has an empty temporary.
    matrices: Vec<MatMut<'a, R::Element>>,
}

impl<'a, R: Additive> Results<'a, R> {
    /// Takes the temporaries off the front of `scratch`.
    pub fn new<'s: 'a>(
        ops: BlockOps<'a, R>,
        cpu: &'a mut dyn Leaves<R::Element>,
        c: MatMut<'a, R::Element>,
        recursion: &'a Recursion,
        scratch: &mut &'s mut [R::Element],
    ) -> Self {
        let is_col_major = c.is_col_major();
        let mut matrices = vec![c];
        for level in &recursion.levels {
            let (rows, cols) = if level.stores_products { (level.block.m, level.block.n) } else { (0, 0) };
            matrices.push(MatMut::take_from(scratch, rows, cols, is_col_major));
        }
        Self { ops, cpu, table: &recursion.scheme, matrices }
    }

    pub fn blocks<'t>(&'t mut self, out: Destination<'t>) -> OutputBlocks<'t, R::Element> {
        borrow(&mut self.matrices, out)
    }

    /// Multiplies on the CPU.
    pub fn multiply(
        &mut self,
        a: BlockSum<'_, R::Element>,
        b: BlockSum<'_, R::Element>,
        out: Destination<'_>,
        progress: &ProgressMeter<'_>,
    ) {
        self.cpu.multiply(a, b, borrow(&mut self.matrices, out), progress);
    }

    pub fn add(&mut self, addition: Addition, out: Destination<'_>) {
        match addition {
            Addition::Product { depth } => {
                let (outer, inner) = self.matrices.split_at_mut(depth);
                self.ops.scatter(inner[0].view(), borrow(outer, out));
            }
            Addition::WeightedProduct { depth, index } => {
                let RecursionTable::Weighted(scheme) = self.table else { unreachable!("a weighted scheme") };
                let (outer, inner) = self.matrices.split_at_mut(depth);
                let product = inner[0].view();
                let mut out = borrow(outer, out);
                for block in &scheme.table.products[index][2] {
                    let to = out.block(0).0.window(block.rect(product.rows(), product.cols()));
                    self.ops.assign_multiple(to, product, scheme.coefficient(block), !block.is_first);
                }
            }
            Addition::Quadrants { sum, size } => {
                self.ops.add_quadrants(borrow(&mut self.matrices, out).block(0).0, sum, size)
            }
        }
    }
}

fn borrow<'t, T>(matrices: &'t mut [MatMut<'_, T>], out: Destination<'t>) -> OutputBlocks<'t, T> {
    let Destination { matrix, blocks, part, accumulate } = out;
    OutputBlocks { matrix: matrices[matrix].view_mut(), blocks, part, accumulate, transposed: false }
}
