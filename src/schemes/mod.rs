//! Bilinear schemes: build or import one, combine it with others, prove it, and multiply by it.
//!
//! ```
//! use matmult::schemes::Scheme;
//! use matmult::{Matrix, Multiplier, Options};
//!
//! let scheme = Scheme::from_spec("product(strassen,schoolbook:1,2,1)")?;
//! assert!(scheme.check()?.failure.is_none() && scheme.rank() == 14);
//!
//! let a = Matrix::from_fn(8, 8, |row, col| (row * col) as i64)?;
//! let (_, report) = Multiplier::new()?.multiply(&a, &a, &Options::new().scheme(&scheme)?.verify(true))?;
//! assert_eq!(report.plan().leaves(), 14);
//! # Ok::<(), matmult::Error>(())
//! ```

mod approximate;
mod check;
mod classic;
mod expand;
mod form;
mod import;
mod operations;
mod pan;
mod run;
mod sample;
mod show;
mod spec;
mod stored;
mod tau;
mod tensor;

pub use check::{Check, Domain};
use form::Form;
pub(crate) use pan::transformed_rank;
pub use spec::NAMES;
pub use tau::tau_bound;
use tensor::Tensor;

use crate::error::{Error, Result};
use crate::matrix::Shape;

/// Fifteen times the largest published scheme.
const MOST_PRODUCTS: usize = 1 << 21;
/// Non-zero coefficients, and likewise terms of the tensor. They take 24 bytes each.
const MOST_TERMS: usize = 1 << 25;

/// Products of three linear forms, in A, B and C, that are meant to add up to a tensor.
///
/// For a matrix product the tensor is the trace of ABC. Coefficients are fractions of 63-bit
/// integers, or in an approximate scheme sums of those times powers of e.
#[derive(Clone, PartialEq)]
pub struct Scheme {
    name: String,
    tensor: Tensor,
    products: Vec<[Form; 3]>,
}

fn refusal(cause: impl Into<String>) -> Error {
    Error::InvalidScheme(cause.into())
}

/// To be asked before building.
fn require_room(products: u128, terms: u128) -> Result<()> {
    for (count, most, what) in [(products, MOST_PRODUCTS, "products"), (terms, MOST_TERMS, "coefficients")] {
        if count > most as u128 {
            return Err(refusal(format!("it would have {count} {what}, and the limit is {most}")));
        }
    }
    // Forms are many small vectors, whose allocation cannot fail gracefully.
    crate::support::memory::reserved::<u8>(128 * products + 48 * terms, || "the scheme".to_owned()).map(drop)
}

impl Scheme {
    fn new(tensor: Tensor, products: impl IntoIterator<Item = [Form; 3]>) -> Result<Self> {
        let normalised = |[a, b, c]: [Form; 3]| Ok([a.normalised()?, b.normalised()?, c.normalised()?]);
        let products: Vec<[Form; 3]> = products.into_iter().map(normalised).collect::<Result<_>>()?;
        if products.len() > MOST_PRODUCTS {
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

    fn terms(&self) -> [u128; 3] {
        [0, 1, 2].map(|side| self.products.iter().map(|forms| forms[side].0.len() as u128).sum())
    }
}

impl std::fmt::Debug for Scheme {
    fn fmt(&self, out: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        out.debug_struct("Scheme")
            .field("name", &self.name)
            .field("rank", &self.rank())
            .finish_non_exhaustive()
    }
}
