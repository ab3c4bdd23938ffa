//! Sizes of rows, taken so that neither huge nor tiny entries spoil them.

use crate::algebra::Float;
use crate::matrix::{MatRef, Rect, ranges};
use crate::support::Threads;

/// Rows that are walked together, which suits a matrix stored either way.
pub(super) const BAND: usize = 16;
/// Entries of each row that are visited before the band's next row.
pub(super) const STRETCH: usize = 64;
const THREAD_ENTRIES: usize = 1 << 16;

/// Calls `fill` with each band of the matrix and the band's part of `out`, which has a place for each row.
pub(super) fn for_row_chunks<T: Float, V: Send>(
    matrix: MatRef<'_, T>,
    out: &mut [V],
    threads: Threads<'_>,
    fill: impl Fn(MatRef<'_, T>, &mut [V]) + Sync,
) {
    let threads = threads.at_most(matrix.rows().saturating_mul(matrix.cols()) / THREAD_ENTRIES);
    threads.for_each(ranges(matrix.rows(), BAND).zip(out.chunks_mut(BAND)), |(rows, out)| {
        fill(matrix.window(Rect::new(rows, 0..matrix.cols())), out);
    });
}

/// The Euclidean norm of each of a band's rows: infinite if an entry is Inf or NaN.
pub(super) fn of_band<T: Float>(band: MatRef<'_, T>, norms: &mut [f64]) {
    norms.fill(0.0);
    for cols in ranges(band.cols(), STRETCH) {
        let part = band.window(Rect::new(0..band.rows(), cols));
        for (row, norm) in norms.iter_mut().enumerate() {
            let entries = part.row(row).map(|&entry| entry.into());
            let squares: f64 = entries.clone().map(|entry: f64| entry * entry).sum();
            *norm = match (*norm * *norm + squares, squares) {
                (1e-280..1e280, _) => (*norm * *norm + squares).sqrt(),
                (_, squares) if squares.is_nan() => f64::INFINITY,
                _ => entries.filter(|&entry| entry != 0.0).fold(*norm, f64::hypot),
            };
        }
    }
}

/// The largest norm of any of the pieces that cutting the rows into `length`s gives.
pub(super) fn largest<T: Float>(matrix: MatRef<'_, T>, length: usize, threads: Threads<'_>) -> f64 {
    let mut largest = vec![0.0f64; matrix.rows()];
    for_row_chunks(matrix, &mut largest, threads, |band, largest| {
        let norms = &mut [0.0; BAND][..band.rows()];
        for cols in ranges(band.cols(), length) {
            of_band(band.window(Rect::new(0..band.rows(), cols)), norms);
            largest.iter_mut().zip(&*norms).for_each(|(largest, &norm)| *largest = largest.max(norm));
        }
    });
    largest.into_iter().fold(0.0, f64::max)
}
