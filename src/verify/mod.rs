//! The oracle, which checks results. It shares no arithmetic with the recursion, the CPU kernels or
//! the shaders, so a fault in those cannot hide itself.
//!
//! A small product is compared with a reference, entry by entry. A large one is first *screened* by
//! Freivalds' algorithm, which picks the rows to compare. Start at [`Oracle`] for floats, and at
//! [`Claim`] for exact arithmetic.

mod compare;
mod error_model;
mod exact;
mod freivalds;
pub(crate) mod graphs;
mod norms;
mod oracle;
mod parallel;
mod reference;
mod scaled_dot;
pub(crate) mod systems;
mod tolerance;
mod verdict;

#[cfg(test)]
mod tests;

pub(crate) use error_model::ErrorModel;
pub(crate) use exact::{Claim, SemiringReference, TropicalReference};
pub(crate) use oracle::Oracle;
pub use verdict::Verdict;
