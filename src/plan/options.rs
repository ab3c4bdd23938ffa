//! What a caller can ask of one product.

use std::fmt;
use std::str::FromStr;
use std::sync::Arc;
use std::sync::atomic::AtomicBool;
use std::time::Duration;

use super::tables::weighted::WeightedTable;
use crate::error::{Error, Result};
use crate::support::{CancelFlag, Observer, Progress};

/// How a product is broken into leaves. A named algorithm runs as named, whatever the input.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Algorithm {
    /// Uses [`Matmult`](Self::Matmult) to the depth that is predicted to be fastest, as far as an
    /// inspection of the operands shows that this keeps the schoolbook's accuracy.
    /// With a cutoff or a number of levels it means [`Matmult`](Self::Matmult).
    #[default]
    Auto,
    /// No recursion: one leaf.
    Schoolbook,
    /// Eight products of quadrants, peeling odd sizes.
    Quadrants,
    /// Strassen's seven products, after padding each size to a power of two.
    Strassen,
    /// Strassen's seven products, peeling off the last row or column of odd sizes.
    Matmult,
    /// Winograd's form: 15 additions instead of 18, and larger rounding errors. It peels.
    Winograd,
    /// What a plan reports when `Options::scheme` has given it a scheme. It peels.
    Scheme,
}

impl fmt::Display for Algorithm {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.pad(match self {
            Self::Auto => "auto",
            Self::Schoolbook => "schoolbook",
            Self::Quadrants => "quadrants",
            Self::Strassen => "strassen",
            Self::Matmult => "matmult",
            Self::Winograd => "winograd",
            Self::Scheme => "scheme",
        })
    }
}

impl FromStr for Algorithm {
    type Err = Error;

    fn from_str(name: &str) -> Result<Self> {
        let all =
            [Self::Auto, Self::Schoolbook, Self::Quadrants, Self::Strassen, Self::Matmult, Self::Winograd];
        all.into_iter().find(|algorithm| algorithm.to_string() == name).ok_or_else(|| {
            let names = all.map(|algorithm| algorithm.to_string()).join(", ");
            Error::InvalidOption(format!("'{name}' is not one of {names}"))
        })
    }
}

/// Where leaves run.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Backend {
    /// A hardware GPU where it is predicted to be faster, and otherwise the CPU, which is also the fallback.
    #[default]
    Auto,
    /// The CPU. No adapter is opened.
    Cpu,
    /// An adapter, software ones included. What it cannot do is an error.
    Gpu,
    /// Like [`Gpu`](Self::Gpu), but the CPU takes over what the adapter cannot do.
    PreferGpu,
}

impl fmt::Display for Backend {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.pad(match self {
            Self::Auto => "auto",
            Self::Cpu => "cpu",
            Self::Gpu => "gpu",
            Self::PreferGpu => "prefer-gpu",
        })
    }
}

/// What multiplies leaves of real and complex floats on the CPU. Other types always use matmult's kernels.
///
/// A BLAS runs on threads of its own, and its buffers are outside the [memory budget](Options::memory).
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum CpuKernel {
    /// What the tuning profile prefers. Without one, it is Accelerate on macOS and matmult's kernels elsewhere.
    /// Those also take small products, vectors, and all products if an instruction set has been named.
    #[default]
    Auto,
    /// matmult's own SIMD kernels.
    Builtin,
    /// Accelerate on macOS. Elsewhere it needs the feature `cblas` or `openblas`, and is
    /// [`Error::InvalidOption`] without.
    Blas,
}

/// When the recursion stops. See [`Options::cutoff`] and [`Options::levels`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Depth {
    Cutoff(usize),
    Levels(u32),
}

/// Choices for one product.
///
/// ```
/// use matmult::{Algorithm, Backend, Options};
///
/// let options = Options::new().algorithm(Algorithm::Matmult).levels(2).backend(Backend::Gpu).verify(true);
/// ```
#[derive(Clone, Default)]
#[must_use]
pub struct Options {
    pub(crate) algorithm: Algorithm,
    pub(crate) scheme: Option<Arc<WeightedTable>>,
    pub(crate) depth: Option<Depth>,
    pub(crate) backend: Backend,
    pub(crate) cpu_kernel: CpuKernel,
    pub(crate) gpu_kernel: Option<String>,
    pub(crate) memory: Option<u64>,
    pub(crate) accumulate: bool,
    pub(crate) verify: bool,
    pub(crate) observer: Option<Arc<Observer>>,
    pub(crate) submission_time: Option<Duration>,
    pub(crate) gpu_timeout: Option<Duration>,
    /// A limit on the terms that a CPU leaf sums in one accumulator. The accuracy rule sets it.
    pub(crate) max_kc: Option<usize>,
    /// Whether to time batches with the device's timestamps.
    pub(crate) uses_timestamps: bool,
    pub(crate) cancelled: Option<Arc<AtomicBool>>,
}

impl Options {
    /// The defaults: automatic algorithm and backend, no budget and no verification.
    pub fn new() -> Self {
        Self::default()
    }

    /// Sets the algorithm.
    pub fn algorithm(self, algorithm: Algorithm) -> Self {
        Self { algorithm, scheme: None, ..self }
    }

