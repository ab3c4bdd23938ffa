//! Everything that calls wgpu. It is compiled once for each version, which its parent names `wgpu`.

mod adapter;
mod batch_queue;
mod buffer_matrix;
mod buffers;
mod calls;
mod driver;
mod host;
mod product;

#[cfg(test)]
mod tests;

pub(crate) use adapter::Adapters;
pub use buffer_matrix::BufferMatrix;
pub use host::Host;
pub use product::Product;

use super::{F64_DIRECTIVE, wgpu};
