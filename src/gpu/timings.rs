//! Where the time of GPU leaves went.

use std::time::Duration;

/// Where the time of GPU leaves went. The first four are the calling thread's, and add up to the
/// whole. The device's own times overlap with them.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct GpuTimings {
    /// Adding up operands into staging memory.
    pub forming: Duration,
    /// The spot checks.
    pub checking: Duration,
    /// Submitting batches and waiting for them.
    pub waiting: Duration,
    /// Adding results into the output.
    pub folding: Duration,
    /// The shaders, by the device's clock. Only measuring runs read it, where there is one.
    pub kernel: Option<Duration>,
    /// The copies to and from the device, likewise.
    pub transfer: Option<Duration>,
}

impl GpuTimings {
    pub(crate) fn plus(self, other: Self) -> Self {
        let both =
            |one: Option<Duration>, other| one.into_iter().chain(other).reduce(|one, other| one + other);
        Self {
            forming: self.forming + other.forming,
            checking: self.checking + other.checking,
            waiting: self.waiting + other.waiting,
            folding: self.folding + other.folding,
            kernel: both(self.kernel, other.kernel),
            transfer: both(self.transfer, other.transfer),
        }
    }
}
