//! Small products, without threads, a workspace or a loop over blocks.

use std::mem::MaybeUninit;

use super::{Block, Grid, Kernel, Line, Output};
use crate::algebra::Float;
use crate::matrix::{BlockSum, MatMut, MatRef, Rect, ranges};

/// Panels of a B that is not stored by rows. They stay in L1.
#[repr(align(64))]
struct Panels([MaybeUninit<u8>; 16 << 10]);

impl<T: Float> Kernel<T> {
    /// `c = a b`, or `c += a b`, rounded as the blocked loops would. It does nothing, and returns
    /// false, if the product is empty or its sums are too long.
    #[inline]
    pub fn try_small(
        &self,
        a: MatRef<'_, T>,
        b: MatRef<'_, T>,
        c: &mut MatMut<'_, T>,
        accumulate: bool,
    ) -> bool {
        assert!(a.rows() == c.rows() && a.cols() == b.rows() && b.cols() == c.cols());
        if a.rows() == 0 || a.cols() == 0 || b.cols() == 0 {
            return false;
        }
        if let Some(line) = Line::of(a, b, c.view_mut(), accumulate, self.sizes.depth()) {
            self.multiply_line(line);
            return true;
        }
        let (a, b, mut c) = match c.view().is_col_major() {
            true => (b.transposed(), a.transposed(), c.view_mut().transposed()),
            false => (a, b, c.view_mut()),
        };
        let block = Block {
            rows: a.rows(),
            depth: a.cols(),
            cols: b.cols(),
            left: a.as_ptr(),
            left_steps: a.strides(),
            right: Grid::by_rows(b.strides().0, self.sizes.nr).at(b.as_ptr()),
            c_steps: c.view().strides(),
            c: c.as_mut_ptr(),
            outputs: &[Output { offset: 0, sign: T::ONE, replace: true }],
            begun: accumulate,
            is_cached: true,
        };
        // SAFETY: the block is exactly the three views, of which C is borrowed exclusively.
        unsafe {
            match b.strides().1 {
                _ if block.depth > self.sizes.depth() => return false,
                1 => self.multiply(&block),
                _ => return self.try_with_panels(block, b),
            }
        }
        true
    }

    /// # Safety
    /// `block` would keep its contract if `right` were a copy of `b`.
    #[inline(never)]
    unsafe fn try_with_panels(&self, block: Block<'_, T>, b: MatRef<'_, T>) -> bool {
        let mut panels = Panels([MaybeUninit::uninit(); _]);
        let (start, width) = (panels.0.as_mut_ptr().cast::<T>(), self.sizes.nr);
        let (layout, room) = (
            Grid::by_panels(block.depth, width),
            size_of::<Panels>() / (block.depth * width * size_of::<T>()),
        );
        if room == 0 {
            return false;
        }
        for cols in ranges(block.cols, room * width) {
            let c = block.c.wrapping_offset(cols.start as isize * block.c_steps.1);
            // SAFETY: there is room for these panels, and the kernel reads only what was just packed.
            unsafe {
                (self.pack)(
                    BlockSum::of(b.window(Rect::new(0..block.depth, cols.clone()))),
                    layout.at(start),
                );
                self.multiply(&Block { cols: cols.len(), right: layout.at(start.cast_const()), c, ..block });
            }
        }
        true
    }
}
