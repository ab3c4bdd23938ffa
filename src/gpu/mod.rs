//! Leaves on a GPU, whatever library drives it: shaders, staging, and the checks on its work.

mod device;
mod driver;
#[cfg(feature = "measure")]
mod link;
mod placement;
pub(crate) mod shader;
mod spot;
mod staging;
mod stream;
mod trust;

pub use device::SharedDevice;
pub(crate) use device::{Gpu, Manner};
pub(crate) use driver::{Adapter, Dispatch, Driver, Lane, Returned, Shader};
pub(crate) use placement::{Axis, Placement};
pub(crate) use stream::wait_until;
