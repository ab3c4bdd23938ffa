//! Where the time of GPU leaves went.

use std::time::Duration;

/// Where the time of GPU leaves went. The first four fields are spent on the calling thread, and
/// add up to the whole. `kernel` and `transfer` are spent on the device meanwhile.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct GpuTimings {
    /// Adding up operands into staging buffers.
    pub forming: Duration,
    /// The spot checks.
    pub checking: Duration,
    /// Submitting batches and waiting for them.
    pub waiting: Duration,
    /// Adding results into the output.
    pub folding: Duration,
    /// The shaders, by the device's timestamps. Only measuring runs record it, on devices that have them.
    pub kernel: Option<Duration>,
    /// The copies to and from the device, recorded in the same way as `kernel`.
    pub transfer: Option<Duration>,
}

impl GpuTimings {
    pub(crate) fn plus(self, other: Self) -> Self {
        let both = |one: Option<Duration>, other| one.into_iter().chain(other).reduce(std::ops::Add::add);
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
