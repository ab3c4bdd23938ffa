//! A product between a host program's buffers: its validation, its bind groups and its dispatches.

use std::ops::Range;

use super::device::{LABEL, WgpuDevice};
use super::{BufferMatrix, wgpu};
use crate::algebra::Precision;
use crate::error::{Error, Result};
use crate::gpu::shader::{PARAMS_WORDS, RecordedKernel};
use crate::matrix::{Shape, ranges};
use crate::plan::{Device, MAX_TILE_K};

const NAMES: [&str; 3] = ["A", "B", "C"];

/// A schoolbook product, or a batch of them, from [`Host::prepare`](super::Host::prepare).
///
/// Record it as often as you like: that creates no buffer, reads nothing back and cannot fail.
/// The result stays on the GPU, so nothing checks it, and shaders need not respect Inf and NaN.
#[derive(Clone, Debug, Default)]
pub struct Product {
    /// `None` if C is empty.
    dispatches: Option<Dispatches>,
}

/// The inner size is cut into parts of at most [`MAX_TILE_K`], and each part is one dispatch.
#[derive(Clone, Debug)]
struct Dispatches {
    pipeline: wgpu::ComputePipeline,
    grid: [u32; 2],
    /// For each part, the bind group that adds it to C.
    adding: Vec<wgpu::BindGroup>,
    /// The bind group with which the first part overwrites C instead.
    overwriting: wgpu::BindGroup,
}

impl Product {
    /// Records `c = a b` as one compute pass.
    pub fn record(&self, encoder: &mut wgpu::CommandEncoder) {
        self.record_pass(encoder, false);
    }

    /// Records `c += a b` as one compute pass.
    pub fn record_accumulating(&self, encoder: &mut wgpu::CommandEncoder) {
        self.record_pass(encoder, true);
    }

    /// The dispatches in that pass: one for every 4096 of the inner size, however large the batch.
    pub fn dispatches(&self) -> usize {
        self.dispatches.as_ref().map_or(0, |dispatches| dispatches.adding.len())
    }

    fn record_pass(&self, encoder: &mut wgpu::CommandEncoder, accumulate: bool) {
        let Some(Dispatches { pipeline, grid, adding, overwriting }) = &self.dispatches else { return };
        let descriptor = wgpu::ComputePassDescriptor { label: LABEL, timestamp_writes: None };
        let mut pass = encoder.begin_compute_pass(&descriptor);
        pass.set_pipeline(pipeline);
        for (part, adding) in adding.iter().enumerate() {
            pass.set_bind_group(0, if accumulate || part > 0 { adding } else { overwriting }, &[]);
            pass.dispatch_workgroups(grid[0], grid[1], 1);
        }
    }
}

/// A product whose buffers have passed every check that needs no device.
pub(super) struct ValidProduct<'a> {
    /// A, B and C.
    matrices: [BufferMatrix<'a>; 3],
    shape: Shape,
    count: usize,
    precision: Precision,
    /// Which operands are read through C's binding: those in its buffer, and empty ones.
    through_output: [bool; 2],
}

