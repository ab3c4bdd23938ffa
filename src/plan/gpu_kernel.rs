//! The family of GPU kernels, and which member suits a device and a leaf.

use std::fmt;

use super::{Device, DeviceKind};
use crate::algebra::Arithmetic;
use crate::error::{Error, Result};
use crate::matrix::Shape;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Style {
    /// A workgroup shares slabs of A and B through workgroup memory.
    Workgroup,
    /// Invocations read whole vectors from the buffers, and share nothing.
    Register,
    /// Like `Register`, on scalars, so that leaves need no padding.
    Tiny,
}

/// A kernel whose invocations each compute `rows` by `cols` entries.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct GpuKernel {
    pub style: Style,
    pub rows: usize,
    pub cols: usize,
}

impl GpuKernel {
    /// A workgroup of the `Workgroup` style is this many invocations square.
    pub const SIDE: usize = 16;
    /// Those of a workgroup in the other styles.
    pub const FEWEST_INVOCATIONS: usize = 64;

    pub const ALL: [Self; 7] = [
        Self::new(Style::Workgroup, 8, 8),
        Self::new(Style::Workgroup, 8, 4),
        Self::new(Style::Workgroup, 4, 4),
        Self::new(Style::Register, 16, 16),
        Self::new(Style::Register, 8, 8),
        Self::new(Style::Register, 4, 4),
        Self::new(Style::Tiny, 2, 2),
    ];

    const fn new(style: Style, rows: usize, cols: usize) -> Self {
        Self { style, rows, cols }
    }

    pub fn named(name: &str) -> Result<Self> {
        Self::ALL.into_iter().find(|kernel| kernel.to_string() == name).ok_or_else(|| {
            let names = Self::ALL.map(|kernel| kernel.to_string()).join(", ");
            Error::InvalidOption(format!("there is no GPU kernel '{name}'; the kernels are {names}"))
        })
    }

    /// The kernels to try for leaves of this shape, best first: the fastest in a race, or else the
    /// largest tile that suits the device, if it wastes little on padding. The last one runs anywhere.
    pub fn ranked(device: &Device, leaf: Shape, arithmetic: Arithmetic) -> impl Iterator<Item = Self> {
        let usable = Self::ALL.into_iter().filter(move |kernel| kernel.computes(arithmetic));
        let last = usable.clone().next_back();
        // The race is in `f32`, and says little of wider sums.
        let raced = if arithmetic.entry_bytes() == 4 { device.rates.kernels.as_slice() } else { &[] };
        let unraced = usable.filter(move |&kernel| raced.is_empty() || Some(kernel) == last);
        raced.iter().map(|&(kernel, _)| kernel).chain(unraced).filter(move |&kernel| {
            // No sum is narrower than a word.
            let (entries, sum_bytes) = (kernel.rows * kernel.cols, arithmetic.entry_bytes().max(4));
            let suits = match (device.info.kind, kernel.style) {
                _ if Some(kernel) == last => return true,
                _ if !raced.is_empty() => true,
                (_, Style::Tiny) => false,
                // Barriers are slow on a CPU, and its stack takes what its registers cannot.
                (DeviceKind::Software, style) => style == Style::Register,
                // Sums beyond these sizes would spill, or leave too few invocations resident.
                (DeviceKind::Discrete, Style::Workgroup) => entries * sum_bytes <= 256,
                (_, Style::Workgroup) => entries * sum_bytes <= 128,
                (_, Style::Register) => entries <= 16,
            };
            suits && kernel.runs_on(device, arithmetic) && kernel.pad(leaf).volume() <= 1.6 * leaf.volume()
        })
    }

    /// Whether it has a shader for this arithmetic.
    pub fn computes(self, arithmetic: Arithmetic) -> bool {
        match arithmetic {
            // An invocation cannot write half a word.
            Arithmetic::Residues { .. } => self.style != Style::Tiny,
            // One product of blocks takes dozens of instructions, so larger tiles only bloat the shader.
            Arithmetic::Bits { .. } => (self.rows, self.cols) == (4, 4),
            Arithmetic::Float(_) | Arithmetic::Tropical { .. } | Arithmetic::Words => true,
        }
    }

    pub fn runs_on(self, device: &Device, arithmetic: Arithmetic) -> bool {
        let granule = self.granule();
        let shared_bytes = (granule.m + granule.n) * granule.k * arithmetic.entry_bytes();
        self.style != Style::Workgroup
            || (self.invocations() <= device.invocations && shared_bytes <= device.shared_bytes)
    }

    /// Invocations in a workgroup.
    pub fn invocations(self) -> usize {
        if self.style == Style::Workgroup { Self::SIDE * Self::SIDE } else { Self::FEWEST_INVOCATIONS }
    }

    /// Those that a batch of padded tiles takes.
    pub fn workgroups(self, tile: Shape, tiles: usize) -> usize {
        let blocks =
            tiles.saturating_mul(tile.m.div_ceil(self.rows)).saturating_mul(tile.n.div_ceil(self.cols));
        blocks.div_ceil(self.invocations())
    }

    /// Tiles are padded with zeros to multiples of this, so that shaders check no bounds.
    pub fn granule(self) -> Shape {
        match self.style {
            // Slabs of at most 8 KiB in f32, which lets several workgroups share a compute unit.
            Style::Workgroup => {
                let k = if self.rows * self.cols > 16 { 8 } else { 16 };
                Shape { m: Self::SIDE * self.rows, k, n: Self::SIDE * self.cols }
            }
            Style::Register => Shape { m: self.rows, k: 4, n: self.cols },
            Style::Tiny => Shape { m: 1, k: 1, n: 1 },
        }
    }

    pub fn pad(self, tile: Shape) -> Shape {
        tile.zip(self.granule(), |size, unit| size.div_ceil(unit).saturating_mul(unit))
    }
}

impl fmt::Display for GpuKernel {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        let style = match self.style {
            Style::Workgroup => "workgroup",
            Style::Register => "register",
            Style::Tiny => "tiny",
        };
        write!(out, "{style}-{}x{}", self.rows, self.cols)
    }
}
