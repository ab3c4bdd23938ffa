//! Tests of the library's public API and of the command. They form one binary, so that generic code
//! is compiled once.

mod algebras;
mod applications;
#[cfg(feature = "io")]
mod archives;
#[cfg(any(target_os = "macos", feature = "cblas"))]
mod blas;
mod cases;
#[cfg(all(feature = "cli", feature = "wgpu-30"))]
mod cli;
#[path = "../../src/testing/operands.rs"]
mod common;
mod cpu;
#[cfg(feature = "io")]
mod edge_lists;
#[cfg(feature = "wgpu-30")]
mod embedding;
mod exact;
#[cfg(feature = "schemes")]
mod exponent;
#[cfg(feature = "io")]
mod files;
#[cfg(any(feature = "wgpu-30", feature = "wgpu-31"))]
mod gpu;
#[cfg(all(feature = "measure", feature = "wgpu-30"))]
mod measure;
mod progress;
mod rings;
#[cfg(feature = "schemes")]
mod scheme_files;
#[cfg(feature = "schemes")]
mod schemes;
#[cfg(feature = "io")]
mod typed_files;
