//! The buffers that batches pass through.

use super::wgpu::BufferUsages as Usage;
use super::{calls, wgpu};
use crate::plan::Batching;

const BATCH_BYTES: u64 = 32;
pub(super) const COUNTER_BYTES: u64 = 4;
/// A receipt is the count of finished workgroups, and from this byte on so many timestamps.
pub(super) const STAMPS_AT: u64 = 8;
pub(super) const STAMPS: u32 = 4;

/// The queue runs batches one after another, so they share the device's buffers. Only the staging
/// buffers, which the CPU fills and reads meanwhile, come once for each batch in flight.
pub(super) struct Buffers {
    pub batch: wgpu::Buffer,
    /// A, B and C.
    pub matrices: [wgpu::Buffer; 3],
    pub finished: wgpu::Buffer,
    /// What `finished` held when it was last read. It is never reset, so a stale copy shows.
    pub finished_count: u32,
    pub bind_group: wgpu::BindGroup,
    pub slots: Vec<Slot>,
}

/// Staging for one batch. When idle, `operands` are mapped and the others are not.
pub(super) struct Slot {
    pub operands: [wgpu::Buffer; 2],
    pub products: wgpu::Buffer,
    pub receipt: wgpu::Buffer,
}

impl Buffers {
    pub fn layout(device: &wgpu::Device) -> wgpu::BindGroupLayout {
        let storage = |read_only| wgpu::BufferBindingType::Storage { read_only };
        let kinds =
            [wgpu::BufferBindingType::Uniform, storage(true), storage(true), storage(false), storage(false)];
        let entries = (0..).zip(kinds).map(|(binding, ty)| wgpu::BindGroupLayoutEntry {
            binding,
            visibility: wgpu::ShaderStages::COMPUTE,
            ty: wgpu::BindingType::Buffer { ty, has_dynamic_offset: false, min_binding_size: None },
            count: None,
        });
        device.create_bind_group_layout(&wgpu::BindGroupLayoutDescriptor {
            label: Some("matmult"),
            entries: &entries.collect::<Vec<_>>(),
        })
    }

    pub fn new(device: &wgpu::Device, layout: &wgpu::BindGroupLayout, batching: &Batching) -> Self {
        let create =
            |size, usage: Usage| calls::buffer(device, size, usage, usage.contains(Usage::MAP_WRITE));
        let [a_bytes, b_bytes, c_bytes] = sizes(batching);
        let batch = create(BATCH_BYTES, Usage::UNIFORM | Usage::COPY_DST);
        let matrices = [a_bytes, b_bytes, c_bytes]
            .map(|size| create(size, Usage::STORAGE | Usage::COPY_SRC | Usage::COPY_DST));
        let finished = create(COUNTER_BYTES, Usage::STORAGE | Usage::COPY_SRC);
        let bound = [&batch].into_iter().chain(&matrices).chain([&finished]);
        let entries = (0..)
            .zip(bound)
            .map(|(binding, buffer)| wgpu::BindGroupEntry { binding, resource: buffer.as_entire_binding() });
        let entries: Vec<_> = entries.collect();
        let bind_group = device.create_bind_group(&wgpu::BindGroupDescriptor {
            label: Some("matmult"),
            layout,
            entries: &entries,
        });
        let slots = (0..batching.slots()).map(|_| Slot {
            operands: [a_bytes, b_bytes].map(|size| create(size, Usage::MAP_WRITE | Usage::COPY_SRC)),
            products: create(c_bytes, Usage::MAP_READ | Usage::COPY_DST),
            receipt: create(STAMPS_AT + 8 * u64::from(STAMPS), Usage::MAP_READ | Usage::COPY_DST),
        });
        Self { batch, matrices, finished, finished_count: 0, bind_group, slots: slots.collect() }
    }

    /// Whether these buffers are large enough for `batching`, and with `exact` no larger.
    pub fn serve(&self, batching: &Batching, exact: bool) -> bool {
        let held = self.matrices.iter().map(wgpu::Buffer::size).chain([self.slots.len() as u64]);
        let needed = sizes(batching).into_iter().chain([batching.slots() as u64]);
        held.zip(needed).all(|(held, needed)| held == needed || (held > needed && !exact))
    }
}

fn sizes(batching: &Batching) -> [u64; 3] {
    batching.buffer_bytes().map(|bytes| bytes as u64)
}
