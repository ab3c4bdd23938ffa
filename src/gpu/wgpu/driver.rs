//! The [`Driver`] for wgpu, with the buffers that it keeps between products.

use super::batch_queue::WgpuBatchQueue;
use super::buffers::Buffers;
use super::device::WgpuDevice;
use super::wgpu;
use crate::error::Result;
use crate::gpu::{BatchConfig, BatchQueue, Driver, Gpu, Program};
use crate::plan::{AdapterInfo, Batching, Device, DeviceKind};
use crate::support::Pool;

struct WgpuDriver {
    device: WgpuDevice,
    idle_buffers: Pool<Buffers>,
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
        let info = device.handle.adapter_info();
        let features = device.handle.features();
        let facts = Device {
            binding_bytes: limits.max_storage_buffer_binding_size.min(limits.max_buffer_size),
            storage_buffers: limits.max_storage_buffers_per_shader_stage as usize,
            shared_bytes: limits.max_compute_workgroup_storage_size as usize,
            invocations: limits.max_compute_invocations_per_workgroup.min(limits.max_compute_workgroup_size_x)
                as usize,
            workgroups_per_dimension: limits.max_compute_workgroups_per_dimension as usize,
            subgroup_size: features
                .contains(wgpu::Features::SUBGROUP)
                .then_some(info.subgroup_min_size as usize),
            cooperative_side: device.cooperative_side,
            ..Device::typical(adapter_info(info, features))
        };
        let driver = WgpuDriver { device, idle_buffers: Pool::new() };
        Self::new(Box::new(driver), facts)
    }
}

impl Driver for WgpuDriver {
    fn open_queue(
        &self,
        program: &Program,
        batching: &Batching,
        config: BatchConfig<'_>,
    ) -> Result<Box<dyn BatchQueue + '_>> {
        let Self { device, idle_buffers } = self;
        let buffers = match idle_buffers.take().filter(|idle| idle.can_hold(batching, config.must_shrink)) {
            Some(buffers) => buffers,
            None => device.catch_errors(|| Ok(Buffers::new(device, batching)))?,
        };
        let queue = WgpuBatchQueue::new(device, program, buffers, idle_buffers, batching, config.is_timed)?;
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
