//! Loops 4 and 5 for whole tiles of packed operands, where large products spend their time.
//!
//! Every step is a constant, so the loops do no arithmetic on addresses. The tile's places in C
//! and the next panel of A are prefetched between the multiplications, a little at a time, because
//! a burst of misses would stall them.

use super::tile::{Block, prefetch_row, rank_one_update, write};
use super::vector::{Vector, four_times, prefetch};
use crate::plan::packed_a_stride;
use crate::support::memory::CACHE_LINE;

/// Steps along the inner size from one prefetch to the next: those of `group!`.
const GROUP: usize = 8;

pub(super) fn suits<V: Vector, const ROWS: usize, const VECTORS: usize>(
    block: &Block<'_, V::Scalar>,
) -> bool {
    block.left_steps == (packed_a_stride(size_of::<V::Scalar>()) as isize, 1)
        && block.right.row_step == (VECTORS * V::LANES) as isize
        && block.c_steps.1 == 1
        && block.depth / GROUP >= block.outputs.len() * ROWS
}

/// # Safety
/// The CPU has `V`'s instructions. The block [`suits`], keeps its contract, and has `ROWS` rows from
/// `row` and `panels` whole panels.
#[inline(always)]
pub(super) unsafe fn tile_row<V: Vector, const ROWS: usize, const VECTORS: usize>(
    block: &Block<'_, V::Scalar>,
    row: usize,
    panels: usize,
) {
    let (width, stride) = (VECTORS * V::LANES, packed_a_stride(size_of::<V::Scalar>()));
    let left = block.left.wrapping_add(row * stride);
    let mut next_left = left.wrapping_add(ROWS * stride);
    let spare_groups = block.depth / GROUP - block.outputs.len() * ROWS;
    let left_groups =
        (ROWS * stride * size_of::<V::Scalar>() / CACHE_LINE).div_ceil(panels).min(spare_groups);
    for panel in 0..panels {
        let (mut a, mut b) =
            (left, block.right.start.wrapping_offset(panel as isize * block.right.panel_step));
        let c = block.c.wrapping_offset(row as isize * block.c_steps.0).wrapping_add(panel * width);
        // SAFETY: `depth` steps in all are taken from the tile's corner, which the contract covers.
        unsafe {
            let mut sums = [[V::zero(); VECTORS]; ROWS];
            macro_rules! step {
                () => {{
                    rank_one_update::<V, ROWS, VECTORS, false>(&mut sums, a, stride as isize, b, V::LANES);
                    (a, b) = (a.add(1), b.wrapping_add(width));
                }};
            }
            macro_rules! group {
                () => {
                    four_times!({
                        step!();
                        step!();
                    })
                };
            }
            for output in block.outputs {
                let mut start = c.wrapping_offset(output.offset);
                // Unrolled, this loop would not fit the cache of decoded instructions.
                for _ in 0..std::hint::black_box(ROWS) {
                    prefetch_row::<V, VECTORS>(start);
                    start = start.wrapping_offset(block.c_steps.0);
                    group!();
                }
            }
            for _ in 0..left_groups {
                prefetch(next_left);
                next_left = next_left.wrapping_byte_add(CACHE_LINE);
                group!();
            }
            for _ in left_groups..spare_groups {
                group!();
            }
            for _ in 0..block.depth % GROUP {
                step!();
            }
            write::<V, ROWS, VECTORS, false>(block, &sums, c, V::LANES);
        }
    }
}
