//! Encodes one product's batches as wgpu commands, and reads their results back.

use std::collections::VecDeque;
use std::mem::MaybeUninit;
use std::ops::Range;
use std::time::Duration;

use super::buffers::{Buffers, COUNTER_BYTES, StagingBuffers, TIMESTAMP_BYTES, TIMESTAMPS_OFFSET};
use super::device::{LABEL, WgpuDevice, failed};
use super::mapping::{PendingMaps, read_mapped};
use super::wgpu::MapMode::{Read, Write};
use super::wgpu::{self, BufferUsages as Usage, Features};
use crate::error::Result;
use crate::gpu::{Batch, BatchQueue, Program, Readback};
use crate::plan::Batching;
use crate::support::Pool;

pub(super) struct WgpuBatchQueue<'a> {
    device: &'a WgpuDevice,
    /// For each dispatch of a batch.
    pipelines: Vec<(wgpu::ComputePipeline, wgpu::BindGroup)>,
    /// The mapped staging buffers of the next batch, once it has a tile.
    mapped: Option<[wgpu::BufferViewMut; 2]>,
    buffers: Buffers,
    /// Where `buffers` go after a product that succeeds.
    idle_buffers: &'a Pool<Buffers>,
    max_in_flight: usize,
    submitted: usize,
    in_flight: VecDeque<PendingMaps>,
    timestamps: Option<Timestamps>,
}

/// Queries 0 and 1 enclose the kernel. With `times_copies`, 2 and 3 enclose the whole batch.
struct Timestamps {
    queries: wgpu::QuerySet,
    resolved: wgpu::Buffer,
    times_copies: bool,
}

impl<'a> WgpuBatchQueue<'a> {
    pub fn new(
        device: &'a WgpuDevice,
        program: &Program,
        buffers: Buffers,
        idle_buffers: &'a Pool<Buffers>,
        batching: &Batching,
        is_timed: bool,
    ) -> Result<Self> {
        let shaders = program.shaders.iter().zip(device.pipelines(program)?).zip(&buffers.uniforms);
        let bound = shaders.map(|((shader, pipeline), params)| {
            let group =
                device.bind_group(shader, &pipeline, params.as_entire_binding(), |it| buffers.resource(it));
            (pipeline, group)
        });
        let pipelines = device.catch_errors(|| Ok(bound.collect()))?;
        let features = device.handle.features();
        let create_timestamps = || {
            let queries = wgpu::QuerySetDescriptor { label: LABEL, ty: wgpu::QueryType::Timestamp, count: 4 };
            Ok(Timestamps {
                queries: device.handle.create_query_set(&queries),
                resolved: device.buffer(TIMESTAMP_BYTES, Usage::QUERY_RESOLVE | Usage::COPY_SRC),
                times_copies: features.contains(Features::TIMESTAMP_QUERY_INSIDE_ENCODERS),
            })
        };
        let has_timestamps = is_timed && features.contains(Features::TIMESTAMP_QUERY);
        Ok(Self {
            device,
            pipelines,
            mapped: None,
            buffers,
            idle_buffers,
            max_in_flight: batching.max_in_flight(),
            submitted: 0,
            in_flight: VecDeque::new(),
            timestamps: has_timestamps.then(|| device.catch_errors(create_timestamps)).transpose()?,
        })
    }

    fn staging_of(&self, batch: usize) -> &StagingBuffers {
        &self.buffers.staging[batch % self.max_in_flight]
    }

    fn encode(&self, staging: &StagingBuffers, batch: &Batch) -> wgpu::CommandBuffer {
        let Buffers { matrices, counter, .. } = &self.buffers;
        let mut encoder = self.device.handle.create_command_encoder(&Default::default());
        let around_copies = self.timestamps.iter().filter(|timestamps| timestamps.times_copies);
        around_copies.clone().for_each(|timestamps| encoder.write_timestamp(&timestamps.queries, 2));
        for (operand, upload) in staging.operands.iter().enumerate() {
            encoder.copy_buffer_to_buffer(upload, 0, &matrices[operand], 0, batch.bytes[operand] as u64);
        }
        let timestamp_writes = self.timestamps.as_ref().map(|timestamps| wgpu::ComputePassTimestampWrites {
            query_set: &timestamps.queries,
            beginning_of_pass_write_index: Some(0),
            end_of_pass_write_index: Some(1),
        });
        let mut pass =
            encoder.begin_compute_pass(&wgpu::ComputePassDescriptor { label: LABEL, timestamp_writes });
        for ((pipeline, bind_group), dispatch) in self.pipelines.iter().zip(&batch.dispatches) {
            pass.set_pipeline(pipeline);
            pass.set_bind_group(0, bind_group, &[]);
            pass.dispatch_workgroups(dispatch.grid[0], dispatch.grid[1], 1);
        }
        drop(pass);
        encoder.copy_buffer_to_buffer(&matrices[2], 0, &staging.products, 0, batch.bytes[2] as u64);
        encoder.copy_buffer_to_buffer(counter, 0, &staging.status, 0, COUNTER_BYTES);
        around_copies.for_each(|timestamps| encoder.write_timestamp(&timestamps.queries, 3));
        if let Some(Timestamps { queries, resolved, times_copies }) = &self.timestamps {
            encoder.resolve_query_set(queries, 0..if *times_copies { 4 } else { 2 }, resolved, 0);
            encoder.copy_buffer_to_buffer(resolved, 0, &staging.status, TIMESTAMPS_OFFSET, TIMESTAMP_BYTES);
        }
        encoder.finish()
    }

