//! The buffers that batches pass through.

use super::device::WgpuDevice;
use super::wgpu::{self, BufferUsages as Usage};
use crate::gpu::shader::{Buffer, Params};
use crate::plan::Batching;

pub(super) const COUNTER_BYTES: u64 = 4;
pub(super) const TIMESTAMPS_OFFSET: u64 = 8;
pub(super) const TIMESTAMP_BYTES: u64 = 32;

/// The queue runs batches one after another, so they share the device's buffers. Each batch in flight
/// has its own staging buffers, because the CPU fills and reads those meanwhile.
pub(super) struct Buffers {
    /// The parameters of a batch's first dispatch, and of its second.
    pub uniforms: [wgpu::Buffer; 2],
    /// A, B and C.
    pub matrices: [wgpu::Buffer; 3],
    /// It is empty unless the inner size is split.
    partial_sums: wgpu::Buffer,
    /// Counts finished workgroups. It is never reset, so that a stale readback is noticed.
    pub counter: wgpu::Buffer,
    pub last_count: u32,
    pub staging: Vec<StagingBuffers>,
}

/// For one batch. Between batches, `operands` are mapped and the others are not.
pub(super) struct StagingBuffers {
    pub operands: [wgpu::Buffer; 2],
    pub products: wgpu::Buffer,
    /// A copy of the counter, followed at [`TIMESTAMPS_OFFSET`] by the timestamps.
    pub status: wgpu::Buffer,
}

impl Buffers {
    pub fn new(device: &WgpuDevice, batching: &Batching) -> Self {
        let sizes @ [a, b, c] = batching.buffer_bytes().map(|bytes| bytes as u64);
        let uniforms =
            [(); 2].map(|()| device.buffer(size_of::<Params>() as u64, Usage::UNIFORM | Usage::COPY_DST));
        let matrices =
            sizes.map(|size| device.buffer(size, Usage::STORAGE | Usage::COPY_SRC | Usage::COPY_DST));
        let counter = device.buffer(COUNTER_BYTES, Usage::STORAGE | Usage::COPY_SRC);
        let partial_sums = device.buffer(batching.partial_sum_bytes() as u64, Usage::STORAGE);
        let staging = (0..batching.max_in_flight()).map(|_| StagingBuffers {
            operands: [a, b].map(|size| device.buffer(size, Usage::MAP_WRITE | Usage::COPY_SRC)),
            products: device.buffer(c, Usage::MAP_READ | Usage::COPY_DST),
            status: device.buffer(TIMESTAMPS_OFFSET + TIMESTAMP_BYTES, Usage::MAP_READ | Usage::COPY_DST),
        });
        Self { uniforms, matrices, partial_sums, counter, last_count: 0, staging: staging.collect() }
    }

    pub fn resource(&self, buffer: Buffer) -> wgpu::BindingResource<'_> {
        let [a, b, c] = &self.matrices;
        let buffer = match buffer {
            Buffer::A => a,
            Buffer::B => b,
            Buffer::C => c,
            Buffer::PartialSums => &self.partial_sums,
            Buffer::Counter => &self.counter,
        };
        buffer.as_entire_binding()
    }

    /// Whether these buffers are large enough for `batching`, and with `exactly` no larger.
    pub fn can_hold(&self, batching: &Batching, exactly: bool) -> bool {
        let held = self
            .matrices
            .iter()
            .map(wgpu::Buffer::size)
            .chain([self.partial_sums.size(), self.staging.len() as u64]);
        let needed = batching
            .buffer_bytes()
            .into_iter()
            .chain([batching.partial_sum_bytes(), batching.max_in_flight() as u128]);
        held.map(u128::from).zip(needed).all(|(held, needed)| held == needed || (held > needed && !exactly))
    }
}
