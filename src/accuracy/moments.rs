//! One pass over a matrix that adds up the magnitudes in each row, their squares and their square
//! roots. It is plain Rust, which the compiler vectorises for each instruction set.

use crate::algebra::Float;
use crate::matrix::{MatRef, Rect, ranges};
use crate::support::Isa;

/// The most rows in one call of [`add_moments`].
pub(super) const MAX_ROWS: usize = 1024;
const LANES: usize = 8;
/// A lane sums this many entries in the matrix's own precision, and then adds them to the `f64` totals.
const LANE_TERMS: usize = 512;
/// The columns of a column-major matrix that are read side by side.
const FUSED_COLS: usize = 8;

/// Sums over the magnitudes in one row. Inf or NaN in the row makes `sum_of_roots` Inf or NaN.
#[derive(Clone, Copy, Debug, Default, PartialEq, bytemuck::Zeroable)]
pub(super) struct Moments {
    pub sum_of_roots: f64,
    pub sum: f64,
    pub sum_of_squares: f64,
    pub max: f64,
    pub has_fractions: bool,
}

/// Adds each row of `matrix` to its entry of `totals`.
pub(super) fn add_moments<T: Float>(isa: Isa, matrix: MatRef<'_, T>, totals: &mut [Moments]) {
    #[rustfmt::skip]
    match matrix.is_col_major() {
        false => isa.with_widest_features(#[inline(always)] || of_rows(matrix, totals)),
        true => isa.with_widest_features(#[inline(always)] || of_columns(matrix.transposed(), totals)),
    };
}

/// [`Moments`] for each lane of a vector.
#[derive(Clone, Copy)]
struct Lanes<T> {
    sum_of_roots: [T; LANES],
    sum: [T; LANES],
    sum_of_squares: [T; LANES],
    max: [T; LANES],
    max_fraction: [T; LANES],
}

impl<T: Float> Lanes<T> {
    const ZERO: Self = {
        let zeros = [T::ZERO; LANES];
        Self { sum_of_roots: zeros, sum: zeros, sum_of_squares: zeros, max: zeros, max_fraction: zeros }
    };

    #[inline(always)]
    fn add(&mut self, entries: [T; LANES]) {
        // Every float from here on is an integer, so adding it rounds a smaller float to an integer.
        let shift = T::rounded(0.5 / T::PRECISION.unit_roundoff);
        for (lane, entry) in entries.into_iter().enumerate() {
            let size = entry.magnitude();
            let capped = if size < shift { size } else { shift };
            self.sum_of_roots[lane] = self.sum_of_roots[lane] + size.square_root();
            self.sum[lane] = self.sum[lane] + size;
            self.sum_of_squares[lane] = self.sum_of_squares[lane] + size * size;
            self.max[lane] = self.max[lane].larger(size);
            self.max_fraction[lane] =
                self.max_fraction[lane].larger((((capped + shift) - shift) - capped).magnitude());
        }
    }

    #[inline(never)]
    fn add_to(self, lane: usize, total: &mut Moments) {
        total.sum_of_roots += self.sum_of_roots[lane].into();
        total.sum += self.sum[lane].into();
        total.sum_of_squares += self.sum_of_squares[lane].into();
        total.max = total.max.max(self.max[lane].into());
        total.has_fractions |= self.max_fraction[lane] > T::ZERO;
    }
}

/// The entries of a row from `col` on, and zeros beyond its end.
#[inline(never)]
fn gather<T: Float>(matrix: MatRef<'_, T>, row: usize, col: usize) -> [T; LANES] {
    std::array::from_fn(|lane| matrix.get(row, col + lane).copied().unwrap_or(T::ZERO))
}

#[inline(always)]
fn of_rows<T: Float>(matrix: MatRef<'_, T>, totals: &mut [Moments]) {
    for (row, total) in totals.iter_mut().enumerate() {
        for cols in ranges(matrix.cols(), LANE_TERMS * LANES) {
            let segment = matrix.window(Rect::new(row..row + 1, cols));
            let vectors = segment.row_slice(0).unwrap_or_default().as_chunks::<LANES>().0;
            let mut lanes = Lanes::ZERO;
            for &vector in vectors {
                lanes.add(vector);
            }
            for col in (vectors.len() * LANES..segment.cols()).step_by(LANES) {
                lanes.add(gather(segment, 0, col));
            }
            (0..LANES).for_each(|lane| lanes.add_to(lane, total));
        }
    }
}

/// Each column of `matrix` has a lane.
#[inline(always)]
fn of_columns<T: Float>(matrix: MatRef<'_, T>, totals: &mut [Moments]) {
    for rows in ranges(matrix.rows(), LANE_TERMS) {
        let mut all_lanes = [Lanes::ZERO; MAX_ROWS / LANES];
        let all_lanes = &mut all_lanes[..totals.len().div_ceil(LANES)];
        for group in rows.clone().step_by(FUSED_COLS).map(|first| first..rows.end.min(first + FUSED_COLS)) {
            let mut slices: [&[[T; LANES]]; FUSED_COLS] = [&[]; FUSED_COLS];
            for (slice, row) in slices.iter_mut().zip(group.clone()) {
                *slice = matrix.row_slice(row).unwrap_or_default().as_chunks().0;
            }
            let (whole, rest) = all_lanes.split_at_mut(slices[0].len());
            for (vector, stored) in whole.iter_mut().enumerate() {
                let mut lanes = *stored;
                for slice in &slices[..group.len()] {
                    lanes.add(slice[vector]);
                }
                *stored = lanes;
            }
            for (vector, lanes) in (whole.len()..).zip(rest) {
                for row in group.clone() {
                    lanes.add(gather(matrix, row, vector * LANES));
                }
            }
        }
        for (col, total) in totals.iter_mut().enumerate() {
            all_lanes[col / LANES].add_to(col % LANES, total);
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::Simd;
    use crate::testing::{Laid, Order, Random};

    fn check<T: Float>(isa: Isa, order: Order) {
        // The entries are squares, so every sum is exact. One of them is a fraction.
        let mut matrix = Random(6).matrix::<T>(19, 4101, |random| random.small().powi(2) * random.sign());
        matrix[(18, 4100)] = T::rounded(0.25);
        let mut found = [Moments::default(); 19];
        add_moments(isa, Laid::new(&matrix, order).view(), &mut found);
        for (row, found) in found.into_iter().enumerate() {
            let sum = |power: f64| (0..4101).map(|col| matrix[(row, col)].into().abs().powf(power)).sum();
            let [sum_of_roots, sum, sum_of_squares] = [0.5, 1.0, 2.0].map(sum);
            let expected = Moments { sum_of_roots, sum, sum_of_squares, max: 9.0, has_fractions: row == 18 };
            assert_eq!(found, expected, "{isa:?} {order:?}");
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
