//! Owned matrices, strided views, and signed sums of their blocks.

mod block_sum;
#[cfg(feature = "nalgebra")]
mod from_nalgebra;
#[cfg(feature = "ndarray")]
#[allow(unsafe_code)]
mod from_ndarray;
mod layout;
mod owned;
mod partition;
mod shape;
#[allow(unsafe_code)]
mod view;
#[allow(unsafe_code)]
mod view_mut;

#[cfg(test)]
mod tests;

pub(crate) use block_sum::{BlockSum, OutputBlock, OutputBlocks, Scales, Term};
pub(crate) use layout::{scratch_bytes, scratch_len, scratch_stride};
pub use owned::Matrix;
pub(crate) use partition::{Rect, balanced_step, ranges};
pub use shape::Shape;
pub use view::MatRef;
pub use view_mut::MatMut;
