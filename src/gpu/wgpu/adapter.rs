//! Finds adapters and chooses one.

use super::device::{COOPERATIVE_FEATURES, LABEL, WgpuDevice};
use super::driver::adapter_info;
use super::wgpu::{self, Backends, Features};
use crate::error::{Error, Result};
use crate::gpu::{Adapter, Gpu};
use crate::plan::{AdapterInfo, DeviceKind};

/// The adapters of the graphics APIs that `WGPU_BACKEND` allows.
pub(crate) struct Adapters;

impl Adapters {
    /// Lists them in order of preference.
    pub fn list() -> Vec<AdapterInfo> {
        WgpuAdapter::list(allowed_apis()).into_iter().map(|adapter| adapter.info).collect()
    }

    /// The best adapter whose name contains `WGPU_ADAPTER_NAME`, if that is set.
    pub fn choose() -> Result<Box<dyn Adapter>> {
        let wanted = std::env::var("WGPU_ADAPTER_NAME").unwrap_or_default();
        let matches =
            |adapter: &&WgpuAdapter| adapter.info.name.to_lowercase().contains(&wanted.to_lowercase());
        let mut seen = WgpuAdapter::list(Backends::PRIMARY & allowed_apis());
        // Starting GL is slow, so it is left alone if another API has real hardware.
        if seen.iter().filter(matches).all(|adapter| adapter.info.kind == DeviceKind::Software) {
            seen.extend(WgpuAdapter::list(Backends::SECONDARY & allowed_apis()));
        }
        if let Some(best) = seen.iter().filter(matches).min_by_key(|adapter| adapter.rank()) {
            return Ok(Box::new(best.clone()));
        }
        let names: Vec<&str> = seen.iter().map(|adapter| adapter.info.name.as_str()).collect();
        Err(Error::NoAdapter(match (names.is_empty(), std::env::var("WGPU_BACKEND")) {
            (false, _) => format!("WGPU_ADAPTER_NAME={wanted} matches none of: {}", names.join("; ")),
            (true, Ok(apis)) => format!("none was found with WGPU_BACKEND={apis}"),
            (true, Err(_)) => "no Vulkan, Metal, DirectX 12 or OpenGL driver offers one".to_owned(),
        }))
    }
}

fn allowed_apis() -> Backends {
    Backends::from_env().unwrap_or(Backends::all())
}

/// An adapter that can run compute shaders.
#[derive(Clone)]
pub(super) struct WgpuAdapter {
    pub handle: wgpu::Adapter,
    pub info: AdapterInfo,
}

impl Adapter for WgpuAdapter {
    fn info(&self) -> &AdapterInfo {
        &self.info
    }

    fn open(&self) -> Result<Gpu> {
        let (device, queue) = self.request_device(self.handle.limits())?;
        Ok(WgpuDevice::owned(device, queue).with_cooperative_matrices(&self.handle).into())
    }
}

impl WgpuAdapter {
    pub fn list(apis: Backends) -> Vec<Self> {
        if !apis.intersects(wgpu::Instance::enabled_backend_features()) {
            return Vec::new();
        }
        let mut descriptor = wgpu::InstanceDescriptor::new_without_display_handle();
        // A debug build sets this flag, which turns shader optimisation off. `WGPU_DEBUG=1` still sets it.
        descriptor.flags.remove(wgpu::InstanceFlags::DEBUG);
        descriptor = descriptor.with_env();
        descriptor.backends = apis;
        let mut handles = pollster::block_on(wgpu::Instance::new(descriptor).enumerate_adapters(apis));
        let compute = wgpu::DownlevelFlags::COMPUTE_SHADERS;
        handles.retain(|handle| handle.get_downlevel_capabilities().flags.contains(compute));
        let describe =
            |handle: wgpu::Adapter| Self { info: adapter_info(handle.get_info(), handle.features()), handle };
        let mut adapters: Vec<_> = handles.into_iter().map(describe).collect();
        adapters.sort_by_key(Self::rank);
        adapters
    }

    pub fn request_device(&self, limits: wgpu::Limits) -> Result<(wgpu::Device, wgpu::Queue)> {
        let timestamps = Features::TIMESTAMP_QUERY | Features::TIMESTAMP_QUERY_INSIDE_ENCODERS;
        let mut required_features =
            self.handle.features() & (Features::SHADER_F64 | Features::SUBGROUP | timestamps);
        let mut experimental_features = wgpu::ExperimentalFeatures::disabled();
        if cfg!(feature = "cooperative-matrix") && self.handle.features().contains(COOPERATIVE_FEATURES) {
            required_features |= COOPERATIVE_FEATURES;
            #[allow(unsafe_code)]
            // SAFETY: this accepts that wgpu's experimental parts may have bugs, which the program's author
            // has chosen with the feature. Only matrix sizes that the adapter lists are used.
            let enabled = unsafe { wgpu::ExperimentalFeatures::enabled() };
            experimental_features = enabled;
        }
        let descriptor = wgpu::DeviceDescriptor {
            label: LABEL,
            required_features,
            experimental_features,
            required_limits: limits,
            // Otherwise wgpu allocates in large blocks, beyond the planned workspace.
            memory_hints: wgpu::MemoryHints::MemoryUsage,
            ..Default::default()
        };
        pollster::block_on(self.handle.request_device(&descriptor))
            .map_err(|error| Error::GpuFailed(format!("{} did not open: {error}", self.info.name)))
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
