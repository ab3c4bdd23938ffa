//! Checks of products in real and complex floats.

use num_complex::Complex;

use super::compare::Comparison;
use super::error_model::ErrorModel;
use super::freivalds::{MISS_CHANCE, Screen};
use super::tolerance::Tolerance;
use super::verdict::Verdict;
use crate::algebra::Float;
use crate::error::{Error, Result};
use crate::matrix::{MatRef, Matrix, Shape};
use crate::support::{Observer, ProgressMeter, Stage, Threads};

/// Products of up to this many multiplications, a little over 1024³, are compared in full.
const FULL_VOLUME: f64 = 1.2e9;
/// If m, k or n is this small, the full comparison costs no more than the screen.
const FULL_SMALLEST_SIZE: usize = 32;

pub(crate) struct Oracle<'a> {
    pub error_model: ErrorModel,
    pub threads: Threads<'a>,
    pub observer: Option<&'a Observer>,
}

impl Oracle<'_> {
    /// Checks that `c = a b`, up to rounding. The shapes must agree.
    pub fn check<T: Float>(&self, a: MatRef<'_, T>, b: MatRef<'_, T>, c: MatRef<'_, T>) -> Result<Verdict> {
        let shape = Shape::of(a, b)?;
        let is_small = shape.volume() <= FULL_VOLUME || shape.smallest() <= FULL_SMALLEST_SIZE;
        if is_small { self.compare_all([a, b, c]) } else { self.screen([a, b, c]) }
    }

    /// Checks a complex product as a real one, to which the error model applies: its inner size is 2k.
    /// The product expands B into real 2 by 2 blocks. This expands A, so a mistake in either shows.
    pub fn check_complex<T: Float>(&self, [a, b, c]: [MatRef<'_, Complex<T>>; 3]) -> Result<Verdict> {
        // The whole block of each entry, or only its first column.
        let expand = |matrix: MatRef<'_, Complex<T>>, width: usize| {
            Matrix::from_fn(2 * matrix.rows(), width * matrix.cols(), |row, col| {
                let Complex { re, im } = matrix[(row / 2, col / width)];
                [[re, -im], [im, re]][row % 2][col % width]
            })
        };
        let mut outcome = self.check(expand(a, 2)?.view(), expand(b, 1)?.view(), expand(c, 1)?.view());
        if let Err(Error::WrongEntry { row, found, .. }) = &mut outcome {
            *found = format!("the {} part {found}", ["real", "imaginary"][*row % 2]);
            *row /= 2;
        }
        outcome
    }

    pub(super) fn compare_all<T: Float>(&self, [a, b, c]: [MatRef<'_, T>; 3]) -> Result<Verdict> {
        let tolerance = Tolerance::new(self.error_model, [a, b, c], self.threads)?;
        let progress = ProgressMeter::new(self.observer, Stage::Verify, c.rows() as f64 * c.cols() as f64);
        Comparison { a, b, c, tolerance, threads: self.threads, progress: &progress }.rows(0..c.rows())
    }

    pub(super) fn screen<T: Float>(&self, [a, b, c]: [MatRef<'_, T>; 3]) -> Result<Verdict> {
        let tolerance = Tolerance::new(self.error_model, [a, b, c], self.threads)?;
        let Screen { rows, cols, resolution } = Screen::run(self.error_model, [a, b, c], self.threads)?;
        let entries = rows.len() as f64 * c.cols() as f64 + cols.len() as f64 * c.rows() as f64;
        let miss_chance = if rows.len() == c.rows() || cols.len() == c.cols() { 0.0 } else { MISS_CHANCE };
        let progress = ProgressMeter::new(self.observer, Stage::Verify, entries);
        let comparison = Comparison { a, b, c, tolerance, threads: self.threads, progress: &progress };
        let compared = comparison.rows(rows.into_iter())?.and(comparison.cols(cols.into_iter())?);
        Ok(compared.and(Verdict { resolution, miss_chance, ..Verdict::EXACT }))
    }
}
