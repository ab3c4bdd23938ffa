//! The groups of flags that several commands share, and the options and inputs that they describe.

mod algorithm;
mod common;
mod entry_type;
mod graph;
mod input;
pub mod profile;

pub use algorithm::{AlgorithmArgs, algorithm_parser};
pub use common::{CommonArgs, ThreadArgs};
pub(crate) use entry_type::{TYPE_HELP, Type, Width, with_algebra};
pub use graph::{Graph, GraphArgs, Zero};
pub use input::{InputArgs, Operands, require_memory};
