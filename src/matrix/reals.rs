//! Complex matrices as real ones with twice the columns.

use bytemuck::Pod;
use num_complex::Complex;

use super::layout::Layout;
use super::{MatMut, MatRef};

fn doubled(layout: Layout) -> Option<Layout> {
    let Layout { origin, rows, cols, row_stride, col_stride } = layout;
    let doubled =
        Layout { origin: 2 * origin, rows, cols: 2 * cols, row_stride: 2 * row_stride, col_stride: 1 };
    (col_stride == 1 || cols <= 1 || rows == 0).then_some(doubled)
}

impl<'a, T: Pod> MatRef<'a, Complex<T>> {
    /// `None` unless the entries of a row are adjacent and in order.
    pub(crate) fn as_reals(self) -> Option<MatRef<'a, T>> {
        Some(MatRef { layout: doubled(self.layout)?, data: bytemuck::cast_slice(self.data) })
    }
}

impl<'a, T: Pod> MatMut<'a, Complex<T>> {
    /// The entries of a row must be adjacent and in order.
    pub(crate) fn into_reals(self) -> MatMut<'a, T> {
        MatMut {
            layout: doubled(self.layout).expect("adjacent entries"),
            data: bytemuck::cast_slice_mut(self.data),
        }
    }
}
