//! Everything that calls wgpu. `versions.rs` compiles this folder once for each version of wgpu.

mod adapter;
mod batch_queue;
mod buffer_matrix;
mod buffers;
mod device;
mod driver;
mod host;
mod mapping;
mod product;
mod self_test;
#[cfg(test)]
mod tests;
mod validation;

pub(crate) use adapter::Adapters;
pub use buffer_matrix::BufferMatrix;
pub use host::Host;
pub use product::Product;

use super::{F64_DIRECTIVE, wgpu};
