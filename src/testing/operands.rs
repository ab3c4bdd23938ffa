//! Seeded random matrices, and awkward memory layouts for them. `tests/` includes this file too.
#![allow(dead_code, reason = "each test binary uses only a part")]

use matmult::{Algorithm, Float, MatMut, MatRef, Matrix};

/// The algorithms that split a product into blocks.
pub const RECURSIVE: [Algorithm; 4] =
    [Algorithm::Quadrants, Algorithm::Strassen, Algorithm::Matmult, Algorithm::Winograd];

/// The SplitMix64 generator (Steele, Lea and Flood, 2014). The field is its state.
pub struct Random(pub u64);

impl Random {
    pub fn bits(&mut self) -> u64 {
        self.0 = self.0.wrapping_add(0x9e37_79b9_7f4a_7c15);
        let mixed = (self.0 ^ (self.0 >> 30)).wrapping_mul(0xbf58_476d_1ce4_e5b9);
        let mixed = (mixed ^ (mixed >> 27)).wrapping_mul(0x94d0_49bb_1331_11eb);
        mixed ^ (mixed >> 31)
    }

    pub fn below(&mut self, limit: usize) -> usize {
        (self.bits() % limit as u64) as usize
    }

    /// Uniform in [0, 1).
    pub fn uniform(&mut self) -> f64 {
        (self.bits() >> 11) as f64 / (1u64 << 53) as f64
    }

    pub fn sign(&mut self) -> f64 {
        if self.below(2) == 0 { 1.0 } else { -1.0 }
    }

    /// Standard normal, by the Box-Muller transform.
    pub fn normal(&mut self) -> f64 {
        (-2.0 * (1.0 - self.uniform()).ln()).sqrt() * (std::f64::consts::TAU * self.uniform()).cos()
    }

    /// An integer from -3 to 3. On such entries no algorithm rounds.
    pub fn small(&mut self) -> f64 {
        self.below(7) as f64 - 3.0
    }

    pub fn matrix<T: Float>(
        &mut self,
        rows: usize,
        cols: usize,
        draw: impl Fn(&mut Self) -> f64,
    ) -> Matrix<T> {
        Matrix::from_fn(rows, cols, |_, _| T::rounded(draw(self))).unwrap()
    }
}

/// The reference product: three plain loops, summing in f64.
pub fn naive_product<T: Float>(a: &Matrix<T>, b: &Matrix<T>) -> Matrix<T> {
    let dot = |row, col| (0..a.cols()).map(|p| a[(row, p)].into() * b[(p, col)].into()).sum::<f64>();
    Matrix::from_fn(a.rows(), b.cols(), |row, col| T::rounded(dot(row, col))).unwrap()
}

/// A memory layout: row-major or column-major, with or without padding, or with negative strides.
#[derive(Clone, Copy, Debug)]
pub enum Order {
    Rows,
    Columns,
    PaddedRows,
    PaddedColumns,
    Spaced,
    Reversed,
    RowsReversed,
}

impl Order {
    pub const ALL: [Self; 7] = [
        Self::Rows,
        Self::Columns,
        Self::PaddedRows,
        Self::PaddedColumns,
        Self::Spaced,
        Self::Reversed,
        Self::RowsReversed,
    ];

    /// The row stride and the column stride.
    pub fn strides(self, rows: isize, cols: isize) -> (isize, isize) {
        match self {
            Self::Rows => (cols, 1),
            Self::Columns => (1, rows),
            Self::PaddedRows => (cols + 3, 1),
            Self::PaddedColumns => (1, rows + 5),
            Self::Spaced => (2 * cols + 1, 2),
            Self::Reversed => (-1, -rows - 1),
            Self::RowsReversed => (-cols - 2, 1),
        }
    }
}

/// A matrix laid out among NaNs, which show any stray read or write.
pub struct Laid<T> {
    data: Vec<T>,
    shape: (usize, usize),
    strides: (isize, isize),
}

impl<T: Float> Laid<T> {
    /// The number of NaNs that pad each end of the data.
    const GUARD: usize = 64;

    /// A matrix whose entries are NaN too, for an output that a product must overwrite.
    pub fn poisoned(rows: usize, cols: usize, order: Order) -> Self {
        let strides = order.strides(rows as isize, cols as isize);
        let len = rows * strides.0.unsigned_abs() + cols * strides.1.unsigned_abs();
        Self { data: vec![T::rounded(f64::NAN); len + 2 * Self::GUARD], shape: (rows, cols), strides }
    }

    pub fn new(matrix: &Matrix<T>, order: Order) -> Self {
        let mut laid = Self::poisoned(matrix.rows(), matrix.cols(), order);
        let mut view = laid.view_mut();
        for row in 0..matrix.rows() {
            for col in 0..matrix.cols() {
                *view.get_mut(row, col).unwrap() = matrix[(row, col)];
            }
        }
        laid
    }

    pub fn view(&self) -> MatRef<'_, T> {
        MatRef::from_strided(&self.data[Self::GUARD..], self.shape, self.strides).unwrap()
    }

    pub fn view_mut(&mut self) -> MatMut<'_, T> {
        MatMut::from_strided(&mut self.data[Self::GUARD..], self.shape, self.strides).unwrap()
    }

    /// Copies the entries out, after checking that the data has exactly one number for each entry.
    pub fn unpack(&self) -> Matrix<T> {
        let (rows, cols) = self.shape;
        let numbers = self.data.iter().filter(|&&entry| !entry.into().is_nan()).count();
        assert_eq!(numbers, rows * cols, "an entry was left out, or the padding was written");
        Matrix::from_fn(rows, cols, |row, col| self.view()[(row, col)]).unwrap()
    }
}
