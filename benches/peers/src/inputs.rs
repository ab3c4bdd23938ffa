//! The operands that all contestants of a case share, and the files that take them to other processes.

use std::path::Path;

use bytemuck::{CheckedBitPattern, NoUninit};
use fastrand::Rng;
use matmult::{Float, MatRef, Matrix, Shape};
use tempfile::TempDir;

use crate::Result;
use crate::cases::{Case, Data};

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
    /// The case's operands. They are the same in every process.
    pub fn random(case: Case) -> Result<Self> {
        let Shape { m, k, n } = case.shape;
        let mut random = Rng::with_seed(1);
        let mut operand = |side: usize, draw: fn(&mut Rng) -> f64| -> Result<Matrix<T>> {
            let (rows, cols) = [(m, k), (k, n)][side];
            let (rows, cols) = if case.col_major[side] { (cols, rows) } else { (rows, cols) };
            let mut matrix = Matrix::zeros(rows, cols)?;
            matrix.as_mut_slice().fill_with(|| T::rounded(draw(&mut random)));
            Ok(matrix)
        };
        let stored = match case.data {
            Data::Uniform => [operand(0, uniform)?, operand(1, uniform)?],
            Data::Activations => {
                [operand(0, |random| (gaussian(random) - 0.2).max(0.0))?, operand(1, gaussian)?]
            }
            Data::HeavyTails => {
                let x = operand(1, student_t)?;
                [Matrix::from_fn(x.cols(), x.rows(), |row, col| x[(col, row)])?, x]
            }
        };
        Ok(Self { case, stored })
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

fn uniform(random: &mut Rng) -> f64 {
    random.f64() * 2.0 - 1.0
}

/// By the Box-Muller transform.
fn gaussian(random: &mut Rng) -> f64 {
    (-2.0 * (1.0 - random.f64()).ln()).sqrt() * (std::f64::consts::TAU * random.f64()).cos()
}

/// With 5 degrees of freedom.
fn student_t(random: &mut Rng) -> f64 {
    let chi_squared: f64 = (0..5).map(|_| gaussian(random).powi(2)).sum();
    gaussian(random) / (chi_squared / 5.0).sqrt()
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
