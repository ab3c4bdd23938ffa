//! Test doubles and operand generators. Only test builds have them.

pub mod families;
#[cfg(any(feature = "wgpu-30", feature = "wgpu-31"))]
mod faults;
mod operands;
#[cfg(any(feature = "wgpu-30", feature = "wgpu-31"))]
mod simulated;
pub mod structured;

pub use operands::*;
