//! Owned matrices, strided views, and signed sums of their blocks.

mod blocks;
#[cfg(feature = "nalgebra")]
mod from_nalgebra;
#[cfg(feature = "ndarray")]
mod from_ndarray;
mod layout;
mod owned;
mod parts;
mod reals;
mod shape;
mod view;
mod view_mut;

pub(crate) use blocks::{BlockSum, OutputBlock, OutputBlocks, Term};
pub(crate) use layout::{Rect, balanced_step, ranges, scratch_len, scratch_stride};
pub use owned::Matrix;
pub use shape::Shape;
pub use view::MatRef;
pub use view_mut::MatMut;
