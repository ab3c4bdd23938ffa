//! One product's batches, as wgpu's commands.

use std::collections::VecDeque;
use std::mem::MaybeUninit;
use std::ops::Range;
use std::time::Duration;

use super::buffers::{Buffers, COUNTER_BYTES, STAMPS, STAMPS_AT, Slot};
use super::calls::{self, Flight, failed};
use super::driver::WgpuDriver;
use super::wgpu;
use crate::error::Result;
use crate::gpu::{BatchQueue, Dispatch, Returned};

pub(super) struct WgpuLane<'a> {
    driver: &'a WgpuDriver,
    pipeline: wgpu::ComputePipeline,
    /// The open batch's staging memory, once it has a tile.
    open: Option<[wgpu::BufferViewMut; 2]>,
    buffers: Buffers,
    slots: usize,
    submitted: usize,
    in_flight: VecDeque<Flight>,
    clock: Option<Clock>,
}

/// Timestamps before the uploads, before and after the kernel, and after the download.
struct Clock {
    stamps: wgpu::QuerySet,
    resolved: wgpu::Buffer,
    times_copies: bool,
}

impl<'a> WgpuLane<'a> {
    pub fn new(
        driver: &'a WgpuDriver,
        pipeline: wgpu::ComputePipeline,
        buffers: Buffers,
        slots: usize,
        is_timed: bool,
    ) -> Result<Self> {
        let (device, features) = (&driver.device, driver.device.features());
        let make_clock = || {
            let descriptor = wgpu::QuerySetDescriptor {
                label: Some("matmult"),
                ty: wgpu::QueryType::Timestamp,
                count: STAMPS,
            };
            let usage = wgpu::BufferUsages::QUERY_RESOLVE | wgpu::BufferUsages::COPY_SRC;
            Ok(Clock {
                stamps: device.create_query_set(&descriptor),
                resolved: calls::buffer(device, 8 * u64::from(STAMPS), usage, false),
                times_copies: features.contains(wgpu::Features::TIMESTAMP_QUERY_INSIDE_ENCODERS),
            })
        };
        let has_clock = is_timed && features.contains(wgpu::Features::TIMESTAMP_QUERY);
        let clock = has_clock.then(|| driver.auto_depth(make_clock)).transpose()?;
        Ok(Self {
            driver,
            pipeline,
            open: None,
            buffers,
            slots,
            submitted: 0,
            in_flight: VecDeque::new(),
            clock,
        })
    }

    fn encode(&self, slot: &Slot, &Dispatch { grid, bytes, .. }: &Dispatch) -> wgpu::CommandBuffer {
        let Buffers { matrices, finished, bind_group, .. } = &self.buffers;
        let mut encoder = self.driver.device.create_command_encoder(&Default::default());
        let around_copies = self.clock.iter().filter(|clock| clock.times_copies);
        around_copies.clone().for_each(|clock| encoder.write_timestamp(&clock.stamps, 2));
        for (side, upload) in slot.operands.iter().enumerate() {
            encoder.copy_buffer_to_buffer(upload, 0, &matrices[side], 0, bytes[side] as u64);
        }
        let timestamp_writes = self.clock.as_ref().map(|clock| wgpu::ComputePassTimestampWrites {
            query_set: &clock.stamps,
            beginning_of_pass_write_index: Some(0),
            end_of_pass_write_index: Some(1),
        });
        let mut pass = encoder
            .begin_compute_pass(&wgpu::ComputePassDescriptor { label: Some("matmult"), timestamp_writes });
        pass.set_pipeline(&self.pipeline);
        pass.set_bind_group(0, bind_group, &[]);
        pass.dispatch_workgroups(grid[0], grid[1], 1);
        drop(pass);
        encoder.copy_buffer_to_buffer(&matrices[2], 0, &slot.products, 0, bytes[2] as u64);
        encoder.copy_buffer_to_buffer(finished, 0, &slot.receipt, 0, COUNTER_BYTES);
        around_copies.for_each(|clock| encoder.write_timestamp(&clock.stamps, 3));
        if let Some(Clock { stamps, resolved, times_copies }) = &self.clock {
            let written = if *times_copies { STAMPS } else { 2 };
            encoder.resolve_query_set(stamps, 0..written, resolved, 0);
            encoder.copy_buffer_to_buffer(resolved, 0, &slot.receipt, STAMPS_AT, resolved.size());
        }
        encoder.finish()
    }

