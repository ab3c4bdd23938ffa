//! Copies of blocks, shared between threads.

use crate::matrix::{MatMut, MatRef};
use crate::support::Threads;

const TASK_BYTES: usize = 1 << 18;

/// Calls `work` with each row of `out`, whose entries are adjacent, and its index.
pub(crate) fn for_rows<T: Send>(
    out: MatMut<'_, T>,
    threads: Threads<'_>,
    work: impl Fn(usize, &mut [T]) + Sync,
) {
    let height = TASK_BYTES.div_ceil((out.cols() * size_of::<T>()).max(1));
    threads.at_most(out.rows() / height).for_each(out.row_chunks(height), |(first, band)| {
        band.into_rows().enumerate().for_each(|(row, entries)| work(first + row, entries));
    });
}

pub(crate) fn copy<T: Clone + Send + Sync>(from: MatRef<'_, T>, out: MatMut<'_, T>, threads: Threads<'_>) {
    for_rows(out, threads, |row, out| match from.row_slice(row) {
        Some(entries) => out.clone_from_slice(entries),
        None => out.iter_mut().zip(from.row(row)).for_each(|(out, entry)| out.clone_from(entry)),
    });
}