    /// Recurses until a product's smallest size is at most `cutoff`. Replaces [`levels`](Self::levels).
    pub fn cutoff(self, cutoff: usize) -> Self {
        Self { depth: Some(Depth::Cutoff(cutoff)), ..self }
    }

    /// Recurses this many times, or until a size is 1. Replaces [`cutoff`](Self::cutoff).
    pub fn levels(self, levels: u32) -> Self {
        Self { depth: Some(Depth::Levels(levels)), ..self }
    }

    /// Sets where leaves run.
    pub fn backend(self, backend: Backend) -> Self {
        Self { backend, ..self }
    }

    /// Sets whether float leaves on the CPU go to matmult's kernels or to a BLAS.
    pub fn cpu_kernel(self, cpu_kernel: CpuKernel) -> Self {
        Self { cpu_kernel, ..self }
    }

    /// Uses this GPU kernel, such as `"workgroup-4x4"`, rather than the default for the device.
    pub fn gpu_kernel(self, name: impl Into<String>) -> Self {
        Self { gpu_kernel: Some(name.into()), ..self }
    }

    /// Keeps each submission to about this much GPU time, so that a host's frames can render in between.
    ///
    /// The first such product measures the device's speed, in some tens of milliseconds. Tiles are
    /// not cut below about 40 cubed. The default is a tenth of a second on a weak GPU.
    pub fn submission_time(self, limit: Duration) -> Self {
        Self { submission_time: Some(limit), ..self }
    }

    /// A batch that takes longer than this fails with [`Error::GpuFailed`].
    /// The default is 20 seconds, or five minutes for a software adapter.
    pub fn gpu_timeout(self, timeout: Duration) -> Self {
        Self { gpu_timeout: Some(timeout), ..self }
    }

    /// Limits the workspace: all memory beyond the three matrices, GPU buffers included.
    /// The oracle, and the inspection's few numbers for each row and column, are not counted.
    pub fn memory(self, bytes: u64) -> Self {
        Self { memory: Some(bytes), ..self }
    }

    /// Adds the product to the output, rather than replacing it.
    pub fn accumulate(self, accumulate: bool) -> Self {
        Self { accumulate, ..self }
    }

    /// Checks the result with the oracle, allowing the rounding errors of the algorithm that ran.
    pub fn verify(self, verify: bool) -> Self {
        Self { verify, ..self }
    }

    /// Calls `observer` as the work advances, on the thread that runs the product: the caller's,
    /// or for [`spawn`](crate::Multiplier::spawn) the one that it starts.
    ///
    /// The observer may block, start products of its own, or panic. The product's other threads
    /// never wait for it. A panic reaches the caller once they have finished their current leaf.
    pub fn on_progress(self, observer: impl Fn(Progress) + Send + Sync + 'static) -> Self {
        Self { observer: Some(Arc::new(observer)), ..self }
    }

    /// Default options for an auxiliary product, with the same CPU kernel, time limits and cancel flag as these.
    pub(crate) fn for_inner_product(&self) -> Self {
        let Self { cpu_kernel, submission_time, gpu_timeout, .. } = *self;
        Self { cpu_kernel, submission_time, gpu_timeout, cancelled: self.cancelled.clone(), ..Self::new() }
    }

    /// Options for one product of a larger job. Its progress is reported from `start` to `start + share`.
    pub(crate) fn with_progress_range(&self, start: f64, share: f64) -> Self {
        let Some(observer) = self.observer.clone() else { return self.clone() };
        self.clone().on_progress(move |now| {
            observer(Progress { fraction: (start + share * now.fraction).min(1.0), ..now })
        })
    }

    pub(crate) fn cancel(&self) -> CancelFlag<'_> {
        CancelFlag(self.cancelled.as_deref())
    }

    pub(crate) fn budget(&self) -> u128 {
        self.memory.map_or(u128::MAX, u128::from)
    }

    pub(crate) fn asks_for_gpu(&self) -> bool {
        matches!(self.backend, Backend::Gpu | Backend::PreferGpu)
    }

    /// Whether the depth is for `auto` to choose.
    pub(crate) fn is_auto(&self) -> bool {
        self.algorithm == Algorithm::Auto && self.depth.is_none()
    }

    /// Whether a small product may skip planning and go straight to a CPU kernel.
    #[inline]
    pub(crate) fn allows_small_path(&self) -> bool {
        matches!(self.algorithm, Algorithm::Auto | Algorithm::Schoolbook)
            && matches!(self.backend, Backend::Auto | Backend::Cpu)
            && matches!(self, Self { depth: None, gpu_kernel: None, memory: None, observer: None, .. })
            && self.cpu_kernel != CpuKernel::Blas
            && !self.verify
    }
}

impl fmt::Debug for Options {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.debug_struct("Options")
            .field("algorithm", &self.algorithm)
            .field("depth", &self.depth)
            .field("backend", &self.backend)
            .field("cpu_kernel", &self.cpu_kernel)
            .field("gpu_kernel", &self.gpu_kernel)
            .field("submission_time", &self.submission_time)
            .field("gpu_timeout", &self.gpu_timeout)
            .field("memory", &self.memory)
            .field("accumulate", &self.accumulate)
            .field("verify", &self.verify)
            .finish_non_exhaustive()
    }
}
