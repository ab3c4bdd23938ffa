//! An open device, with the pipelines and buffers it keeps between products.

use std::collections::HashMap;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::{Arc, Mutex};

use super::buffers::Buffers;
use super::stream::Stream;
use super::{Adapter, shader};
use crate::algebra::{Arithmetic, Machine};
use crate::error::{Error, Result};
use crate::plan::{Batching, Device, GpuKernel};
use crate::shelf::{Shelf, lock};
use crate::threads::Threads;

pub(crate) struct Gpu {
    pub(super) device: wgpu::Device,
    pub(super) queue: wgpu::Queue,
    pub(super) layout: wgpu::BindGroupLayout,
    pub(super) idle_buffers: Shelf<Buffers>,
    /// By kernel and prelude.
    pipelines: Mutex<HashMap<(GpuKernel, String), wgpu::ComputePipeline>>,
    /// Why the device was lost, once it has been.
    lost: Arc<Mutex<Option<String>>>,
    pub facts: Device,
}

impl Gpu {
    pub fn open(adapter: &Adapter) -> Result<Self> {
        Self::open_with(adapter, adapter.handle.limits())
    }

    pub(super) fn open_with(adapter: &Adapter, limits: wgpu::Limits) -> Result<Self> {
        let descriptor = wgpu::DeviceDescriptor {
            label: Some("matmult"),
            required_features: adapter.handle.features() & wgpu::Features::SHADER_F64,
            required_limits: limits.clone(),
            // Allocations follow the planned workspace, rather than coming in large slabs.
            memory_hints: wgpu::MemoryHints::MemoryUsage,
            ..Default::default()
        };
        let (device, queue) = pollster::block_on(adapter.handle.request_device(&descriptor))
            .map_err(|error| Error::GpuFailed(format!("{} did not open: {error}", adapter.info.name)))?;
        let lost = Arc::new(Mutex::new(None));
        let on_loss = Arc::clone(&lost);
        device.set_device_lost_callback(move |reason, message| {
            *lock(&on_loss) = Some(format!("{reason:?}. {message}"))
        });
        let layout = guarded(&device, || Ok(Buffers::layout(&device)))?;
        let facts = Device {
            name: adapter.info.name.clone(),
            kind: adapter.info.kind,
            binding_bytes: limits.max_storage_buffer_binding_size.min(limits.max_buffer_size),
            shared_bytes: limits.max_compute_workgroup_storage_size as usize,
            invocations: limits.max_compute_invocations_per_workgroup.min(limits.max_compute_workgroup_size_x)
                as usize,
        };
        Ok(Self {
            device,
            queue,
            layout,
            idle_buffers: Shelf::new(),
            pipelines: Mutex::default(),
            lost,
            facts,
        })
    }

    pub fn is_lost(&self) -> bool {
        lock(&self.lost).is_some()
    }

    pub fn release_buffers(&self) {
        self.idle_buffers.clear();
    }

    /// Compiles the plan's kernel, unless that was done before.
    pub fn prepare(&self, batching: &Batching, arithmetic: Arithmetic) -> Result<()> {
        self.pipeline(batching.kernel, arithmetic).map(drop)
    }

    /// Readies the plan's kernel for batches. With `exact`, no buffer is larger than the plan says.
    pub fn stream<'a, R: Machine>(
        &'a self,
        ring: &'a R,
        batching: &'a Batching,
        threads: Threads<'a>,
        exact: bool,
    ) -> Result<Stream<'a, R>> {
        let pipeline = self.pipeline(batching.kernel, ring.arithmetic())?;
        let buffers = match self.idle_buffers.take().filter(|buffers| buffers.serve(batching, exact)) {
            Some(buffers) => buffers,
            None => self.guarded(|| Ok(Buffers::new(self, batching)))?,
        };
        Ok(Stream::new(self, ring, pipeline, buffers, batching, threads))
    }

    fn pipeline(&self, kernel: GpuKernel, arithmetic: Arithmetic) -> Result<wgpu::ComputePipeline> {
        let (key, mut pipelines) = ((kernel, shader::prelude(arithmetic)), lock(&self.pipelines));
        if let Some(pipeline) = pipelines.get(&key) {
            return Ok(pipeline.clone());
        }
        let pipeline = self.compile(&kernel.to_string(), &shader::source(kernel, arithmetic))?;
        pipelines.insert(key, pipeline.clone());
        Ok(pipeline)
    }

    pub(super) fn compile(&self, name: &str, source: &str) -> Result<wgpu::ComputePipeline> {
        self.guarded(|| {
            let label = Some(name);
            let descriptor =
                wgpu::ShaderModuleDescriptor { label, source: wgpu::ShaderSource::Wgsl(source.into()) };
            #[allow(unsafe_code)]
            // SAFETY: every loop of our shaders ends with a tile's inner size, and they index only
            // the padded tiles of a batch, for which `Buffers::serve` has checked the buffers.
            let module = unsafe {
                self.device.create_shader_module_trusted(descriptor, wgpu::ShaderRuntimeChecks::unchecked())
            };
            let layout = wgpu::PipelineLayoutDescriptor {
                label,
                bind_group_layouts: &[Some(&self.layout)],
                immediate_size: 0,
            };
            Ok(self.device.create_compute_pipeline(&wgpu::ComputePipelineDescriptor {
                label,
                layout: Some(&self.device.create_pipeline_layout(&layout)),
                module: &module,
                entry_point: Some("main"),
                compilation_options: wgpu::PipelineCompilationOptions {
                    constants: &[],
                    zero_initialize_workgroup_memory: false,
                },
                cache: None,
            }))
        })
    }

    /// Makes calls into wgpu, turning its errors, its panics and a lost device into our errors.
    pub(super) fn guarded<V>(&self, calls: impl FnOnce() -> Result<V>) -> Result<V> {
        let outcome = guarded(&self.device, calls);
        match &*lock(&self.lost) {
            Some(cause) => Err(Error::GpuFailed(format!("the device was lost: {}", cause.trim()))),
            None => outcome,
        }
    }
}

fn guarded<V>(device: &wgpu::Device, calls: impl FnOnce() -> Result<V>) -> Result<V> {
    use wgpu::ErrorFilter::{Internal, OutOfMemory, Validation};

    let [outer, middle, inner] =
        [Validation, Internal, OutOfMemory].map(|filter| device.push_error_scope(filter));
    // wgpu panics when a device is lost during a wait.
    let outcome = catch_unwind(AssertUnwindSafe(calls));
    let errors = [inner, middle, outer].map(|scope| pollster::block_on(scope.pop()));
    match errors.into_iter().flatten().next() {
        Some(error) => {
            Err(Error::GpuFailed(error.to_string().split_whitespace().collect::<Vec<_>>().join(" ")))
        }
        None => {
            outcome.unwrap_or_else(|_| Err(Error::GpuFailed("the driver failed during a call".to_owned())))
        }
    }
}