    /// The times of the kernel and of the copies.
    fn read_timestamps(&self, status: &[u8]) -> [Option<Duration>; 2] {
        let Some(timestamps) = &self.timestamps else { return [None; 2] };
        let ticks: [u64; 4] = bytemuck::pod_read_unaligned(&status[TIMESTAMPS_OFFSET as usize..]);
        let nanoseconds_per_tick = f64::from(self.device.queue.get_timestamp_period());
        let between = |start: usize, end: usize| {
            let elapsed = ticks[end].checked_sub(ticks[start]).filter(|&elapsed| elapsed > 0)?;
            Duration::try_from_secs_f64(elapsed as f64 * nanoseconds_per_tick / 1e9).ok()
        };
        let kernel = between(0, 1);
        let whole = between(2, 3).filter(|_| timestamps.times_copies);
        [kernel, whole.zip(kernel).map(|(whole, kernel)| whole.saturating_sub(kernel))]
    }
}

impl BatchQueue for WgpuBatchQueue<'_> {
    fn staging(&mut self, operand: usize, bytes: Range<usize>) -> Result<&mut [MaybeUninit<u8>]> {
        let views = match self.mapped.take() {
            Some(views) => views,
            None => self.device.catch_errors(|| {
                let [a, b] = &self.staging_of(self.submitted).operands;
                let view = |buffer: &wgpu::Buffer| {
                    buffer.get_mapped_range_mut(..).map_err(failed("staging a batch"))
                };
                Ok([view(a)?, view(b)?])
            })?,
        };
        let mut part = self.mapped.insert(views)[operand].slice(bytes);
        #[allow(unsafe_code)]
        // SAFETY: the view stays in `self.mapped` for as long as this borrow of `self` lasts, and gives
        // these bytes to nobody else. The trait's callers only copy initialised bytes into them.
        Ok(unsafe { std::slice::from_raw_parts_mut(part.as_raw_element_ptr().as_ptr().cast(), part.len()) })
    }

    fn submit(&mut self, batch: &Batch) -> Result<()> {
        let views = self.mapped.take();
        let staging @ StagingBuffers { operands: [a, b], products, status } = self.staging_of(self.submitted);
        let maps = self.device.catch_errors(|| {
            drop(views);
            staging.operands.iter().for_each(wgpu::Buffer::unmap);
            for (uniforms, dispatch) in self.buffers.uniforms.iter().zip(&batch.dispatches) {
                self.device.queue.write_buffer(uniforms, 0, bytemuck::bytes_of(&dispatch.params));
            }
            self.device.queue.submit([self.encode(staging, batch)]);
            Ok(PendingMaps::request(&[(a, Write), (b, Write), (products, Read), (status, Read)]))
        })?;
        self.in_flight.push_back(maps);
        self.submitted += 1;
        Ok(())
    }

    fn poll(&mut self) -> Result<bool> {
        let oldest = self.in_flight.front_mut().expect("a batch in flight");
        self.device.catch_errors(|| oldest.poll(&self.device.handle))
    }

    fn collect(&mut self, take: &mut dyn FnMut(Readback<'_>) -> Result<()>) -> Result<()> {
        let staging = &self.buffers.staging[(self.submitted - self.in_flight.len()) % self.max_in_flight];
        self.in_flight.pop_front();
        let read = || Ok((read_mapped(&staging.products)?, read_mapped(&staging.status)?));
        let (products, status) = self.device.catch_errors(read)?;
        let count: u32 = bytemuck::pod_read_unaligned(&status[..COUNTER_BYTES as usize]);
        let finished_workgroups = count.wrapping_sub(std::mem::replace(&mut self.buffers.last_count, count));
        let [kernel, transfer] = self.read_timestamps(&status);
        take(Readback { products: &products, finished_workgroups, kernel, transfer })?;
        self.device.catch_errors(|| {
            drop((products, status));
            staging.products.unmap();
            staging.status.unmap();
            Ok(())
        })
    }

    fn finish(self: Box<Self>) {
        self.idle_buffers.put(self.buffers);
    }
}
