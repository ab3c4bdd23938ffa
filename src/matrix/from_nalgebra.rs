//! Views of nalgebra's matrices.

use nalgebra::{Dim, IsContiguous, Matrix, RawStorage, RawStorageMut};

use super::{MatMut, MatRef};

/// For part of a matrix, convert the whole and use [`MatRef::block`] and [`MatRef::step_by`].
impl<'a, T, R: Dim, C: Dim, S: RawStorage<T, R, C> + IsContiguous> From<&'a Matrix<T, R, C, S>>
    for MatRef<'a, T>
{
    fn from(matrix: &'a Matrix<T, R, C, S>) -> Self {
        Self::from_col_major(matrix.as_slice(), matrix.nrows(), matrix.ncols()).expect("contiguous columns")
    }
}

impl<'a, T, R: Dim, C: Dim, S: RawStorageMut<T, R, C> + IsContiguous> From<&'a mut Matrix<T, R, C, S>>
    for MatMut<'a, T>
{
    fn from(matrix: &'a mut Matrix<T, R, C, S>) -> Self {
        let (rows, cols) = matrix.shape();
        Self::from_col_major(matrix.as_mut_slice(), rows, cols).expect("contiguous columns")
    }
}
