//! The entry types of matrix files: how each is converted from a file's numbers, and written.

mod edges;
mod floats;
mod integers;
mod traits;

pub(super) use edges::EdgeConverter;
pub(super) use traits::{Converted, Converter};
pub use traits::{Entry, Readable};
