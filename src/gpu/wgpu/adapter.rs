//! Finds adapters and chooses one.

use super::driver::WgpuDriver;
use super::wgpu;
use crate::error::{Error, Result};
use crate::gpu::{Adapter, Gpu};
use crate::plan::AdapterInfo;
use crate::plan::DeviceKind;

/// An adapter that can run compute shaders.
#[derive(Clone)]
pub(super) struct WgpuAdapter {
    pub handle: wgpu::Adapter,
    pub info: AdapterInfo,
}

/// The adapters of the graphics APIs that `WGPU_BACKEND` allows.
pub(crate) struct Adapters;

impl Adapters {
    /// In order of preference.
    pub fn list() -> Vec<AdapterInfo> {
        WgpuAdapter::list(allowed_apis()).into_iter().map(|adapter| adapter.info).collect()
    }

    pub fn choose() -> Result<Box<dyn Adapter>> {
        Ok(Box::new(WgpuAdapter::choose()?))
    }
}

fn allowed_apis() -> wgpu::Backends {
    wgpu::Backends::from_env().unwrap_or(wgpu::Backends::all())
}

pub(super) fn describe(info: wgpu::AdapterInfo, features: wgpu::Features) -> AdapterInfo {
    let kind = match info.device_type {
        wgpu::DeviceType::DiscreteGpu => DeviceKind::Discrete,
        wgpu::DeviceType::IntegratedGpu => DeviceKind::Integrated,
        wgpu::DeviceType::Cpu => DeviceKind::Software,
        wgpu::DeviceType::VirtualGpu | wgpu::DeviceType::Other => DeviceKind::Other,
    };
    AdapterInfo {
        name: info.name,
        kind,
        api: info.backend.to_str().to_owned(),
        driver: format!("{} {}", info.driver, info.driver_info).trim().to_owned(),
        supports_f64: features.contains(wgpu::Features::SHADER_F64),
    }
}

impl Adapter for WgpuAdapter {
    fn info(&self) -> &AdapterInfo {
        &self.info
    }

    fn open(&self) -> Result<Gpu> {
        let (device, queue) = self.request_device(self.handle.limits())?;
        Ok(WgpuDriver::owning(device, queue).into_gpu())
    }
}

impl WgpuAdapter {
    pub fn request_device(&self, limits: wgpu::Limits) -> Result<(wgpu::Device, wgpu::Queue)> {
        use wgpu::Features;

        let wanted =
            Features::SHADER_F64 | Features::TIMESTAMP_QUERY | Features::TIMESTAMP_QUERY_INSIDE_ENCODERS;
        let descriptor = wgpu::DeviceDescriptor {
            label: Some("matmult"),
            required_features: self.handle.features() & wanted,
            required_limits: limits,
            // Allocations follow the planned workspace, rather than coming in large slabs.
            memory_hints: wgpu::MemoryHints::MemoryUsage,
            ..Default::default()
        };
        pollster::block_on(self.handle.request_device(&descriptor))
            .map_err(|error| Error::GpuFailed(format!("{} did not open: {error}", self.info.name)))
    }

    /// The best adapter whose name contains `WGPU_ADAPTER_NAME`, if that is set.
    fn choose() -> Result<Self> {
        let wanted = std::env::var("WGPU_ADAPTER_NAME").unwrap_or_default();
        let mut seen: Vec<Self> = Vec::new();
        // Starting GL is slow, so it is left alone if another API has real hardware.
        for apis in [wgpu::Backends::PRIMARY, wgpu::Backends::SECONDARY] {
            seen.extend(Self::list(apis & allowed_apis()));
            if seen
                .iter()
                .any(|adapter| adapter.is_called(&wanted) && adapter.info.kind != DeviceKind::Software)
            {
                break;
            }
        }
        let best =
            seen.iter().filter(|adapter| adapter.is_called(&wanted)).min_by_key(|adapter| adapter.rank());
        best.cloned().ok_or_else(|| {
            let names: Vec<&str> = seen.iter().map(|adapter| adapter.info.name.as_str()).collect();
            Error::NoAdapter(match (names.is_empty(), std::env::var("WGPU_BACKEND")) {
                (false, _) => format!("WGPU_ADAPTER_NAME={wanted} matches none of: {}", names.join("; ")),
                (true, Ok(apis)) => format!("none was found with WGPU_BACKEND={apis}"),
                (true, Err(_)) => "no Vulkan, Metal, DirectX 12 or OpenGL driver offers one".to_owned(),
            })
        })
    }

    pub fn list(apis: wgpu::Backends) -> Vec<Self> {
        if !apis.intersects(wgpu::Instance::enabled_backend_features()) {
            return Vec::new();
        }
        let mut descriptor = wgpu::InstanceDescriptor::new_without_display_handle_from_env();
        descriptor.backends = apis;
        let handles = pollster::block_on(wgpu::Instance::new(descriptor).enumerate_adapters(apis));
        let computes = |handle: &wgpu::Adapter| {
            handle.get_downlevel_capabilities().flags.contains(wgpu::DownlevelFlags::COMPUTE_SHADERS)
        };
        let described =
            |handle: wgpu::Adapter| Self { info: describe(handle.get_info(), handle.features()), handle };
        let mut adapters: Vec<Self> = handles.into_iter().filter(computes).map(described).collect();
        adapters.sort_by_key(Self::rank);
        adapters
    }

    fn is_called(&self, part: &str) -> bool {
        self.info.name.to_lowercase().contains(&part.to_lowercase())
    }

    /// Lower is better.
    fn rank(&self) -> (u8, bool) {
        let saves_power = wgpu::PowerPreference::from_env() == Some(wgpu::PowerPreference::LowPower);
        let class = match self.info.kind {
            DeviceKind::Discrete => u8::from(saves_power),
            DeviceKind::Integrated => u8::from(!saves_power),
            DeviceKind::Other => 2,
            DeviceKind::Software => 3,
        };
        (class, self.info.api == wgpu::Backend::Gl.to_str())
    }
}
