//! Bilinear schemes as data: how one product of block matrices becomes several smaller ones.

mod builtin;
#[cfg_attr(not(feature = "schemes"), allow(dead_code))]
pub(crate) mod weighted;

pub(crate) use builtin::{QUADRANTS, STRASSEN, WINOGRAD};
use weighted::Weighted;

use crate::matrix::{OutputBlock, Shape, Term};

/// What each level of a recursion does.
#[derive(Clone, Debug, PartialEq)]
pub(crate) enum RecursionTable {
    /// Its coefficients are all 1 or -1, so packing and the micro-kernel can apply them.
    Signed(&'static SignedTable),
    /// A scheme with any coefficients. Each of its sums and products needs a temporary.
    Weighted(Weighted),
}

impl RecursionTable {
    pub fn grid(&self) -> Shape {
        match self {
            Self::Signed(table) => table.grid,
            Self::Weighted(weighted) => weighted.table.grid,
        }
    }

    /// The number of block products.
    pub fn rank(&self) -> usize {
        match self {
            Self::Signed(table) => table.products.len(),
            Self::Weighted(weighted) => weighted.table.products.len(),
        }
    }

    pub fn additions(&self) -> [usize; 3] {
        match self {
            Self::Signed(table) => table.additions(),
            Self::Weighted(weighted) => weighted.table.additions,
        }
    }

    pub fn error_growth(&self) -> f64 {
        match self {
            Self::Signed(table) => table.error_growth,
            Self::Weighted(weighted) => weighted.error_growth,
        }
    }

    /// How many times larger than its blocks a factor can be.
    pub fn operand_growth(&self) -> f64 {
        match self {
            Self::Signed(table) if table.shares_sums() => 4.0,
            Self::Signed(table) => table.widest() as f64,
            Self::Weighted(weighted) => weighted.operand_growth,
        }
    }

    pub fn signed(&self) -> Option<&'static SignedTable> {
        if let Self::Signed(table) = self { Some(table) } else { None }
    }

    /// Whether it must keep its sums in temporaries, and cannot add to an output.
    pub fn needs_temporaries(&self) -> bool {
        self.signed().is_none_or(SignedTable::shares_sums)
    }
}

/// One level of a recursion. In its [`Term`]s and [`OutputBlock`]s, rows and columns count blocks.
#[derive(Debug, PartialEq)]
pub(crate) struct SignedTable {
    /// Into how many blocks each of the three sizes is cut.
    pub grid: Shape,
    /// The block products, in the order they run.
    pub products: &'static [BlockProduct],
    /// The largest measured factor by which a level multiplies the rounding errors that an entry
    /// gets from the terms of other entries. It is 0 if it gets none.
    pub error_growth: f64,
    /// The same products in an order in which each goes to one block only, and quadrants of C are
    /// added to each other. That needs no temporary for products, but it overwrites the output.
    pub in_place: Option<&'static [BlockProduct]>,
}

#[derive(Debug, PartialEq)]
pub(crate) struct BlockProduct {
    pub left: Factor,
    pub right: Factor,
    /// The blocks of C that it goes to. The first product to reach a block replaces it.
    pub outputs: &'static [OutputBlock],
    /// Additions within C that follow this product.
    pub quadrant_sums: &'static [QuadrantSum],
}

/// A factor of a block product.
#[derive(Debug, PartialEq)]
pub(crate) struct Factor {
    pub terms: &'static [Term],
    /// The terms are added to the last sum that was formed of this operand.
    pub extends_last: bool,
}

/// Signed blocks of C that are added to another, or replace it. No block is on both sides.
#[derive(Debug, PartialEq)]
pub(crate) struct QuadrantSum {
    pub from: &'static [Term],
    pub to: OutputBlock,
}

impl SignedTable {
    /// Whether products reuse each other's partial sums, as in Winograd's form.
    pub fn shares_sums(&self) -> bool {
        self.products.iter().any(|product| {
            product.left.extends_last || product.right.extends_last || !product.quadrant_sums.is_empty()
        })
    }

    /// The additions of blocks of A, of B and of C.
    pub fn additions(&self) -> [usize; 3] {
        let of_factor = |factor: &Factor| factor.terms.len() - usize::from(!factor.extends_last);
        self.products.iter().fold([0; 3], |[a, b, c], product| {
            let added = product.outputs.iter().filter(|output| !output.replace).count();
            [
                a + of_factor(&product.left),
                b + of_factor(&product.right),
                c + added + product.quadrant_sums.len(),
            ]
        })
    }

    /// The most blocks that any factor adds up, or that any product goes to.
    pub fn widest(&self) -> usize {
        let width = |product: &BlockProduct| {
            product.left.terms.len().max(product.right.terms.len()).max(product.outputs.len())
        };
        self.products.iter().map(width).max().unwrap_or(1)
    }
}
