//! Takes one product's batches through their steps: stage, submit, read back and check.

use std::collections::VecDeque;
use std::time::{Duration, Instant};

use bytemuck::Pod;

use super::spot_check::SpotChecks;
use super::staging::Stager;
use super::{BatchConfig, BatchQueue, Dispatch, Driver, GpuTimings, Readback, Shader, shader};
use crate::algebra::NativeRing;
use crate::error::{Error, Result};
use crate::matrix::{BlockSum, MatRef, Shape};
use crate::plan::{Batching, Device};

/// A backend that multiplies batches of tiles while the recursion carries on.
///
/// The caller must keep to the plan's tile size, batch size and number of batches in flight.
pub(crate) trait BatchLeaves<T> {
    /// Copies one tile's operands into the open batch.
    fn stage(&mut self, left: BlockSum<'_, T>, right: BlockSum<'_, T>) -> Result<()>;

    /// Starts the open batch, which must not be empty, and opens the next.
    fn submit(&mut self) -> Result<()>;

    /// Waits for the oldest batch in flight and passes its products, which may be padded, to `take`.
    fn collect(&mut self, take: &mut dyn FnMut(&mut dyn Iterator<Item = MatRef<'_, T>>)) -> Result<()>;
}

/// The batches of one product.
pub(crate) struct Stream<'a, R: NativeRing> {
    driver: &'a dyn Driver,
    device: &'a Device,
    queue: Box<dyn BatchQueue + 'a>,
    ring: &'a R,
    batching: &'a Batching,
    config: BatchConfig<'a>,
    stager: Stager<'a, R>,
    spot_checks: SpotChecks<'a, R>,
    /// The number of tiles in the open batch.
    staged: usize,
    in_flight: VecDeque<Dispatch>,
    submissions: u64,
    start: Instant,
    timings: GpuTimings,
}

impl<'a, R: NativeRing> Stream<'a, R> {
    pub fn open(
        driver: &'a dyn Driver,
        device: &'a Device,
        ring: &'a R,
        shader: &Shader,
        batching: &'a Batching,
        config: BatchConfig<'a>,
    ) -> Result<Self> {
        Ok(Self {
            driver,
            device,
            queue: driver.open_queue(shader, batching, config)?,
            ring,
            batching,
            config,
            stager: Stager::new(ring, config.threads),
            spot_checks: SpotChecks::new(ring, batching),
            staged: 0,
            in_flight: VecDeque::new(),
            submissions: 0,
            start: Instant::now(),
            timings: GpuTimings::default(),
        })
    }

    /// Ends a successful stream, keeping its buffers. Returns the number of submissions and their times.
    pub fn finish(self) -> (u64, GpuTimings) {
        self.queue.finish();
        let GpuTimings { checking, waiting, folding, .. } = self.timings;
        let forming = self.start.elapsed().saturating_sub(checking + waiting + folding);
        (self.submissions, GpuTimings { forming, ..self.timings })
    }

    /// The bytes of A, B and C in this many tiles.
    fn bytes(&self, tiles: usize) -> [usize; 3] {
        let Shape { m, k, n } = self.batching.tile;
        [m * k, k * n, m * n].map(|entries| tiles * entries * size_of::<R::Element>())
    }
}

/// Runs `work` and adds its duration to `total`.
fn timed<V>(total: &mut Duration, work: impl FnOnce() -> V) -> V {
    let start = Instant::now();
    let value = work();
    *total += start.elapsed();
    value
}

impl<T: Pod, R: NativeRing<Element = T>> BatchLeaves<T> for Stream<'_, R> {
    fn stage(&mut self, left: BlockSum<'_, T>, right: BlockSum<'_, T>) -> Result<()> {
        self.config.cancel.check()?;
        let starts = self.bytes(self.staged);
        let ends = self.bytes(self.staged + 1);
        let Shape { k, n, .. } = self.batching.tile;
        self.stager.write(left, k, self.queue.staging(0, starts[0]..ends[0])?);
        self.stager.write(right, n, self.queue.staging(1, starts[1]..ends[1])?);
        timed(&mut self.timings.checking, || self.spot_checks.add_tile(left, right));
        self.staged += 1;
        Ok(())
    }

    fn submit(&mut self) -> Result<()> {
        let Batching { kernel, tile, .. } = *self.batching;
        let dispatch = Dispatch {
            uniforms: shader::batch_uniforms(tile, self.staged, self.ring.arithmetic()),
            grid: self.device.grid(kernel.workgroups(tile, self.staged)).expect("a planned batch"),
            bytes: self.bytes(self.staged),
        };
        // Submitting counts as waiting, because some drivers do the work before they return.
        timed(&mut self.timings.waiting, || self.queue.submit(&dispatch))?;
        self.in_flight.push_back(dispatch);
        self.staged = 0;
        self.submissions += 1;
        Ok(())
    }

    fn collect(&mut self, take: &mut dyn FnMut(&mut dyn Iterator<Item = MatRef<'_, T>>)) -> Result<()> {
        let Self { driver, queue, config, spot_checks, timings, .. } = self;
        let Dispatch { grid, bytes, .. } = self.in_flight.pop_front().expect("a batch in flight");
        let Shape { m, n, .. } = self.batching.tile;
        let failed = |cause: &str| Error::GpuFailed(format!("a batch came back {cause}"));
        timed(&mut timings.waiting, || config.wait(*driver, || queue.poll()))?;
        queue.collect(&mut |Readback { products, finished_workgroups, kernel, transfer }| {
            if finished_workgroups != grid[0] * grid[1] {
                return Err(failed("without all of it having run"));
            }
            let entries: &[T] =
                bytemuck::try_cast_slice(&products[..bytes[2]]).map_err(|_| failed("misaligned"))?;
            let as_matrix = |tile| MatRef::from_row_major(tile, m, n).expect("a whole tile");
            let tiles = || entries.chunks_exact(m * n).map(as_matrix);
            if !timed(&mut timings.checking, || tiles().all(|tile| spot_checks.check_tile(tile))) {
                return Err(failed("with a wrong entry, which a spot check found"));
            }
            timed(&mut timings.folding, || take(&mut tiles()));
            *timings = timings.plus(GpuTimings { kernel, transfer, ..GpuTimings::default() });
            Ok(())
        })
    }
}
