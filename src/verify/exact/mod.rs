//! The oracle for algebras that do not round. [`Claim`] runs the checks; the other files hold their arithmetic.

mod bits;
mod claim;
mod integers;
mod modular;
mod reference;

pub(crate) use claim::Claim;
pub(crate) use reference::{SemiringReference, TropicalReference};
