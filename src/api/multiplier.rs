//! The library's entry point.

use std::fmt;
use std::sync::Arc;

use super::pending::{BackgroundThreads, Pending};
use crate::algebra::Usual;
use crate::dispatch::{self, Report, Resources, Scalar};
use crate::error::Result;
use crate::matrix::{MatMut, MatRef, Matrix};
use crate::plan::{AdapterInfo, Options, Plan};
use crate::support::Simd;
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
    pub(crate) resources: Resources,
    pub(super) background_threads: Arc<BackgroundThreads>,
}

impl Multiplier {
    /// The instruction set of the CPU kernels.
    pub fn simd(&self) -> Simd {
        self.resources.isa.simd()
    }

    /// The most CPU threads that a product uses.
    pub fn threads(&self) -> usize {
        self.resources.threads().count()
    }

    /// The adapter that its GPU leaves run on. The first call may look for one, but opens none.
    pub fn adapter(&self) -> Result<AdapterInfo> {
        self.resources.device.info().cloned()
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
    /// After an error, a `c` that was to be added to is unchanged. So is one that was to be replaced,
    /// unless the GPU failed, verification failed or an integer overflowed: it may then hold anything.
    pub fn multiply_into<'a, T: Scalar>(
        &self,
        a: impl Into<MatRef<'a, T>>,
        b: impl Into<MatRef<'a, T>>,
        c: impl Into<MatMut<'a, T>>,
        options: &Options,
    ) -> Result<Report> {
        dispatch::multiply_into(T::method(), &self.resources, [a.into(), b.into()], c.into(), options)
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
    /// Small results, and all results over a semiring, are compared with a reference entry by entry.
    /// Large ones are checked with random vectors; the [`Verdict`] has the chance of missing an error.
    pub fn verify<'a, T: Scalar>(
        &self,
        a: impl Into<MatRef<'a, T>>,
        b: impl Into<MatRef<'a, T>>,
        c: impl Into<MatRef<'a, T>>,
        options: &Options,
    ) -> Result<Verdict> {
        self.over(&Usual::new()).verify(a, b, c, options)
    }

    /// Frees the workspace and GPU buffers that finished products left for the next one.
    pub fn release_memory(&self) {
        self.resources.workspaces.clear();
        self.resources.device.release_buffers();
    }
}

impl fmt::Debug for Multiplier {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut out = out.debug_struct("Multiplier");
        out.field("simd", &self.simd()).field("threads", &self.threads()).finish_non_exhaustive()
    }
}
