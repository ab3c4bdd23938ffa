//! The kernel for `f32` and `f64`. Each loop is written once, and compiled for every instruction set.

mod gemv;
pub(super) mod kernel;
mod micro_kernel;
mod pack;
pub(super) mod small;
pub(super) mod vector;

#[cfg(test)]
mod tests;
