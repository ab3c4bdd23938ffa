//! The range of a matrix's magnitudes.

use std::sync::Mutex;

use crate::algebra::Float;
use crate::matrix::{MatRef, ranges};
use crate::support::Threads;
use crate::support::lock;

const TASK_ENTRIES: usize = 1 << 17;
/// Independent running results, so that the compiler can use vectors.
const LANES: usize = 16;

#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(crate) struct Extremes {
    /// Infinite if any entry is Inf or NaN.
    pub largest: f64,
    pub has_subnormals: bool,
}

impl Extremes {
    pub fn of<T: Float>(matrix: MatRef<'_, T>, threads: Threads<'_>) -> Self {
        let matrix = matrix.in_memory_order();
        let total = Mutex::new(Self::default());
        let bands = ranges(matrix.rows(), TASK_ENTRIES / matrix.cols().max(1));
        threads.at_most(bands.len()).for_each(bands, |rows| {
            let mut lanes = Lanes::new();
            for row in rows {
                let Some(entries) = matrix.row_slice(row) else {
                    matrix.row(row).for_each(|&entry| lanes.note(0, entry));
                    continue;
                };
                let (chunks, rest) = entries.as_chunks::<LANES>();
                chunks.iter().for_each(|chunk| (0..LANES).for_each(|lane| lanes.note(lane, chunk[lane])));
                rest.iter().for_each(|&entry| lanes.note(0, entry));
            }
            lanes.add_to(&mut lock(&total));
        });
        *lock(&total)
    }
}

struct Lanes<T> {
    largest: [T; LANES],
    largest_subnormal: [T; LANES],
    /// Stays zero until an entry is Inf or NaN.
    poison: [T; LANES],
}

impl<T: Float> Lanes<T> {
    fn new() -> Self {
        Self { largest: [T::ZERO; LANES], largest_subnormal: [T::ZERO; LANES], poison: [T::ZERO; LANES] }
    }

    #[inline(always)]
    fn note(&mut self, lane: usize, entry: T) {
        let size = entry.magnitude();
        let subnormal = if size < T::rounded(T::PRECISION.smallest_normal) { size } else { T::ZERO };
        self.largest[lane] = self.largest[lane].larger(size);
        self.largest_subnormal[lane] = self.largest_subnormal[lane].larger(subnormal);
        self.poison[lane] = self.poison[lane] + entry * T::ZERO;
    }

    fn add_to(&self, total: &mut Extremes) {
        for lane in 0..LANES {
            let largest =
                if self.poison[lane] == T::ZERO { self.largest[lane].into() } else { f64::INFINITY };
            total.largest = total.largest.max(largest);
            total.has_subnormals |= self.largest_subnormal[lane] > T::ZERO;
        }
    }
}
