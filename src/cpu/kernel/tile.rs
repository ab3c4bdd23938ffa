//! The three inner loops: over a block's rows, over its columns, and along the inner size.

use super::pack::Grid;
use super::packed;
use super::vector::{MOST_LANES, Vector, four_times, prefetch, with_constant};
use crate::algebra::{Float, Sealed};
use crate::support::memory::CACHE_LINE;

/// The most vectors in a row of any tile.
const MOST_VECTORS: usize = 4;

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
/// - `right`, in panels as wide as the tile, can be read for `depth` by `cols` entries.
/// - For each output, `rows` by `cols` entries from `c + offset` can be read and written, and
///   nothing else touches them meanwhile.
///
/// Each entry is summed in order of the inner index, wherever in a tile it lies, so a result does
/// not depend on how the work was cut between threads.
pub(in crate::cpu) struct Block<'a, T> {
    pub rows: usize,
    pub depth: usize,
    pub cols: usize,
    pub left: *const T,
    /// To the next row and to the next column.
    pub left_steps: (isize, isize),
    pub right: Grid<*const T>,
    pub c: *mut T,
    pub c_steps: (isize, isize),
    pub outputs: &'a [Output<T>],
    /// The outputs already hold earlier terms of the product, so none is replaced.
    pub begun: bool,
    /// The product is so small that prefetching would only cost time.
    pub is_cached: bool,
}