impl<'a> ValidProduct<'a> {
    pub fn new(matrices @ [a, b, c]: [BufferMatrix<'a>; 3], precision: Precision) -> Result<Self> {
        let shape = Shape::of_product(a.shape(), b.shape())?;
        if c.shape() != (shape.m, shape.n) {
            return Err(Error::OutputShape { expected: (shape.m, shape.n), found: c.shape() });
        }
        let count = c.layout.matrices.len;
        for (name, BufferMatrix { buffer, layout }) in NAMES.into_iter().zip(matrices) {
            let capacity = buffer.size() / precision.bytes as u64;
            let cause = if !buffer.usage().contains(wgpu::BufferUsages::STORAGE) {
                format!("{name}'s buffer lacks the usage STORAGE")
            } else if ![1, count].contains(&layout.matrices.len) {
                format!("{name} is a batch of {}, but C is one of {count}", layout.matrices.len)
            } else if layout.is_empty() || c.layout.is_empty() {
                continue;
            } else if layout.end() > capacity.into() {
                format!("{name} needs {} entries of its buffer, which has {capacity}", layout.end())
            } else if name == "C" && !layout.has_no_overlap() {
                "with these strides, entries of C overlap one another".to_owned()
            } else if name != "C" && buffer == c.buffer && !layout.is_disjoint_from(&c.layout) {
                format!("{name} may overlap C, which is written while it is read")
            } else {
                continue;
            };
            return Err(Error::InvalidBuffer(cause));
        }
        let through_output = [a, b].map(|operand| operand.buffer == c.buffer || shape.k == 0);
        Ok(Self { matrices, shape, count, precision, through_output })
    }

    pub fn kernel(&self, facts: &Device) -> RecordedKernel {
        RecordedKernel::choose(facts, self.shape, self.precision, self.through_output)
    }

    /// The index of the matrix whose binding this one is read through.
    fn binding_of(&self, index: usize) -> usize {
        if index < 2 && self.through_output[index] { 2 } else { index }
    }

    /// The bytes to bind for each matrix, which cover all the matrices that share its binding.
    fn bound_ranges(&self, max_bytes: u64, alignment: u64) -> Result<[Range<u64>; 3]> {
        let entry_bytes = self.precision.bytes as u64;
        let alignment = alignment.max(entry_bytes);
        let bound = [0, 1, 2].map(|index| {
            let sharers = (0..3).filter(|&other| self.binding_of(other) == self.binding_of(index));
            let layouts = sharers.map(|other| self.matrices[other].layout).filter(|it| !it.is_empty());
            let start = layouts.clone().map(|layout| layout.offset).fold(u64::MAX, u64::min);
            let end = layouts.map(|layout| layout.end() as u64).fold(0, u64::max);
            start * entry_bytes / alignment * alignment..end * entry_bytes
        });
        let sizes = bound.iter().map(|range| range.end - range.start);
        match NAMES.into_iter().zip(sizes).rfind(|&(_, bytes)| bytes > max_bytes) {
            Some((name, bytes)) => Err(Error::InvalidBuffer(format!(
                "{name} needs a binding of {bytes} bytes, and the device allows {max_bytes}; multiply it in blocks"
            ))),
            None => Ok(bound),
        }
    }

    /// The `Params` of `shaders/recorded/common.wgsl` for this part of the inner size.
    fn params(&self, bound: &[Range<u64>; 3], part: Range<usize>, accumulate: bool) -> [u32; PARAMS_WORDS] {
        let mut words = [0; PARAMS_WORDS];
        for (index, BufferMatrix { layout, .. }) in self.matrices.into_iter().enumerate() {
            if !layout.is_empty() {
                let [row, col, matrix] = layout.axes().map(|axis| if axis.len > 1 { axis.stride } else { 0 });
                // The inner size runs along the columns of A and the rows of B.
                let skipped = part.start as u64 * [col, row, 0][index];
                let start = layout.offset + skipped - bound[index].start / self.precision.bytes as u64;
                words[4 * index..][..4].copy_from_slice(&[start, row, col, matrix].map(|word| word as u32));
            }
        }
        let sizes = [self.shape.m, part.len(), self.shape.n, self.count, accumulate.into()];
        words[12..17].copy_from_slice(&sizes.map(|word| word as u32));
        words
    }

    pub fn bind(
        &self,
        device: &WgpuDevice,
        facts: &Device,
        kernel: RecordedKernel,
        pipeline: wgpu::ComputePipeline,
    ) -> Result<Product> {
        let Self { shape, count, .. } = *self;
        let limits = device.handle.limits();
        let alignment = limits.min_storage_buffer_offset_alignment.into();
        let bound = self.bound_ranges(facts.indexable_bytes(), alignment)?;
        // An inner size beyond 32 bits is possible with a stride of 0.
        let Some(grid) = facts.grid(kernel.workgroups(shape, count)).filter(|_| shape.k <= u32::MAX as usize)
        else {
            let cause = format!("{count} products of {shape} exceed a dispatch of {}", facts.info.name);
            return Err(Error::GpuUnsupported(cause));
        };
        // One uniform buffer holds the parameters of all bind groups, starting with `overwriting`.
        let parts = ranges(shape.k.max(1), MAX_TILE_K).map(|part| part.start..part.end.min(shape.k));
        let first = parts.clone().take(1).map(|part| self.params(&bound, part, false));
        let pitch = (4 * PARAMS_WORDS).next_multiple_of(limits.min_uniform_buffer_offset_alignment as usize);
        let mut bytes = Vec::new();
        for params in first.chain(parts.map(|part| self.params(&bound, part, true))) {
            bytes.extend(bytemuck::bytes_of(&params));
            bytes.resize(bytes.len().next_multiple_of(pitch), 0);
        }
        device.catch_errors(|| {
            let uniforms = device.filled_buffer(&bytes, wgpu::BufferUsages::UNIFORM)?;
            let bind_group = |start: u64| {
                let params = (0, binding(&uniforms, &(start..start + 4 * PARAMS_WORDS as u64)));
                let matrices = (0..3)
                    .filter(|&index| self.binding_of(index) == index)
                    .map(|index| (index as u32 + 1, binding(self.matrices[index].buffer, &bound[index])));
                device.bind_group(&pipeline, matrices.chain([params]))
            };
            let overwriting = bind_group(0);
            let adding = (0..uniforms.size()).step_by(pitch).skip(1).map(bind_group).collect();
            Ok(Product { dispatches: Some(Dispatches { pipeline, grid, adding, overwriting }) })
        })
    }
}

fn binding<'a>(buffer: &'a wgpu::Buffer, bytes: &Range<u64>) -> wgpu::BindingResource<'a> {
    let size = (bytes.end - bytes.start).try_into().ok();
    wgpu::BindingResource::Buffer(wgpu::BufferBinding { buffer, offset: bytes.start, size })
}
