//! The operands that all contestants of a case share, and the files that take them to other processes.

use std::path::Path;

use bytemuck::{CheckedBitPattern, NoUninit};
use matmult::{Float, MatRef, Matrix, Shape};
use tempfile::TempDir;

use crate::Result;
use crate::cases::Case;

/// A float type that every contestant can multiply.
pub trait Real: Float + faer::traits::ComplexField {}

impl Real for f32 {}
impl Real for f64 {}

pub struct Inputs<T> {
    pub case: Case,
    /// A and B as they lie in memory, so a column-major operand is held as its transpose. Like NumPy's
    /// arrays, they are on huge pages if the system has any.
    pub stored: [Matrix<T>; 2],
}

impl<T: Real> Inputs<T> {
    /// Operands whose entries are uniform between -1 and 1. They are the same in every process.
    pub fn random(case: Case) -> Result<Self> {
        let Shape { m, k, n } = case.shape;
        let mut random = fastrand::Rng::with_seed(1);
        let mut operand = |rows, cols, col_major| -> Result<Matrix<T>> {
            let mut matrix = if col_major { Matrix::zeros(cols, rows) } else { Matrix::zeros(rows, cols) }?;
            matrix.as_mut_slice().fill_with(|| T::rounded(random.f64() * 2.0 - 1.0));
            Ok(matrix)
        };
        Ok(Self { case, stored: [operand(m, k, case.col_major[0])?, operand(k, n, case.col_major[1])?] })
    }

    pub fn views(&self) -> [MatRef<'_, T>; 2] {
        [0, 1].map(|side| {
            let view = self.stored[side].view();
            if self.case.col_major[side] { view.transposed() } else { view }
        })
    }

    pub fn output(&self) -> Result<Matrix<T>> {
        Ok(Matrix::zeros(self.case.shape.m, self.case.shape.n)?)
    }

    /// Fails unless matmult's oracle accepts `c` as the product.
    pub fn check(&self, c: &Matrix<T>) -> Result<()> {
        let [a, b] = self.views();
        Ok(matmult::verify(a, b, c).map(drop)?)
    }
}

/// Writes the bytes of one or two operands to the files `a` and `b` of a new temporary folder.
pub fn save_raw<T: NoUninit>(operands: &[&Matrix<T>]) -> Result<TempDir> {
    let folder = tempfile::tempdir()?;
    for (matrix, name) in operands.iter().zip(["a", "b"]) {
        std::fs::write(folder.path().join(name), bytemuck::cast_slice::<T, u8>(matrix.as_slice()))?;
    }
    Ok(folder)
}

pub fn read_raw<T: CheckedBitPattern>(path: &Path, rows: usize, cols: usize) -> Result<Matrix<T>> {
    let bytes = std::fs::read(path)?;
    let entries = bytes.chunks_exact(size_of::<T>()).map(bytemuck::checked::pod_read_unaligned);
    Ok(Matrix::from_row_major(entries.collect(), rows, cols)?)
}
