//! Linear systems by recursive LU.

mod exact;
mod field;
mod jobs;
mod lu;
mod prime_field;
mod rounded;
mod triangle;

pub use field::{Conditioning, Determinant, Field};
pub use jobs::Solution;
