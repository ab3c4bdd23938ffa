//! Tests on real devices, run once for each version of wgpu.

mod arithmetics;
mod bounds;
mod failing;
mod kernels;
mod recorded;

use super::adapter::WgpuAdapter;
use super::device::WgpuDevice;
use super::wgpu::{self, Backends, BufferUsages as Usage, Limits};
use super::{BufferMatrix, Host};
use crate::plan::{GpuKernel, Style};

/// Without an adapter, a test fails rather than being skipped.
fn adapter(apis: Backends) -> WgpuAdapter {
    // Each version of wgpu closes the process's EGL display with its last instance, even while the other
    // version is using it. An instance of each is leaked, so that tests on OpenGL can run in parallel.
    #[cfg(all(feature = "wgpu-30", feature = "wgpu-31"))]
    if apis == Backends::GL {
        std::mem::forget((::wgpu30::Instance::default(), ::wgpu31::Instance::default()));
    }
    let found = WgpuAdapter::list(apis).into_iter().next();
    found.unwrap_or_else(|| panic!("no {apis:?} adapter; scripts/test installs a software one"))
}

fn host_on(apis: Backends, limits: Limits) -> Host {
    let adapter = adapter(apis);
    let (device, queue) = adapter.request_device(limits).unwrap();
    Host::of(WgpuDevice::borrowed(device, queue).with_cooperative_matrices(&adapter.handle))
}

/// A host with all that its adapter allows.
fn full_host(apis: Backends) -> Host {
    host_on(apis, adapter(apis).handle.limits())
}

/// The kernels that every device can run in `f32`.
fn portable_kernels() -> impl Iterator<Item = GpuKernel> {
    GpuKernel::ALL.into_iter().filter(|kernel| kernel.style != Style::Cooperative)
}

fn is_smallest_of_its_style(kernel: GpuKernel) -> bool {
    kernel.rows * kernel.cols <= if kernel.style == Style::Subgroup { 64 } else { 16 }
}

#[cfg(feature = "cooperative-matrix")]
fn cooperative_kernel(host: &Host) -> GpuKernel {
    let side = host.gpu.facts.cooperative_side.expect("an adapter with cooperative matrices");
    GpuKernel { style: Style::Cooperative, rows: side, cols: side }
}

fn host_with(limits: Limits) -> Host {
    host_on(Backends::PRIMARY, limits)
}

fn default_host() -> Host {
    host_with(Limits::downlevel_defaults())
}
