//! The transfer pipeline: stage, submit, collect.

use std::collections::VecDeque;
use std::fmt::Display;
use std::sync::mpsc::Receiver;
use std::time::Duration;

use bytemuck::Pod;

use super::buffers::{Buffers, COUNTER_BYTES, Slot};
use super::staging::Stager;
use super::{Gpu, shader};
use crate::algebra::Machine;
use crate::error::{Error, Result};
use crate::leaves::BatchLeaves;
use crate::matrix::{MatRef, Shape, Sum};
use crate::plan::Batching;
use crate::threads::Threads;

/// Far longer than any batch takes, even on a busy software adapter.
const PATIENCE: Duration = Duration::from_secs(300);

/// The batches of one product.
pub(crate) struct Stream<'a, R: Machine> {
    gpu: &'a Gpu,
    ring: &'a R,
    pipeline: wgpu::ComputePipeline,
    buffers: Buffers,
    batching: &'a Batching,
    stager: Stager<'a, R>,
    /// The open batch's staging memory, once it has a tile.
    open: Option<[wgpu::BufferViewMut; 2]>,
    staged: usize,
    in_flight: VecDeque<Flight>,
    submissions: u64,
}

struct Flight {
    slot: usize,
    tiles: usize,
    submission: wgpu::SubmissionIndex,
    mappings: Receiver<Result<(), wgpu::BufferAsyncError>>,
    finished_count: u32,
}

impl<'a, R: Machine> Stream<'a, R> {
    pub(super) fn new(
        gpu: &'a Gpu,
        ring: &'a R,
        pipeline: wgpu::ComputePipeline,
        buffers: Buffers,
        batching: &'a Batching,
        threads: Threads<'a>,
    ) -> Self {
        let stager = Stager::new(ring, threads);
        Self {
            gpu,
            ring,
            pipeline,
            buffers,
            batching,
            stager,
            open: None,
            staged: 0,
            in_flight: VecDeque::new(),
            submissions: 0,
        }
    }

    /// Ends a stream that succeeded, keeping its buffers for the next. Returns its submissions.
    pub fn finish(self) -> u64 {
        self.gpu.idle_buffers.put(self.buffers);
        self.submissions
    }

    fn open_slot(&self) -> usize {
        (self.submissions % self.batching.slots() as u64) as usize
    }

    /// Bytes of A, B and C in so many tiles.
    fn bytes(&self, tiles: usize) -> [u64; 3] {
        let Shape { m, k, n } = self.batching.tile;
        [m * k, k * n, m * n].map(|entries| (tiles * entries * size_of::<R::Element>()) as u64)
    }

    fn encode(&self, slot: &Slot, grid: [u32; 2]) -> wgpu::CommandBuffer {
        let Buffers { matrices, finished, bind_group, .. } = &self.buffers;
        let bytes = self.bytes(self.staged);
        let mut encoder = self.gpu.device.create_command_encoder(&Default::default());
        for (side, upload) in slot.operands.iter().enumerate() {
            encoder.copy_buffer_to_buffer(upload, 0, &matrices[side], 0, bytes[side]);
        }
        let mut pass = encoder.begin_compute_pass(&Default::default());
        pass.set_pipeline(&self.pipeline);
        pass.set_bind_group(0, bind_group, &[]);
        pass.dispatch_workgroups(grid[0], grid[1], 1);
        drop(pass);
        encoder.copy_buffer_to_buffer(&matrices[2], 0, &slot.products, 0, bytes[2]);
        encoder.copy_buffer_to_buffer(finished, 0, &slot.finished, 0, COUNTER_BYTES);
        encoder.finish()
    }

