//! The trait that every contestant implements, and its implementation for a closure.

use std::time::{Duration, Instant};

use matmult::{Backend, Matrix, Plan};

use crate::Result;
use crate::inputs::{Inputs, Real};

pub trait Contestant {
    /// Runs `repeats` products in a row, and returns their total time.
    fn time(&mut self, repeats: u32) -> Result<Duration>;

    /// Ends the contestant's turns, and fails if its result is wrong.
    fn check(self: Box<Self>) -> Result<()>;

    fn details(&self) -> Details;
}

pub type BoxedContestant<'a> = Box<dyn Contestant + 'a>;

/// What the table says about a contestant, besides its times.
#[derive(Clone, Default)]
pub struct Details {
    pub name: String,
    pub plan: Option<String>,
    pub peak_extra_matrices: Option<f64>,
}

impl Details {
    pub fn named(name: &str) -> Self {
        Self { name: name.to_owned(), ..Self::default() }
    }

    /// Adds the plan in a few words, such as "1 level, 4 moduli".
    pub fn with_plan(self, plan: &Plan) -> Self {
        let mut words = match plan.levels() {
            0 => "schoolbook".to_owned(),
            1 => "1 level".to_owned(),
            levels => format!("{levels} levels"),
        };
        if plan.passes() > 1 {
            words += &format!(", {} moduli", plan.passes());
        }
        if plan.backend() == Backend::Gpu {
            words += &format!(", {}", plan.kernel());
        }
        Self { plan: Some(words), ..self }
    }
}

/// A contestant that runs in this process: each of its products is a call of `multiply` on `c`.
pub struct InProcess<T, M, C> {
    pub details: Details,
    pub c: Matrix<T>,
    pub multiply: M,
    pub check: C,
}

/// An [`InProcess`] contestant that multiplies `inputs`, and is checked by the oracle.
pub fn on_floats<'a, T: Real>(
    details: Details,
    inputs: &'a Inputs<T>,
    multiply: impl FnMut(&mut Matrix<T>) -> Result<()> + 'a,
) -> Result<BoxedContestant<'a>> {
    Ok(Box::new(InProcess { details, c: inputs.output()?, multiply, check: |c: &Matrix<T>| inputs.check(c) }))
}

impl<T, M, C> Contestant for InProcess<T, M, C>
where
    M: FnMut(&mut Matrix<T>) -> Result<()>,
    C: FnOnce(&Matrix<T>) -> Result<()>,
{
    fn time(&mut self, repeats: u32) -> Result<Duration> {
        let start = Instant::now();
        (0..repeats).try_for_each(|_| (self.multiply)(std::hint::black_box(&mut self.c)))?;
        Ok(start.elapsed())
    }

    fn check(self: Box<Self>) -> Result<()> {
        (self.check)(&self.c)
    }

    fn details(&self) -> Details {
        self.details.clone()
    }
}
