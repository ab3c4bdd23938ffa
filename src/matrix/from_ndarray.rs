//! Views of ndarray's arrays.

use ndarray::{ArrayBase, ArrayView2, ArrayViewMut2, Data, DataMut, Ix2};

use super::layout::Layout;
use super::{MatMut, MatRef};
use crate::error::{Error, Result};

/// The array may have any strides: its axes may be in either order, sliced, reversed or broadcast.
impl<'a, T> TryFrom<ArrayView2<'a, T>> for MatRef<'a, T> {
    type Error = Error;

    fn try_from(array: ArrayView2<'a, T>) -> Result<Self> {
        let layout = Layout::strided(array.dim(), (array.strides()[0], array.strides()[1]));
        // SAFETY: these are the entries of `array`, which borrows them for `'a`.
        Ok(unsafe { Self::from_raw(array.as_ptr(), layout) })
    }
}

impl<'a, T> TryFrom<ArrayViewMut2<'a, T>> for MatMut<'a, T> {
    type Error = Error;

    fn try_from(mut array: ArrayViewMut2<'a, T>) -> Result<Self> {
        let layout = Layout::strided(array.dim(), (array.strides()[0], array.strides()[1]));
        // SAFETY: these are the entries of `array`, which are distinct and borrowed exclusively for `'a`.
        Ok(unsafe { Self::from_raw(array.as_mut_ptr(), layout) })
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
