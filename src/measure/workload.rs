//! The product that a sweep times at one size, and the check of its result.

use std::time::{Duration, Instant};

use crate::api::Over;
use crate::dispatch::{self, Algebra, Report};
use crate::error::Result;
use crate::matrix::Matrix;
use crate::plan::Options;
use crate::support::SplitMix64;

/// Takes an entrant's slot, its options and a number of products. Runs them, checks the result, and returns
/// their mean time and the last report. It hides the element type, so the sweep's loops are compiled once.
pub(super) type Workload<'a> = Box<dyn FnMut(usize, &Options, u32) -> Result<(Duration, Report)> + 'a>;

pub(super) fn square_product<'a, A: Algebra<Element: PartialEq>>(
    over: Over<'a, A>,
    n: usize,
    entrants: usize,
    entry: &mut dyn FnMut(u64) -> A::Element,
) -> Result<Workload<'a>> {
    Matrix::<A::Element>::check_room(&vec![(n, n); 3 + entrants])?;
    let mut rng = SplitMix64(n as u64);
    let mut draw = || Matrix::from_fn(n, n, |_, _| entry(rng.bits()));
    let [a, b, mut c] = [draw()?, draw()?, draw()?];
    // For each entrant, the last result that the oracle accepted. An equal result needs no new check.
    let mut accepted = vec![None; entrants];
    Ok(Box::new(move |slot, options, repeats| {
        // Overwrite C, or a product that wrote nothing would pass with the previous result.
        c.as_mut_slice().clone_from_slice(a.as_slice());
        let start = Instant::now();
        let mut report = over.multiply_into(&a, &b, &mut c, options)?;
        for _ in 1..repeats {
            report = over.multiply_into(&a, &b, &mut c, options)?;
        }
        let time = start.elapsed().saturating_sub(report.timings().setup) / repeats;
        if accepted[slot].as_ref() != Some(&c) {
            let matrices = [&a, &b, &c].map(Matrix::view);
            let resources = &over.multiplier.resources;
            dispatch::verify(
                &*over.algebra.method(),
                resources,
                matrices,
                &Options::new(),
                Some(&report.plan()),
            )?;
            accepted[slot] = Some(c.clone());
        }
        Ok((time, report))
    }))
}
