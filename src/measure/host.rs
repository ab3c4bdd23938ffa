//! Identifies this machine's CPU, for reports and profiles.

use sysinfo::{CpuRefreshKind, RefreshKind, System};

/// The CPU's brand name, or its architecture if the operating system gives no name.
pub(super) fn cpu_name() -> String {
    let system = System::new_with_specifics(RefreshKind::nothing().with_cpu(CpuRefreshKind::nothing())).ok();
    let brand = system.as_ref().and_then(|system| system.cpus().first()).map(|cpu| cpu.brand().trim());
    brand.filter(|brand| !brand.is_empty()).unwrap_or(std::env::consts::ARCH).to_owned()
}

pub(super) fn core_count() -> u64 {
    std::thread::available_parallelism().map_or(1, |cores| cores.get() as u64)
}
