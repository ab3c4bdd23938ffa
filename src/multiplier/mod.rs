//! The entry point: it owns threads, workspaces and the device, and takes a product through
//! inspection, planning, the engine and the oracle.

mod builder;
mod device_slot;
mod guarded;
mod job;
mod over_ring;
mod route;
mod small;
mod trial;

#[cfg(test)]
mod tests;

use std::fmt;
use std::sync::OnceLock;

pub use builder::MultiplierBuilder;
use builder::Pool;
use device_slot::DeviceSlot;
use job::Job;

use crate::algebra::Float;
use crate::cpu::{Kernels, Simd};
use crate::error::Result;
use crate::matrix::{MatMut, MatRef, Matrix, Shape};
use crate::memory::{self, Arena};
use crate::options::Options;
use crate::plan::{Plan, Request};
use crate::report::Report;
use crate::shelf::Shelf;
use crate::verify::{Allowance, Oracle, Verdict};

/// Multiplies matrices, keeping its threads, workspace and GPU from one product to the next.
///
/// It opens a device only when a product first needs one, and any number of threads may share it.
///
/// ```
/// use matmult::{Algorithm, MatMut, Matrix, Multiplier, Options};
///
/// let a = Matrix::from_fn(64, 64, |row, col| (row + col) as f64)?;
/// let mut c = vec![0.0; 64 * 64];
/// let options = Options::new().algorithm(Algorithm::Matmult).levels(2).verify(true);
/// let report = Multiplier::new()?.multiply_into(&a, &a, MatMut::from_row_major(&mut c, 64, 64)?, &options)?;
/// assert_eq!((report.plan().leaves(), c[0]), (49, 85344.0));
/// # Ok::<(), matmult::Error>(())
/// ```
pub struct Multiplier {
    simd: Simd,
    kernels: Kernels,
    pool: Pool,
    /// The size of CPU leaves at which `auto` stops recursing.
    smallest_leaf: usize,
    arenas: Shelf<Arena>,
    device: DeviceSlot,
}

impl Multiplier {
    /// A multiplier on rayon's current pool and the CPU's fastest instruction set.
    /// It fails if `MATMULT_SIMD` names one that the CPU lacks.
    pub fn new() -> Result<Self> {
        Self::builder().build()
    }

    /// Starts a multiplier with other threads or another instruction set.
    pub fn builder() -> MultiplierBuilder {
        MultiplierBuilder::default()
    }

    pub(crate) fn shared() -> Result<&'static Self> {
        static SHARED: OnceLock<Result<Multiplier>> = OnceLock::new();
        SHARED.get_or_init(Self::new).as_ref().map_err(Clone::clone)
    }

    /// The instruction set of the CPU kernels.
    pub fn simd(&self) -> Simd {
        self.simd
    }

    /// The most CPU threads that a product uses.
    pub fn threads(&self) -> usize {
        self.pool.threads().count()
    }

    /// The product `a b` as a new matrix.
    pub fn multiply<'a, T: Float>(
        &self,
        a: impl Into<MatRef<'a, T>>,
        b: impl Into<MatRef<'a, T>>,
        options: &Options,
    ) -> Result<(Matrix<T>, Report)> {
        let (a, b) = (a.into(), b.into());
        let Shape { m, n, .. } = Shape::of(a, b)?;
        let mut c = Matrix::zeros(m, n)?;
        let report = self.multiply_into(a, b, &mut c, options)?;
        Ok((c, report))
    }

    /// `c = a b`, or `c += a b` with [`Options::accumulate`].
    ///
    /// After an error, a `c` that was to be added to is unchanged. One that was to be replaced
    /// holds anything if the GPU or verification failed, and is otherwise unchanged too.
    pub fn multiply_into<'a, T: Float>(
        &self,
        a: impl Into<MatRef<'a, T>>,
        b: impl Into<MatRef<'a, T>>,
        c: impl Into<MatMut<'a, T>>,
        options: &Options,
    ) -> Result<Report> {
        let (a, b, mut c) = (a.into(), b.into(), c.into());
        let shape = Shape::with_output(a, b, c.view())?;
        match self.try_small([a, b], &mut c, shape, options) {
            Some(report) => Ok(report),
            None => Job::new(self, a, b, options)?.run(c),
        }
    }

    /// How [`multiply_into`](Self::multiply_into) would compute this product.
    /// For a large one this inspects the operands, in quadratic time.
    pub fn plan<'a, T: Float>(
        &self,
        a: impl Into<MatRef<'a, T>>,
        b: impl Into<MatRef<'a, T>>,
        options: &Options,
    ) -> Result<Plan> {
        Ok(Job::new(self, a.into(), b.into(), options)?.route()?.plan)
    }

    /// Checks that `c` is the product `a b`, up to the schoolbook's rounding errors, or fails with
    /// [`Error::WrongEntry`](crate::Error::WrongEntry). Of the options, only the observer applies.
    ///
    /// Up to about 1024 x 1024, every entry is compared with a reference in higher precision.
    /// Larger results are screened with random vectors first; the [`Verdict`] has the odds.
    pub fn verify<'a, T: Float>(
        &self,
        a: impl Into<MatRef<'a, T>>,
        b: impl Into<MatRef<'a, T>>,
        c: impl Into<MatRef<'a, T>>,
        options: &Options,
    ) -> Result<Verdict> {
        let (a, b, c) = (a.into(), b.into(), c.into());
        let allowance = Allowance::schoolbook(Shape::with_output(a, b, c)?.k);
        Oracle { allowance, threads: self.pool.threads(), observer: options.observer.as_deref() }
            .check(a, b, c)
    }

    /// Frees the workspace and GPU buffers that finished products left for the next one.
    pub fn release_memory(&self) {
        self.arenas.clear();
        self.device.release_buffers();
    }
}

/// Plans within the caller's budget, and within what the system has.
fn plan_within_memory(request: Request<'_>) -> Result<Plan> {
    let plan = request.plan()?;
    let Some(available) = memory::shortage(plan.workspace_bytes) else { return Ok(plan) };
    // Some room is left, because what is available changes from moment to moment.
    Request { budget: available / 8 * 7, ..request }.plan().or_else(|_| {
        memory::require(plan.workspace_bytes, || "the workspace".to_owned())?;
        Ok(plan)
    })
}

impl fmt::Debug for Multiplier {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.debug_struct("Multiplier")
            .field("simd", &self.simd)
            .field("threads", &self.threads())
            .finish_non_exhaustive()
    }
}
