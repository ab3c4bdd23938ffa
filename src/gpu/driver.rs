//! The interface to a graphics library. Each version of wgpu implements it, and tests add faulty ones.

use std::mem::MaybeUninit;
use std::ops::Range;
use std::time::{Duration, Instant};

use super::shader::{Dispatch, Gemm, Program, Variant};
use crate::algebra::Arithmetic;
use crate::error::{Error, Result};
use crate::plan::{Batching, Device};
use crate::support::{CancelFlag, Threads};

/// An open device.
pub(crate) trait Driver: Send + Sync {
    /// Compiles the shaders, unless that was done before, and finds buffers for these batches.
    fn open_queue(
        &self,
        program: &Program,
        batching: &Batching,
        config: BatchConfig<'_>,
    ) -> Result<Box<dyn BatchQueue + '_>>;

    /// Whether the device is known to be of no further use.
    fn is_lost(&self) -> bool;

    /// Tells the driver that a batch has timed out.
    fn on_timeout(&self);

    /// Frees the buffers that are kept between products.
    fn release_buffers(&self);
}

/// Carries one product's batches to the device and back, in order. The caller must not have more
/// batches in flight than [`Batching::max_in_flight`].
pub(crate) trait BatchQueue {
    /// Returns part of the next batch's staging buffer for A (operand 0) or B (operand 1).
    /// The memory may be uncached, so the caller only writes to it.
    fn staging(&mut self, operand: usize, bytes: Range<usize>) -> Result<&mut [MaybeUninit<u8>]>;

    /// Starts the upload, the kernel and the readback of the staged batch.
    fn submit(&mut self, batch: &Batch) -> Result<()>;

    /// Whether the oldest batch is ready to be read. It waits for a moment at most.
    fn poll(&mut self) -> Result<bool>;

    /// Passes the oldest batch, which must be ready, to `take`.
    fn collect(&mut self, take: &mut dyn FnMut(Readback<'_>) -> Result<()>) -> Result<()>;

    /// Keeps the buffers for the next product. No batch may be in flight.
    fn finish(self: Box<Self>);
}

/// What a driver needs to run one batch.
pub(crate) struct Batch {
    /// One for each shader of the program.
    pub dispatches: Vec<Dispatch>,
    /// The bytes of A and B to upload, and of C to read back.
    pub bytes: [usize; 3],
}

impl Batch {
    /// The first `tiles` tiles of a batch that the plan has fitted to `device`.
    pub fn of(
        batching: &Batching,
        arithmetic: Arithmetic,
        tiles: usize,
        variant: &Variant,
        device: &Device,
    ) -> Self {
        let dispatches =
            Gemm::staged(batching, arithmetic, tiles).dispatches(variant, device).expect("a planned batch");
        Self { dispatches, bytes: batching.layouts().map(|layout| tiles * layout.bytes() as usize) }
    }
}

/// The results of one batch.
pub(crate) struct Readback<'a> {
    pub products: &'a [u8],
    /// How many of the batch's workgroups ran to their end.
    pub finished_workgroups: u32,
    /// The times of the kernel and of the copies, if they were asked for and the device has timestamps.
    pub kernel: Option<Duration>,
    pub transfer: Option<Duration>,
}

/// How one product uses the device.
#[derive(Clone, Copy)]
pub(crate) struct BatchConfig<'a> {
    pub threads: Threads<'a>,
    /// Whether buffers left by an earlier product must be replaced if they are larger than planned.
    pub must_shrink: bool,
    /// Whether to time each batch with the device's timestamps.
    pub is_timed: bool,
    /// The longest wait for one batch.
    pub timeout: Duration,
    pub cancel: CancelFlag<'a>,
}

impl BatchConfig<'_> {
    /// One thread, no timestamps and no cancellation.
    pub fn with_timeout(timeout: Duration) -> Self {
        let cancel = CancelFlag::default();
        Self { threads: Threads::ONE, must_shrink: false, is_timed: false, timeout, cancel }
    }

    /// Calls `poll` until it returns true, the timeout passes or the product is cancelled.
    pub fn wait(self, driver: &dyn Driver, mut poll: impl FnMut() -> Result<bool>) -> Result<()> {
        let start = Instant::now();
        while !poll()? {
            self.cancel.check()?;
            if start.elapsed() > self.timeout {
                driver.on_timeout();
                return Err(Error::GpuFailed(format!("a batch did not come back within {:?}", self.timeout)));
            }
        }
        Ok(())
    }
}
