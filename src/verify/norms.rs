//! Euclidean norms of rows, safe from overflow and underflow. Inf or NaN in a row makes its norm infinite.

use super::parallel::{TILE_COLS, TILE_ROWS, map_rows};
use crate::algebra::Float;
use crate::error::Result;
use crate::matrix::{MatRef, Rect, ranges};
use crate::support::Threads;

pub(super) fn row_norms<T: Float>(matrix: MatRef<'_, T>, threads: Threads<'_>) -> Result<Vec<f64>> {
    map_rows(matrix, 1, threads, |rows, norms| {
        write_norms(matrix.window(Rect::new(rows, 0..matrix.cols())), norms);
    })
}

/// Cuts the rows into segments of `len` entries, and returns the largest norm of any segment.
pub(super) fn max_segment_norm<T: Float>(
    matrix: MatRef<'_, T>,
    len: usize,
    threads: Threads<'_>,
) -> Result<f64> {
    let maxima = map_rows(matrix, 1, threads, |rows, maxima: &mut [f64]| {
        let norms = &mut [0.0; TILE_ROWS][..rows.len()];
        for cols in ranges(matrix.cols(), len) {
            write_norms(matrix.window(Rect::new(rows.clone(), cols)), norms);
            maxima.iter_mut().zip(&*norms).for_each(|(max, &norm)| *max = max.max(norm));
        }
    })?;
    Ok(maxima.into_iter().fold(0.0, f64::max))
}

fn write_norms<T: Float>(block: MatRef<'_, T>, norms: &mut [f64]) {
    norms.fill(0.0);
    for cols in ranges(block.cols(), TILE_COLS) {
        let tile = block.window(Rect::new(0..block.rows(), cols));
        for (row, norm) in norms.iter_mut().enumerate() {
            let entries = tile.row(row).map(|&entry| entry.into());
            let squares: f64 = entries.clone().map(|entry: f64| entry * entry).sum();
            *norm = match *norm * *norm + squares {
                total @ 1e-280..1e280 => total.sqrt(),
                _ if squares.is_nan() => f64::INFINITY,
                _ => entries.filter(|&entry| entry != 0.0).fold(*norm, f64::hypot),
            };
        }
    }
}
