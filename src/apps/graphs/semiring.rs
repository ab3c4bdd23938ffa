//! The closure over a caller's semiring.

use super::closure::closure;
use crate::algebra::{ClosedSemiring, CustomSemiring};
use crate::api::Multiplier;
use crate::apps::{Computed, ProductSequence};
use crate::error::{Error, Result};
use crate::matrix::{MatRef, Matrix};
use crate::plan::Options;
use crate::verify::graphs;

impl Multiplier {
    /// The closure I + A + A² + ... of `a`. The example `automaton` uses it.
    ///
    /// Fails with [`Error::Undefined`] if a [`ClosedSemiring::star`] that it needs does not exist.
    /// Verification tests X = I + A X on a sample of rows.
    pub fn closure_over<'a, S: ClosedSemiring<Element: 'a>>(
        &self,
        semiring: &S,
        a: impl Into<MatRef<'a, S::Element>>,
        options: &Options,
    ) -> Result<Computed<Matrix<S::Element>>> {
        let a = a.into();
        let algebra = CustomSemiring::semiring(semiring);
        let mut products = ProductSequence::on_square(self.over(&algebra), a, options, 1.0)?;
        let closed = closure(&mut products, a, 1, &|mut block, node| {
            let message = || format!("the cycles through node {} (counting from 1) have no sum", node + 1);
            let entry = block.entry(0, 0);
            *entry = semiring.star(entry).ok_or_else(|| Error::Undefined(message()))?;
            Ok(())
        })?;
        products.finish(closed, |closed| graphs::check_fixed_point(semiring, a, closed.view()))
    }
}
