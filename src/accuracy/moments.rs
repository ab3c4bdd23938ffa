//! One pass over a matrix that scales its magnitudes, and adds up two sums in each row. It is plain
//! Rust, which the compiler vectorises for each instruction set.

use std::ops::Range;

use crate::algebra::{Float, Sealed};
use crate::cpu::prefetch;
use crate::matrix::{MatRef, Rect, ranges};
use crate::support::{Isa, Threads};

const LANES: usize = 8;
/// A lane sums this many entries in the matrix's own precision, and then adds them to the `f64` totals.
const LANE_TERMS: usize = 512;
/// The most rows of a column-major matrix in one task, and the columns that are read side by side.
const MAX_ROWS: usize = 1024;
const FUSED_COLS: usize = 4;
/// The prefetch distance. Rows are read in short runs, which end before a hardware prefetcher has caught up.
const BYTES_AHEAD: usize = 1024;
/// Waking a thread pays only if it gets this many entries.
const MIN_ENTRIES_PER_THREAD: usize = 1 << 16;

/// What is added up. The entry in row i and column p counts as x = |entry| `of_cols[p]` `of_rows[i]`.
#[derive(Clone, Copy)]
pub(super) struct Summand<'a, T> {
    pub of_rows: &'a [T],
    pub of_cols: &'a [T],
    /// The size h that x is expected to have in each column.
    pub sizes: &'a [T],
    /// The multiple of h at which x is clipped. It is finite, because h may be 0.
    pub clip: T,
}

/// The statistics of one row.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(super) struct Moments {
    /// The sum of h min(x, clip h). NaN counts as 0.
    pub clipped: f64,
    /// The largest sum of x² in any one segment. NaN in the row makes it NaN.
    pub squares: f64,
    /// The largest magnitude before scaling.
    pub max: f64,
    pub has_fractions: bool,
}

