//! The matrices of one size, on which contestants take turns.

use std::time::{Duration, Instant};

use crate::api::Over;
use crate::dispatch::Algebra;
use crate::dispatch::Report;
use crate::error::Result;
use crate::matrix::Matrix;
use crate::plan::Options;
use crate::support::SplitMix64;

/// It hides the type of the entries.
pub(super) trait Stage {
    /// Multiplies so many times, and checks the result. Returns the time of one product.
    fn turn(&mut self, contestant: usize, options: &Options, repeats: u32) -> Result<(Duration, Report)>;
}

pub(super) struct Matrices<'a, A: Algebra> {
    over: Over<'a, A>,
    operands: [Matrix<A::Element>; 2],
    c: Matrix<A::Element>,
    /// Each contestant's result that the oracle has accepted.
    accepted: Vec<Option<Matrix<A::Element>>>,
}

impl<'a, A: Algebra> Matrices<'a, A> {
    pub fn new(
        over: Over<'a, A>,
        n: usize,
        contestants: usize,
        entry: &mut dyn FnMut(u64) -> A::Element,
    ) -> Result<Self> {
        Matrix::<A::Element>::check_room(&vec![(n, n); 3 + contestants])?;
        let mut rng = SplitMix64(n as u64);
        let mut draw = || Matrix::from_fn(n, n, |_, _| entry(rng.bits()));
        Ok(Self { over, operands: [draw()?, draw()?], c: draw()?, accepted: vec![None; contestants] })
    }
}

impl<A: Algebra<Element: PartialEq>> Stage for Matrices<'_, A> {
    fn turn(&mut self, contestant: usize, options: &Options, repeats: u32) -> Result<(Duration, Report)> {
        let Self { over, operands: [a, b], c, accepted } = self;
        // Or a product that wrote nothing would pass with the one before.
        c.as_mut_slice().clone_from_slice(a.as_slice());
        let start = Instant::now();
        let mut report = over.multiply_into(&*a, &*b, &mut *c, options)?;
        for _ in 1..repeats {
            report = over.multiply_into(&*a, &*b, &mut *c, options)?;
        }
        let time = start.elapsed().saturating_sub(report.timings().setup) / repeats;
        if accepted[contestant].as_ref() != Some(c) {
            over.check_result(a.view(), b.view(), c.view(), &report.plan())?;
            accepted[contestant] = Some(c.clone());
        }
        Ok((time, report))
    }
}
