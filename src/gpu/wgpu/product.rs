//! A product between a host's buffers: checked, bound, and ready to record.

use std::ops::Range;

use super::{BufferMatrix, calls, wgpu};
use crate::error::{Error, Result};
use crate::gpu::shader::{JOB_WORDS, Recorded};
use crate::matrix::{Shape, ranges};
use crate::plan::{Device, MAX_TILE_DEPTH};

const NAMES: [&str; 3] = ["A", "B", "C"];

/// A schoolbook product, or a batch of them, from [`Host::prepare`](super::Host::prepare).
///
/// Record it as often as you like: that creates no buffer, reads nothing back and cannot fail.
/// The result stays on the GPU, so nothing checks it, and shaders need not respect Inf and NaN.
#[derive(Clone, Debug, Default)]
pub struct Product {
    /// None for an empty result.
    work: Option<Work>,
}

#[derive(Clone, Debug)]
struct Work {
    pipeline: wgpu::ComputePipeline,
    grid: [u32; 2],
    /// The first stretch of the inner size replacing C, and then every stretch adding to it.
    jobs: Vec<wgpu::BindGroup>,
}

impl Product {
    /// Records `c = a b` as one compute pass.
    pub fn record(&self, encoder: &mut wgpu::CommandEncoder) {
        self.record_without(1, encoder);
    }

    /// Records `c += a b` as one compute pass.
    pub fn record_accumulating(&self, encoder: &mut wgpu::CommandEncoder) {
        self.record_without(0, encoder);
    }

    /// The dispatches in that pass: one for every 4096 of the inner size, however large the batch.
    pub fn dispatches(&self) -> usize {
        self.work.as_ref().map_or(0, |work| work.jobs.len() - 1)
    }

    fn record_without(&self, skipped: usize, encoder: &mut wgpu::CommandEncoder) {
        let Some(Work { pipeline, grid, jobs }) = &self.work else { return };
        let mut pass = encoder.begin_compute_pass(&wgpu::ComputePassDescriptor {
            label: Some("matmult"),
            timestamp_writes: None,
        });
        pass.set_pipeline(pipeline);
        for (_, job) in jobs.iter().enumerate().filter(|&(index, _)| index != skipped) {
            pass.set_bind_group(0, job, &[]);
            pass.dispatch_workgroups(grid[0], grid[1], 1);
        }
    }
}

/// A product whose buffers have passed every check that needs no device.
pub(super) struct Checked<'a> {
    matrices: [BufferMatrix<'a>; 3],
    pub shape: Shape,
    pub count: usize,
    entry_bytes: u64,
    /// Which operands are read through C's binding: those in its buffer, and empty ones.
    pub through_output: [bool; 2],
}

