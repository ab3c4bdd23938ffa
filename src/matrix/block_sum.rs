//! The operands and outputs of a block product, such as (A11 + A22)(B11 + B22) into C11 and C22.
//!
//! They are lists of blocks, and not temporaries. Packing adds up an operand's blocks as it copies
//! them, and the micro-kernel adds its tile to every output (Huang, Smith, Henry and van de Geijn,
//! "Strassen's algorithm reloaded", 2016).

use super::{MatMut, MatRef, Rect};

/// One block of a [`BlockSum`], by its top left corner.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Term {
    pub row: usize,
    pub col: usize,
    pub negated: bool,
}

impl Term {
    pub const PLUS: Self = Self { row: 0, col: 0, negated: false };
    pub const MINUS: Self = Self { row: 0, col: 0, negated: true };
}

/// One block that a product is added to, subtracted from or written over.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct OutputBlock {
    pub block: Term,
    /// The block's old contents are ignored, even if they are NaN.
    pub replace: bool,
}

impl OutputBlock {
    pub const REPLACE: Self = Self { block: Term::PLUS, replace: true };
    pub const ADD: Self = Self { block: Term::PLUS, replace: false };
}

/// A factor for each row of a matrix, and one for each column.
pub(crate) type Scales<'a, T> = [&'a [T]; 2];

/// The signed sum of equally sized blocks of one matrix. It has at least one term.
pub(crate) struct BlockSum<'a, T> {
    source: MatRef<'a, T>,
    /// Whoever adds up the blocks multiplies their entries by these. Only real floats have them.
    scales: Option<&'a Scales<'a, T>>,
    terms: &'a [Term],
    /// The part of each block that is added up, before transposing.
    part: Rect,
    transposed: bool,
}

impl<T> Clone for BlockSum<'_, T> {
    fn clone(&self) -> Self {
        *self
    }
}

impl<T> Copy for BlockSum<'_, T> {}

impl<'a, T> BlockSum<'a, T> {
    pub fn new(source: MatRef<'a, T>, terms: &'a [Term], rows: usize, cols: usize) -> Self {
        Self { source, scales: None, terms, part: Rect::sized(rows, cols), transposed: false }
    }

    pub fn signed(source: MatRef<'a, T>, negated: bool) -> Self {
        let terms = if negated { &[Term::MINUS] } else { &[Term::PLUS] };
        Self::new(source, terms, source.rows(), source.cols())
    }

    pub fn of(source: MatRef<'a, T>) -> Self {
        Self::signed(source, false)
    }

    /// All of `source`, with its rows and columns scaled as it is read.
    pub fn scaled(source: MatRef<'a, T>, scales: &'a Scales<'a, T>) -> Self {
        assert_eq!(scales.map(<[T]>::len), [source.rows(), source.cols()]);
        Self { scales: Some(scales), ..Self::of(source) }
    }

    pub fn rows(&self) -> usize {
        if self.transposed { self.part.cols } else { self.part.rows }
    }

    pub fn cols(&self) -> usize {
        if self.transposed { self.part.rows } else { self.part.cols }
    }

    pub fn terms(&self) -> &'a [Term] {
        self.terms
    }

    /// Another sum over the same matrix.
    pub fn with_terms<'b>(&self, terms: &'b [Term], rows: usize, cols: usize) -> BlockSum<'b, T>
    where
        'a: 'b,
    {
        debug_assert!(!self.transposed);
        let Self { source, scales, part, .. } = *self;
        BlockSum { source, scales, terms, part: Rect { rows, cols, ..part }, transposed: false }
    }

    #[inline]
    pub fn window(self, rect: Rect) -> Self {
        assert!(rect.row + rect.rows <= self.rows() && rect.col + rect.cols <= self.cols());
        Self { part: rect.transposed_if(self.transposed).shifted(self.part.row, self.part.col), ..self }
    }

    pub fn transposed(self) -> Self {
        Self { transposed: !self.transposed, ..self }
    }

    /// The block of one term before any [scaling](Self::scales), and whether it is subtracted.
    #[inline]
    pub fn block(&self, index: usize) -> (MatRef<'a, T>, bool) {
        let term = self.terms[index];
        let block = self.source.window(self.part.shifted(term.row, term.col));
        (block.transposed_if(self.transposed), term.negated)
    }

    #[inline]
    pub fn blocks(self) -> impl Iterator<Item = (MatRef<'a, T>, bool)> {
        (0..self.terms.len()).map(move |index| self.block(index))
    }

    /// The factors for the rows and the columns of one term's block, if the matrix is scaled.
    #[inline]
    pub fn scales(&self, index: usize) -> Option<Scales<'a, T>> {
        let [of_rows, of_cols] = *self.scales?;
        let Rect { row, col, rows, cols } = self.part.shifted(self.terms[index].row, self.terms[index].col);
        let [of_rows, of_cols] = [&of_rows[row..][..rows], &of_cols[col..][..cols]];
        Some(if self.transposed { [of_cols, of_rows] } else { [of_rows, of_cols] })
    }

    #[inline]
    pub fn is_scaled(&self) -> bool {
        self.scales.is_some()
    }

    /// Whether there is nothing to add up or to negate.
    #[inline]
    pub fn is_one_block(&self) -> bool {
        matches!(self.terms, [Term { negated: false, .. }])
    }

    /// The only block, if it can be read as it lies.
    #[inline]
    pub fn as_view(&self) -> Option<MatRef<'a, T>> {
        (self.is_one_block() && !self.is_scaled()).then(|| self.block(0).0)
    }

    pub fn is_col_major(&self) -> bool {
        self.block(0).0.is_col_major()
    }
}

/// The outputs of one product: equally sized blocks of one matrix that do not overlap.
pub(crate) struct OutputBlocks<'a, T> {
    pub matrix: MatMut<'a, T>,
    pub blocks: &'a [OutputBlock],
    /// The part of each block that the product covers.
    pub part: Rect,
    /// The product is added to every block, even to one that is marked `replace`.
    pub accumulate: bool,
    /// The product is the transpose of what the blocks get.
    pub transposed: bool,
}

impl<'a, T> OutputBlocks<'a, T> {
    pub fn whole(matrix: MatMut<'a, T>, accumulate: bool) -> Self {
        let part = Rect::sized(matrix.rows(), matrix.cols());
        Self { matrix, blocks: &[OutputBlock::REPLACE], part, accumulate, transposed: false }
    }

    pub fn transposed(self) -> Self {
        Self { transposed: !self.transposed, ..self }
    }

    /// One block, whether the product is subtracted, and whether the old contents are replaced.
    pub fn block(&mut self, index: usize) -> (MatMut<'_, T>, bool, bool) {
        let OutputBlock { block, replace } = self.blocks[index];
        let rect = self.rect(index);
        let view = self.matrix.view_mut().window(rect).transposed_if(self.transposed);
        (view, block.negated, replace && !self.accumulate)
    }

    /// Where one block lies in the matrix.
    pub fn rect(&self, index: usize) -> Rect {
        self.part.shifted(self.blocks[index].block.row, self.blocks[index].block.col)
    }

    /// The only block and whether it is added to, if there is no other and the product keeps its sign.
    pub fn as_view(&mut self) -> Option<(MatMut<'_, T>, bool)> {
        let is_alone = self.blocks.len() == 1;
        let (block, negated, replace) = self.block(0);
        (is_alone && !negated).then_some((block, !replace))
    }
}
