//! Views of ndarray's arrays.

use ndarray::{ArrayBase, ArrayView2, ArrayViewMut2, Axis, Data, DataMut, Ix2};

use super::{MatMut, MatRef};
use crate::error::{Error, Result};

/// A view borrows all memory from its first entry to its last, and the gaps may be somebody else's.
fn has_gaps() -> Error {
    let advice = "view the whole array, and take the part with `block` and `step_by`";
    Error::Layout(format!("the array has gaps between its entries; {advice}"))
}

/// The axes may be in either order, reversed or broadcast. For part of an array, convert the whole
/// and use [`MatRef::block`] and [`MatRef::step_by`].
impl<'a, T> TryFrom<ArrayView2<'a, T>> for MatRef<'a, T> {
    type Error = Error;

    fn try_from(mut array: ArrayView2<'a, T>) -> Result<Self> {
        let (shape, strides) = (array.dim(), (array.strides()[0], array.strides()[1]));
        if array.is_empty() {
            return Self::from_strided(&[], shape, strides);
        }
        for (axis, _) in [strides.0, strides.1].into_iter().enumerate().filter(|&(_, stride)| stride == 0) {
            array.collapse_axis(Axis(axis), 0);
        }
        Self::from_strided(array.to_slice_memory_order().ok_or_else(has_gaps)?, shape, strides)
    }
}

impl<'a, T> TryFrom<ArrayViewMut2<'a, T>> for MatMut<'a, T> {
    type Error = Error;

    fn try_from(array: ArrayViewMut2<'a, T>) -> Result<Self> {
        let (shape, strides) = (array.dim(), (array.strides()[0], array.strides()[1]));
        let entries =
            if array.is_empty() { &mut [] } else { array.into_slice_memory_order().ok_or_else(has_gaps)? };
        Self::from_strided(entries, shape, strides)
    }
}

impl<'a, S: Data> TryFrom<&'a ArrayBase<S, Ix2>> for MatRef<'a, S::Elem> {
    type Error = Error;

    fn try_from(array: &'a ArrayBase<S, Ix2>) -> Result<Self> {
        array.view().try_into()
    }
}

impl<'a, S: DataMut> TryFrom<&'a mut ArrayBase<S, Ix2>> for MatMut<'a, S::Elem> {
    type Error = Error;

    fn try_from(array: &'a mut ArrayBase<S, Ix2>) -> Result<Self> {
        array.view_mut().try_into()
    }
}
