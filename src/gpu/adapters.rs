//! The adapters that a multiplier finds for itself, through the oldest wgpu that is enabled.

#[cfg(feature = "wgpu-30")]
pub(crate) use crate::wgpu30::Adapters;
#[cfg(all(feature = "wgpu-31", not(feature = "wgpu-30")))]
pub(crate) use crate::wgpu31::Adapters;
#[cfg(not(any(feature = "wgpu-30", feature = "wgpu-31")))]
pub(crate) use none::Adapters;

#[cfg(not(any(feature = "wgpu-30", feature = "wgpu-31")))]
mod none {
    use crate::error::{Error, Result};
    use crate::gpu::Adapter;
    use crate::plan::AdapterInfo;

    pub(crate) struct Adapters;

    impl Adapters {
        pub fn list() -> Vec<AdapterInfo> {
            Vec::new()
        }

        pub fn choose() -> Result<Box<dyn Adapter>> {
            Err(Error::NoAdapter(
                "matmult was built with neither of the features wgpu-30 and wgpu-31".to_owned(),
            ))
        }
    }
}
