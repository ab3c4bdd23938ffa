//! Which entries min-plus and max-plus accept, and which of those a shader may be given.

use std::sync::atomic::{AtomicU32, Ordering};

use crate::algebra::{Additive, Float, Tropical};
use crate::error::{Error, Result};
use crate::matrix::{MatRef, ranges};
use crate::support::{Isa, Threads, vectorised};

const TASK_ENTRIES: usize = 1 << 17;

const HAS_NAN: u32 = 1;
const HAS_HUGE: u32 = 2;
const HAS_TINY: u32 = 4;

/// Fails if an entry of `matrix`, which the error calls `operand`, is NaN. Otherwise it returns
/// why a shader may not be given the matrix, if there is a reason.
pub(crate) fn check_weights<T: Float>(
    semiring: Tropical<T>,
    operand: &'static str,
    matrix: MatRef<'_, T>,
    (isa, threads): (Isa, Threads<'_>),
) -> Result<Option<&'static str>> {
    let largest = T::rounded(Tropical::<T>::LARGEST_IN_SHADERS);
    let smallest = T::rounded(T::PRECISION.smallest_normal / T::PRECISION.unit_roundoff);
    let zero = semiring.zero();
    let is_nan = |entry: &T| entry.partial_cmp(entry).is_none();
    let flags_of = |entry: &T| {
        let is_huge = (entry.magnitude() > largest) & (*entry != zero);
        let is_tiny = (entry.magnitude() < smallest) & (entry.magnitude() > T::ZERO);
        (u32::from(is_nan(entry)) * HAS_NAN)
            | (u32::from(is_huge) * HAS_HUGE)
            | (u32::from(is_tiny) * HAS_TINY)
    };
    let stored = matrix.in_memory_order();
    let found = AtomicU32::new(0);
    let chunks = ranges(stored.rows(), TASK_ENTRIES / stored.cols().max(1));
    threads.at_most(chunks.len()).for_each_with(std::iter::repeat_with(Vec::new), chunks, |buffer, rows| {
        for row in rows {
            let entries = stored.row_segment(row, 0..stored.cols(), buffer);
            // The loop has no branch, so that it is vectorised.
            let flags = vectorised!(isa, entries.iter().fold(0, |flags, entry| flags | flags_of(entry)));
            if flags != 0 {
                found.fetch_or(flags, Ordering::Relaxed);
            }
        }
    });
    match found.into_inner() {
        0 => Ok(None),
        flags if flags & HAS_NAN != 0 => {
            let (row, col) = matrix.position(is_nan).expect("the NaN that has just been seen");
            Err(Error::InvalidEntry { operand, row, col, value: "NaN".to_owned(), algebra: semiring.name() })
        }
        flags if flags & HAS_HUGE != 0 => {
            Ok(Some("a weight is the opposite infinity, or too large for a shader"))
        }
        _ => Ok(Some("sums of such small weights may be subnormal, which shaders may take for zero")),
    }
}
