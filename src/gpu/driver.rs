//! What a graphics library must do. Each version of wgpu is one driver, and tests add faulty ones.

use std::mem::MaybeUninit;
use std::ops::Range;
use std::time::Duration;

use super::{BatchConfig, Gpu};
use crate::error::Result;
use crate::plan::AdapterInfo;
use crate::plan::Batching;

/// A device that has not been opened yet.
pub(crate) trait Adapter: Send + Sync {
    fn info(&self) -> &AdapterInfo;

    fn open(&self) -> Result<Gpu>;
}

/// An open device.
pub(crate) trait Driver: Send + Sync {
    /// Compiles the shader, unless that was done before, and finds buffers for these batches.
    fn open_queue(
        &self,
        shader: &Shader,
        batching: &Batching,
        config: BatchConfig<'_>,
    ) -> Result<Box<dyn BatchQueue + '_>>;

    /// Whether it is known to be of no further use.
    fn is_lost(&self) -> bool;

    /// Called when a batch has not come back in time.
    fn give_up(&self);

    fn release_buffers(&self);
}

pub(crate) struct Shader {
    pub name: String,
    pub source: String,
}

/// The way that one product's batches take. They come back in order, and the caller keeps to the
/// plan's number in flight.
pub(crate) trait BatchQueue {
    /// Part of the open batch's A (side 0) or B. It may be uncached memory, so it is only written.
    fn staging(&mut self, side: usize, bytes: Range<usize>) -> Result<&mut [MaybeUninit<u8>]>;

    fn submit(&mut self, dispatch: &Dispatch) -> Result<()>;

    /// Waits for the oldest batch, for a moment at most.
    fn is_back(&mut self) -> Result<bool>;

    /// Shows the oldest batch, which is back.
    fn collect(&mut self, take: &mut dyn FnMut(Returned<'_>) -> Result<()>) -> Result<()>;

    /// Keeps the buffers for the next product. Nothing is in flight.
    fn finish(self: Box<Self>);
}

#[derive(Clone, Copy)]
pub(crate) struct Dispatch {
    /// The shaders' `Batch`.
    pub fields: [u32; 6],
    pub grid: [u32; 2],
    /// Of A, B and C.
    pub bytes: [usize; 3],
}

pub(crate) struct Returned<'a> {
    pub products: &'a [u8],
    /// Workgroups that have signed off since the batch before.
    pub finished: u32,
    /// By the device's clock, if it was asked and has one.
    pub kernel: Option<Duration>,
    pub transfer: Option<Duration>,
}
