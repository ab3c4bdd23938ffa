//! A GPU adapter, described without wgpu's types.

use std::fmt;

use crate::error::{Error, Result};

/// The broad class of an adapter.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum DeviceKind {
    /// A GPU with its own memory.
    Discrete,
    /// A GPU that shares the CPU's memory.
    Integrated,
    /// A driver that runs shaders on the CPU.
    Software,
    /// A virtual GPU, or one whose driver does not say.
    Other,
}

impl fmt::Display for DeviceKind {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.pad(match self {
            Self::Discrete => "discrete",
            Self::Integrated => "integrated",
            Self::Software => "software",
            Self::Other => "other",
        })
    }
}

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

impl AdapterInfo {
    pub(crate) fn require_precision(&self, is_double: bool) -> Result<()> {
        if is_double && !self.supports_f64 {
            return Err(Error::GpuUnsupported(format!("{} has no f64 shaders on {}", self.name, self.api)));
        }
        Ok(())
    }
}