/// # Safety
/// The CPU has `V`'s instructions, and `block` keeps its contract.
pub(super) unsafe fn multiply<V: Vector, const ROWS: usize, const VECTORS: usize>(
    block: &Block<'_, V::Scalar>,
) {
    const { assert!(VECTORS <= MOST_VECTORS) };
    let width = VECTORS * V::LANES;
    let (panels, rest) = (block.cols / width, block.cols % width);
    let is_packed = packed::suits::<V, ROWS, VECTORS>(block);
    // Loop 3: a panel of A stays close while all of B's block streams past it from L2.
    let mut row = 0;
    while row < block.rows {
        // A very low tile would wait for its own sums, so the last two share their rows evenly.
        let height = match block.rows - row {
            left if left <= ROWS => left,
            left if left < ROWS + ROWS / 2 => left / 2,
            _ => ROWS,
        };
        with_constant!(HEIGHT = height, at most ROWS of [1 2 3 4 5 6 7 8], {
            // SAFETY: these rows and panels are inside the block.
            unsafe {
                if panels > 0 && HEIGHT == ROWS && is_packed {
                    V::compiled(#[inline(always)] move || packed::tile_row::<V, ROWS, VECTORS>(block, row, panels));
                } else if panels > 0 {
                    V::compiled(#[inline(always)] move || {
                        // Loop 4: along C's rows, the direction that hardware prefetchers follow.
                        for panel in 0..panels {
                            tile::<V, HEIGHT, VECTORS, false>(block, row, panel, panel * width, V::LANES);
                        }
                    });
                }
                if rest > 0 {
                    with_constant!(WIDTH = rest.div_ceil(V::LANES), at most VECTORS of [1 2 3 4], {
                        let last_lanes = rest - (WIDTH - 1) * V::LANES;
                        V::compiled(#[inline(always)] move || tile::<V, HEIGHT, WIDTH, true>(block, row, panels, panels * width, last_lanes));
                    });
                }
            }
        });
        row += height;
    }
}

/// Loop 5: rank-one updates of a tile that stays in registers. With `EDGE`, its last vector has
/// only `last_lanes` lanes.
#[inline(always)]
unsafe fn tile<V: Vector, const ROWS: usize, const VECTORS: usize, const EDGE: bool>(
    block: &Block<'_, V::Scalar>,
    row: usize,
    panel: usize,
    col: usize,
    last_lanes: usize,
) {
    let Block { depth, left_steps, right, c_steps, .. } = *block;
    let mut a = block.left.wrapping_offset(row as isize * left_steps.0);
    let mut b = right.start.wrapping_offset(panel as isize * right.panel_step);
    let c = block.c.wrapping_offset(row as isize * c_steps.0 + col as isize * c_steps.1);
    if !block.is_cached {
        for output in block.outputs {
            (0..ROWS).for_each(|row| {
                prefetch_row::<V, VECTORS>(c.wrapping_offset(output.offset + row as isize * c_steps.0))
            });
        }
    }
    // SAFETY: `depth` steps are taken from the tile's corner, which the block's contract covers.
    unsafe {
        let mut sums = [[V::zero(); VECTORS]; ROWS];
        for _ in 0..depth / 4 {
            four_times!({
                rank_one_update::<V, ROWS, VECTORS, EDGE>(&mut sums, a, left_steps.0, b, last_lanes);
                (a, b) = (a.wrapping_offset(left_steps.1), b.wrapping_offset(right.row_step));
            });
        }
        for _ in 0..depth % 4 {
            rank_one_update::<V, ROWS, VECTORS, EDGE>(&mut sums, a, left_steps.0, b, last_lanes);
            (a, b) = (a.wrapping_offset(left_steps.1), b.wrapping_offset(right.row_step));
        }
        if c_steps.1 != 1 {
            write_spaced(block, &sums, c, (VECTORS - 1) * V::LANES + last_lanes);
        } else if EDGE && last_lanes < V::LANES {
            write::<V, ROWS, VECTORS, EDGE>(block, &sums, c, last_lanes);
        } else {
            write::<V, ROWS, VECTORS, false>(block, &sums, c, last_lanes);
        }
    }
}

/// A tile's row need not start on a cache line.
#[inline(always)]
pub(super) fn prefetch_row<V: Vector, const VECTORS: usize>(start: *const V::Scalar) {
    let bytes = VECTORS * size_of::<V>();
    (0..bytes).step_by(CACHE_LINE).for_each(|offset| prefetch(start.wrapping_byte_add(offset)));
    prefetch(start.wrapping_byte_add(bytes - 1));
}

#[inline(always)]
pub(super) unsafe fn rank_one_update<V: Vector, const ROWS: usize, const VECTORS: usize, const EDGE: bool>(
    sums: &mut [[V; VECTORS]; ROWS],
    a: *const V::Scalar,
    a_step: isize,
    b: *const V::Scalar,
    last_lanes: usize,
) {
    // SAFETY: the caller passes one column of a panel of A and one row of a panel of B.
    unsafe {
        let mut right = [V::zero(); VECTORS];
        for (vector, right) in right.iter_mut().enumerate() {
            let from = b.add(vector * V::LANES);
            *right =
                if EDGE && vector == VECTORS - 1 { V::load_first(from, last_lanes) } else { V::load(from) };
        }
        for (row, sums) in sums.iter_mut().enumerate() {
            let left = V::splat(*a.offset(row as isize * a_step));
            for (sum, &right) in sums.iter_mut().zip(&right) {
                *sum = left.mul_add(right, *sum).pinned();
            }
        }
    }
}

/// Sends a tile to every output. Multiplying by the sign is exact, so every path rounds alike.
#[inline(always)]
pub(super) unsafe fn write<V: Vector, const ROWS: usize, const VECTORS: usize, const EDGE: bool>(
    block: &Block<'_, V::Scalar>,
    sums: &[[V; VECTORS]; ROWS],
    c: *mut V::Scalar,
    last_lanes: usize,
) {
    let Block { outputs, begun, c_steps: (row_step, _), .. } = *block;
    for output in outputs {
        let (mut start, replace) = (c.wrapping_offset(output.offset), output.replace && !begun);
        // SAFETY: these are the tile's entries in this output, which the caller vouches for.
        unsafe {
            let sign = V::splat(output.sign);
            for sums in sums {
                for (vector, sum) in sums.iter().enumerate() {
                    let place = start.add(vector * V::LANES);
                    if EDGE && vector == VECTORS - 1 {
                        let old = if replace { V::zero() } else { V::load_first(place, last_lanes) };
                        sum.mul_add(sign, old).store_first(place, last_lanes);
                    } else {
                        sum.mul_add(sign, if replace { V::zero() } else { V::load(place) }).store(place);
                    }
                }
                start = start.wrapping_offset(row_step);
            }
        }
    }
}

/// [`write`] for an output whose entries are not adjacent.
#[inline(always)]
unsafe fn write_spaced<V: Vector, const ROWS: usize, const VECTORS: usize>(
    block: &Block<'_, V::Scalar>,
    sums: &[[V; VECTORS]; ROWS],
    c: *mut V::Scalar,
    cols: usize,
) {
    let mut spilled = [[V::Scalar::ZERO; MOST_VECTORS * MOST_LANES]; ROWS];
    // SAFETY: a spilled row has room for a row of any tile, and the caller vouches for the outputs.
    unsafe {
        for (spilled, sums) in spilled.iter_mut().zip(sums) {
            for (vector, sum) in sums.iter().enumerate() {
                sum.store(spilled.as_mut_ptr().add(vector * V::LANES));
            }
        }
        write_entries(block, &spilled, c, cols);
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
                        output.offset + row as isize * block.c_steps.0 + col as isize * block.c_steps.1,
                    );
                    *place = sum * output.sign + if replace { T::ZERO } else { *place };
                }
            }
        }
    }
}
