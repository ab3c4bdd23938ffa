//! The transfer pipeline: stage, submit, check and collect.

use std::collections::VecDeque;
use std::time::{Duration, Instant};

use bytemuck::Pod;

use super::spot::Spots;
use super::staging::Stager;
use super::{Dispatch, Gpu, Lane, Manner, Returned, shader};
use crate::algebra::Machine;
use crate::error::{Error, Result};
use crate::leaves::BatchLeaves;
use crate::matrix::{MatRef, Shape, Sum};
use crate::plan::Batching;
use crate::report::GpuTimings;

/// The batches of one product.
pub(crate) struct Stream<'a, R: Machine> {
    gpu: &'a Gpu,
    lane: Box<dyn Lane + 'a>,
    ring: &'a R,
    batching: &'a Batching,
    manner: Manner<'a>,
    stager: Stager<'a, R>,
    spots: Spots<'a, R>,
    staged: usize,
    in_flight: VecDeque<Dispatch>,
    submissions: u64,
    start: Instant,
    timings: GpuTimings,
}

impl<'a, R: Machine> Stream<'a, R> {
    pub(super) fn new(
        gpu: &'a Gpu,
        lane: Box<dyn Lane + 'a>,
        ring: &'a R,
        batching: &'a Batching,
        manner: Manner<'a>,
    ) -> Self {
        Self {
            gpu,
            lane,
            ring,
            batching,
            manner,
            stager: Stager::new(ring, manner.threads),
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
        self.lane.finish();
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
    manner: Manner<'_>,
    mut is_back: impl FnMut() -> Result<bool>,
) -> Result<()> {
    let start = Instant::now();
    while !is_back()? {
        manner.watch.check()?;
        if start.elapsed() > manner.patience {
            gpu.driver.give_up();
            return Err(Error::GpuFailed(format!("a batch did not come back within {:?}", manner.patience)));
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

impl<T: Pod, R: Machine<Element = T>> BatchLeaves<T> for Stream<'_, R> {
    fn stage(&mut self, left: Sum<'_, T>, right: Sum<'_, T>) -> Result<()> {
        self.manner.watch.check()?;
        let (starts, ends) = (self.bytes(self.staged), self.bytes(self.staged + 1));
        let Shape { k, n, .. } = self.batching.tile;
        for (side, (sum, cols)) in [(left, k), (right, n)].into_iter().enumerate() {
            self.stager.write(sum, cols, self.lane.staging(side, starts[side]..ends[side])?);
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
        timed(&mut self.timings.waiting, || self.lane.submit(&dispatch))?;
        self.in_flight.push_back(dispatch);
        (self.staged, self.submissions) = (0, self.submissions + 1);
        Ok(())
    }

    fn collect(&mut self, take: &mut dyn FnMut(&mut dyn Iterator<Item = MatRef<'_, T>>)) -> Result<()> {
        let Self { gpu, lane, manner, spots, timings, batching, in_flight, .. } = self;
        let (Dispatch { grid, bytes, .. }, Shape { m, n, .. }) =
            (in_flight.pop_front().expect("a batch in flight"), batching.tile);
        let failed = |cause: &str| Error::GpuFailed(format!("a batch came back {cause}"));
        timed(&mut timings.waiting, || wait_until(gpu, *manner, || lane.is_back()))?;
        lane.collect(&mut |Returned { products, finished, kernel, transfer }| {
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