impl<'a> Checked<'a> {
    pub fn new(matrices @ [a, b, c]: [BufferMatrix<'a>; 3], entry_bytes: usize) -> Result<Self> {
        let (shape, count) = (Shape::of_product(a.shape(), b.shape())?, c.placement.matrices.len);
        if c.shape() != (shape.m, shape.n) {
            return Err(Error::OutputShape { expected: (shape.m, shape.n), found: c.shape() });
        }
        for (name, BufferMatrix { buffer, placement }) in NAMES.into_iter().zip(matrices) {
            let (held, matrices) = (buffer.size() / entry_bytes as u64, placement.matrices.len);
            let cause = if !buffer.usage().contains(wgpu::BufferUsages::STORAGE) {
                format!("{name}'s buffer lacks the usage STORAGE")
            } else if matrices != count && matrices != 1 {
                format!("{name} is a batch of {matrices}, but C is one of {count}")
            } else if placement.is_empty() || c.placement.is_empty() {
                continue;
            } else if placement.end() > held.into() {
                format!("{name} needs {} entries of its buffer, which has {held}", placement.end())
            } else if name == "C" && !placement.is_writable() {
                "with these strides, entries of C overlap one another".to_owned()
            } else if name != "C" && buffer == c.buffer && !placement.is_apart_from(&c.placement) {
                format!("{name} may overlap C, which is written while it is read")
            } else {
                continue;
            };
            return Err(Error::InvalidBuffer(cause));
        }
        let through_output = [a, b].map(|operand| operand.buffer == c.buffer || shape.k == 0);
        Ok(Self { matrices, shape, count, entry_bytes: entry_bytes as u64, through_output })
    }

    pub fn is_empty(&self) -> bool {
        self.matrices[2].placement.is_empty()
    }

    /// The index of the matrix whose binding this one is read through.
    fn binding_of(&self, index: usize) -> usize {
        if index < 2 && self.through_output[index] { 2 } else { index }
    }

    /// The bytes to bind for each matrix. Shaders index them with 32 bits.
    fn ranges(&self, facts: &Device, alignment: u64) -> Result<[Range<u64>; 3]> {
        let byte_ranges = [0, 1, 2].map(|index| {
            let sharers = (0..3).filter(|&other| self.binding_of(other) == self.binding_of(index));
            let placements =
                sharers.map(|other| self.matrices[other].placement).filter(|placement| !placement.is_empty());
            let (start, end) = placements.fold((u64::MAX, 0), |(start, end), placement| {
                (start.min(placement.offset), end.max(placement.end() as u64))
            });
            start * self.entry_bytes / alignment * alignment..end * self.entry_bytes
        });
        let most = facts.binding_bytes.min(1 << 31);
        match NAMES.into_iter().zip(&byte_ranges).rfind(|(_, range)| range.end - range.start > most) {
            Some((name, Range { start, end })) => Err(Error::InvalidBuffer(format!(
                "{name} needs a binding of {} bytes, and the device allows {most}; multiply it in blocks",
                end - start
            ))),
            None => Ok(byte_ranges),
        }
    }

    /// The shaders' `Job`.
    fn job(&self, byte_ranges: &[Range<u64>; 3], inner: Range<usize>, adds: bool) -> [u32; JOB_WORDS] {
        let mut words = [0; JOB_WORDS];
        for (index, place) in words.as_chunks_mut::<4>().0[..3].iter_mut().enumerate() {
            let placement = self.matrices[index].placement;
            let steps = [placement.rows, placement.cols, placement.matrices]
                .map(|axis| if axis.len > 1 { axis.step } else { 0 });
            if !placement.is_empty() {
                let skipped = inner.start as u64 * [steps[1], steps[0], 0][index];
                let start = placement.offset + skipped - byte_ranges[index].start / self.entry_bytes;
                *place = [start, steps[0], steps[1], steps[2]].map(|word| word as u32);
            }
        }
        words[12..17].copy_from_slice(
            &[self.shape.m, inner.len(), self.shape.n, self.count, adds.into()].map(|word| word as u32),
        );
        words
    }

    pub fn bind(
        &self,
        device: &wgpu::Device,
        facts: &Device,
        kernel: Recorded,
        pipeline: wgpu::ComputePipeline,
    ) -> Result<Product> {
        let limits = device.limits();
        let byte_ranges =
            self.ranges(facts, u64::from(limits.min_storage_buffer_offset_alignment).max(self.entry_bytes))?;
        // Only repeated entries make an inner size this long.
        let fits = self.shape.k <= u32::MAX as usize;
        let grid =
            facts.grid(kernel.workgroups(self.shape, self.count)).filter(|_| fits).ok_or_else(|| {
                Error::GpuUnsupported(format!(
                    "{} products of {} exceed a dispatch of {}",
                    self.count, self.shape, facts.info.name
                ))
            })?;
        let stretches =
            ranges(self.shape.k.max(1), MAX_TILE_DEPTH).map(|inner| inner.start..inner.end.min(self.shape.k));
        let jobs =
            stretches.clone().take(1).map(|inner| (inner, false)).chain(stretches.map(|inner| (inner, true)));
        let job_bytes = 4 * JOB_WORDS;
        let pitch = job_bytes.next_multiple_of(limits.min_uniform_buffer_offset_alignment as usize);
        let mut bytes = Vec::new();
        for (inner, adds) in jobs {
            bytes.extend(bytemuck::bytes_of(&self.job(&byte_ranges, inner, adds)));
            bytes.resize(bytes.len().next_multiple_of(pitch), 0);
        }
        calls::auto_depth(device, || {
            let (uniforms, layout) = (
                calls::filled_buffer(device, &bytes, wgpu::BufferUsages::UNIFORM)?,
                pipeline.get_bind_group_layout(0),
            );
            let entry = |binding: usize, buffer, Range { start, end }| wgpu::BindGroupEntry {
                binding: binding as u32,
                resource: wgpu::BindingResource::Buffer(wgpu::BufferBinding {
                    buffer,
                    offset: start,
                    size: (end - start).try_into().ok(),
                }),
            };
            let jobs = (0..bytes.len() as u64).step_by(pitch).map(|start| {
                let bound = (0..3).filter(|&index| self.binding_of(index) == index);
                let matrices = bound
                    .map(|index| entry(index + 1, self.matrices[index].buffer, byte_ranges[index].clone()));
                let entries: Vec<_> =
                    matrices.chain([entry(0, &uniforms, start..start + job_bytes as u64)]).collect();
                device.create_bind_group(&wgpu::BindGroupDescriptor {
                    label: Some("matmult"),
                    layout: &layout,
                    entries: &entries,
                })
            });
            let jobs = jobs.collect();
            Ok(Product { work: Some(Work { pipeline, grid, jobs }) })
        })
    }
}
