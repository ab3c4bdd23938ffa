//! Leaves on a GPU, through wgpu.

mod adapter;
mod buffers;
mod device;
mod shader;
mod staging;
mod stream;

#[cfg(test)]
mod tests;

pub(crate) use adapter::{Adapter, adapters};
pub(crate) use device::Gpu;
