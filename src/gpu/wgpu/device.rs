//! A wgpu device and its queue: error handling, and the creation of buffers and pipelines.

use std::fmt::Display;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::{Arc, Mutex};

use super::{F64_DIRECTIVE, wgpu};
use crate::error::{Error, Result};
use crate::gpu::Shader;
use crate::support::lock;

pub(super) const LABEL: Option<&str> = Some("matmult");

#[derive(Clone)]
pub(super) struct WgpuDevice {
    pub handle: wgpu::Device,
    pub queue: wgpu::Queue,
    /// Why the device was lost, once it is. `None` for a host's device, whose callback stays the host's.
    loss: Option<Arc<Mutex<Option<String>>>>,
}

impl WgpuDevice {
    pub fn borrowed(handle: wgpu::Device, queue: wgpu::Queue) -> Self {
        Self { handle, queue, loss: None }
    }

    pub fn owned(handle: wgpu::Device, queue: wgpu::Queue) -> Self {
        let cause = Arc::new(Mutex::new(None));
        let loss = Some(Arc::clone(&cause));
        handle.set_device_lost_callback(move |kind, text| *lock(&cause) = Some(format!("{kind:?}. {text}")));
        Self { handle, queue, loss }
    }

    pub fn cause_of_loss(&self) -> Option<String> {
        lock(self.loss.as_ref()?).clone()
    }

    /// Marks a device of our own as lost, and leaks it, because dropping its queue would hang too.
    pub fn abandon(&self) {
        if let Some(loss) = &self.loss {
            *lock(loss) = Some("it stopped answering".to_owned());
            std::mem::forget(self.clone());
        }
    }

    /// Turns wgpu's errors and panics in `calls` into `GpuFailed`, so that none reaches the device's
    /// error callback. Error scopes belong to a thread, so `calls` must not use a thread pool.
    pub fn catch_errors<V>(&self, calls: impl FnOnce() -> Result<V>) -> Result<V> {
        use wgpu::ErrorFilter::{Internal, OutOfMemory, Validation};

        let [outer, middle, inner] =
            [Validation, Internal, OutOfMemory].map(|filter| self.handle.push_error_scope(filter));
        // wgpu panics when a device is lost during a poll.
        let outcome = catch_unwind(AssertUnwindSafe(calls));
        let errors = [inner, middle, outer].map(|scope| pollster::block_on(scope.pop()));
        let cause = match (self.cause_of_loss(), errors.into_iter().flatten().next(), outcome) {
            (Some(cause), ..) => format!("the device was lost: {}", cause.trim()),
            (_, Some(error), _) => error.to_string().split_whitespace().collect::<Vec<_>>().join(" "),
            (.., Err(_)) => "the driver failed during a call".to_owned(),
            (.., Ok(outcome)) => return outcome,
        };
        Err(Error::GpuFailed(cause))
    }

    /// A buffer that the CPU may write to starts out mapped.
    pub fn buffer(&self, size: u64, usage: wgpu::BufferUsages) -> wgpu::Buffer {
        let mapped_at_creation = usage.contains(wgpu::BufferUsages::MAP_WRITE);
        self.handle.create_buffer(&wgpu::BufferDescriptor { label: LABEL, size, usage, mapped_at_creation })
    }

    pub fn filled_buffer(&self, bytes: &[u8], usage: wgpu::BufferUsages) -> Result<wgpu::Buffer> {
        let size = bytes.len() as u64;
        let descriptor = wgpu::BufferDescriptor { label: LABEL, size, usage, mapped_at_creation: true };
        let buffer = self.handle.create_buffer(&descriptor);
        buffer.get_mapped_range_mut(..).map_err(failed("filling a buffer"))?.copy_from_slice(bytes);
        buffer.unmap();
        Ok(buffer)
    }

    pub fn bind_group<'a>(
        &self,
        pipeline: &wgpu::ComputePipeline,
        resources: impl Iterator<Item = (u32, wgpu::BindingResource<'a>)>,
    ) -> wgpu::BindGroup {
        let entry = |(binding, resource)| wgpu::BindGroupEntry { binding, resource };
        let entries: &Vec<_> = &resources.map(entry).collect();
        let layout = &pipeline.get_bind_group_layout(0);
        self.handle.create_bind_group(&wgpu::BindGroupDescriptor { label: LABEL, layout, entries })
    }

    /// Without a layout, wgpu derives one from the bindings that the shader uses.
    pub fn pipeline(
        &self,
        shader: &Shader,
        layout: Option<&wgpu::PipelineLayout>,
        compile: impl FnOnce(wgpu::ShaderModuleDescriptor<'_>) -> wgpu::ShaderModule,
    ) -> wgpu::ComputePipeline {
        let label = Some(shader.name.as_str());
        let directive = if shader.needs_f64 { F64_DIRECTIVE } else { "" };
        let source = wgpu::ShaderSource::Wgsl([directive, &shader.source].concat().into());
        self.handle.create_compute_pipeline(&wgpu::ComputePipelineDescriptor {
            label,
            layout,
            module: &compile(wgpu::ShaderModuleDescriptor { label, source }),
            entry_point: Some("main"),
            compilation_options: wgpu::PipelineCompilationOptions {
                constants: &[],
                zero_initialize_workgroup_memory: false,
            },
            cache: None,
        })
    }
}

pub(super) fn failed<E: Display>(doing: &'static str) -> impl Fn(E) -> Error {
    move |error| Error::GpuFailed(format!("{doing}: {error}"))
}