/// The statistics of each row of `matrix`, over these `segments` of its columns.
pub(super) fn moments<T: Float>(
    matrix: MatRef<'_, T>,
    segments: &[Range<usize>],
    summand: Summand<'_, T>,
    (isa, threads): (Isa, Threads<'_>),
) -> Vec<Moments> {
    let entries = matrix.rows() * segments.iter().map(Range::len).sum::<usize>();
    let threads = threads.at_most(entries / MIN_ENTRIES_PER_THREAD);
    // A column-major matrix is cut into few tasks, because hardware prefetchers like long runs.
    let by_columns = matrix.is_col_major();
    let height = if by_columns { matrix.rows().div_ceil(threads.count()).clamp(32, MAX_ROWS) } else { 32 };
    let mut totals = vec![Moments::default(); matrix.rows()];
    threads.for_each(ranges(matrix.rows(), height).zip(totals.chunks_mut(height)), |(rows, totals)| {
        for cols in segments {
            let part = matrix.window(Rect::new(rows.clone(), cols.clone()));
            let Summand { of_rows, of_cols, sizes, clip } = summand;
            let of_rows = &of_rows[rows.clone()];
            let summand = Summand { of_rows, of_cols: &of_cols[cols.clone()], sizes: &sizes[cols.clone()], clip };
            let earlier: Vec<f64> = totals.iter_mut().map(|total| std::mem::take(&mut total.squares)).collect();
            #[rustfmt::skip]
            match by_columns {
                false => add_rows(part, summand, totals, isa),
                true => isa.with_widest_features(#[inline(always)] || add_columns(part.transposed(), summand, totals)),
            };
            for (total, earlier) in totals.iter_mut().zip(earlier) {
                if earlier.is_nan() || earlier > total.squares {
                    total.squares = earlier;
                }
            }
        }
    });
    totals
}

type Vector<T> = [T; LANES];

/// [`Moments`] for each lane of a vector.
#[derive(Clone, Copy)]
struct Lanes<T> {
    clipped: Vector<T>,
    squares: Vector<T>,
    max: Vector<T>,
    max_fraction: Vector<T>,
}

impl<T: Float> Lanes<T> {
    const ZERO: Self = {
        let zeros = [T::ZERO; LANES];
        Self { clipped: zeros, squares: zeros, max: zeros, max_fraction: zeros }
    };

    #[inline(always)]
    fn add(&mut self, entries: &Vector<T>, [of_rows, of_cols, sizes]: [&Vector<T>; 3], clip: T) {
        // Floats of at least `shift` are integers, so adding it rounds a smaller float to an integer.
        let shift = T::rounded(0.5 / T::PRECISION.unit_roundoff);
        let smaller = |value: T, limit: T| if value < limit { value } else { limit };
        for (lane, entry) in entries.iter().enumerate() {
            let magnitude = entry.magnitude();
            let x = magnitude * of_cols[lane] * of_rows[lane];
            let size = sizes[lane];
            self.clipped[lane] = self.clipped[lane] + size * smaller(T::ZERO.larger(x), clip * size);
            self.squares[lane] = self.squares[lane] + x * x;
            self.max[lane] = self.max[lane].larger(magnitude);
            let capped = smaller(magnitude, shift);
            self.max_fraction[lane] =
                self.max_fraction[lane].larger((((capped + shift) - shift) - capped).magnitude());
        }
    }

    #[inline(never)]
    fn add_to(&self, lanes: Range<usize>, total: &mut Moments) {
        for lane in lanes {
            total.clipped += self.clipped[lane].into();
            total.squares += self.squares[lane].into();
            total.max = total.max.larger(self.max[lane].into());
            total.has_fractions |= self.max_fraction[lane] > T::ZERO;
        }
    }
}

/// The entries of a row from `col` on, and zeros beyond its end.
#[inline(never)]
fn gather<T: Float>(matrix: MatRef<'_, T>, row: usize, col: usize) -> Vector<T> {
    std::array::from_fn(|lane| matrix.get(row, col + lane).copied().unwrap_or(T::ZERO))
}

/// The same of a slice.
#[inline(never)]
fn padded<T: Float>(values: &[T], first: usize) -> Vector<T> {
    std::array::from_fn(|lane| values.get(first + lane).copied().unwrap_or(T::ZERO))
}

fn add_rows<T: Float>(matrix: MatRef<'_, T>, summand: Summand<'_, T>, totals: &mut [Moments], isa: Isa) {
    let clip = summand.clip;
    let rows_ahead = BYTES_AHEAD.div_ceil(matrix.cols().max(1) * size_of::<T>());
    let ahead = matrix.strides().0.wrapping_mul(rows_ahead as isize);
    for (row, total) in totals.iter_mut().enumerate() {
        let of_row = summand.of_rows[row];
        for cols in ranges(matrix.cols(), LANE_TERMS * LANES) {
            let [of_cols, sizes] = [&summand.of_cols[cols.clone()], &summand.sizes[cols.clone()]];
            let run = matrix.window(Rect::new(row..row + 1, cols));
            let vectors = run.row_slice(0).unwrap_or_default().as_chunks::<LANES>().0;
            let vectors = vectors.iter().zip(of_cols.as_chunks().0).zip(sizes.as_chunks().0);
            let rest = (vectors.len() * LANES..run.cols()).step_by(LANES);
            #[rustfmt::skip]
            let mut lanes = isa.with_widest_features(#[inline(always)] move || {
                let mut lanes = Lanes::ZERO;
                for ((vector, of_cols), sizes) in vectors {
                    prefetch(vector.as_ptr().wrapping_offset(ahead));
                    lanes.add(vector, [&[of_row; LANES], of_cols, sizes], clip);
                }
                lanes
            });
            for col in rest {
                lanes.add(
                    &gather(run, 0, col),
                    [&[of_row; LANES], &padded(of_cols, col), &padded(sizes, col)],
                    clip,
                );
            }
            lanes.add_to(0..LANES, total);
        }
    }
}

/// `stored` is the transpose of the matrix, and each of its columns has a lane.
#[inline(always)]
fn add_columns<T: Float>(stored: MatRef<'_, T>, summand: Summand<'_, T>, totals: &mut [Moments]) {
    let Summand { of_rows, of_cols, sizes, clip } = summand;
    let of_rows: Vec<Vector<T>> =
        (0..totals.len()).step_by(LANES).map(|first| padded(of_rows, first)).collect();
    let ahead = stored.strides().0.wrapping_mul(FUSED_COLS as isize);
    for cols in ranges(stored.rows(), LANE_TERMS) {
        let mut all_lanes = vec![Lanes::ZERO; of_rows.len()];
        for group in cols.clone().step_by(FUSED_COLS).map(|first| first..cols.end.min(first + FUSED_COLS)) {
            let mut columns: [(&[Vector<T>], T, T); FUSED_COLS] = [(&[], T::ZERO, T::ZERO); FUSED_COLS];
            for (column, col) in columns.iter_mut().zip(group.clone()) {
                *column = (stored.row_slice(col).unwrap_or_default().as_chunks().0, of_cols[col], sizes[col]);
            }
            let (whole, rest) = all_lanes.split_at_mut(columns[0].0.len());
            for (vector, (saved, &of_rows)) in whole.iter_mut().zip(&of_rows).enumerate() {
                let mut lanes = *saved;
                for &(entries, of_col, size) in &columns[..group.len()] {
                    prefetch(entries[vector].as_ptr().wrapping_offset(ahead));
                    lanes.add(&entries[vector], [&of_rows, &[of_col; LANES], &[size; LANES]], clip);
                }
                *saved = lanes;
            }
            for (vector, lanes) in (whole.len()..).zip(rest) {
                for col in group.clone() {
                    let factors = [&of_rows[vector], &[of_cols[col]; LANES], &[sizes[col]; LANES]];
                    lanes.add(&gather(stored, col, vector * LANES), factors, clip);
                }
            }
        }
        for (row, total) in totals.iter_mut().enumerate() {
            all_lanes[row / LANES].add_to(row % LANES..row % LANES + 1, total);
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::Simd;
    use crate::testing::{Laid, Order, Random};

    fn check<T: Float>(isa: Isa, order: Order) {
        // All factors are small integers, so every sum is exact. One entry is a fraction, and one is NaN.
        let mut matrix = Random(6).matrix::<T>(43, 4301, Random::small);
        matrix[(42, 4300)] = T::rounded(0.25);
        matrix[(3, 7)] = T::rounded(f64::NAN);
        let cycle = |len, period| (0..len).map(|at: usize| T::rounded((at % period + 1) as f64)).collect();
        let [of_rows, of_cols, sizes]: [Vec<T>; 3] = [cycle(43, 2), cycle(4301, 3), cycle(4301, 5)];
        let summand = Summand { of_rows: &of_rows, of_cols: &of_cols, sizes: &sizes, clip: T::rounded(2.0) };
        let segments = [0..150, 199..4301];
        let found = moments(Laid::new(&matrix, order).view(), &segments, summand, (isa, Threads::ambient()));
        assert!(found[3].squares.is_nan() && found[3].clipped.is_finite());
        for row in (0..43).filter(|&row| row != 3) {
            let x = |col: usize| (matrix[(row, col)] * of_cols[col] * of_rows[row]).into().abs();
            let clipped = |col: usize| sizes[col].into() * x(col).min(2.0 * sizes[col].into());
            let clipped = segments.iter().cloned().flatten().map(clipped).sum();
            let squares = segments[1].clone().map(|col| x(col) * x(col)).sum();
            let expected = Moments { clipped, squares, max: 3.0, has_fractions: row == 42 };
            assert_eq!(found[row], expected, "{isa:?} {order:?}");
        }
    }

    #[test]
    fn moments_are_right_in_every_layout() {
        for isa in Simd::available().map(|simd| Isa::choose(Some(simd)).unwrap()) {
            for order in Order::ALL {
                check::<f32>(isa, order);
                check::<f64>(isa, order);
            }
        }
    }
}
