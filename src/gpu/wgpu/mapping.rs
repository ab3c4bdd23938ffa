//! Waits for buffers to be mapped without blocking the device.

use std::sync::mpsc::{Receiver, TryRecvError, channel};
use std::time::{Duration, Instant};

use super::device::failed;
use super::wgpu;
use crate::error::{Error, Result};

const MIN_SLEEP: Duration = Duration::from_micros(10);
const MAX_SLEEP: Duration = Duration::from_millis(2);

/// The calls to `map_async` that follow one submission.
pub(super) struct PendingMaps {
    outcomes: Receiver<Result<(), wgpu::BufferAsyncError>>,
    remaining: usize,
    start: Instant,
}

impl PendingMaps {
    pub fn request(buffers: &[(&wgpu::Buffer, wgpu::MapMode)]) -> Self {
        let (sender, outcomes) = channel();
        for &(buffer, mode) in buffers {
            let sender = sender.clone();
            // The receiver is gone if the product has failed meanwhile.
            buffer.map_async(mode, .., move |outcome| drop(sender.send(outcome)));
        }
        Self { outcomes, remaining: buffers.len(), start: Instant::now() }
    }

    /// Whether all are mapped. If not, it sleeps briefly. A blocking poll would hold locks that a
    /// host's frame needs, and in wgpu 30 one with a timeout panics when another thread polls too.
    pub fn poll(&mut self, device: &wgpu::Device) -> Result<bool> {
        device.poll(wgpu::PollType::Poll).map_err(failed("waiting for a batch"))?;
        while self.remaining > 0 {
            match self.outcomes.try_recv() {
                Ok(Ok(())) => self.remaining -= 1,
                Err(TryRecvError::Empty) => {
                    // Sleeping for a small share of the wait so far delays no batch by much.
                    match self.start.elapsed() / 32 {
                        sleep if sleep < MIN_SLEEP => std::thread::yield_now(),
                        sleep => std::thread::sleep(sleep.min(MAX_SLEEP)),
                    }
                    return Ok(false);
                }
                _ => {
                    let cause = "a buffer did not come back, as when the device is lost";
                    return Err(Error::GpuFailed(cause.to_owned()));
                }
            }
        }
        Ok(true)
    }
}

pub(super) fn read_mapped(buffer: &wgpu::Buffer) -> Result<wgpu::BufferView> {
    buffer.get_mapped_range(..).map_err(failed("reading a buffer"))
}
