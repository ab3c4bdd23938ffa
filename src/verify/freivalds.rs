//! Freivalds' check: `C x` against `A (B x)` for random vectors `x`, in quadratic time.
//!
//! Flipping one sign of `x` moves a row's residual by twice the error of the entry there, so at
//! least half of all vectors leave a residual as large as that error. The screen fails nothing:
//! it picks the rows that are then compared with the reference.

use std::hash::{BuildHasher, RandomState};

use super::Tolerance;
use super::norms::{self, STRETCH, for_row_chunks};
use crate::algebra::Float;
use crate::error::Result;
use crate::matrix::{MatRef, Rect, ranges};
use crate::support::Threads;
use crate::support::memory;

const VECTORS: usize = 20;
pub(super) const MISS_CHANCE: f64 = 1.0 / (1u64 << VECTORS) as f64;
/// A residual is suspicious at this many times what rounding typically leaves.
const SUSPICION: f64 = 4.0;
/// The worst rows are compared even if none is suspicious, which finds a lone error far below that mark.
const FEWEST_ROWS: usize = 32;

/// One entry of each vector.
type Lanes = [f64; VECTORS];

pub(super) struct Screen {
    /// Rows to compare, in order.
    pub rows: Vec<usize>,
    /// Columns to compare, which the screen left out because no weight suits them.
    pub cols: Vec<usize>,
    /// The largest error that the other entries can have, but for `MISS_CHANCE`.
    pub resolution: f64,
}

impl Screen {
    pub fn run<T: Float>(
        a: MatRef<'_, T>,
        b: MatRef<'_, T>,
        c: MatRef<'_, T>,
        tolerance: &Tolerance,
        threads: Threads<'_>,
    ) -> Result<Self> {
        let mixes = tolerance.error_model.mixing > 0.0;
        let weights = column_weights(row_norms(b.transposed(), threads)?, mixes);
        let random = RandomState::new();
        let mut x: Vec<Lanes> = zeroed(weights.len())?;
        for (col, (lanes, &weight)) in x.iter_mut().zip(&weights).enumerate() {
            let signs = random.hash_one(col);
            *lanes = std::array::from_fn(|vector| if signs >> vector & 1 == 0 { weight } else { -weight });
        }
        let counts = |col: usize| weights[col] > 0.0;
        let expected = apply(a, &apply(b, &x, counts, threads)?, |_| true, threads)?;
        let found = apply(c, &x, counts, threads)?;

        let mut a_norms = row_norms(a, threads)?;
        if mixes {
            let largest = a_norms.iter().copied().filter(|norm| norm.is_finite()).fold(0.0, f64::max);
            a_norms.fill(largest);
        }
        // Partial sums are about as large as the results, or as a random walk of the terms.
        let random_walk = (c.cols() as f64 / a.cols() as f64).sqrt();
        let roundoff = T::PRECISION.unit_roundoff
            * (tolerance.error_model.chain as f64).sqrt()
            * tolerance.error_model.noise;
        let rows =
            expected.iter().zip(&found).zip(a_norms).enumerate().map(|(row, ((expected, found), a_norm))| {
                let residual = largest(expected.iter().zip(found).map(|(expected, found)| expected - found));
                let typical = roundoff * (a_norm * random_walk).max(largest(expected.iter().copied()) / 2.0);
                let score = if residual == 0.0 { 0.0 } else { residual / typical };
                Residual {
                    row,
                    residual,
                    score: if score.is_nan() || typical.is_infinite() { f64::INFINITY } else { score },
                }
            });
        let mut rows: Vec<Residual> = rows.collect();
        rows.sort_by(|one, other| other.score.total_cmp(&one.score));
        let suspects = rows.partition_point(|row| row.score > SUSPICION).max(FEWEST_ROWS).min(rows.len());

        let lightest = weights.iter().copied().filter(|&weight| weight > 0.0).fold(f64::INFINITY, f64::min);
        // The screen rounds too, about as much as an f64 product does: hence the factor 2.
        let resolution = 2.0 * largest(rows[suspects..].iter().map(|row| row.residual)) / lightest;
        let mut rows: Vec<usize> = rows[..suspects].iter().map(|row| row.row).collect();
        rows.sort_unstable();
        Ok(Self { rows, cols: (0..weights.len()).filter(|&col| !counts(col)).collect(), resolution })
    }
}

struct Residual {
    row: usize,
    residual: f64,
    score: f64,
}

/// Powers of two that bring B's columns to a norm near 1, so that large ones hide no error in small
/// ones. If the algorithm `mixes` columns, all have errors of the same size, and get the same weight.
/// A column of zeros, or one with Inf or NaN, gets none.
fn column_weights(mut norms: Vec<f64>, mixes: bool) -> Vec<f64> {
    let floor = norms.iter().copied().filter(|norm| mixes && norm.is_finite()).fold(1e-300, f64::max);
    for norm in &mut norms {
        *norm = if *norm < 1e300 && (mixes || *norm > 0.0) {
            2f64.powi(-norm.max(floor).log2().round() as i32)
        } else {
            0.0
        };
    }
    norms
}

/// The largest magnitude: infinite if any value is NaN.
fn largest(values: impl Iterator<Item = f64>) -> f64 {
    values.map(|value| if value.is_nan() { f64::INFINITY } else { value.abs() }).fold(0.0, f64::max)
}

fn zeroed<V: bytemuck::Zeroable>(len: usize) -> Result<Vec<V>> {
    memory::zeroed(len as u128, || "the oracle's vectors".to_owned())
}

fn row_norms<T: Float>(matrix: MatRef<'_, T>, threads: Threads<'_>) -> Result<Vec<f64>> {
    let mut norms = zeroed(matrix.rows())?;
    for_row_chunks(matrix, &mut norms, threads, norms::of_band);
    Ok(norms)
}

/// The matrix times each vector, over the columns that count. Summing in stretches keeps its own
/// errors below those of the product under test.
fn apply<T: Float>(
    matrix: MatRef<'_, T>,
    x: &[Lanes],
    counts: impl Fn(usize) -> bool + Sync,
    threads: Threads<'_>,
) -> Result<Vec<Lanes>> {
    let mut products: Vec<Lanes> = zeroed(matrix.rows())?;
    for_row_chunks(matrix, &mut products, threads, |band, products| {
        for cols in ranges(band.cols(), STRETCH) {
            let part = band.window(Rect::new(0..band.rows(), cols.clone()));
            for (row, product) in products.iter_mut().enumerate() {
                let mut sums = [0.0; VECTORS];
                for ((&entry, lanes), col) in part.row(row).zip(&x[cols.clone()]).zip(cols.clone()) {
                    let entry: f64 = if counts(col) { entry.into() } else { 0.0 };
                    sums.iter_mut().zip(lanes).for_each(|(sum, lane)| *sum += entry * lane);
                }
                product.iter_mut().zip(sums).for_each(|(product, sum)| *product += sum);
            }
        }
    });
    Ok(products)
}
