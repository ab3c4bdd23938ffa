//! The [`Driver`] for wgpu, with the pipelines and buffers that it keeps between products.

use std::collections::HashMap;
use std::sync::Mutex;

use super::batch_queue::WgpuBatchQueue;
use super::buffers::Buffers;
use super::device::WgpuDevice;
use super::wgpu;
use crate::error::Result;
use crate::gpu::{BatchConfig, BatchQueue, Driver, Gpu, Shader};
use crate::plan::{AdapterInfo, Batching, Device, DeviceKind};
use crate::support::{Pool, lock};

struct WgpuDriver {
    device: WgpuDevice,
    idle_buffers: Pool<Buffers>,
    pipelines_by_source: Mutex<HashMap<String, wgpu::ComputePipeline>>,
}

pub(super) fn adapter_info(info: wgpu::AdapterInfo, features: wgpu::Features) -> AdapterInfo {
    AdapterInfo {
        name: info.name,
        kind: match info.device_type {
            wgpu::DeviceType::DiscreteGpu => DeviceKind::Discrete,
            wgpu::DeviceType::IntegratedGpu => DeviceKind::Integrated,
            wgpu::DeviceType::Cpu => DeviceKind::Software,
            wgpu::DeviceType::VirtualGpu | wgpu::DeviceType::Other => DeviceKind::Other,
        },
        api: info.backend.to_str().to_owned(),
        driver: format!("{} {}", info.driver, info.driver_info).trim().to_owned(),
        supports_f64: features.contains(wgpu::Features::SHADER_F64),
    }
}

impl From<WgpuDevice> for Gpu {
    fn from(device: WgpuDevice) -> Self {
        let limits = device.handle.limits();
        let facts = Device {
            binding_bytes: limits.max_storage_buffer_binding_size.min(limits.max_buffer_size),
            storage_buffers: limits.max_storage_buffers_per_shader_stage as usize,
            shared_bytes: limits.max_compute_workgroup_storage_size as usize,
            invocations: limits.max_compute_invocations_per_workgroup.min(limits.max_compute_workgroup_size_x)
                as usize,
            workgroups_per_dimension: limits.max_compute_workgroups_per_dimension as usize,
            ..Device::typical(adapter_info(device.handle.adapter_info(), device.handle.features()))
        };
        let driver = WgpuDriver { device, idle_buffers: Pool::new(), pipelines_by_source: Mutex::default() };
        Self::new(Box::new(driver), facts)
    }
}

impl WgpuDriver {
    fn pipeline(&self, shader: &Shader) -> Result<wgpu::ComputePipeline> {
        let mut pipelines = lock(&self.pipelines_by_source);
        if let Some(pipeline) = pipelines.get(&shader.source) {
            return Ok(pipeline.clone());
        }
        let device = &self.device;
        #[allow(unsafe_code)]
        // SAFETY: every loop of our shaders is bounded by a tile's inner size, and they index only the
        // padded tiles of a batch, for which `open_queue` finds buffers that are large enough.
        let compile = |source: wgpu::ShaderModuleDescriptor<'_>| unsafe {
            device.handle.create_shader_module_trusted(source, wgpu::ShaderRuntimeChecks::unchecked())
        };
        let layout = || Buffers::pipeline_layout(&device.handle);
        let pipeline = device.catch_errors(|| Ok(device.pipeline(shader, Some(&layout()), compile)))?;
        pipelines.insert(shader.source.clone(), pipeline.clone());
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
        let Self { device, idle_buffers, .. } = self;
        let pipeline = self.pipeline(shader)?;
        let buffers = match idle_buffers.take().filter(|idle| idle.can_hold(batching, config.must_shrink)) {
            Some(buffers) => buffers,
            None => device.catch_errors(|| Ok(Buffers::new(device, &pipeline, batching)))?,
        };
        let queue = WgpuBatchQueue::new(device, pipeline, buffers, idle_buffers, batching, config.is_timed)?;
        Ok(Box::new(queue))
    }

    fn is_lost(&self) -> bool {
        self.device.cause_of_loss().is_some()
    }

    fn on_timeout(&self) {
        self.device.abandon();
    }

    fn release_buffers(&self) {
        self.idle_buffers.clear();
    }
}
