//! The transfer pipeline: stage, submit, check and collect.

use std::collections::VecDeque;
use std::time::{Duration, Instant};

use bytemuck::Pod;

use super::spot_check::Spots;
use super::staging::Stager;
use super::{BatchConfig, BatchQueue, Dispatch, Gpu, Returned, shader};
use crate::algebra::NativeRing;
use crate::error::{Error, Result};
use crate::gpu::GpuTimings;
use crate::matrix::{BlockSum, MatRef, Shape};
use crate::plan::Batching;

/// A backend that works on batches of tiles while the recursion goes on.
///
/// Tile size, batch size and the number of batches in flight are the plan's, and the caller keeps
/// to them.
pub(crate) trait BatchLeaves<T> {
    /// Copies one tile's operands into the open batch.
    fn stage(&mut self, left: BlockSum<'_, T>, right: BlockSum<'_, T>) -> Result<()>;

    /// Starts the open batch, which is not empty, and opens the next.
    fn submit(&mut self) -> Result<()>;

    /// Waits for the oldest batch in flight and shows its products, which may be padded.
    fn collect(&mut self, take: &mut dyn FnMut(&mut dyn Iterator<Item = MatRef<'_, T>>)) -> Result<()>;
}

/// The batches of one product.
pub(crate) struct Stream<'a, R: NativeRing> {
    gpu: &'a Gpu,
    queue: Box<dyn BatchQueue + 'a>,
    ring: &'a R,
    batching: &'a Batching,
    config: BatchConfig<'a>,
    stager: Stager<'a, R>,
    spots: Spots<'a, R>,
    staged: usize,
    in_flight: VecDeque<Dispatch>,
    submissions: u64,
    start: Instant,
    timings: GpuTimings,
}

impl<'a, R: NativeRing> Stream<'a, R> {
    pub(super) fn new(
        gpu: &'a Gpu,
        queue: Box<dyn BatchQueue + 'a>,
        ring: &'a R,
        batching: &'a Batching,
        config: BatchConfig<'a>,
    ) -> Self {
        Self {
            gpu,
            queue,
            ring,
            batching,
            config,
            stager: Stager::new(ring, config.threads),
            spots: Spots::new(ring, batching),
            staged: 0,
            in_flight: VecDeque::new(),
            submissions: 0,
            start: Instant::now(),
            timings: GpuTimings::default(),
        }
    }

    /// Ends a stream that succeeded, keeping its buffers for the next. Returns its submissions and times.
    pub fn finish(self) -> (u64, GpuTimings) {
        self.queue.finish();
        let GpuTimings { checking, waiting, folding, .. } = self.timings;
        let forming = self.start.elapsed().saturating_sub(checking + waiting + folding);
        (self.submissions, GpuTimings { forming, ..self.timings })
    }

    /// Bytes of A, B and C in so many tiles.
    fn bytes(&self, tiles: usize) -> [usize; 3] {
        let Shape { m, k, n } = self.batching.tile;
        [m * k, k * n, m * n].map(|entries| tiles * entries * size_of::<R::Element>())
    }
}

/// Asks `is_back`, which waits for a moment, until the device answers, time is up or the caller cancels.
pub(crate) fn wait_until(
    gpu: &Gpu,
    config: BatchConfig<'_>,
    mut is_back: impl FnMut() -> Result<bool>,
) -> Result<()> {
    let start = Instant::now();
    while !is_back()? {
        config.cancel.check()?;
        if start.elapsed() > config.timeout {
            gpu.driver.give_up();
            return Err(Error::GpuFailed(format!("a batch did not come back within {:?}", config.timeout)));
        }
    }
    Ok(())
}

fn timed<V>(total: &mut Duration, work: impl FnOnce() -> V) -> V {
    let start = Instant::now();
    let value = work();
    *total += start.elapsed();
    value
}

impl<T: Pod, R: NativeRing<Element = T>> BatchLeaves<T> for Stream<'_, R> {
    fn stage(&mut self, left: BlockSum<'_, T>, right: BlockSum<'_, T>) -> Result<()> {
        self.config.cancel.check()?;
        let (starts, ends) = (self.bytes(self.staged), self.bytes(self.staged + 1));
        let Shape { k, n, .. } = self.batching.tile;
        for (side, (sum, cols)) in [(left, k), (right, n)].into_iter().enumerate() {
            self.stager.write(sum, cols, self.queue.staging(side, starts[side]..ends[side])?);
        }
        timed(&mut self.timings.checking, || self.spots.choose(left, right));
        self.staged += 1;
        Ok(())
    }

    fn submit(&mut self) -> Result<()> {
        let Batching { kernel, tile, .. } = *self.batching;
        let dispatch = Dispatch {
            fields: shader::batch_fields(tile, self.staged, self.ring.arithmetic()).map(|(_, value)| value),
            grid: self.gpu.facts.grid(kernel.workgroups(tile, self.staged)).expect("a planned batch"),
            bytes: self.bytes(self.staged),
        };
        // Some drivers do the work before they return.
        timed(&mut self.timings.waiting, || self.queue.submit(&dispatch))?;
        self.in_flight.push_back(dispatch);
        (self.staged, self.submissions) = (0, self.submissions + 1);
        Ok(())
    }

    fn collect(&mut self, take: &mut dyn FnMut(&mut dyn Iterator<Item = MatRef<'_, T>>)) -> Result<()> {
        let Self { gpu, queue, config, spots, timings, batching, in_flight, .. } = self;
        let (Dispatch { grid, bytes, .. }, Shape { m, n, .. }) =
            (in_flight.pop_front().expect("a batch in flight"), batching.tile);
        let failed = |cause: &str| Error::GpuFailed(format!("a batch came back {cause}"));
        timed(&mut timings.waiting, || wait_until(gpu, *config, || queue.is_back()))?;
        queue.collect(&mut |Returned { products, finished, kernel, transfer }| {
            if finished != grid[0] * grid[1] {
                return Err(failed("without all of it having run"));
            }
            let entries: &[T] =
                bytemuck::try_cast_slice(&products[..bytes[2]]).map_err(|_| failed("misaligned"))?;
            let tiles = || {
                entries
                    .chunks_exact(m * n)
                    .map(|tile| MatRef::from_row_major(tile, m, n).expect("a whole tile"))
            };
            if !timed(&mut timings.checking, || tiles().all(|tile| spots.are_right_in(tile))) {
                return Err(failed("with a wrong entry, which a spot check found"));
            }
            timed(&mut timings.folding, || take(&mut tiles()));
            *timings = timings.plus(GpuTimings { kernel, transfer, ..GpuTimings::default() });
            Ok(())
        })
    }
}
