//! What planning needs to know about a GPU.

use std::fmt;

use crate::algebra::Arithmetic;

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
    pub fn submission_volume(&self, arithmetic: Arithmetic) -> f64 {
        let single = 2f64.powi(if self.kind == DeviceKind::Discrete { 35 } else { 33 });
        let is_double = arithmetic.entry_bytes() > 4 && self.kind != DeviceKind::Software;
        let cost = match arithmetic {
            Arithmetic::Bits { .. } => 64.0,
            _ if is_double => 32.0,
            Arithmetic::Float(_) => 1.0,
            Arithmetic::Tropical { .. } | Arithmetic::Words | Arithmetic::Residues { .. } => 4.0,
        };
        single / cost
    }
}
