//! An open device, with the pipelines and buffers it keeps between products.

use std::collections::HashMap;
use std::sync::{Arc, Mutex};

use super::adapter::describe;
use super::batch_queue::WgpuLane;
use super::buffers::Buffers;
use super::{calls, wgpu};
use crate::error::{Error, Result};
use crate::gpu::{BatchConfig, BatchQueue, Driver, Gpu, Shader};
use crate::plan::{Batching, Device};
use crate::support::{Pool, lock};

pub(super) struct WgpuDriver {
    pub device: wgpu::Device,
    pub queue: wgpu::Queue,
    pub idle_buffers: Pool<Buffers>,
    layout: Mutex<Option<wgpu::BindGroupLayout>>,
    /// By source.
    pipelines: Mutex<HashMap<String, wgpu::ComputePipeline>>,
    /// Why the device was lost, once it has been. `None` for a host's, whose callback is the host's.
    lost: Option<Arc<Mutex<Option<String>>>>,
}

impl WgpuDriver {
    pub fn borrowing(device: wgpu::Device, queue: wgpu::Queue) -> Self {
        let (layout, pipelines) = Default::default();
        Self { device, queue, idle_buffers: Pool::new(), layout, pipelines, lost: None }
    }

    pub fn owning(device: wgpu::Device, queue: wgpu::Queue) -> Self {
        let lost = Arc::new(Mutex::new(None));
        let on_loss = Arc::clone(&lost);
        device.set_device_lost_callback(move |reason, message| {
            *lock(&on_loss) = Some(format!("{reason:?}. {message}"))
        });
        Self { lost: Some(lost), ..Self::borrowing(device, queue) }
    }

    pub fn into_gpu(self) -> Gpu {
        let limits = self.device.limits();
        let facts = Device {
            binding_bytes: limits.max_storage_buffer_binding_size.min(limits.max_buffer_size),
            storage_buffers: limits.max_storage_buffers_per_shader_stage as usize,
            shared_bytes: limits.max_compute_workgroup_storage_size as usize,
            invocations: limits.max_compute_invocations_per_workgroup.min(limits.max_compute_workgroup_size_x)
                as usize,
            grid_side: limits.max_compute_workgroups_per_dimension as usize,
            ..Device::typical(describe(self.device.adapter_info(), self.device.features()))
        };
        Gpu::new(Box::new(self), facts)
    }

    /// [`calls::auto_depth`], naming a lost device as the cause where that is known.
    pub fn auto_depth<V>(&self, work: impl FnOnce() -> Result<V>) -> Result<V> {
        let outcome = calls::auto_depth(&self.device, work);
        match self.lost.as_ref().and_then(|lost| lock(lost).clone()) {
            Some(cause) => Err(Error::GpuFailed(format!("the device was lost: {}", cause.trim()))),
            None => outcome,
        }
    }

    fn layout(&self) -> Result<wgpu::BindGroupLayout> {
        let mut kept = lock(&self.layout);
        let layout = kept.take().map_or_else(|| self.auto_depth(|| Ok(Buffers::layout(&self.device))), Ok)?;
        Ok(kept.insert(layout).clone())
    }

    fn pipeline(
        &self,
        Shader { name, source }: &Shader,
        layout: &wgpu::BindGroupLayout,
    ) -> Result<wgpu::ComputePipeline> {
        let mut pipelines = lock(&self.pipelines);
        if let Some(pipeline) = pipelines.get(source) {
            return Ok(pipeline.clone());
        }
        let pipeline = self.auto_depth(|| {
            let label = Some(name.as_str());
            let descriptor = wgpu::ShaderModuleDescriptor { label, source: calls::wgsl(source) };
            #[allow(unsafe_code)]
            // SAFETY: every loop of our shaders ends with a tile's inner size, and they index only
            // the padded tiles of a batch, for which `Buffers::serve` has checked the buffers.
            let module = unsafe {
                self.device.create_shader_module_trusted(descriptor, wgpu::ShaderRuntimeChecks::unchecked())
            };
            let layout = wgpu::PipelineLayoutDescriptor {
                label,
                bind_group_layouts: &[Some(layout)],
                immediate_size: 0,
            };
            Ok(calls::pipeline(
                &self.device,
                name,
                &module,
                Some(&self.device.create_pipeline_layout(&layout)),
            ))
        })?;
        pipelines.insert(source.clone(), pipeline.clone());
        Ok(pipeline)
    }
}

impl Driver for WgpuDriver {
    fn open_queue(
        &self,
        shader: &Shader,
        batching: &Batching,
        config: BatchConfig<'_>,
    ) -> Result<Box<dyn BatchQueue + '_>> {
        let layout = self.layout()?;
        let pipeline = self.pipeline(shader, &layout)?;
        let buffers =
            match self.idle_buffers.take().filter(|buffers| buffers.serve(batching, config.must_shrink)) {
                Some(buffers) => buffers,
                None => self.auto_depth(|| Ok(Buffers::new(&self.device, &layout, batching)))?,
            };
        Ok(Box::new(WgpuLane::new(self, pipeline, buffers, batching.slots(), config.is_timed)?))
    }

    fn is_lost(&self) -> bool {
        self.lost.as_ref().is_some_and(|lost| lock(lost).is_some())
    }

    fn give_up(&self) {
        if let Some(lost) = &self.lost {
            *lock(lost) = Some("it stopped answering".to_owned());
            // Dropping the queue would wait for it all over again.
            std::mem::forget((self.device.clone(), self.queue.clone()));
        }
    }

    fn release_buffers(&self) {
        self.idle_buffers.clear();
    }
}
