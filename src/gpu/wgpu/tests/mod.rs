//! Tests on real devices, run once for each version of wgpu.

mod failing;
mod kernels;
mod recorded;

use super::adapter::WgpuAdapter;
use super::{Host, wgpu};

/// Fails rather than skips without an adapter.
fn adapter(apis: wgpu::Backends) -> WgpuAdapter {
    let found = WgpuAdapter::list(apis).into_iter().next();
    found.unwrap_or_else(|| panic!("no {apis:?} adapter; scripts/test installs a software one"))
}

/// What a host program has.
struct Program {
    device: wgpu::Device,
    queue: wgpu::Queue,
    host: Host,
}

impl Program {
    fn on(apis: wgpu::Backends, limits: wgpu::Limits) -> Self {
        Self::with(adapter(apis).request_device(limits).unwrap())
    }

    fn new() -> Self {
        Self::on(wgpu::Backends::PRIMARY, wgpu::Limits::downlevel_defaults())
    }

    fn with((device, queue): (wgpu::Device, wgpu::Queue)) -> Self {
        Self { host: Host::new(&device, &queue), device, queue }
    }
}
