//! Finds adapters and chooses one.

use crate::adapter_info::AdapterInfo;
use crate::error::{Error, Result};
use crate::plan::DeviceKind;

/// An adapter that can run compute shaders.
#[derive(Clone)]
pub(crate) struct Adapter {
    pub(super) handle: wgpu::Adapter,
    pub info: AdapterInfo,
}

/// The adapters of the graphics APIs that `WGPU_BACKEND` allows, in order of preference.
pub(crate) fn adapters() -> Vec<AdapterInfo> {
    Adapter::list(allowed_apis()).into_iter().map(|adapter| adapter.info).collect()
}

fn allowed_apis() -> wgpu::Backends {
    wgpu::Backends::from_env().unwrap_or(wgpu::Backends::all())
}

impl Adapter {
    /// The best adapter whose name contains `WGPU_ADAPTER_NAME`, if that is set.
    pub fn choose() -> Result<Self> {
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

    pub(super) fn list(apis: wgpu::Backends) -> Vec<Self> {
        if !apis.intersects(wgpu::Instance::enabled_backend_features()) {
            return Vec::new();
        }
        let mut descriptor = wgpu::InstanceDescriptor::new_without_display_handle_from_env();
        descriptor.backends = apis;
        let handles = pollster::block_on(wgpu::Instance::new(descriptor).enumerate_adapters(apis));
        let computes = |handle: &wgpu::Adapter| {
            handle.get_downlevel_capabilities().flags.contains(wgpu::DownlevelFlags::COMPUTE_SHADERS)
        };
        let mut adapters: Vec<Self> = handles.into_iter().filter(computes).map(Self::describe).collect();
        adapters.sort_by_key(Self::rank);
        adapters
    }

    fn describe(handle: wgpu::Adapter) -> Self {
        let info = handle.get_info();
        let kind = match info.device_type {
            wgpu::DeviceType::DiscreteGpu => DeviceKind::Discrete,
            wgpu::DeviceType::IntegratedGpu => DeviceKind::Integrated,
            wgpu::DeviceType::Cpu => DeviceKind::Software,
            wgpu::DeviceType::VirtualGpu | wgpu::DeviceType::Other => DeviceKind::Other,
        };
        let info = AdapterInfo {
            name: info.name,
            kind,
            api: info.backend.to_str().to_owned(),
            driver: format!("{} {}", info.driver, info.driver_info).trim().to_owned(),
            supports_f64: handle.features().contains(wgpu::Features::SHADER_F64),
        };
        Self { handle, info }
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
