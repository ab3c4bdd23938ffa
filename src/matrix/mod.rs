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

pub(crate) use blocks::{Sum, Target, Targets, Term};
pub(crate) use layout::{Rect, cut, even_step, scratch_len, scratch_stride};
pub use owned::Matrix;
pub use shape::Shape;
pub use view::MatRef;
pub use view_mut::MatMut;
