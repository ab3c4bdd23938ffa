//! A GPU adapter, described without wgpu's types.

use crate::plan::DeviceKind;

/// An adapter that wgpu offers. One GPU may appear once for each graphics API.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct AdapterInfo {
    /// The name that `WGPU_ADAPTER_NAME` matches.
    pub name: String,
    /// Its broad class.
    pub kind: DeviceKind,
    /// The graphics API, as `WGPU_BACKEND` names it: `vulkan`, `metal`, `dx12` or `gl`.
    pub api: String,
    /// The driver's name and version.
    pub driver: String,
    /// Whether its shaders can compute in `f64`.
    pub supports_f64: bool,
}
