//! The oracle for algebras that do not round.

mod bits;
mod integers;
mod rows;
mod screen;

pub(crate) use rows::{OwnReference, PathReference};

use super::Verdict;
use crate::error::{Error, Result};
use crate::matrix::MatRef;
use crate::support::Observer;
use crate::support::Threads;

/// The most that a screen's chance of missing a wrong entry may be, as a power of 1/2.
const SCREEN_BITS: u32 = 40;

/// The claim that `c = old + a b`, in matrices whose shapes agree.
pub(crate) struct Claim<'a, T> {
    pub a: MatRef<'a, T>,
    pub b: MatRef<'a, T>,
    pub c: MatRef<'a, T>,
    pub old: Option<MatRef<'a, T>>,
    pub threads: Threads<'a>,
    pub observer: Option<&'a Observer>,
}

impl<T> Claim<'_, T> {
    fn volume(&self) -> f64 {
        self.a.rows() as f64 * self.a.cols() as f64 * self.b.cols() as f64
    }
}

fn wrong_entry((row, col): (usize, usize), found: String, expected: String) -> Error {
    Error::WrongEntry { row, col, found, expected, tolerance: 0.0 }
}

/// The verdict of a screen whose suspect row, if there was one, has been compared in full.
fn screened(outcome: Option<Result<Verdict>>) -> Result<Verdict> {
    match outcome {
        Some(outcome) => Err(outcome.expect_err("a wrong entry in a row that failed an exact screen")),
        None => Ok(Verdict { miss_chance: 0.5f64.powi(SCREEN_BITS as i32), ..Verdict::NOTHING }),
    }
}
