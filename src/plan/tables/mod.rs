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
    /// Its coefficients are all 1 or -1, so kernels can apply them as they copy.
    Signed(&'static SignedTable),
    Weighted(Weighted),
}

impl RecursionTable {
    pub fn grid(&self) -> Shape {
        match self {
            Self::Signed(scheme) => scheme.grid,
            Self::Weighted(weighted) => weighted.table.grid,
        }
    }

    pub fn rank(&self) -> usize {
        match self {
            Self::Signed(scheme) => scheme.products.len(),
            Self::Weighted(weighted) => weighted.table.products.len(),
        }
    }

    pub fn additions(&self) -> [usize; 3] {
        match self {
            Self::Signed(scheme) => scheme.additions(),
            Self::Weighted(weighted) => weighted.table.additions,
        }
    }

    pub fn error_growth(&self) -> f64 {
        match self {
            Self::Signed(scheme) => scheme.error_growth,
            Self::Weighted(weighted) => weighted.error_growth,
        }
    }

    /// How many times larger than its blocks a factor can be.
    pub fn operand_growth(&self) -> f64 {
        match self {
            Self::Signed(scheme) if scheme.shares_sums() => 4.0,
            Self::Signed(scheme) => scheme.widest() as f64,
            Self::Weighted(weighted) => weighted.operand_growth,
        }
    }

    pub fn signed(&self) -> Option<&'static SignedTable> {
        if let Self::Signed(scheme) = self { Some(scheme) } else { None }
    }

    /// Whether it must keep its sums in memory, and start from an output that holds nothing else.
    pub fn needs_temporaries(&self) -> bool {
        self.signed().is_none_or(SignedTable::shares_sums)
    }
}

/// One step of a recursion. In its [`Term`]s and [`OutputBlock`]s, rows and columns count blocks.
#[derive(Debug, PartialEq)]
pub(crate) struct SignedTable {
    /// Into how many blocks each of the three sizes is cut.
    pub grid: Shape,
    /// The block products, in the order they run.
    pub products: &'static [Product],
    /// By how much a level multiplies the rounding errors that one entry inherits from others,
    /// at most, as measured. It is 0 if every entry keeps to its own terms.
    pub error_growth: f64,
    /// The same products, each sent to one block only, and carried on from there. That needs no
    /// temporary for products, but an output that holds nothing else.
    pub in_place: Option<&'static [Product]>,
}

#[derive(Debug, PartialEq)]
pub(crate) struct Product {
    pub left: Form,
    pub right: Form,
    /// The blocks of C it goes to. The first product to reach a block replaces it.
    pub targets: &'static [OutputBlock],
    /// Blocks of C that are added to others once this product is in.
    pub carries: &'static [QuadrantSum],
}

/// A factor of a block product.
#[derive(Debug, PartialEq)]
pub(crate) struct Form {
    pub terms: &'static [Term],
    /// The terms are added to the last sum that was formed on this side.
    pub extends: bool,
}

/// Signed blocks of C that are added to another, or replace it. No block is on both sides.
#[derive(Debug, PartialEq)]
pub(crate) struct QuadrantSum {
    pub from: &'static [Term],
    pub to: OutputBlock,
}

impl SignedTable {
    /// Whether products reuse each other's partial sums. Such a scheme must keep those sums in
    /// memory, and must start from an output that holds nothing else.
    pub fn shares_sums(&self) -> bool {
        self.products
            .iter()
            .any(|product| product.left.extends || product.right.extends || !product.carries.is_empty())
    }

    /// Of blocks of A, of B and of C.
    pub fn additions(&self) -> [usize; 3] {
        let of_form = |form: &Form| form.terms.len() - usize::from(!form.extends);
        self.products.iter().fold([0; 3], |[a, b, c], product| {
            let added = product.targets.iter().filter(|target| !target.replace).count();
            [a + of_form(&product.left), b + of_form(&product.right), c + added + product.carries.len()]
        })
    }

    /// The most blocks that any factor adds up, or that any product goes to.
    pub fn widest(&self) -> usize {
        let width = |product: &Product| {
            product.left.terms.len().max(product.right.terms.len()).max(product.targets.len())
        };
        self.products.iter().map(width).max().unwrap_or(1)
    }
}
