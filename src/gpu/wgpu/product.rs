//! A product between a host program's buffers, ready to be recorded.

use super::device::{LABEL, WgpuDevice};
use super::validation::Binding;
use super::wgpu::{self, BufferUsages as Usage};
use crate::error::Result;
use crate::gpu::Program;
use crate::gpu::recorded::{RecordedPlan, RecordedProduct};
use crate::gpu::shader::{Buffer, Dispatch, Params};
use crate::plan::{Device, GpuKernel};

/// A schoolbook product, or a batch of them, from [`Host::prepare`](super::Host::prepare) or
/// [`Host::prepare_gemm`](super::Host::prepare_gemm).
///
/// Record it as often as you like: that creates no buffer, reads nothing back and cannot fail.
/// The result stays on the GPU, so nothing checks it, and shaders need not respect Inf and NaN.
#[derive(Clone, Debug, Default)]
pub struct Product {
    /// `None` if C is empty.
    kernel: Option<GpuKernel>,
    /// The dispatches with the caller's beta, and those with a beta of 1.
    as_prepared: Vec<BoundDispatch>,
    accumulating: Vec<BoundDispatch>,
}

#[derive(Clone, Debug)]
struct BoundDispatch {
    pipeline: wgpu::ComputePipeline,
    bind_group: wgpu::BindGroup,
    grid: [u32; 2],
}

impl Product {
    /// Records `c = a b`, or `c = alpha a b + beta c`, as one compute pass.
    pub fn record(&self, encoder: &mut wgpu::CommandEncoder) {
        record_pass(&self.as_prepared, encoder);
    }

    /// Records `c += a b`, or `c += alpha a b` whatever beta is, as one compute pass.
    pub fn record_accumulating(&self, encoder: &mut wgpu::CommandEncoder) {
        record_pass(&self.accumulating, encoder);
    }

    /// The dispatches in that pass. A batch adds none, and a long inner size may: it takes at most
    /// two for every 4096 terms, or part of that.
    pub fn dispatches(&self) -> usize {
        self.as_prepared.len()
    }

    /// The name of the kernel that was chosen, such as `workgroup-4x4`. There is none if C is empty.
    pub fn kernel(&self) -> Option<String> {
        self.kernel.map(|kernel| kernel.to_string())
    }

    /// `program` has the shaders for the plan's variant, and `bindings` hold A, B and C.
    pub(super) fn bind(
        device: &WgpuDevice,
        facts: &Device,
        (product, plan): (&RecordedProduct, &RecordedPlan),
        program: &Program,
        bindings: &[Binding<'_>; 3],
        [alpha, beta]: [f64; 2],
    ) -> Result<Self> {
        let pipelines = device.pipelines(program)?;
        let partial_sums = match product.partial_sum_bytes(plan) {
            0 => None,
            bytes => Some(device.catch_errors(|| Ok(device.buffer(bytes, Usage::STORAGE)))?),
        };
        let resource = |buffer| match buffer {
            Buffer::A => range_of(&bindings[0]),
            Buffer::B => range_of(&bindings[1]),
            Buffer::C => range_of(&bindings[2]),
            Buffer::PartialSums => partial_sums.as_ref().expect("a buffer for a split").as_entire_binding(),
            Buffer::Counter => unreachable!("a recorded product counts no workgroups"),
        };
        let bind_all = |beta| {
            let dispatches = product.dispatches(plan, facts, [alpha, beta])?;
            // The dispatches take turns through the program's shaders.
            let shaders = program.shaders.iter().zip(&pipelines).cycle();
            device.catch_errors(|| {
                let uniforms = uniform_buffer(device, &dispatches)?;
                let mut bound = Vec::new();
                for (index, (dispatch, (shader, pipeline))) in dispatches.iter().zip(shaders).enumerate() {
                    let start = (index * uniform_pitch(device)) as u64;
                    let params = range_of(&(&uniforms, start..start + size_of::<Params>() as u64));
                    let bind_group = device.bind_group(shader, pipeline, params, resource);
                    bound.push(BoundDispatch { pipeline: pipeline.clone(), bind_group, grid: dispatch.grid });
                }
                Ok(bound)
            })
        };
        Ok(Self {
            kernel: Some(plan.variant.kernel),
            as_prepared: bind_all(beta)?,
            accumulating: bind_all(1.0)?,
        })
    }
}

fn record_pass(dispatches: &[BoundDispatch], encoder: &mut wgpu::CommandEncoder) {
    if dispatches.is_empty() {
        return;
    }
    let mut pass =
        encoder.begin_compute_pass(&wgpu::ComputePassDescriptor { label: LABEL, timestamp_writes: None });
    for BoundDispatch { pipeline, bind_group, grid } in dispatches {
        pass.set_pipeline(pipeline);
        pass.set_bind_group(0, bind_group, &[]);
        pass.dispatch_workgroups(grid[0], grid[1], 1);
    }
}

/// The distance between the parameters of two dispatches in one buffer.
fn uniform_pitch(device: &WgpuDevice) -> usize {
    size_of::<Params>().next_multiple_of(device.handle.limits().min_uniform_buffer_offset_alignment as usize)
}

fn uniform_buffer(device: &WgpuDevice, dispatches: &[Dispatch]) -> Result<wgpu::Buffer> {
    let pitch = uniform_pitch(device);
    let mut bytes = vec![0; pitch * dispatches.len()];
    for (slot, dispatch) in bytes.chunks_mut(pitch).zip(dispatches) {
        slot[..size_of::<Params>()].copy_from_slice(bytemuck::bytes_of(&dispatch.params));
    }
    device.filled_buffer(&bytes, Usage::UNIFORM)
}

fn range_of<'a>((buffer, bytes): &Binding<'a>) -> wgpu::BindingResource<'a> {
    let size = (bytes.end - bytes.start).try_into().ok();
    wgpu::BindingResource::Buffer(wgpu::BufferBinding { buffer, offset: bytes.start, size })
}
