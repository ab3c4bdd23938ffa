//! The ways in which the checks share work between threads.

use std::ops::Range;
use std::sync::Mutex;

use bytemuck::Zeroable;

use crate::error::{Error, Result};
use crate::matrix::{MatRef, ranges};
use crate::support::{Threads, lock, memory};

/// A pass over a matrix visits tiles of this size, which suits both row-major and column-major storage.
pub(super) const TILE_ROWS: usize = 16;
pub(super) const TILE_COLS: usize = 64;
/// The fewest entries to read, and the fewest multiplications, that are worth waking a thread for.
const THREAD_ENTRIES: usize = 1 << 16;
pub(super) const THREAD_WORK: f64 = 1e5;

pub(super) fn zeroed<V: Zeroable>(rows: usize, width: usize) -> Result<Vec<V>> {
    memory::zeroed(rows as u128 * width as u128, || "the oracle's workspace".to_owned())
}

/// Computes `width` values for each row of a matrix. `fill` gets up to [`TILE_ROWS`] rows at a time,
/// and their values, which start as zeros.
pub(super) fn map_rows<T, V: Zeroable + Send>(
    matrix: MatRef<'_, T>,
    width: usize,
    threads: Threads<'_>,
    fill: impl Fn(Range<usize>, &mut [V]) + Sync,
) -> Result<Vec<V>> {
    let mut values = zeroed(matrix.rows(), width)?;
    let threads = threads.at_most(matrix.rows().saturating_mul(matrix.cols()) / THREAD_ENTRIES);
    let tasks = ranges(matrix.rows(), TILE_ROWS).zip(values.chunks_mut(TILE_ROWS * width));
    threads.for_each(tasks, |(rows, values)| fill(rows, values));
    Ok(values)
}

/// Runs `check` on the tasks until one fails, with a state for each thread. The earliest task's
/// error is returned, so that every run names the same wrong entry.
pub(super) fn try_for_each<S: Default + Send, I: Send>(
    threads: Threads<'_>,
    tasks: impl Iterator<Item = I> + Send,
    check: impl Fn(&mut S, I) -> Result<()> + Sync,
) -> Result<()> {
    let failures: Mutex<Vec<(usize, Error)>> = Mutex::default();
    let tasks = tasks.enumerate().take_while(|_| lock(&failures).is_empty());
    threads.for_each_with(std::iter::repeat_with(S::default), tasks, |state, (index, task)| {
        if let Err(error) = check(state, task) {
            lock(&failures).push((index, error));
        }
    });
    lock(&failures).drain(..).min_by_key(|(index, _)| *index).map_or(Ok(()), |(_, error)| Err(error))
}
