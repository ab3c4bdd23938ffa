//! For programs that have a device of wgpu 31. Start at [`Host`].

pub use ::wgpu31 as wgpu;

pub use crate::gpu::versions::v31::backend::{BufferMatrix, Host, Product};
