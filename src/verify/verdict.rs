//! The outcome of a check.

use std::fmt;

use crate::error::Error;

/// What the oracle found in a result that it accepted.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Verdict {
    /// The largest error among the entries that were compared with the reference.
    pub largest_error: f64,
    /// An entry that was wrong by more than this would have been noticed.
    /// For most entries a much smaller error would have been too. In exact arithmetic it is 0.
    pub resolution: f64,
    /// The chance of overlooking such an entry all the same: 0 if every entry was compared.
    pub miss_chance: f64,
}

impl Verdict {
    /// No error and no doubt: the identity of [`Self::and`].
    pub(super) const EXACT: Self = Self { largest_error: 0.0, resolution: 0.0, miss_chance: 0.0 };

    /// The verdict on one entry that was compared.
    pub(super) fn within(error: f64, tolerance: f64) -> Self {
        Self { largest_error: error, resolution: tolerance, miss_chance: 0.0 }
    }

    /// The verdict on two parts of a result together.
    pub(super) fn and(self, other: Self) -> Self {
        Self {
            largest_error: self.largest_error.max(other.largest_error),
            resolution: self.resolution.max(other.resolution),
            miss_chance: self.miss_chance.max(other.miss_chance),
        }
    }
}

impl fmt::Display for Verdict {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Self { largest_error, resolution, miss_chance } = *self;
        if resolution == 0.0 && miss_chance == 0.0 {
            write!(out, "every entry compared, and exact")
        } else if resolution == 0.0 {
            write!(out, "screened, with a chance of {miss_chance:.0e} of missing any error")
        } else if miss_chance == 0.0 {
            write!(out, "every entry compared, largest error {largest_error:.1e}")
        } else {
            write!(out, "screened, with a chance of {miss_chance:.0e} of missing an error")?;
            write!(out, " above {resolution:.1e}")
        }
    }
}

pub(super) fn wrong_entry<V: ToString>(
    (row, col): (usize, usize),
    found: V,
    expected: V,
    tolerance: f64,
) -> Error {
    Error::WrongEntry { row, col, found: found.to_string(), expected: expected.to_string(), tolerance }
}
