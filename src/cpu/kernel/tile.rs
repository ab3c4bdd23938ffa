//! The three inner loops: over a block's rows, over its columns, and along the inner size.

use super::prefetch;
use crate::algebra::{Float, Sealed};

/// The most lanes of any [`Vector`], and the most vectors in a row of any tile.
const MOST_LANES: usize = 16;
const MOST_VECTORS: usize = 4;

/// A SIMD register. Every method needs the register's instruction set; addresses need room for
/// `LANES` entries, aligned like one entry.
pub(super) trait Vector: Copy {
    type Scalar: Float;
    const LANES: usize;

    unsafe fn splat(value: Self::Scalar) -> Self;
    unsafe fn load(from: *const Self::Scalar) -> Self;
    unsafe fn store(self, to: *mut Self::Scalar);
    /// `self * factor + addend`
    unsafe fn mul_add(self, factor: Self, addend: Self) -> Self;
}

/// An operand in panels as wide as the tile. Entry `lane` of panel `panel` at inner index `p`
/// is at `start + panel * panel_step + p * depth_step + lane * lane_step`.
#[derive(Clone, Copy)]
pub(in crate::cpu) struct Panels<T> {
    pub start: *const T,
    pub panel_step: isize,
    pub depth_step: isize,
    pub lane_step: isize,
}

/// One place for the product: `c[offset] = sign * product`, plus its old value unless replacing.
#[derive(Clone, Copy)]
pub(in crate::cpu) struct Output<T> {
    pub offset: isize,
    pub sign: T,
    pub replace: bool,
}

/// One call of a kernel. The contract:
///
/// - `rows`, `depth` and `cols` are at least 1.
/// - `left` can be read for `rows` by `depth` entries.
/// - `right` can be read for `depth` by `cols` entries, `cols` rounded up to whole vectors, and
///   its `lane_step` is 1. What the extra lanes hold reaches no output.
/// - For each output, `rows` by `cols` entries from `c + offset` can be read and written, and
///   nothing else touches them meanwhile.
///
/// Each entry is summed in order of the inner index, wherever in a tile it lies, so a result does
/// not depend on how the work was cut between threads.
pub(in crate::cpu) struct Block<'a, T> {
    pub rows: usize,
    pub depth: usize,
    pub cols: usize,
    pub left: Panels<T>,
    pub right: Panels<T>,
    pub c: *mut T,
    pub row_stride: isize,
    pub col_stride: isize,
    pub outputs: &'a [Output<T>],
    /// The outputs already hold earlier terms of the product, so none is replaced.
    pub begun: bool,
}

/// Calls `$body` with `$name` bound to `$value` as a constant, which must be at most `$most`.
macro_rules! with_constant {
    ($name:ident = $value:expr, at most $most:ident of [$($case:literal)*], $body:expr) => {
        match $value {
            $($case if $case <= $most => {
                const $name: usize = $case;
                $body
            })*
            _ => unreachable!("a tile within the kernel's"),
        }
    };
}

/// # Safety
/// The CPU has `V`'s instructions, and `block` keeps its contract.
#[inline(always)]
pub(super) unsafe fn multiply<V: Vector, const ROWS: usize, const VECTORS: usize>(
    block: &Block<'_, V::Scalar>,
) {
    const { assert!(V::LANES <= MOST_LANES && VECTORS <= MOST_VECTORS) };
    // Loop 3: a panel of A stays in L1 while all of B's block streams past it from L2.
    for (panel, row) in (0..block.rows).step_by(ROWS).enumerate() {
        let a = block.left.start.wrapping_offset(panel as isize * block.left.panel_step);
        let c = block.c.wrapping_offset(row as isize * block.row_stride);
        with_constant!(HEIGHT = ROWS.min(block.rows - row), at most ROWS of [1 2 3 4 5 6 7 8], {
            // SAFETY: these rows are inside the block.
            unsafe { tile_row::<V, HEIGHT, VECTORS>(block, a, c) }
        });
    }
}

#[inline(always)]
unsafe fn tile_row<V: Vector, const ROWS: usize, const VECTORS: usize>(
    block: &Block<'_, V::Scalar>,
    a: *const V::Scalar,
    c: *mut V::Scalar,
) {
    let width = VECTORS * V::LANES;
    // Loop 4: along C's rows, the direction that hardware prefetchers follow.
    for (panel, col) in (0..block.cols).step_by(width).enumerate() {
        let b = block.right.start.wrapping_offset(panel as isize * block.right.panel_step);
        let c = c.wrapping_offset(col as isize * block.col_stride);
        let cols = width.min(block.cols - col);
        with_constant!(WIDTH = cols.div_ceil(V::LANES), at most VECTORS of [1 2 3 4], {
            // SAFETY: the tile is inside the block, up to the whole vectors that `right` allows.
            unsafe {
                prefetch_outputs::<V, ROWS>(block, c, cols);
                write::<V, ROWS, WIDTH>(block, &sums(block, a, b), c, cols);
            }
        });
    }
}

