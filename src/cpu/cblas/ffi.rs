//! The calls of `cblas_sgemm` and `cblas_dgemm`, and the layouts that they accept.

use std::ffi::c_int;
use std::sync::Mutex;

use crate::algebra::{Float, PerFloat};
use crate::matrix::{MatMut, MatRef};
use crate::support::lock;

/// The name of the library that this build calls, if it has one.
pub(crate) const LINKED_BLAS: Option<&str> = cfg_select! {
    target_os = "macos" => Some("accelerate"),
    feature = "openblas" => Some("openblas"),
    feature = "cblas" => Some("cblas"),
    _ => None,
};

pub(super) const ROW_MAJOR: c_int = 101;
pub(super) const NO_TRANSPOSE: c_int = 111;
pub(super) const TRANSPOSE: c_int = 112;

type Routine<T> = unsafe extern "C" fn(
    order: c_int,
    transpose_a: c_int,
    transpose_b: c_int,
    m: c_int,
    n: c_int,
    k: c_int,
    alpha: T,
    a: *const T,
    lda: c_int,
    b: *const T,
    ldb: c_int,
    beta: T,
    c: *mut T,
    ldc: c_int,
);

struct Routines;

impl PerFloat for Routines {
    type Of<T: Float> = Option<Routine<T>>;
}

#[cfg(any(target_os = "macos", feature = "cblas"))]
const LINKED: (Option<Routine<f32>>, Option<Routine<f64>>) = {
    macro_rules! declare {
        ($name:ident, $float:ty) => {
            fn $name(
                order: c_int,
                transpose_a: c_int,
                transpose_b: c_int,
                m: c_int,
                n: c_int,
                k: c_int,
                alpha: $float,
                a: *const $float,
                lda: c_int,
                b: *const $float,
                ldb: c_int,
                beta: $float,
                c: *mut $float,
                ldc: c_int,
            );
        };
    }
    #[cfg_attr(target_os = "macos", link(name = "Accelerate", kind = "framework"))]
    #[cfg_attr(all(feature = "openblas", not(target_os = "macos")), link(name = "openblas"))]
    unsafe extern "C" {
        declare!(cblas_sgemm, f32);
        declare!(cblas_dgemm, f64);
    }
    (Some(cblas_sgemm), Some(cblas_dgemm))
};

#[cfg(not(any(target_os = "macos", feature = "cblas")))]
const LINKED: (Option<Routine<f32>>, Option<Routine<f64>>) = (None, None);

/// Some builds of OpenBLAS give wrong results when two threads call them at once.
static ONE_CALL_AT_A_TIME: Mutex<()> = Mutex::new(());

/// A library's gemm for one float type.
#[derive(Clone, Copy)]
pub(crate) struct Cblas<T> {
    routine: Routine<T>,
    zero: T,
    one: T,
}

impl<T: Float> Cblas<T> {
    /// That of [`LINKED_BLAS`].
    pub fn linked() -> Option<Self> {
        // SAFETY: these are a CBLAS's own routines.
        T::select_by_type::<Routines>(LINKED.0, LINKED.1).map(|routine| unsafe { Self::new(routine) })
    }

    /// # Safety
    /// `routine` touches only the entries that the CBLAS standard gives to a gemm, with 32-bit integers.
    pub(super) unsafe fn new(routine: Routine<T>) -> Self {
        Self { routine, zero: T::ZERO, one: T::ONE }
    }
}

impl<T: Copy> Cblas<T> {
    /// `c = a b`, or `c += a b` with `accumulate`. Without that, beta is 0 and `c` is not read.
    /// It panics unless each matrix [`is_addressable`].
    pub(super) fn gemm(&self, a: MatRef<'_, T>, b: MatRef<'_, T>, mut c: MatMut<'_, T>, accumulate: bool) {
        assert!(a.rows() == c.rows() && a.cols() == b.rows() && b.cols() == c.cols());
        let storage = |matrix| Storage::of(matrix).expect("a layout that a BLAS accepts");
        let Storage { transpose, leading: ldc } =
            Storage::of(c.view()).expect("a layout that a BLAS accepts");
        // A column-major C is computed as Bᵀ Aᵀ.
        let (a, b) = if transpose == TRANSPOSE { (b.transposed(), a.transposed()) } else { (a, b) };
        let (of_a, of_b) = (storage(a), storage(b));
        let [m, k, n] = [a.rows(), a.cols(), b.cols()].map(|size| size as c_int);
        let beta = if accumulate { self.one } else { self.zero };
        let _turn = (!cfg!(target_os = "macos")).then(|| lock(&ONE_CALL_AT_A_TIME));
        // SAFETY: by `Storage::of`, every size fits a `c_int`, and the arguments describe exactly the
        // entries of the three views, of which C is borrowed exclusively.
        unsafe {
            (self.routine)(
                ROW_MAJOR,
                of_a.transpose,
                of_b.transpose,
                m,
                n,
                k,
                self.one,
                a.as_ptr(),
                of_a.leading,
                b.as_ptr(),
                of_b.leading,
                beta,
                c.as_mut_ptr(),
                ldc,
            );
        }
    }
}

/// Whether a BLAS can be given this matrix where it lies.
pub(super) fn is_addressable<T>(matrix: MatRef<'_, T>) -> bool {
    Storage::of(matrix).is_some()
}

/// How a matrix is described to a row-major BLAS.
struct Storage {
    transpose: c_int,
    leading: c_int,
}

impl Storage {
    fn of<T>(matrix: MatRef<'_, T>) -> Option<Self> {
        [NO_TRANSPOSE, TRANSPOSE].into_iter().find_map(|transpose| {
            let stored = matrix.transposed_if(transpose == TRANSPOSE);
            let leading = leading_dimension((stored.rows(), stored.cols()), stored.strides())?;
            Some(Self { transpose, leading })
        })
    }
}

/// The row stride, if the rows are contiguous, in order and apart, and the matrix is not empty.
/// A library may compute offsets in a `c_int`, so the whole span must fit one.
pub(super) fn leading_dimension((rows, cols): (usize, usize), strides: (isize, isize)) -> Option<c_int> {
    let leading = if rows == 1 { cols } else { usize::try_from(strides.0).ok()? };
    let span = c_int::try_from(rows.checked_mul(leading)?).ok()?;
    (span > 0 && (1..=leading).contains(&cols) && (cols == 1 || strides.1 == 1)).then_some(leading as c_int)
}
