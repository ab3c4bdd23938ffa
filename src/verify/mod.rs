//! The oracle. It shares no arithmetic with the recursion, the CPU kernels or the shaders.

mod compare;
mod complex;
mod error_model;
mod exact;
mod exceptional;
pub(crate) mod graphs;
mod norms;
mod reference;
mod screen;
pub(crate) mod systems;
mod tolerance;
mod verdict;

#[cfg(test)]
mod tests;

use compare::Comparison;
pub(crate) use exact::{Claim, OwnReference, PathReference};
use screen::Screen;
use tolerance::Tolerance;
pub use verdict::Verdict;

use crate::algebra::Float;
use crate::error::Result;
use crate::matrix::{MatRef, Shape};
use crate::support::Threads;
use crate::support::{Observer, ProgressMeter, Stage};
pub(crate) use error_model::ErrorModel;

/// Products up to this volume are compared in full: a little over 1024 cubed.
const FULL_VOLUME: f64 = 1.2e9;
/// With a size this small, the full comparison costs no more than the screen.
const FULL_SMALLEST_SIZE: usize = 32;

pub(crate) struct Oracle<'a> {
    pub error_model: ErrorModel,
    pub threads: Threads<'a>,
    pub observer: Option<&'a Observer>,
}

impl Oracle<'_> {
    /// The shapes must agree.
    pub fn check<T: Float>(&self, a: MatRef<'_, T>, b: MatRef<'_, T>, c: MatRef<'_, T>) -> Result<Verdict> {
        let shape = Shape::of(a, b)?;
        if shape.volume() <= FULL_VOLUME || shape.smallest() <= FULL_SMALLEST_SIZE {
            self.compare_all(a, b, c)
        } else {
            self.screen(a, b, c)
        }
    }

    fn compare_all<T: Float>(&self, a: MatRef<'_, T>, b: MatRef<'_, T>, c: MatRef<'_, T>) -> Result<Verdict> {
        let tolerance = Tolerance::new(self.error_model, a, b, c, self.threads);
        let progress = ProgressMeter::new(self.observer, Stage::Verify, c.rows() as f64 * c.cols() as f64);
        Comparison { a, b, c, tolerance, threads: self.threads, progress: &progress }.rows(0..c.rows())
    }

    fn screen<T: Float>(&self, a: MatRef<'_, T>, b: MatRef<'_, T>, c: MatRef<'_, T>) -> Result<Verdict> {
        let tolerance = Tolerance::new(self.error_model, a, b, c, self.threads);
        let Screen { rows, cols, resolution } = Screen::run(a, b, c, &tolerance, self.threads)?;
        let entries = rows.len() as f64 * c.cols() as f64 + cols.len() as f64 * c.rows() as f64;
        let progress = ProgressMeter::new(self.observer, Stage::Verify, entries);
        let comparison = Comparison { a, b, c, tolerance, threads: self.threads, progress: &progress };
        let verdict = comparison.rows(rows.iter().copied())?.and(comparison.cols(cols.iter().copied())?);
        let miss_chance =
            if rows.len() == c.rows() || cols.len() == c.cols() { 0.0 } else { screen::MISS_CHANCE };
        Ok(verdict.and(Verdict { resolution, miss_chance, ..Verdict::NOTHING }))
    }
}
