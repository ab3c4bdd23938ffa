//! What all other modules build on: threads, memory, instruction sets, progress and random numbers.

#[cfg(any(feature = "measure", feature = "schemes"))]
pub(crate) mod json;
pub(crate) mod memory;
mod pool;
mod progress;
mod random;
mod simd;
#[cfg(any(feature = "measure", feature = "schemes"))]
pub(crate) mod svg;
mod threads;

pub(crate) use pool::{Pool, lock};
pub(crate) use progress::{CancelFlag, Observer, ProgressMeter};
pub use progress::{Progress, Stage};
pub(crate) use random::SplitMix64;
pub use simd::Simd;
pub(crate) use simd::{Isa, vectorised};
pub(crate) use threads::Threads;
