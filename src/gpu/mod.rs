//! Multiplies the recursion's leaves on a GPU, and checks what comes back.
//!
//! The plan cuts each leaf into *tiles*, which are products small enough for the device's buffers,
//! and groups equally shaped tiles into *batches*. For each batch a [`Stream`] writes the
//! operands into staging buffers, submits the kernel, reads the products back and spot-checks
//! them. Two batches are in flight at a time, so that the CPU's work overlaps the GPU's.
//!
//! A *recorded* product runs the same kernels on a host program's buffers, with no staging.
//!
//! Only the folder `wgpu` calls the graphics library. The rest reaches it through [`Driver`].

pub(crate) mod benchmark;
mod buffer_layout;
mod device;
mod driver;
mod recorded;
mod self_test;
mod shader;
mod spot_check;
mod staging;
mod stream;
mod timings;
mod usage;
pub(crate) mod versions;

pub use device::SharedDevice;
pub(crate) use device::{Adapter, Gpu};
pub(crate) use driver::{Batch, BatchConfig, BatchQueue, Driver, Readback};
pub(crate) use shader::Program;
pub use shader::{DefaultShader, default_shaders};
pub(crate) use stream::{BatchLeaves, Stream};
pub use timings::GpuTimings;
pub use usage::GpuUsage;
pub(crate) use versions::Adapters;
