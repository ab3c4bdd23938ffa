//! For programs that have a device of wgpu 31. Start at [`Host`].

pub use ::wgpu31 as wgpu;

#[path = "gpu/wgpu/mod.rs"]
#[allow(clippy::duplicate_mod, reason = "one source serves every version")]
mod source;

pub(crate) use source::Adapters;
pub use source::{BufferMatrix, Host, Product};

/// What a shader that computes in `f64` begins with.
const F64_DIRECTIVE: &str = "enable wgpu_f64;\n";
