//! For programs that have a device of wgpu 30. Start at [`Host`].

pub use ::wgpu30 as wgpu;

pub use crate::gpu::versions::v30::backend::{BufferMatrix, Host, Product};
