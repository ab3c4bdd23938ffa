//! The entry point: it owns threads, workspaces and the device, and takes a product through
//! inspection, planning, the engine and the oracle.

use std::fmt;
use std::sync::{Arc, OnceLock};

use super::builder::ThreadSource;
use super::{MultiplierBuilder, Over, Pending, pending};
use crate::algebra::Usual;
use crate::apps::Computed;
use crate::cpu::Kernels;
use crate::dispatch::Report;
use crate::dispatch::{Algebra, DeviceSlot, Scalar};
use crate::error::Result;
use crate::matrix::{MatMut, MatRef, Matrix};
use crate::plan::AdapterInfo;
use crate::plan::Options;
use crate::plan::{Plan, Rates};
use crate::support::Isa;
use crate::support::Pool;
use crate::support::Simd;
use crate::support::memory::Arena;
use crate::verify::Verdict;

/// Multiplies matrices, keeping its threads, workspace and GPU from one product to the next.
///
/// It opens a device only when a product first needs one, and any number of threads may share it.
/// A clone is another handle to the same threads, workspace and device.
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
#[derive(Clone)]
pub struct Multiplier {
    pub(crate) isa: Isa,
    pub(crate) kernels: Kernels,
    pub(crate) pool: ThreadSource,
    pub(crate) rates: Arc<Rates>,
    pub(crate) arenas: Arc<Pool<Arena>>,
    pub(crate) device: Arc<DeviceSlot>,
    pub(crate) leaders: Arc<pending::Leaders>,
}

impl Multiplier {
    /// A multiplier on rayon's current pool and the CPU's fastest instruction set.
    /// It fails if `MATMULT_SIMD` names one that the CPU lacks.
    pub fn new() -> Result<Self> {
        Self::builder().build()
    }

    /// Starts a multiplier with other threads, another instruction set or your program's device.
    pub fn builder() -> MultiplierBuilder {
        MultiplierBuilder::default()
    }

    pub(crate) fn shared() -> Result<&'static Self> {
        static SHARED: OnceLock<Result<Multiplier>> = OnceLock::new();
        SHARED.get_or_init(Self::new).as_ref().map_err(Clone::clone)
    }

    /// The instruction set of the CPU kernels.
    pub fn simd(&self) -> Simd {
        self.isa.simd()
    }

    /// The most CPU threads that a product uses.
    pub fn threads(&self) -> usize {
        self.pool.threads().count()
    }

    /// The adapter that its GPU leaves run on. The first call may look for one, but opens none.
    pub fn adapter(&self) -> Result<AdapterInfo> {
        self.device.info().cloned()
    }

    /// The same jobs over an algebra that the entries' type does not tell: a modulus, min-plus or your own.
    pub fn over<'m, A: Algebra>(&'m self, algebra: &'m A) -> Over<'m, A> {
        Over { multiplier: self, algebra }
    }

    /// The product `a b` as a new matrix.
    pub fn multiply<'a, T: Scalar>(
        &self,
        a: impl Into<MatRef<'a, T>>,
        b: impl Into<MatRef<'a, T>>,
        options: &Options,
    ) -> Result<(Matrix<T>, Report)> {
        self.over(&Usual::new()).multiply(a, b, options)
    }

    /// `c = a b`, or `c += a b` with [`Options::accumulate`].
    ///
    /// After an error, a `c` that was to be added to is unchanged. One that was to be replaced
    /// holds anything if the GPU or verification failed or an integer overflowed, and is otherwise unchanged too.
    pub fn multiply_into<'a, T: Scalar>(
        &self,
        a: impl Into<MatRef<'a, T>>,
        b: impl Into<MatRef<'a, T>>,
        c: impl Into<MatMut<'a, T>>,
        options: &Options,
    ) -> Result<Report> {
        self.over(&Usual::new()).multiply_into(a, b, c, options)
    }

    /// Starts the product `a b` and returns at once. Pass an [`Arc`] to keep an operand.
    ///
    /// ```
    /// use matmult::{Matrix, Multiplier, Options};
    ///
    /// let a = Matrix::from([[1.0, 2.0], [3.0, 4.0]]);
    /// let pending = Multiplier::new()?.spawn(a.clone(), a, &Options::new());
    /// // Draw frames until `pending.is_finished()`, or `.await` it.
    /// assert_eq!(pending.wait()?.0[(1, 1)], 22.0);
    /// # Ok::<(), matmult::Error>(())
    /// ```
    pub fn spawn<T: Scalar>(
        &self,
        a: impl Into<Arc<Matrix<T>>>,
        b: impl Into<Arc<Matrix<T>>>,
        options: &Options,
    ) -> Pending<T> {
        self.over(&Usual::new()).spawn(a, b, options)
    }

    /// How [`multiply_into`](Self::multiply_into) would compute this product.
    /// For a large one this inspects the operands, in quadratic time.
    pub fn plan<'a, T: Scalar>(
        &self,
        a: impl Into<MatRef<'a, T>>,
        b: impl Into<MatRef<'a, T>>,
        options: &Options,
    ) -> Result<Plan> {
        self.over(&Usual::new()).plan(a, b, options)
    }

    /// Checks that `c` is the product `a b`, up to the schoolbook's rounding errors, or fails with
    /// [`Error::WrongEntry`](crate::Error::WrongEntry). Of the options, only the observer applies.
    ///
    /// Smaller results, and all over a mere semiring, are compared with a reference entry by entry.
    /// Larger ones are screened with random vectors first; the [`Verdict`] has the odds.
    pub fn verify<'a, T: Scalar>(
        &self,
        a: impl Into<MatRef<'a, T>>,
        b: impl Into<MatRef<'a, T>>,
        c: impl Into<MatRef<'a, T>>,
        options: &Options,
    ) -> Result<Verdict> {
        self.over(&Usual::new()).verify(a, b, c, options)
    }

    /// `a` to the power `exponent`, by repeated squaring. The options apply to each product, but
    /// none accumulates. Power 0 is the identity matrix.
    ///
    /// ```
    /// use matmult::{Matrix, Multiplier, Options};
    ///
    /// let fibonacci = Multiplier::new()?.power(&Matrix::from([[1i64, 1], [1, 0]]), 90, &Options::new())?;
    /// assert_eq!(fibonacci.value[(0, 1)], 2_880_067_194_370_816_120);
    /// # Ok::<(), matmult::Error>(())
    /// ```
    pub fn power<'a, T: Scalar>(
        &self,
        a: impl Into<MatRef<'a, T>>,
        exponent: u64,
        options: &Options,
    ) -> Result<Computed<Matrix<T>>> {
        self.over(&Usual::new()).power(a, exponent, options)
    }

    /// Frees the workspace and GPU buffers that finished products left for the next one.
    pub fn release_memory(&self) {
        self.arenas.clear();
        self.device.release_buffers();
    }
}

impl fmt::Debug for Multiplier {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.debug_struct("Multiplier")
            .field("simd", &self.simd())
            .field("threads", &self.threads())
            .finish_non_exhaustive()
    }
}