#[inline(always)]
fn prefetch_outputs<V: Vector, const ROWS: usize>(
    block: &Block<'_, V::Scalar>,
    c: *const V::Scalar,
    cols: usize,
) {
    // A short sum is over before the lines could arrive.
    if block.depth < 32 {
        return;
    }
    for output in block.outputs {
        for row in 0..ROWS {
            let start = c.wrapping_offset(output.offset + row as isize * block.row_stride);
            (0..cols).step_by(64 / size_of::<V::Scalar>()).for_each(|col| prefetch(start.wrapping_add(col)));
            prefetch(start.wrapping_add(cols - 1));
        }
    }
}

/// Loop 5: rank-one updates of a tile that stays in registers.
#[inline(always)]
unsafe fn sums<V: Vector, const ROWS: usize, const VECTORS: usize>(
    block: &Block<'_, V::Scalar>,
    mut a: *const V::Scalar,
    mut b: *const V::Scalar,
) -> [[V; VECTORS]; ROWS] {
    const UNROLL: usize = 4;
    let Block { left, right, depth, .. } = *block;
    // SAFETY: `depth` steps are taken from the panels' starts, which the block's contract covers.
    unsafe {
        let mut sums = [[V::splat(V::Scalar::ZERO); VECTORS]; ROWS];
        for _ in 0..depth / UNROLL {
            for _ in 0..UNROLL {
                rank_one_update(&mut sums, a, left.lane_step, b);
                (a, b) = (a.wrapping_offset(left.depth_step), b.wrapping_offset(right.depth_step));
            }
        }
        for _ in 0..depth % UNROLL {
            rank_one_update(&mut sums, a, left.lane_step, b);
            (a, b) = (a.wrapping_offset(left.depth_step), b.wrapping_offset(right.depth_step));
        }
        sums
    }
}

#[inline(always)]
unsafe fn rank_one_update<V: Vector, const ROWS: usize, const VECTORS: usize>(
    sums: &mut [[V; VECTORS]; ROWS],
    a: *const V::Scalar,
    a_step: isize,
    b: *const V::Scalar,
) {
    // SAFETY: the caller passes one column of a panel of A and one row of a panel of B.
    unsafe {
        for (row, sums) in sums.iter_mut().enumerate() {
            let left = V::splat(*a.offset(row as isize * a_step));
            for (vector, sum) in sums.iter_mut().enumerate() {
                *sum = left.mul_add(V::load(b.add(vector * V::LANES)), *sum);
            }
        }
    }
}

/// Sends a tile to every output. Multiplying by the sign is exact, so both paths round alike.
#[inline(always)]
unsafe fn write<V: Vector, const ROWS: usize, const VECTORS: usize>(
    block: &Block<'_, V::Scalar>,
    sums: &[[V; VECTORS]; ROWS],
    c: *mut V::Scalar,
    cols: usize,
) {
    // SAFETY: both paths touch `ROWS` by `cols` entries of each output, which the caller vouches for.
    unsafe {
        if cols < VECTORS * V::LANES || block.col_stride != 1 {
            let mut spilled = [[V::Scalar::ZERO; MOST_VECTORS * MOST_LANES]; ROWS];
            for (spilled, sums) in spilled.iter_mut().zip(sums) {
                for (vector, sum) in sums.iter().enumerate() {
                    sum.store(spilled.as_mut_ptr().add(vector * V::LANES));
                }
            }
            return write_entries(block, &spilled, c, cols);
        }
        for output in block.outputs {
            let (sign, replace) = (V::splat(output.sign), output.replace && !block.begun);
            for (row, sums) in sums.iter().enumerate() {
                let start = c.offset(output.offset + row as isize * block.row_stride);
                for (vector, sum) in sums.iter().enumerate() {
                    let place = start.add(vector * V::LANES);
                    let old = if replace { V::splat(V::Scalar::ZERO) } else { V::load(place) };
                    sum.mul_add(sign, old).store(place);
                }
            }
        }
    }
}

#[inline(never)]
unsafe fn write_entries<T: Float>(
    block: &Block<'_, T>,
    sums: &[[T; MOST_VECTORS * MOST_LANES]],
    c: *mut T,
    cols: usize,
) {
    for output in block.outputs {
        let replace = output.replace && !block.begun;
        for (row, sums) in sums.iter().enumerate() {
            for (col, &sum) in sums[..cols].iter().enumerate() {
                // SAFETY: the caller vouches for these rows and columns of each output.
                unsafe {
                    let place = c.offset(
                        output.offset + row as isize * block.row_stride + col as isize * block.col_stride,
                    );
                    *place = sum * output.sign + if replace { T::ZERO } else { *place };
                }
            }
        }
    }
}
