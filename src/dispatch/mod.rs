//! One product from inspection to result.
//!
//! Each algebra has a [`Method`], in the file of its name. The method wraps the operands in a
//! `Product`, and `backend.rs` plans and computes that on the GPU or the CPU.

mod backend;
mod bits;
mod complex;
mod context;
mod cpu_choice;
mod custom;
mod device_slot;
mod gpu_choice;
mod integers;
mod method;
mod output;
mod planning;
mod real;
mod report;
mod residues;
mod resources;
mod symmetric;
mod tropical;
mod widened;

#[cfg(test)]
mod tests;

pub use method::{Algebra, Scalar};
pub(crate) use method::{Growth, Method, multiply_into, plan, verify};
pub use report::{Report, Timings};
pub(crate) use resources::{Resources, ThreadSource};
pub use widened::Widen;
pub(crate) use widened::multiply_widened;
