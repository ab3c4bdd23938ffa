//! The depth that `auto` would like for speed, and what makes it safe.

use super::{Device, DeviceKind};
use crate::matrix::Shape;

/// Why a recursion keeps the schoolbook's promises.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Guard {
    /// The algebra never rounds.
    NoRounding,
    /// Whole numbers, and no sum is ever rounded.
    Exact,
    /// No entry of |A||B| is small, once A's rows and B's columns are scaled where this says so.
    Even { scaled: [bool; 2] },
}

impl Guard {
    pub fn scaled(self) -> [bool; 2] {
        match self {
            Self::NoRounding | Self::Exact => [false; 2],
            Self::Even { scaled } => scaled,
        }
    }

    pub fn reason(self) -> &'static str {
        match self {
            Self::NoRounding => "the arithmetic is exact, so recursion costs no accuracy",
            Self::Exact => "the operands are whole numbers, so small that no sum of the recursion is rounded",
            Self::Even { scaled: [false, false] } => {
                "the operands are dense and even enough for recursion to keep the schoolbook's accuracy"
            }
            Self::Even { scaled: [true, false] } => {
                "with A's rows scaled by powers of two, recursion keeps the schoolbook's accuracy"
            }
            Self::Even { scaled: [false, true] } => {
                "with B's columns scaled by powers of two, recursion keeps the schoolbook's accuracy"
            }
            Self::Even { scaled: [true, true] } => {
                "with A's rows and B's columns scaled by powers of two, recursion keeps the schoolbook's accuracy"
            }
        }
    }
}

/// The smallest leaf for which a level's additions cost less than the multiplications it saves.
/// The additions wait for memory, so it grows with the cores that share that memory. It goes by
/// the machine's cores, since no result may depend on how many of them are used.
pub(crate) fn smallest_cpu_leaf(cores: usize) -> usize {
    (700.0 * (cores.clamp(2, 16) as f64 / 2.0).sqrt()) as usize
}

impl Device {
    /// Like [`smallest_cpu_leaf`]. Each level moves 7/4 as many bytes.
    pub fn smallest_leaf(&self) -> usize {
        if self.info.kind == DeviceKind::Software { 128 } else { 2048 }
    }
}

/// A level saves in proportion to the volume and costs in proportion to the three matrices, so
/// what counts is the harmonic mean of the sizes.
pub(crate) fn fastest_levels(Shape { m, k, n }: Shape, smallest_leaf: usize) -> u32 {
    let mean = 3.0 / [m, k, n].map(|size| 1.0 / size as f64).iter().sum::<f64>();
    (mean.round() as usize / smallest_leaf).checked_ilog2().unwrap_or(0)
}
