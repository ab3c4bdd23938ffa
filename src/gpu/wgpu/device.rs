//! A wgpu device and its queue: error handling, and the creation of buffers and pipelines.

use std::collections::HashMap;
use std::fmt::Display;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::{Arc, Mutex};

use super::F64_DIRECTIVE;
use super::wgpu::{self, Features};
use crate::error::{Error, Result};
use crate::gpu::shader::{Buffer, Program, Shader};
use crate::support::lock;

pub(super) const LABEL: Option<&str> = Some("matmult");
/// What `shaders/cooperative.wgsl` needs.
pub(super) const COOPERATIVE_FEATURES: Features =
    Features::EXPERIMENTAL_COOPERATIVE_MATRIX.union(Features::SHADER_F16).union(Features::SUBGROUP);

#[derive(Clone)]
pub(super) struct WgpuDevice {
    pub handle: wgpu::Device,
    pub queue: wgpu::Queue,
    /// See [`Device::cooperative_side`](crate::plan::Device::cooperative_side).
    pub cooperative_side: Option<usize>,
    pipelines_by_source: Arc<Mutex<HashMap<String, wgpu::ComputePipeline>>>,
    /// Why the device was lost, once it is. `None` for a host's device, whose callback stays the host's.
    loss: Option<Arc<Mutex<Option<String>>>>,
}

impl WgpuDevice {
    pub fn borrowed(handle: wgpu::Device, queue: wgpu::Queue) -> Self {
        Self { handle, queue, cooperative_side: None, pipelines_by_source: Arc::default(), loss: None }
    }

    pub fn owned(handle: wgpu::Device, queue: wgpu::Queue) -> Self {
        let cause = Arc::new(Mutex::new(None));
        let loss = Some(Arc::clone(&cause));
        handle.set_device_lost_callback(move |kind, text| *lock(&cause) = Some(format!("{kind:?}. {text}")));
        Self { loss, ..Self::borrowed(handle, queue) }
    }

    /// Finds the largest cooperative matrices that a kernel exists for. Only the device's adapter lists them.
    pub fn with_cooperative_matrices(self, adapter: &wgpu::Adapter) -> Self {
        use wgpu::CooperativeScalarType::{F16, F32};

        if !self.handle.features().contains(COOPERATIVE_FEATURES) {
            return self;
        }
        let offered = adapter.cooperative_matrix_properties();
        let has_side = |&side: &u32| {
            offered.iter().any(|it| {
                [it.m_size, it.k_size, it.n_size] == [side; 3]
                    && (it.ab_type, it.cr_type, it.saturating_accumulation) == (F16, F32, false)
            })
        };
        Self { cooperative_side: [16, 8].into_iter().find(has_side).map(|side| side as usize), ..self }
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

    /// Binds `params`, and what `resource` gives for each buffer that the shader uses.
    pub fn bind_group<'a>(
        &self,
        shader: &Shader,
        pipeline: &wgpu::ComputePipeline,
        params: wgpu::BindingResource<'_>,
        resource: impl Fn(Buffer) -> wgpu::BindingResource<'a>,
    ) -> wgpu::BindGroup {
        let mut entries = vec![wgpu::BindGroupEntry { binding: 0, resource: params }];
        for &(binding, buffer) in &shader.bindings {
            entries.push(wgpu::BindGroupEntry { binding, resource: resource(buffer) });
        }
        let layout = &pipeline.get_bind_group_layout(0);
        self.handle.create_bind_group(&wgpu::BindGroupDescriptor { label: LABEL, layout, entries: &entries })
    }

    /// A pipeline for each of the program's shaders. Each source is compiled only once.
    pub fn pipelines(&self, program: &Program) -> Result<Vec<wgpu::ComputePipeline>> {
        let pipeline = |shader: &Shader| {
            if let Some(pipeline) = lock(&self.pipelines_by_source).get(&shader.source) {
                return Ok(pipeline.clone());
            }
            let pipeline = self.catch_errors(|| Ok(self.compile(shader)))?;
            Ok(lock(&self.pipelines_by_source).entry(shader.source.clone()).or_insert(pipeline).clone())
        };
        program.shaders.iter().map(pipeline).collect()
    }

    fn compile(&self, shader: &Shader) -> wgpu::ComputePipeline {
        let label = Some(shader.name.as_str());
        let directive = if shader.needs_f64 { F64_DIRECTIVE } else { "" };
        let source = wgpu::ShaderSource::Wgsl([directive, &shader.source].concat().into());
        let descriptor = wgpu::ShaderModuleDescriptor { label, source };
        #[allow(unsafe_code)]
        // SAFETY: every loop of our shaders is bounded by a size in their parameters, and they index only
        // the matrices that those describe, up to the end of a vector if they are aligned. For staged
        // batches, `Buffers` are made large enough for that. For a host's buffers, `ValidProduct` has proved
        // that the matrices lie within their bindings, and `has_aligned_rows` that the vectors do.
        let module = &unsafe {
            self.handle.create_shader_module_trusted(descriptor, wgpu::ShaderRuntimeChecks::unchecked())
        };
        self.handle.create_compute_pipeline(&wgpu::ComputePipelineDescriptor {
            label,
            // wgpu derives the layout from the bindings that the shader uses.
            layout: None,
            module,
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
