//! Leaves on a GPU, whatever library drives it: shaders, staging, and the checks on its work.

mod adapters;
mod device;
mod driver;
#[cfg(feature = "measure")]
mod link;
mod placement;
mod self_test;
pub(crate) mod shader;
mod spot_check;
mod staging;
mod stream;
mod timings;

pub(crate) use adapters::Adapters;
pub use device::SharedDevice;
pub(crate) use device::{BatchConfig, Gpu};
pub(crate) use driver::{Adapter, BatchQueue, Dispatch, Driver, Returned, Shader};
pub(crate) use placement::{Axis, Placement};
pub(crate) use stream::{BatchLeaves, wait_until};
pub use timings::GpuTimings;
