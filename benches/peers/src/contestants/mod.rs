//! The contestants: matmult and its peers, each behind the same trait.

#[cfg(feature = "cubecl")]
pub mod cubecl;
pub mod external;
pub mod first_product;
mod interface;
pub mod libraries;
pub mod plain_shader;
pub mod process;

pub use interface::{BoxedContestant, Contestant, Details, InProcess, on_floats};
