//! The buffers that batches pass through.

use super::device::{LABEL, WgpuDevice};
use super::wgpu::{self, BufferUsages as Usage};
use crate::plan::Batching;

const UNIFORM_BYTES: u64 = 32;
pub(super) const COUNTER_BYTES: u64 = 4;
pub(super) const TIMESTAMPS_OFFSET: u64 = 8;
pub(super) const TIMESTAMP_BYTES: u64 = 32;

/// The queue runs batches one after another, so they share the device's buffers. Each batch in flight
/// has its own staging buffers, because the CPU fills and reads those meanwhile.
pub(super) struct Buffers {
    pub uniforms: wgpu::Buffer,
    /// A, B and C.
    pub matrices: [wgpu::Buffer; 3],
    /// Counts finished workgroups. It is never reset, so that a stale readback is noticed.
    pub counter: wgpu::Buffer,
    pub last_count: u32,
    pub bind_group: wgpu::BindGroup,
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
    /// The bindings of `shaders/common.wgsl`. Stating them lets one bind group serve every pipeline.
    pub fn pipeline_layout(device: &wgpu::Device) -> wgpu::PipelineLayout {
        let [input, output] = [true, false].map(|read_only| wgpu::BufferBindingType::Storage { read_only });
        let types = [wgpu::BufferBindingType::Uniform, input, input, output, output];
        let entry = |(binding, ty)| wgpu::BindGroupLayoutEntry {
            binding,
            visibility: wgpu::ShaderStages::COMPUTE,
            ty: wgpu::BindingType::Buffer { ty, has_dynamic_offset: false, min_binding_size: None },
            count: None,
        };
        let entries: &Vec<_> = &(0..).zip(types).map(entry).collect();
        let label = LABEL;
        let group = device.create_bind_group_layout(&wgpu::BindGroupLayoutDescriptor { label, entries });
        let bind_group_layouts = &[Some(&group)];
        let descriptor = wgpu::PipelineLayoutDescriptor { label, bind_group_layouts, immediate_size: 0 };
        device.create_pipeline_layout(&descriptor)
    }

    pub fn new(device: &WgpuDevice, pipeline: &wgpu::ComputePipeline, batching: &Batching) -> Self {
        let sizes @ [a, b, c] = batching.buffer_bytes().map(|bytes| bytes as u64);
        let uniforms = device.buffer(UNIFORM_BYTES, Usage::UNIFORM | Usage::COPY_DST);
        let matrices =
            sizes.map(|size| device.buffer(size, Usage::STORAGE | Usage::COPY_SRC | Usage::COPY_DST));
        let counter = device.buffer(COUNTER_BYTES, Usage::STORAGE | Usage::COPY_SRC);
        let bound = [&uniforms].into_iter().chain(&matrices).chain([&counter]);
        let bind_group = device.bind_group(pipeline, (0..).zip(bound.map(wgpu::Buffer::as_entire_binding)));
        let staging = (0..batching.max_in_flight()).map(|_| StagingBuffers {
            operands: [a, b].map(|size| device.buffer(size, Usage::MAP_WRITE | Usage::COPY_SRC)),
            products: device.buffer(c, Usage::MAP_READ | Usage::COPY_DST),
            status: device.buffer(TIMESTAMPS_OFFSET + TIMESTAMP_BYTES, Usage::MAP_READ | Usage::COPY_DST),
        });
        Self { uniforms, matrices, counter, last_count: 0, bind_group, staging: staging.collect() }
    }

    /// Whether these buffers are large enough for `batching`, and with `exactly` no larger.
    pub fn can_hold(&self, batching: &Batching, exactly: bool) -> bool {
        let held = self.matrices.iter().map(wgpu::Buffer::size).chain([self.staging.len() as u64]);
        let needed = batching.buffer_bytes().into_iter().chain([batching.max_in_flight() as u128]);
        held.map(u128::from).zip(needed).all(|(held, needed)| held == needed || (held > needed && !exactly))
    }
}
