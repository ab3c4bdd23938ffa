//! The micro-kernel for `f32` and `f64`. It keeps an MR by NR tile of C in registers, adds KC outer
//! products to it with fused multiply-adds, and then writes it to every output.
//!
//! A row of the tile is NV registers. [`micro_kernel`] is the general form, large products run
//! [`packed_micro_kernels`], and both take each step with [`rank_one_update`].

use super::pack::Panels;
use super::vector::{FloatVector, MAX_LANES};
use crate::algebra::{Float, Sealed};
use crate::cpu::kernel::Outputs;
use crate::cpu::vector::{Tile, four_times, prefetch, rank_one_update};
use crate::matrix::Shape;
use crate::plan::packed_a_stride;
use crate::support::memory::CACHE_LINE;

/// The most registers in a row of any tile.
const MAX_NV: usize = 4;
/// Steps along the inner size from one prefetch to the next in [`packed_micro_kernels`].
const UNROLL: usize = 8;

/// A block product as addresses, whether its operands are packed or not. The contract:
///
/// - No size is 0.
/// - `m` by `k` entries can be read from `a`, and `k` by `n` entries from `b`.
/// - `m` by `n` entries of each output can be read and written, and nothing else touches them.
pub(super) struct RawBlock<'a, T> {
    pub shape: Shape,
    pub a: *const T,
    /// To the next row and to the next column.
    pub a_strides: (isize, isize),
    pub b: *const T,
    pub b_layout: Panels,
    pub c: Outputs<'a, T>,
    /// For a small product it would only cost time.
    pub prefetches_c: bool,
}

/// Computes the tile at row `ir` and column `jr`, which is in this `panel` of B. With `EDGE`, the
/// last register of each row has only `last_lanes` lanes.
///
/// # Safety
/// The CPU has `V`'s instructions, `block` keeps its contract, and the tile lies inside it.
#[inline(always)]
pub(super) unsafe fn micro_kernel<V: FloatVector, const MR: usize, const NV: usize, const EDGE: bool>(
    block: &RawBlock<'_, V::Lane>,
    ir: usize,
    panel: usize,
    jr: usize,
    last_lanes: usize,
) {
    let RawBlock { shape: Shape { k, .. }, a_strides, b_layout, .. } = *block;
    let mut a = block.a.wrapping_offset(ir as isize * a_strides.0);
    let mut b = block.b.wrapping_offset(panel as isize * b_layout.panel_stride);
    if block.prefetches_c {
        let c = block.c.shifted(ir, jr);
        for output in c.list {
            (0..MR).for_each(|row| prefetch_tile_row::<V, NV>(c.row(output, row)));
        }
    }
    // SAFETY: `k` steps are taken from the tile's corner, which the contract covers.
    unsafe {
        let mut tile = [[V::zero(); NV]; MR];
        macro_rules! step {
            () => {{
                rank_one_update(&mut tile, a, a_strides.0, &load_row::<V, NV, EDGE>(b, last_lanes));
                a = a.wrapping_offset(a_strides.1);
                b = b.wrapping_offset(b_layout.row_stride);
            }};
        }
        for _ in 0..k / 4 {
            four_times!(step!());
        }
        for _ in 0..k % 4 {
            step!();
        }
        let c = block.c.shifted(ir, jr);
        if c.col_stride != 1 {
            write_strided(&tile, c, (NV - 1) * V::LANES + last_lanes);
        } else if EDGE && last_lanes < V::LANES {
            write::<V, MR, NV, EDGE>(&tile, c, last_lanes);
        } else {
            write::<V, MR, NV, false>(&tile, c, last_lanes);
        }
    }
}

/// Whether the operands have their packed strides, the rows of C are contiguous, and the inner size
/// is long enough to spread the prefetches over.
pub(super) fn is_packed<V: FloatVector, const MR: usize, const NV: usize>(
    block: &RawBlock<'_, V::Lane>,
) -> bool {
    block.a_strides == (packed_a_stride(size_of::<V::Lane>()) as isize, 1)
        && block.b_layout.row_stride == (NV * V::LANES) as isize
        && block.c.col_stride == 1
        && block.shape.k / UNROLL >= block.c.list.len() * MR
}

