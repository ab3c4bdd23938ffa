//! The closure over a caller's semiring.

use super::blocks;
use crate::algebra::{ClosedSemiring, Semiring, SemiringOnly};
use crate::api::Multiplier;
use crate::apps::Computed;
use crate::apps::ProductSequence;
use crate::error::{Error, Result};
use crate::matrix::{MatMut, MatRef, Matrix};
use crate::plan::Options;
use crate::verify::graphs;

struct Borrowed<'a, S>(&'a S);

impl<S: Semiring> Semiring for Borrowed<'_, S> {
    type Element = S::Element;

    fn zero(&self) -> S::Element {
        self.0.zero()
    }

    fn one(&self) -> S::Element {
        self.0.one()
    }

    fn add(&self, left: &S::Element, right: &S::Element) -> S::Element {
        self.0.add(left, right)
    }

    fn mul(&self, left: &S::Element, right: &S::Element) -> S::Element {
        self.0.mul(left, right)
    }
}

impl Multiplier {
    /// The sum of all powers of `a`, from the identity on. The example `automaton` uses it.
    ///
    /// A star that does not exist is [`Error::Undefined`]. Verifying tests X = I + A X on a sample of rows.
    pub fn closure_over<'a, S: ClosedSemiring<Element: 'a>>(
        &self,
        semiring: &S,
        a: impl Into<MatRef<'a, S::Element>>,
        options: &Options,
    ) -> Result<Computed<Matrix<S::Element>>> {
        let (a, algebra) = (a.into(), SemiringOnly(Borrowed(semiring)));
        let star = |block: MatMut<'_, S::Element>, node: usize| {
            block.into_rows().flatten().try_for_each(|entry| {
                let undefined = || {
                    Error::Undefined(format!(
                        "the cycles through node {} (counting from 1) have no sum",
                        node + 1
                    ))
                };
                semiring.star(entry).map(|star| *entry = star).ok_or_else(undefined)
            })
        };
        let mut products = ProductSequence::on_square(self.over(&algebra), a, options, 1.0)?;
        let closed = blocks::closure(&mut products, a, (1, &star))?;
        products.finish(closed, |closed| graphs::check_fixed_point(semiring, a, closed.view()))
    }
}
