//! Which floats a shader may be given. WGSL lets a driver assume that nothing is Inf or NaN, and
//! lets it flush subnormal numbers to zero.

use std::sync::Mutex;

use half::f16;

use crate::algebra::Float;
use crate::error::{Error, Result};
use crate::matrix::{MatRef, ranges};
use crate::plan::Plan;
use crate::support::{Threads, lock};

const TASK_ENTRIES: usize = 1 << 17;
/// Independent running results, so that the compiler can use vectors.
const LANES: usize = 16;

/// Fails with [`Error::GpuUnsupported`] if a shader's treatment of Inf, NaN or subnormals could
/// change the result of `plan`.
pub(crate) fn require_shader_safe_floats<T: Float>(
    operands: [MatRef<'_, T>; 2],
    plan: &Plan,
    threads: Threads<'_>,
) -> Result<()> {
    // A plan with a guarantee has passed the accuracy rule, which asks for more than this.
    if plan.leaves() == 0 || plan.guarantee.is_some() {
        return Ok(());
    }
    let [a, b] = operands.map(|operand| Extremes::of(operand, threads));
    let [a_sum, b_sum] = [a.largest, b.largest].map(|largest| largest * plan.recursion.operand_growth());
    let largest_value = (a_sum * b_sum * plan.leaf_shape().k as f64).max(a_sum).max(b_sum);
    let cause = if a.largest.max(b.largest).is_infinite() {
        "an operand holds Inf or NaN, which shaders need not respect"
    } else if largest_value > T::PRECISION.largest / 2.0 {
        "a sum may overflow, which shaders need not report"
    } else if (a.has_subnormals && b.largest > 1.0) || (b.has_subnormals && a.largest > 1.0) {
        "an operand holds subnormal numbers, which shaders may take for zero"
    } else {
        return Ok(());
    };
    Err(Error::GpuUnsupported(cause.to_owned()))
}

/// Whether the matrix is of `f32`, and `f16` holds each of its entries exactly. Other data nearly
/// always fails in its first row.
pub(crate) fn fits_half<T: Float>(matrix: MatRef<'_, T>) -> bool {
    // An `f16` has 13 fewer bits of precision, and is a multiple of 2^-24, as is any `f32` from 0.5 to 1.
    let fits = |entry: &f32| {
        let size = entry.abs();
        (size <= f16::MAX.to_f32_const())
            & (size.to_bits().trailing_zeros() >= 13)
            & (size + 0.5 - 0.5 == size)
    };
    let matrix = matrix.in_memory_order();
    let mut buffer = Vec::new();
    !T::PRECISION.is_double
        && (0..matrix.rows()).all(|row| {
            let entries = matrix.row_segment(row, 0..matrix.cols(), &mut buffer);
            // Without a branch for each entry, the compiler can use vectors.
            bytemuck::cast_slice(entries).iter().fold(true, |all, entry| all & fits(entry))
        })
}

#[derive(Clone, Copy, Default)]
struct Extremes {
    /// The largest magnitude. It is infinite if any entry is Inf or NaN.
    largest: f64,
    has_subnormals: bool,
}

impl Extremes {
    fn of<T: Float>(matrix: MatRef<'_, T>, threads: Threads<'_>) -> Self {
        let matrix = matrix.in_memory_order();
        let total = Mutex::new(Self::default());
        let chunks = ranges(matrix.rows(), TASK_ENTRIES / matrix.cols().max(1));
        threads.at_most(chunks.len()).for_each(chunks, |rows| {
            let mut lanes = Lanes::new();
            for row in rows {
                let Some(entries) = matrix.row_slice(row) else {
                    matrix.row(row).for_each(|&entry| lanes.add(0, entry));
                    continue;
                };
                let (chunks, rest) = entries.as_chunks::<LANES>();
                chunks.iter().for_each(|chunk| (0..LANES).for_each(|lane| lanes.add(lane, chunk[lane])));
                rest.iter().for_each(|&entry| lanes.add(0, entry));
            }
            lanes.add_to(&mut lock(&total));
        });
        *lock(&total)
    }
}

struct Lanes<T> {
    largest: [T; LANES],
    largest_subnormal: [T; LANES],
    /// It stays zero until an entry is Inf or NaN.
    sum_times_zero: [T; LANES],
}

impl<T: Float> Lanes<T> {
    fn new() -> Self {
        let zeros = [T::ZERO; LANES];
        Self { largest: zeros, largest_subnormal: zeros, sum_times_zero: zeros }
    }

    #[inline(always)]
    fn add(&mut self, lane: usize, entry: T) {
        let size = entry.magnitude();
        let subnormal = if size < T::rounded(T::PRECISION.smallest_normal) { size } else { T::ZERO };
        self.largest[lane] = self.largest[lane].larger(size);
        self.largest_subnormal[lane] = self.largest_subnormal[lane].larger(subnormal);
        self.sum_times_zero[lane] = self.sum_times_zero[lane] + entry * T::ZERO;
    }

    fn add_to(&self, total: &mut Extremes) {
        for lane in 0..LANES {
            let largest =
                if self.sum_times_zero[lane] == T::ZERO { self.largest[lane].into() } else { f64::INFINITY };
            total.largest = total.largest.max(largest);
            total.has_subnormals |= self.largest_subnormal[lane] > T::ZERO;
        }
    }
}
