//! The tile loop, written once for every operation and register.

use super::Settling;
use crate::cpu::kernel::{four_times, prefetch};
use crate::plan::packed_a_stride;

/// One call of a routine. No address need be aligned.
pub(super) struct Row {
    /// A tile's rows of `steps` words each, [`packed_a_stride`] apart.
    pub left: *const u8,
    /// `panels` panels, each of `steps` rows as wide as the tile.
    pub right: *const u8,
    /// A tile's rows, each as wide as all panels together.
    pub totals: *mut u8,
    pub panels: usize,
    pub steps: usize,
    pub settling: Settling,
}

/// `V` is a register of words of B, or of totals, and `Spread` a word of A for all its lanes.
///
/// # Safety
/// The row's addresses have room as it describes.
#[inline(always)]
pub(super) unsafe fn run<Left: Copy, Spread: Copy, V: Copy, const ROWS: usize, const VECTORS: usize>(
    row: &Row,
    start: V,
    spread: impl Fn(Left) -> Spread,
    step: impl Fn(V, Spread, V) -> V,
    settle: impl Fn(V, i32) -> V,
) {
    let stride = packed_a_stride(1);
    // The next rows of A are prefetched a little at a time, so that they are in when these are done.
    let mut next_left = row.left.wrapping_add(ROWS * stride);
    let pace = (4 * ROWS * stride).div_ceil(row.panels * row.steps.max(1)).min(64);
    let run_len = if row.settling.steps < 8 { row.settling.steps } else { row.settling.steps / 4 * 4 };
    let mut b = row.right.cast::<[V; VECTORS]>();
    for panel in 0..row.panels {
        let (mut a, mut to_go, mut sums) = (row.left.cast::<Left>(), row.steps, [[start; VECTORS]; ROWS]);
        // SAFETY: `steps` steps are taken in each panel, and one tile is written for each.
        unsafe {
            macro_rules! step {
                () => {{
                    let right = b.read_unaligned();
                    for (index, sums) in sums.iter_mut().enumerate() {
                        let left = spread(a.byte_add(index * stride).read_unaligned());
                        for (sum, &right) in sums.iter_mut().zip(&right) {
                            *sum = step(*sum, left, right);
                        }
                    }
                    (a, b) = (a.add(1), b.add(1));
                }};
            }
            loop {
                let run = to_go.min(run_len);
                for _ in 0..run / 4 {
                    prefetch(next_left);
                    next_left = next_left.wrapping_add(pace);
                    four_times!(step!());
                }
                for _ in 0..run % 4 {
                    step!();
                }
                to_go -= run;
                if to_go == 0 {
                    break;
                }
                for sum in sums.as_flattened_mut() {
                    *sum = settle(*sum, row.settling.excess);
                }
            }
            for (index, sums) in sums.into_iter().enumerate() {
                row.totals.cast::<[V; VECTORS]>().add(index * row.panels + panel).write_unaligned(sums);
            }
        }
    }
}

/// A [`Routine`](super::Routine) from its register's operations. With `pin`, what computes a total
/// stays in its place: left free, the compiler reorders the steps until the totals spill.
macro_rules! routine {
    (
        $name:literal, $operation:ident, $simd:ident $(, $features:literal if $supported:expr, pin $class:ident)?;
        [[$register:ty; $vectors:literal]; $rows:literal] of $lane:ty, from $left:ty;
        start: $start:expr, spread: $spread:expr, step: |$sum:ident, $a:ident, $b:ident| $step:expr
        $(, settle: $settle:expr)?
    ) => {
        $crate::cpu::coded::tiles::Routine {
            name: $name,
            operation: $crate::cpu::coded::tiles::Operation::$operation,
            simd: $crate::cpu::Simd::$simd,
            is_supported: || routine!(@first $($supported,)? true),
            word_bytes: [size_of::<$left>(), size_of::<$lane>()],
            rows: $rows,
            cols: $vectors * size_of::<$register>() / size_of::<$lane>(),
            passed_trial: std::sync::OnceLock::new(),
            run: {
                $(#[target_feature(enable = $features)])?
                #[allow(asm_sub_register, unused_mut)]
                unsafe fn run(row: &$crate::cpu::coded::tiles::Row) {
                    let step = |$sum: $register, $a, $b: $register| {
                        let mut total: $register = $step;
                        // SAFETY: there is no instruction.
                        $(unsafe { std::arch::asm!("/* {0} */", inout($class) total, options(nostack, preserves_flags)) };)?
                        total
                    };
                    let (start, spread, settle) = ($start, $spread, routine!(@first $($settle,)? |sum, _| sum));
                    // SAFETY: the caller vouches for the row.
                    unsafe { $crate::cpu::coded::tiles::row::run::<$left, _, $register, $rows, $vectors>(row, start, spread, step, settle) }
                }
                run
            },
        }
    };
    (@first $first:expr $(, $rest:expr)*) => { $first };
}
pub(super) use routine;
