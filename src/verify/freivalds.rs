//! The screen for floats, by Freivalds' algorithm (1977): `C x` against `A (B x)` for random vectors
//! `x`, in quadratic time.
//!
//! Flipping one sign of `x` moves a row's residual by twice the error of the entry there, so at
//! least half of all vectors leave a residual as large as that error. The screen itself rejects
//! nothing: it picks the rows that are then compared with the reference.

use std::hash::{BuildHasher, RandomState};

use super::error_model::ErrorModel;
use super::norms::row_norms;
use super::parallel::{TILE_COLS, map_rows, zeroed};
use crate::algebra::Float;
use crate::error::Result;
use crate::matrix::{MatRef, Rect, ranges};
use crate::support::Threads;

const VECTORS: usize = 20;
pub(super) const MISS_CHANCE: f64 = 1.0 / (1u64 << VECTORS) as f64;
/// A row is compared if its residual is more than this many times the typical one.
const THRESHOLD: f64 = 4.0;
/// This many of the worst rows are always compared, which finds a lone error far below the threshold.
const MIN_ROWS: usize = 32;

/// One entry of each vector.
type Lanes = [f64; VECTORS];

pub(super) struct Screen {
    /// The rows to compare, in order.
    pub rows: Vec<usize>,
    /// The columns to compare, because [`column_weights`] left them out of the screen.
    pub cols: Vec<usize>,
    /// The largest error that the other entries can have, except with probability [`MISS_CHANCE`].
    pub resolution: f64,
}

struct RowResidual {
    row: usize,
    absolute: f64,
    /// As a multiple of the typical residual.
    relative: f64,
}

impl Screen {
    pub fn run<T: Float>(
        model: ErrorModel,
        [a, b, c]: [MatRef<'_, T>; 3],
        threads: Threads<'_>,
    ) -> Result<Self> {
        let is_normwise = model.normwise_growth > 0.0;
        let weights = column_weights(row_norms(b.transposed(), threads)?, is_normwise);
        let random = RandomState::new();
        let mut x: Vec<Lanes> = zeroed(weights.len(), 1)?;
        for (col, (lanes, &weight)) in x.iter_mut().zip(&weights).enumerate() {
            let signs = random.hash_one(col);
            *lanes = std::array::from_fn(|vector| if signs >> vector & 1 == 0 { weight } else { -weight });
        }
        let has_weight = |col: usize| weights[col] > 0.0;
        let expected = multiply(a, &multiply(b, &x, has_weight, threads)?, |_| true, threads)?;
        let found = multiply(c, &x, has_weight, threads)?;

        let mut a_norms = row_norms(a, threads)?;
        if is_normwise {
            let max = a_norms.iter().copied().filter(|norm| norm.is_finite()).fold(0.0, f64::max);
            a_norms.fill(max);
        }
        // Partial sums are about as large as the results, or as a random walk of the terms.
        let random_walk = (c.cols() as f64 / a.cols() as f64).sqrt();
        let roundoff = T::PRECISION.unit_roundoff * (model.longest_sum as f64).sqrt() * model.typical_growth;
        let residual = |row: usize| {
            let absolute = max_abs(expected[row].iter().zip(found[row]).map(|(left, right)| left - right));
            let typical = roundoff * (a_norms[row] * random_walk).max(max_abs(expected[row]) / 2.0);
            let ratio = if absolute == 0.0 { 0.0 } else { absolute / typical };
            let relative = if ratio.is_nan() || typical.is_infinite() { f64::INFINITY } else { ratio };
            RowResidual { row, absolute, relative }
        };
        let mut residuals: Vec<RowResidual> = (0..c.rows()).map(residual).collect();
        residuals.sort_by(|one, other| other.relative.total_cmp(&one.relative));
        let count = residuals.partition_point(|residual| residual.relative > THRESHOLD);
        let (worst, rest) = residuals.split_at(count.max(MIN_ROWS).min(c.rows()));

        let min_weight = weights.iter().copied().filter(|&weight| weight > 0.0).fold(f64::INFINITY, f64::min);
        // The screen rounds too, about as much as an f64 product does, hence the factor 2.
        let resolution = 2.0 * max_abs(rest.iter().map(|residual| residual.absolute)) / min_weight;
        let mut rows: Vec<usize> = worst.iter().map(|residual| residual.row).collect();
        rows.sort_unstable();
        Ok(Self { rows, cols: (0..weights.len()).filter(|&col| !has_weight(col)).collect(), resolution })
    }
}

/// Powers of two that bring the norms of B's columns near 1, so that large columns hide no error in
/// small ones. A column of zeros, or one with Inf or NaN, gets the weight 0. Normwise errors are
/// of the same size in every column, so then all finite columns get the same weight.
fn column_weights(norms: Vec<f64>, is_normwise: bool) -> Vec<f64> {
    let floor = norms.iter().copied().filter(|norm| is_normwise && norm.is_finite()).fold(1e-300, f64::max);
    let weight = |norm: f64| match norm < 1e300 && (is_normwise || norm > 0.0) {
        true => 2f64.powi(-norm.max(floor).log2().round() as i32),
        false => 0.0,
    };
    norms.into_iter().map(weight).collect()
}

/// The largest magnitude, or infinity if any value is NaN.
fn max_abs(values: impl IntoIterator<Item = f64>) -> f64 {
    values.into_iter().map(|x| if x.is_nan() { f64::INFINITY } else { x.abs() }).fold(0.0, f64::max)
}

/// The matrix times each vector, over the columns that are included. Blocked summation keeps its
/// own errors below those of the product under test.
fn multiply<T: Float>(
    matrix: MatRef<'_, T>,
    x: &[Lanes],
    is_included: impl Fn(usize) -> bool + Sync,
    threads: Threads<'_>,
) -> Result<Vec<Lanes>> {
    map_rows(matrix, 1, threads, |rows, products: &mut [Lanes]| {
        for cols in ranges(matrix.cols(), TILE_COLS) {
            let tile = matrix.window(Rect::new(rows.clone(), cols.clone()));
            for (row, product) in products.iter_mut().enumerate() {
                let mut sums = [0.0; VECTORS];
                for ((&entry, lanes), col) in tile.row(row).zip(&x[cols.clone()]).zip(cols.clone()) {
                    let entry: f64 = if is_included(col) { entry.into() } else { 0.0 };
                    sums.iter_mut().zip(lanes).for_each(|(sum, lane)| *sum += entry * lane);
                }
                product.iter_mut().zip(sums).for_each(|(product, sum)| *product += sum);
            }
        }
    })
}
