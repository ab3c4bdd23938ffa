//! One pass over a matrix that sums up the magnitudes in each row. It is plain Rust, which the
//! compiler vectorises for each instruction set.

use super::vector::Vector;
use crate::algebra::Float;
use crate::matrix::{MatRef, Rect, ranges};

const LANES: usize = 8;
/// Entries of a lane that are summed in the matrix's own precision before going to the totals.
const STRETCH: usize = 512;
/// Columns of a matrix stored by columns that are read side by side.
const STREAMS: usize = 8;

/// Sums over the magnitudes in one row. Inf or NaN in the row makes `roots` Inf or NaN.
#[derive(Clone, Copy, Debug, Default, PartialEq, bytemuck::Zeroable)]
pub(crate) struct Moments {
    pub roots: f64,
    pub sizes: f64,
    pub squares: f64,
    pub largest: f64,
    pub has_fractions: bool,
}

impl Moments {
    /// The most rows for one call.
    pub const BAND: usize = 1024;
}

#[derive(Clone, Copy)]
struct Lanes<T> {
    roots: [T; LANES],
    sizes: [T; LANES],
    squares: [T; LANES],
    largest: [T; LANES],
    fraction: [T; LANES],
}

impl<T: Float> Lanes<T> {
    const ZERO: Self = {
        let zeros = [T::ZERO; LANES];
        Self { roots: zeros, sizes: zeros, squares: zeros, largest: zeros, fraction: zeros }
    };

    #[inline(always)]
    fn note(&mut self, entries: [T; LANES]) {
        // From here on every float is whole, so adding it rounds a smaller one to a whole number.
        let whole = T::rounded(0.5 / T::PRECISION.unit_roundoff);
        for (lane, entry) in entries.into_iter().enumerate() {
            let size = entry.magnitude();
            let below_whole = if size < whole { size } else { whole };
            self.roots[lane] = self.roots[lane] + size.square_root();
            self.sizes[lane] = self.sizes[lane] + size;
            self.squares[lane] = self.squares[lane] + size * size;
            self.largest[lane] = self.largest[lane].larger(size);
            self.fraction[lane] =
                self.fraction[lane].larger((((below_whole + whole) - whole) - below_whole).magnitude());
        }
    }

    #[inline(never)]
    fn add_to(self, lane: usize, total: &mut Moments) {
        total.roots += self.roots[lane].into();
        total.sizes += self.sizes[lane].into();
        total.squares += self.squares[lane].into();
        total.largest = total.largest.max(self.largest[lane].into());
        total.has_fractions |= self.fraction[lane] > T::ZERO;
    }
}

/// Adds each of at most [`Moments::BAND`] rows to its total.
///
/// # Safety
/// The CPU has `V`'s instructions.
pub(super) unsafe fn of_rows<V: Vector>(matrix: MatRef<'_, V::Scalar>, totals: &mut [Moments]) {
    // SAFETY: the caller has the instruction set.
    unsafe {
        match matrix.is_col_major() {
            false => V::compiled(
                #[inline(always)]
                || along_rows(matrix, totals),
            ),
            true => V::compiled(
                #[inline(always)]
                || along_columns(matrix.transposed(), totals),
            ),
        }
    }
}

/// The entries of a row from `col`, and zeros beyond its end.
#[inline(never)]
fn gathered<T: Float>(matrix: MatRef<'_, T>, row: usize, col: usize) -> [T; LANES] {
    std::array::from_fn(|lane| matrix.get(row, col + lane).copied().unwrap_or(T::ZERO))
}

#[inline(always)]
fn along_rows<T: Float>(matrix: MatRef<'_, T>, totals: &mut [Moments]) {
    for (row, total) in totals.iter_mut().enumerate() {
        for cols in ranges(matrix.cols(), STRETCH * LANES) {
            let (part, mut lanes) = (matrix.window(Rect::new(row..row + 1, cols)), Lanes::ZERO);
            let chunks = part.row_slice(0).unwrap_or_default().as_chunks::<LANES>().0;
            for &chunk in chunks {
                lanes.note(chunk);
            }
            for col in (chunks.len() * LANES..part.cols()).step_by(LANES) {
                lanes.note(gathered(part, 0, col));
            }
            (0..LANES).for_each(|lane| lanes.add_to(lane, total));
        }
    }
}

/// Each lane is a column of `matrix`.
#[inline(always)]
fn along_columns<T: Float>(matrix: MatRef<'_, T>, totals: &mut [Moments]) {
    for rows in ranges(matrix.rows(), STRETCH) {
        let mut all_lanes = [Lanes::ZERO; Moments::BAND / LANES];
        let all_lanes = &mut all_lanes[..totals.len().div_ceil(LANES)];
        for group in ranges(rows.len(), STREAMS).map(|group| rows.start + group.start..rows.start + group.end)
        {
            let mut streams: [&[[T; LANES]]; STREAMS] = [&[]; STREAMS];
            for (stream, row) in streams.iter_mut().zip(group.clone()) {
                *stream = matrix.row_slice(row).unwrap_or_default().as_chunks().0;
            }
            let (whole, rest) = all_lanes.split_at_mut(streams[0].len());
            for (chunk, stored) in whole.iter_mut().enumerate() {
                let mut lanes = *stored;
                for stream in &streams[..group.len()] {
                    lanes.note(stream[chunk]);
                }
                *stored = lanes;
            }
            for (chunk, lanes) in (whole.len()..).zip(rest) {
                for row in group.clone() {
                    lanes.note(gathered(matrix, row, chunk * LANES));
                }
            }
        }
        for (col, total) in totals.iter_mut().enumerate() {
            all_lanes[col / LANES].add_to(col % LANES, total);
        }
    }
}
