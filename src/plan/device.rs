//! What planning needs to know about a GPU.

use std::fmt;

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

/// An open device, and the limits it was opened with.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Device {
    pub name: String,
    pub kind: DeviceKind,
    /// The largest buffer that can be bound whole.
    pub binding_bytes: u64,
    pub shared_bytes: usize,
    pub invocations: usize,
}

impl Device {
    /// Multiplications in one submission. A GPU that stays busy for a few hundred milliseconds
    /// may be reset; this is about a tenth of a second on a weak one of its class.
    pub fn submission_volume(&self, entry_bytes: usize) -> f64 {
        let single = match self.kind {
            DeviceKind::Software => return 2f64.powi(33),
            DeviceKind::Discrete => 2f64.powi(35),
            DeviceKind::Integrated | DeviceKind::Other => 2f64.powi(33),
        };
        if entry_bytes > 4 { single / 32.0 } else { single }
    }
}
