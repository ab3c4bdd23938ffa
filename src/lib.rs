//! Dense matrix multiplication. Strassen's recursion runs on the CPU, its leaves run on a GPU or
//! in SIMD kernels, and an independent oracle checks the result.
//!
//! ```
//! use matmult::Matrix;
//!
//! let a = Matrix::from([[1.0, 2.0], [3.0, 4.0]]);
//! assert_eq!(matmult::multiply(&a, &a)?, Matrix::from([[7.0, 10.0], [15.0, 22.0]]));
//! # Ok::<(), matmult::Error>(())
//! ```
//!
//! A [`Multiplier`] takes [`Options`], writes into your own memory through [`MatMut`], and
//! returns a [`Report`] of what it did. Entries are any [`Scalar`]: real and complex floats, exact
//! integers and `bool`. [`Multiplier::over`] takes any other [`Algebra`], yours included.
//! On top of the product are [`closure`](Multiplier::closure), [`shortest_paths`](Multiplier::shortest_paths),
//! [`solve`](Multiplier::solve), [`determinant`](Multiplier::determinant) and [`covariance`](Multiplier::covariance).
//!
//! | Feature | Adds | Default |
//! |---|---|---|
//! | `wgpu-30` | Leaves on a GPU, and the module `wgpu30` for sharing your program's device | yes |
//! | `wgpu-31` | The same with `wgpu31`. Both may be enabled | |
//! | `cooperative-matrix` | Kernels for a GPU's matrix units, for `f16` operands. They rest on an experimental part of wgpu | |
//! | `cblas`, `openblas` | [Leaves in a BLAS](CpuKernel): the one that your program links, or the system's OpenBLAS. macOS always has Accelerate | |
//! | `ndarray`, `nalgebra` | Views of their matrices, in versions 0.17 and 0.35 | |
//! | `io` | The `io` module: `.npy`, `.npz`, Matrix Market, delimited text and edge lists | yes |
//! | `measure` | The `measure` module: the crossover sweep and tuning profiles | yes |
//! | `schemes` | The `schemes` and `exponent` modules: any bilinear scheme, and bounds on the exponent | yes |
//! | `cli` | The `matmult` command | yes |

/// The Rust code in the manual is tested too.
#[cfg(doctest)]
mod manual {
    #[doc = include_str!("../README.md")]
    struct Readme;
    #[doc = include_str!("../docs/types.md")]
    struct Types;
    #[doc = include_str!("../docs/applications.md")]
    struct Applications;
    #[cfg_attr(feature = "wgpu-30", doc = include_str!("../docs/embedding.md"))]
    struct Embedding;
    #[cfg_attr(feature = "measure", doc = include_str!("../docs/crossover.md"))]
    struct Crossover;
}

// The helpers that unit tests share with the other tests know the crate by its name.
#[cfg(test)]
extern crate self as matmult;

mod accuracy;
mod algebra;
mod api;
mod apps;
mod cpu;
mod dispatch;
mod error;
#[cfg(feature = "schemes")]
pub mod exponent;
#[cfg_attr(not(any(feature = "wgpu-30", feature = "wgpu-31")), allow(dead_code, unused_imports))]
mod gpu;
#[cfg(feature = "io")]
pub mod io;
mod matrix;
#[cfg(feature = "measure")]
pub mod measure;
mod plan;
mod recursion;
#[cfg(feature = "schemes")]
pub mod schemes;
mod support;
#[cfg(test)]
mod testing;
mod verify;
#[cfg(feature = "wgpu-30")]
pub mod wgpu30;
#[cfg(feature = "wgpu-31")]
pub mod wgpu31;

pub use algebra::{
    ClosedSemiring, Float, Gf2, MaxPlus, MinPlus, Modular, Ring, Semiring, SemiringOnly, Usual,
};
pub use api::{Multiplier, MultiplierBuilder, Over, Pending};
pub use apps::{Computed, Conditioning, Determinant, Field, Paths, Solution};
pub use dispatch::{Algebra, Report, Scalar, Timings, Widen};
pub use error::{Error, Result};
#[doc(hidden)]
pub use gpu::{DefaultShader, default_shaders};
pub use gpu::{GpuTimings, GpuUsage, SharedDevice};
pub use half::f16;
pub use matrix::{MatMut, MatRef, Matrix, Shape};
pub use num_bigint::BigInt;
pub use num_complex::Complex;
pub use plan::{AdapterInfo, Algorithm, Backend, Candidate, CpuKernel, DeviceKind, Options, Plan};
pub use support::{Progress, Simd, Stage};
pub use verify::Verdict;

/// The product `a b`, with the default [`Options`] and a [`Multiplier`] that all callers share.
pub fn multiply<'a, T: Scalar>(
    a: impl Into<MatRef<'a, T>>,
    b: impl Into<MatRef<'a, T>>,
) -> Result<Matrix<T>> {
    Ok(Multiplier::shared()?.multiply(a, b, &Options::new())?.0)
}

/// Checks that `c` is the product `a b`, up to the schoolbook's rounding errors.
/// See [`Multiplier::verify`].
pub fn verify<'a, T: Scalar>(
    a: impl Into<MatRef<'a, T>>,
    b: impl Into<MatRef<'a, T>>,
    c: impl Into<MatRef<'a, T>>,
) -> Result<Verdict> {
    Multiplier::shared()?.verify(a, b, c, &Options::new())
}

/// The GPU adapters that `WGPU_BACKEND` allows, in order of preference.
pub fn adapters() -> Vec<AdapterInfo> {
    gpu::Adapters::list()
}
