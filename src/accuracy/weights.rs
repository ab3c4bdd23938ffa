//! A look at an operand of min-plus or max-plus.

use std::sync::atomic::{AtomicU8, Ordering};

use crate::algebra::{Additive, Float, Tropical};
use crate::error::{Error, Result};
use crate::matrix::{MatRef, ranges};
use crate::support::Isa;
use crate::support::Threads;

const TASK_ENTRIES: usize = 1 << 17;

const NOT_A_NUMBER: u8 = 1;
const HUGE: u8 = 2;
const SUBNORMAL: u8 = 4;

/// Fails if an entry is NaN. Otherwise it says why a shader may not have the operand, if so.
pub(crate) fn check_weights<T: Float>(
    semiring: Tropical<T>,
    (operand, matrix): (&'static str, MatRef<'_, T>),
    (isa, threads): (Isa, Threads<'_>),
) -> Result<Option<&'static str>> {
    let [largest, smallest] =
        [Tropical::<T>::LARGEST_IN_SHADERS, T::PRECISION.smallest_normal / T::PRECISION.unit_roundoff]
            .map(T::rounded);
    let (stored, zero, found) = (matrix.in_memory_order(), semiring.zero(), AtomicU8::new(0));
    let is_nan = |entry: &T| entry.partial_cmp(entry).is_none();
    let bands = ranges(stored.rows(), TASK_ENTRIES / stored.cols().max(1));
    threads.at_most(bands.len()).for_each_with(std::iter::repeat_with(Vec::new), bands, |spare, rows| {
        for row in rows {
            let entries = stored.row_segment(row, 0..stored.cols(), spare);
            let flags = isa.compiled(
                #[inline(always)]
                || {
                    entries.iter().fold(0u32, |flags, entry| {
                        let (size, flag) = (entry.magnitude(), |applies: bool, flag: u8| {
                            u32::from(applies) * u32::from(flag)
                        });
                        flags
                            | flag(is_nan(entry), NOT_A_NUMBER)
                            | flag((size > largest) & (*entry != zero), HUGE)
                            | flag((size < smallest) & (size > T::ZERO), SUBNORMAL)
                    })
                },
            );
            if flags != 0 {
                found.fetch_or(flags as u8, Ordering::Relaxed);
            }
        }
    });
    match found.into_inner() {
        0 => Ok(None),
        flags if flags & NOT_A_NUMBER != 0 => {
            let mut places = (0..matrix.rows()).flat_map(|row| (0..matrix.cols()).map(move |col| (row, col)));
            let (row, col) =
                places.find(|&place| is_nan(&matrix[place])).expect("the NaN that was just seen");
            Err(Error::InvalidEntry { operand, row, col, value: "NaN".to_owned(), algebra: semiring.name() })
        }
        flags if flags & HUGE != 0 => Ok(Some(
            "an operand holds the opposite infinity, or weights too near the stand-in that shaders get for infinity",
        )),
        _ => {
            Ok(Some("weights are so small that their sums may be subnormal, which shaders may take for zero"))
        }
    }
}
