//! Takes one product's batches through their steps: stage, submit, read back and check.

use std::collections::VecDeque;
use std::time::{Duration, Instant};

use bytemuck::Pod;

use super::shader::{Dispatch, Variant};
use super::spot_check::SpotChecks;
use super::staging::Stager;
use super::{Batch, BatchConfig, BatchQueue, Driver, GpuTimings, GpuUsage, Program, Readback};
use crate::algebra::NativeRing;
use crate::error::{Error, Result};
use crate::matrix::{BlockSum, MatRef};
use crate::plan::{Batching, Device, TileLayout};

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
    variant: Variant,
    layouts: [TileLayout; 3],
    config: BatchConfig<'a>,
    stager: Stager<'a, R>,
    spot_checks: SpotChecks<'a, R>,
    /// The number of tiles in the open batch.
    staged: usize,
    in_flight: VecDeque<Batch>,
    usage: GpuUsage,
    start: Instant,
    timings: GpuTimings,
}

impl<'a, R: NativeRing> Stream<'a, R> {
    pub fn open(
        driver: &'a dyn Driver,
        device: &'a Device,
        ring: &'a R,
        program: &Program,
        batching: &'a Batching,
        config: BatchConfig<'a>,
    ) -> Result<Self> {
        Ok(Self {
            driver,
            device,
            queue: driver.open_queue(program, batching, config)?,
            ring,
            batching,
            variant: program.variant,
            layouts: batching.layouts(),
            config,
            stager: Stager::new(ring, config.threads),
            spot_checks: SpotChecks::new(ring, batching),
            staged: 0,
            in_flight: VecDeque::new(),
            usage: GpuUsage::default(),
            start: Instant::now(),
            timings: GpuTimings::default(),
        })
    }

    /// Ends a successful stream, keeping its buffers. Returns what it sent, and how long that took.
    pub fn finish(self) -> (GpuUsage, GpuTimings) {
        self.queue.finish();
        let GpuTimings { checking, waiting, folding, .. } = self.timings;
        let forming = self.start.elapsed().saturating_sub(checking + waiting + folding);
        (self.usage, GpuTimings { forming, ..self.timings })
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
        for (operand, sum) in [left, right].into_iter().enumerate() {
            let layout = self.layouts[operand];
            let len = layout.bytes() as usize;
            let out = self.queue.staging(operand, self.staged * len..(self.staged + 1) * len)?;
            self.stager.write(sum, layout, out);
        }
        timed(&mut self.timings.checking, || self.spot_checks.add_tile(left, right));
        self.staged += 1;
        Ok(())
    }

    fn submit(&mut self) -> Result<()> {
        let batch = Batch::of(self.batching, self.ring.arithmetic(), self.staged, &self.variant, self.device);
        // Submitting counts as waiting, because some drivers do the work before they return.
        timed(&mut self.timings.waiting, || self.queue.submit(&batch))?;
        self.usage = self.usage.plus(GpuUsage::of(&batch));
        self.in_flight.push_back(batch);
        self.staged = 0;
        Ok(())
    }

    fn collect(&mut self, take: &mut dyn FnMut(&mut dyn Iterator<Item = MatRef<'_, T>>)) -> Result<()> {
        let Self { driver, queue, config, spot_checks, timings, .. } = self;
        let Batch { dispatches, bytes } = self.in_flight.pop_front().expect("a batch in flight");
        let TileLayout { lines, pitch, is_col_major, .. } = self.layouts[2];
        let failed = |cause: &str| Error::GpuFailed(format!("a batch came back {cause}"));
        timed(&mut timings.waiting, || config.wait(*driver, || queue.poll()))?;
        queue.collect(&mut |Readback { products, finished_workgroups, kernel, transfer }| {
            if finished_workgroups != dispatches.iter().map(Dispatch::workgroups).sum::<u32>() {
                return Err(failed("without all of it having run"));
            }
            let entries: &[T] =
                bytemuck::try_cast_slice(&products[..bytes[2]]).map_err(|_| failed("misaligned"))?;
            let as_matrix = |tile| {
                MatRef::from_row_major(tile, lines, pitch).expect("a whole tile").transposed_if(is_col_major)
            };
            let tiles = || entries.chunks_exact(lines * pitch).map(as_matrix);
            if !timed(&mut timings.checking, || tiles().all(|tile| spot_checks.check_tile(tile))) {
                return Err(failed("with a wrong entry, which a spot check found"));
            }
            timed(&mut timings.folding, || take(&mut tiles()));
            *timings = timings.plus(GpuTimings { kernel, transfer, ..GpuTimings::default() });
            Ok(())
        })
    }
}
