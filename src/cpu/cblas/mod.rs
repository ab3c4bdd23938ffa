//! Float leaves in a BLAS library, through its C interface: Accelerate on macOS, and elsewhere the
//! library that the feature `cblas` or `openblas` asks for.

#[allow(unsafe_code)]
mod ffi;
mod leaves;
#[cfg(test)]
#[allow(unsafe_code)]
mod tests;

pub(crate) use ffi::{Cblas, LINKED_BLAS};
pub(crate) use leaves::CblasLeaves;