/// Loop 1 and the micro-kernel for whole tiles of packed operands, where large products spend their time.
///
/// It computes what [`micro_kernel`] does. But every stride is a constant, so the loop does no
/// arithmetic on addresses. And the tile's rows of C and the next rows of A are prefetched between
/// the multiply-adds, a little at a time, because a burst of cache misses would stall them.
///
/// # Safety
/// The CPU has `V`'s instructions. The block keeps its contract and [`is_packed`], and it has `MR`
/// rows from `ir` on and so many whole `panels`.
#[inline(always)]
pub(super) unsafe fn packed_micro_kernels<V: FloatVector, const MR: usize, const NV: usize>(
    block: &RawBlock<'_, V::Lane>,
    ir: usize,
    panels: usize,
) {
    let nr = NV * V::LANES;
    let stride = packed_a_stride(size_of::<V::Lane>());
    let a_rows = block.a.wrapping_add(ir * stride);
    let next_a_rows = a_rows.wrapping_add(MR * stride);
    let cache_lines_of_a = MR * (block.shape.k * size_of::<V::Lane>()).div_ceil(CACHE_LINE);
    let mut prefetched = 0;
    let rounds_after_c = block.shape.k / UNROLL - block.c.list.len() * MR;
    let rounds_for_a = cache_lines_of_a.div_ceil(panels).min(rounds_after_c);
    for panel in 0..panels {
        let mut a = a_rows;
        let mut b = block.b.wrapping_offset(panel as isize * block.b_layout.panel_stride);
        let c = Outputs { col_stride: 1, ..block.c }.shifted(ir, panel * nr);
        // SAFETY: `k` steps in all are taken from the tile's corner, which the contract covers.
        unsafe {
            let mut tile = [[V::zero(); NV]; MR];
            macro_rules! step {
                () => {{
                    rank_one_update(&mut tile, a, stride as isize, &load_row::<V, NV, false>(b, V::LANES));
                    a = a.add(1);
                    b = b.wrapping_add(nr);
                }};
            }
            macro_rules! eight_steps {
                () => {{
                    four_times!(step!());
                    four_times!(step!());
                }};
            }
            for output in c.list {
                let mut row = c.row(output, 0);
                // Unrolled, this loop would not fit the cache of decoded instructions.
                for _ in 0..std::hint::black_box(MR) {
                    prefetch_tile_row::<V, NV>(row);
                    row = row.wrapping_offset(c.row_stride);
                    eight_steps!();
                }
            }
            for _ in 0..rounds_for_a {
                let row = next_a_rows.wrapping_add(prefetched % MR * stride);
                prefetch(row.wrapping_byte_add(prefetched / MR * CACHE_LINE));
                prefetched += 1;
                eight_steps!();
            }
            for _ in rounds_for_a..rounds_after_c {
                eight_steps!();
            }
            for _ in 0..block.shape.k % UNROLL {
                step!();
            }
            write::<V, MR, NV, false>(&tile, c, V::LANES);
        }
    }
}

/// The row need not start on a cache line.
#[inline(always)]
fn prefetch_tile_row<V: FloatVector, const NV: usize>(start: *const V::Lane) {
    let bytes = NV * size_of::<V>();
    (0..bytes).step_by(CACHE_LINE).for_each(|offset| prefetch(start.wrapping_byte_add(offset)));
    prefetch(start.wrapping_byte_add(bytes - 1));
}

/// # Safety
/// The CPU has `V`'s instructions, and a row of the tile's width can be read at `b`.
#[inline(always)]
unsafe fn load_row<V: FloatVector, const NV: usize, const EDGE: bool>(
    b: *const V::Lane,
    last_lanes: usize,
) -> [V; NV] {
    // SAFETY: both conditions are the caller's.
    unsafe {
        let mut row = [V::zero(); NV];
        for (index, vector) in row.iter_mut().enumerate() {
            let from = b.add(index * V::LANES);
            *vector = if EDGE && index == NV - 1 { V::load_first(from, last_lanes) } else { V::load(from) };
        }
        row
    }
}

/// Sends a tile to every output. Multiplying by the sign is exact, so every path rounds alike.
///
/// # Safety
/// The CPU has `V`'s instructions. Each output has the tile's entries, and contiguous rows.
#[inline(always)]
unsafe fn write<V: FloatVector, const MR: usize, const NV: usize, const EDGE: bool>(
    tile: &Tile<V, MR, NV>,
    c: Outputs<'_, V::Lane>,
    last_lanes: usize,
) {
    for output in c.list {
        let mut row = c.row(output, 0);
        let replace = c.replaces(output);
        // SAFETY: both conditions are the caller's.
        unsafe {
            let sign = V::broadcast(V::Lane::sign(output.negated));
            for sums in tile {
                for (index, &sum) in sums.iter().enumerate() {
                    let to = row.add(index * V::LANES);
                    if EDGE && index == NV - 1 {
                        let old = if replace { V::zero() } else { V::load_first(to, last_lanes) };
                        V::multiply_add(sum, sign, old).store_first(to, last_lanes);
                    } else {
                        V::multiply_add(sum, sign, if replace { V::zero() } else { V::load(to) }).store(to);
                    }
                }
                row = row.wrapping_offset(c.row_stride);
            }
        }
    }
}

/// Like [`write()`], for outputs whose rows are not contiguous.
///
/// # Safety
/// Each output has `MR` by `cols` entries.
#[inline(always)]
unsafe fn write_strided<V: FloatVector, const MR: usize, const NV: usize>(
    tile: &Tile<V, MR, NV>,
    c: Outputs<'_, V::Lane>,
    cols: usize,
) {
    const { assert!(NV * V::LANES <= MAX_NV * MAX_LANES) };
    let mut spilled = [[V::Lane::ZERO; MAX_NV * MAX_LANES]; MR];
    // SAFETY: a spilled row has room for a row of any tile, and the outputs are the caller's.
    unsafe {
        for (spilled, sums) in spilled.iter_mut().zip(tile) {
            for (index, sum) in sums.iter().enumerate() {
                sum.store(spilled.as_mut_ptr().add(index * V::LANES));
            }
        }
        write_entries(&spilled, c, cols);
    }
}

/// # Safety
/// Each output has as many rows as `tile`, of `cols` entries.
#[inline(never)]
unsafe fn write_entries<T: Float>(tile: &[[T; MAX_NV * MAX_LANES]], c: Outputs<'_, T>, cols: usize) {
    for output in c.list {
        let sign = T::sign(output.negated);
        for (row, sums) in tile.iter().enumerate() {
            for (col, &sum) in sums[..cols].iter().enumerate() {
                // SAFETY: it is one of those entries.
                let entry = unsafe { &mut *c.row(output, row).offset(col as isize * c.col_stride) };
                *entry = sum * sign + if c.replaces(output) { T::ZERO } else { *entry };
            }
        }
    }
}