    /// Waits for a batch, checks that all of it ran, and gives its products' bytes.
    fn wait(&self, flight: &Flight) -> Result<wgpu::BufferView> {
        let wait = wgpu::PollType::Wait {
            submission_index: Some(flight.submission.clone()),
            timeout: Some(PATIENCE),
        };
        self.gpu.device.poll(wait).map_err(failed("waiting for a batch"))?;
        for _ in 0..Slot::MAPPINGS {
            // Another thread's poll may be the one that delivers these.
            let outcome = flight.mappings.recv_timeout(PATIENCE).map_err(failed("waiting for a buffer"))?;
            outcome.map_err(failed("mapping a buffer"))?;
        }
        let slot = &self.buffers.slots[flight.slot];
        let counter = slot.finished.get_mapped_range(..).map_err(failed("reading a buffer"))?;
        if bytemuck::pod_read_unaligned::<u32>(&counter) != flight.finished_count {
            return Err(Error::GpuFailed("a batch came back without all of it having run".to_owned()));
        }
        slot.products.get_mapped_range(..).map_err(failed("reading a buffer"))
    }
}

fn failed<E: Display>(doing: &'static str) -> impl Fn(E) -> Error {
    move |error| Error::GpuFailed(format!("{doing}: {error}"))
}

impl<T: Pod, R: Machine<Element = T>> BatchLeaves<T> for Stream<'_, R> {
    fn stage(&mut self, left: Sum<'_, T>, right: Sum<'_, T>) -> Result<()> {
        let mut views = match self.open.take() {
            Some(views) => views,
            None => self.gpu.guarded(|| {
                let uploads = &self.buffers.slots[self.open_slot()].operands;
                let [a, b] = uploads
                    .each_ref()
                    .map(|buffer| buffer.get_mapped_range_mut(..).map_err(failed("staging a batch")));
                Ok([a?, b?])
            })?,
        };
        let (starts, ends) = (self.bytes(self.staged), self.bytes(self.staged + 1));
        let Shape { k, n, .. } = self.batching.tile;
        for (side, (sum, cols)) in [(left, k), (right, n)].into_iter().enumerate() {
            self.stager.write(sum, cols, views[side].slice(starts[side] as usize..ends[side] as usize));
        }
        (self.open, self.staged) = (Some(views), self.staged + 1);
        Ok(())
    }

    fn submit(&mut self) -> Result<()> {
        self.open = None;
        let Batching { kernel, tile, .. } = *self.batching;
        let workgroups = shader::workgroups(kernel, tile, self.staged) as u32;
        let rows = workgroups.div_ceil(self.gpu.device.limits().max_compute_workgroups_per_dimension);
        let grid = [workgroups.div_ceil(rows), rows];
        let finished_count = self.buffers.finished_count.wrapping_add(grid[0] * grid[1]);
        let flight = self.gpu.guarded(|| {
            let slot = &self.buffers.slots[self.open_slot()];
            slot.operands.iter().for_each(wgpu::Buffer::unmap);
            let fields =
                shader::batch_fields(tile, self.staged, self.ring.arithmetic()).map(|(_, value)| value);
            self.gpu.queue.write_buffer(&self.buffers.batch, 0, bytemuck::bytes_of(&fields));
            let submission = self.gpu.queue.submit([self.encode(slot, grid)]);
            Ok(Flight {
                slot: self.open_slot(),
                tiles: self.staged,
                submission,
                mappings: slot.map_all(),
                finished_count,
            })
        })?;
        self.in_flight.push_back(flight);
        (self.buffers.finished_count, self.staged, self.submissions) =
            (finished_count, 0, self.submissions + 1);
        Ok(())
    }

    fn collect(&mut self, take: &mut dyn FnMut(&mut dyn Iterator<Item = MatRef<'_, T>>)) -> Result<()> {
        let flight = self.in_flight.pop_front().expect("a batch in flight");
        let view = self.gpu.guarded(|| self.wait(&flight))?;
        let bytes = &view[..self.bytes(flight.tiles)[2] as usize];
        let entries: &[T] = bytemuck::try_cast_slice(bytes).map_err(failed("reading a buffer"))?;
        let Shape { m, n, .. } = self.batching.tile;
        take(
            &mut entries
                .chunks_exact(m * n)
                .map(|tile| MatRef::from_row_major(tile, m, n).expect("a whole tile")),
        );
        drop(view);
        self.gpu.guarded(|| {
            let slot = &self.buffers.slots[flight.slot];
            slot.products.unmap();
            slot.finished.unmap();
            Ok(())
        })
    }
}
