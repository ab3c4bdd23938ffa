//! The operands that all contestants of a case share.

use std::fs::File;
use std::io::Read;
use std::path::Path;

use matmult::{Float, MatRef, Matrix, Shape};

use crate::Result;
use crate::cases::Case;

/// A float that every contestant can multiply.
pub trait Entry: Float + faer::traits::ComplexField {}

impl Entry for f32 {}
impl Entry for f64 {}

const FILES: [&str; 2] = ["a", "b"];

pub struct Inputs<T> {
    pub case: Case,
    /// A and B as they lie in memory. Like NumPy's arrays, they are on huge pages if there are any.
    pub stored: [Matrix<T>; 2],
}

impl<T: Entry> Inputs<T> {
    fn zeros(case: Case) -> Result<Self> {
        let Shape { m, k, n } = case.shape;
        let side = |rows, cols, transposed| {
            if transposed { Matrix::zeros(cols, rows) } else { Matrix::zeros(rows, cols) }
        };
        Ok(Self { case, stored: [side(m, k, case.transposed[0])?, side(k, n, case.transposed[1])?] })
    }

    /// Uniform between -1 and 1.
    pub fn random(case: Case) -> Result<Self> {
        let (mut inputs, mut random) = (Self::zeros(case)?, fastrand::Rng::with_seed(1));
        for matrix in &mut inputs.stored {
            matrix.as_mut_slice().fill_with(|| T::rounded(random.f64() * 2.0 - 1.0));
        }
        Ok(inputs)
    }

    pub fn load(case: Case, folder: &Path) -> Result<Self> {
        let mut inputs = Self::zeros(case)?;
        for (matrix, name) in inputs.stored.iter_mut().zip(FILES) {
            read_raw(matrix, &folder.join(name))?;
        }
        Ok(inputs)
    }

    pub fn save(&self, folder: &Path) -> Result<()> {
        self.stored.iter().zip(FILES).try_for_each(|(matrix, name)| write_raw(matrix, &folder.join(name)))
    }

    pub fn views(&self) -> [MatRef<'_, T>; 2] {
        [0, 1].map(|side| {
            let view = self.stored[side].view();
            if self.case.transposed[side] { view.transposed() } else { view }
        })
    }

    pub fn output(&self) -> Result<Matrix<T>> {
        Ok(Matrix::zeros(self.case.shape.m, self.case.shape.n)?)
    }
}

pub fn read_raw<T: Entry>(matrix: &mut Matrix<T>, path: &Path) -> Result<()> {
    Ok(File::open(path)?.read_exact(bytemuck::cast_slice_mut(matrix.as_mut_slice()))?)
}

pub fn write_raw<T: Entry>(matrix: &Matrix<T>, path: &Path) -> Result<()> {
    Ok(std::fs::write(path, bytemuck::cast_slice::<T, u8>(matrix.as_slice()))?)
}
