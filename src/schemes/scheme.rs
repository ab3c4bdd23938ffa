//! The type that holds a scheme. In this module `factor` is 0, 1 or 2, for A, B or C.

use std::fmt;

use super::form::{Form, Term};
use super::limits::{MAX_PRODUCTS, require_room};
use super::tensor::Tensor;
use crate::error::Result;
use crate::matrix::Shape;

/// Products of three linear forms, in A, B and C, that are meant to add up to a tensor.
///
/// For a matrix product the tensor is the trace of ABC. Coefficients are fractions of 63-bit integers.
/// In an approximate (border rank) scheme they are Laurent polynomials in a small number e.
#[derive(Clone, PartialEq)]
pub struct Scheme {
    pub(super) name: String,
    pub(super) tensor: Tensor,
    pub(super) products: Vec<[Form; 3]>,
}

impl Scheme {
    pub(super) fn new(tensor: Tensor, products: impl IntoIterator<Item = [Form; 3]>) -> Result<Self> {
        let normalised = |[a, b, c]: [Form; 3]| Ok([a.normalised()?, b.normalised()?, c.normalised()?]);
        let products: Vec<[Form; 3]> = products.into_iter().map(normalised).collect::<Result<_>>()?;
        if products.len() > MAX_PRODUCTS {
            require_room(products.len() as u128, 0)?;
        }
        Ok(Self { name: String::new(), tensor, products })
    }

    /// The number of products.
    pub fn rank(&self) -> usize {
        self.products.len()
    }

    /// The sizes of the matrix product, if the tensor is one full product.
    pub fn shape(&self) -> Option<Shape> {
        self.tensor.full_shape()
    }

    /// The number of non-zero coefficients in each factor.
    pub(super) fn nonzeros(&self) -> [u128; 3] {
        [0, 1, 2].map(|factor| self.products.iter().map(|forms| forms[factor].0.len() as u128).sum())
    }

    pub(super) fn terms(&self) -> impl Iterator<Item = &Term> {
        self.products.iter().flatten().flat_map(|form| &form.0)
    }

    pub(super) fn depends_on_e(&self) -> bool {
        self.terms().any(|term| term.power != 0)
    }
}

impl fmt::Debug for Scheme {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Self { name, .. } = self;
        out.debug_struct("Scheme").field("name", name).field("rank", &self.rank()).finish_non_exhaustive()
    }
}
