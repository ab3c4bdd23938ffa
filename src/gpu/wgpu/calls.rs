//! Calls into wgpu that neither panic nor reach the device's error callback.

use std::fmt::Display;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::mpsc::{Receiver, TryRecvError, channel};
use std::time::{Duration, Instant};

use super::wgpu;
use crate::error::{Error, Result};

/// A nap is this part of the time so far, so that it makes no batch much later.
const NAPS: u32 = 32;
const SHORTEST_NAP: Duration = Duration::from_micros(10);
const LONGEST_NAP: Duration = Duration::from_millis(2);

/// Turns the errors and panics of `calls` into our errors. Error scopes belong to a thread, so
/// `calls` must not hand work to others, or take any from them.
pub(super) fn auto_depth<V>(device: &wgpu::Device, calls: impl FnOnce() -> Result<V>) -> Result<V> {
    use wgpu::ErrorFilter::{Internal, OutOfMemory, Validation};

    let [outer, middle, inner] =
        [Validation, Internal, OutOfMemory].map(|filter| device.push_error_scope(filter));
    // wgpu panics when a device is lost during a poll.
    let outcome = catch_unwind(AssertUnwindSafe(calls));
    let errors = [inner, middle, outer].map(|scope| pollster::block_on(scope.pop()));
    match errors.into_iter().flatten().next() {
        Some(error) => {
            Err(Error::GpuFailed(error.to_string().split_whitespace().collect::<Vec<_>>().join(" ")))
        }
        None => {
            outcome.unwrap_or_else(|_| Err(Error::GpuFailed("the driver failed during a call".to_owned())))
        }
    }
}

pub(super) fn failed<E: Display>(doing: &'static str) -> impl Fn(E) -> Error {
    move |error| Error::GpuFailed(format!("{doing}: {error}"))
}

/// The source as this version of wgpu wants it.
pub(super) fn wgsl(source: &str) -> wgpu::ShaderSource<'static> {
    let directive = if source.contains("= f64;") { super::F64_DIRECTIVE } else { "" };
    wgpu::ShaderSource::Wgsl([directive, source].concat().into())
}

/// Without a layout, wgpu derives one from the bindings that the shader uses.
pub(super) fn pipeline(
    device: &wgpu::Device,
    label: &str,
    module: &wgpu::ShaderModule,
    layout: Option<&wgpu::PipelineLayout>,
) -> wgpu::ComputePipeline {
    device.create_compute_pipeline(&wgpu::ComputePipelineDescriptor {
        label: Some(label),
        layout,
        module,
        entry_point: Some("main"),
        compilation_options: wgpu::PipelineCompilationOptions {
            constants: &[],
            zero_initialize_workgroup_memory: false,
        },
        cache: None,
    })
}

pub(super) fn buffer(
    device: &wgpu::Device,
    size: u64,
    usage: wgpu::BufferUsages,
    is_mapped: bool,
) -> wgpu::Buffer {
    device.create_buffer(&wgpu::BufferDescriptor {
        label: Some("matmult"),
        size,
        usage,
        mapped_at_creation: is_mapped,
    })
}

pub(super) fn filled_buffer(
    device: &wgpu::Device,
    bytes: &[u8],
    usage: wgpu::BufferUsages,
) -> Result<wgpu::Buffer> {
    let buffer = buffer(device, bytes.len() as u64, usage, true);
    buffer.get_mapped_range_mut(..).map_err(failed("filling a buffer"))?.copy_from_slice(bytes);
    buffer.unmap();
    Ok(buffer)
}

/// The buffers that are wanted back from a submission.
pub(super) struct Flight {
    mappings: Receiver<Result<(), wgpu::BufferAsyncError>>,
    unmapped: usize,
    start: Instant,
}

impl Flight {
    pub fn new<'b>(wanted: impl IntoIterator<Item = (&'b wgpu::Buffer, wgpu::MapMode)>) -> Self {
        let ((sender, mappings), mut unmapped) = (channel(), 0);
        for (buffer, mode) in wanted {
            let sender = sender.clone();
            // Nobody listens any more if the product has failed meanwhile.
            buffer.map_async(mode, .., move |outcome| drop(sender.send(outcome)));
            unmapped += 1;
        }
        Self { mappings, unmapped, start: Instant::now() }
    }

    /// Looks, and naps if it is not. A poll that waits would hold locks that a host's frame needs, and
    /// in wgpu 30 one with a timeout panics when another thread polls too.
    pub fn is_back(&mut self, device: &wgpu::Device) -> Result<bool> {
        device.poll(wgpu::PollType::Poll).map_err(failed("waiting for a batch"))?;
        while self.unmapped > 0 {
            match self.mappings.try_recv() {
                Ok(Ok(())) => self.unmapped -= 1,
                Err(TryRecvError::Empty) => {
                    match self.start.elapsed() / NAPS {
                        nap if nap < SHORTEST_NAP => std::thread::yield_now(),
                        nap => std::thread::sleep(nap.min(LONGEST_NAP)),
                    }
                    return Ok(false);
                }
                _ => {
                    return Err(Error::GpuFailed(
                        "a buffer did not come back, as when the device is lost".to_owned(),
                    ));
                }
            }
        }
        Ok(true)
    }
}
