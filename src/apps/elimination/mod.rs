//! Linear systems, inverses and determinants, by recursive LU factorisation.

mod exact;
mod field;
mod float_field;
mod lu;
mod pivoting;
mod prime_field;
mod rounded;
mod solve;
mod triangular;

pub use field::{Conditioning, Determinant, Field};
pub use solve::Solution;
