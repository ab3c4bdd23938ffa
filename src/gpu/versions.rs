//! Compiles the folder `wgpu` once for each enabled version of wgpu.
//!
//! Each module here gives that folder its version of the library, and the directive that a shader
//! in `f64` must begin with. A multiplier finds its own [`Adapters`] through the oldest version.

#[cfg(feature = "wgpu-30")]
#[path = "wgpu"]
pub(crate) mod v30 {
    use ::wgpu30 as wgpu;

    const F64_DIRECTIVE: &str = "";

    #[path = "mod.rs"]
    #[allow(clippy::duplicate_mod, reason = "one source serves every version")]
    pub(crate) mod backend;
}

#[cfg(feature = "wgpu-31")]
#[cfg_attr(feature = "wgpu-30", allow(dead_code, unused_imports, reason = "v30 finds the adapters"))]
#[path = "wgpu"]
pub(crate) mod v31 {
    use ::wgpu31 as wgpu;

    const F64_DIRECTIVE: &str = "enable wgpu_f64;\n";

    #[path = "mod.rs"]
    #[allow(clippy::duplicate_mod, reason = "one source serves every version")]
    pub(crate) mod backend;
}

#[cfg(not(any(feature = "wgpu-30", feature = "wgpu-31")))]
pub(crate) use none::Adapters;
#[cfg(feature = "wgpu-30")]
pub(crate) use v30::backend::Adapters;
#[cfg(all(feature = "wgpu-31", not(feature = "wgpu-30")))]
pub(crate) use v31::backend::Adapters;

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
            let cause = "matmult was built with neither of the features wgpu-30 and wgpu-31";
            Err(Error::NoAdapter(cause.to_owned()))
        }
    }
}