    /// The times of the kernel and of the copies.
    fn read_clock(&self, receipt: &[u8]) -> [Option<Duration>; 2] {
        let Some(clock) = &self.clock else { return [None; 2] };
        let stamps: [u64; STAMPS as usize] = bytemuck::pod_read_unaligned(&receipt[STAMPS_AT as usize..]);
        let between = |start: usize, end: usize| {
            let ticks = stamps[end].checked_sub(stamps[start]).filter(|&ticks| ticks > 0)?;
            Duration::try_from_secs_f64(
                ticks as f64 * f64::from(self.driver.queue.get_timestamp_period()) / 1e9,
            )
            .ok()
        };
        let (kernel, whole) = (between(0, 1), between(2, 3).filter(|_| clock.times_copies));
        [kernel, whole.zip(kernel).map(|(whole, kernel)| whole.saturating_sub(kernel))]
    }
}

impl BatchQueue for WgpuLane<'_> {
    fn staging(&mut self, side: usize, bytes: Range<usize>) -> Result<&mut [MaybeUninit<u8>]> {
        let views = match self.open.take() {
            Some(views) => views,
            None => self.driver.auto_depth(|| {
                let uploads = self.buffers.slots[self.submitted % self.slots].operands.each_ref();
                let [a, b] =
                    uploads.map(|buffer| buffer.get_mapped_range_mut(..).map_err(failed("staging a batch")));
                Ok([a?, b?])
            })?,
        };
        let mut part = self.open.insert(views)[side].slice(bytes);
        #[allow(unsafe_code)]
        // SAFETY: the view stays in `self.open` for as long as this borrow of `self` lasts, and gives
        // these bytes to nobody else. The trait's callers only copy initialised bytes into them.
        Ok(unsafe { std::slice::from_raw_parts_mut(part.as_raw_element_ptr().as_ptr().cast(), part.len()) })
    }

    fn submit(&mut self, dispatch: &Dispatch) -> Result<()> {
        let (open, slot) = (self.open.take(), &self.buffers.slots[self.submitted % self.slots]);
        let flight = self.driver.auto_depth(|| {
            drop(open);
            slot.operands.iter().for_each(wgpu::Buffer::unmap);
            self.driver.queue.write_buffer(&self.buffers.batch, 0, bytemuck::bytes_of(&dispatch.fields));
            self.driver.queue.submit([self.encode(slot, dispatch)]);
            let uploads = slot.operands.iter().map(|buffer| (buffer, wgpu::MapMode::Write));
            let downloads = [&slot.products, &slot.receipt].map(|buffer| (buffer, wgpu::MapMode::Read));
            Ok(Flight::new(uploads.chain(downloads)))
        })?;
        self.in_flight.push_back(flight);
        self.submitted += 1;
        Ok(())
    }

    fn is_back(&mut self) -> Result<bool> {
        let oldest = self.in_flight.front_mut().expect("a batch in flight");
        self.driver.auto_depth(|| oldest.is_back(&self.driver.device))
    }

    fn collect(&mut self, take: &mut dyn FnMut(Returned<'_>) -> Result<()>) -> Result<()> {
        let slot = &self.buffers.slots[(self.submitted - self.in_flight.len()) % self.slots];
        self.in_flight.pop_front();
        let read = |buffer: &wgpu::Buffer| buffer.get_mapped_range(..).map_err(failed("reading a buffer"));
        let (products, receipt) =
            self.driver.auto_depth(|| Ok((read(&slot.products)?, read(&slot.receipt)?)))?;
        let count: u32 = bytemuck::pod_read_unaligned(&receipt[..COUNTER_BYTES as usize]);
        let [kernel, transfer] = self.read_clock(&receipt);
        let finished = count.wrapping_sub(std::mem::replace(&mut self.buffers.finished_count, count));
        take(Returned { products: &products, finished, kernel, transfer })?;
        self.driver.auto_depth(|| {
            drop((products, receipt));
            slot.products.unmap();
            slot.receipt.unmap();
            Ok(())
        })
    }

    fn finish(self: Box<Self>) {
        self.driver.idle_buffers.put(self.buffers);
    }
}
