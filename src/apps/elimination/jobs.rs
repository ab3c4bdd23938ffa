//! Solving, inverting and determinants, over any field.

use super::field::{Conditioning, Determinant, Field};
use super::lu::Lu;
use crate::algebra::Usual;
use crate::api::Multiplier;
use crate::api::Over;
use crate::apps::Computed;
use crate::apps::ProductSequence;
use crate::dispatch::Scalar;
use crate::error::{Error, Result};
use crate::matrix::{MatRef, Matrix};
use crate::plan::Options;
use crate::support::SplitMix64;

/// The solution of a linear system, or an inverse.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Solution<T> {
    /// The X of A X = B.
    pub matrix: Matrix<T>,
    /// For floats. See to [`Conditioning::is_poor`].
    pub conditioning: Option<Conditioning>,
}

type Factored<T> = (Lu<T>, Option<Conditioning>);

impl<F: Field> ProductSequence<'_, F> {
    /// With verification, a singular matrix is factored again with every product checked, since
    /// there is no solution to check.
    pub(super) fn factor(&mut self, a: MatRef<'_, F::Element>) -> Result<Factored<F::Element>> {
        let outcome = Lu::of(self, a).and_then(|lu| Ok((self.over.algebra.examine(self, a, &lu)?, lu)));
        match outcome {
            Err(Error::Singular) if self.verifies && !self.options.verify => {
                self.options.verify = true;
                self.factor(a)
            }
            outcome => outcome.map(|(conditioning, lu)| (lu, conditioning)),
        }
    }
}

impl<F: Field> Over<'_, F> {
    /// See [`Multiplier::solve`].
    pub fn solve<'a>(
        &self,
        a: impl Into<MatRef<'a, F::Element>>,
        b: impl Into<MatRef<'a, F::Element>>,
        options: &Options,
    ) -> Result<Computed<Solution<F::Element>>>
    where
        F::Element: 'a,
    {
        self.solve_for(a.into(), Some(b.into()), options)
    }

    /// See [`Multiplier::inverse`].
    pub fn inverse<'a>(
        &self,
        a: impl Into<MatRef<'a, F::Element>>,
        options: &Options,
    ) -> Result<Computed<Solution<F::Element>>>
    where
        F::Element: 'a,
    {
        self.solve_for(a.into(), None, options)
    }

    fn solve_for(
        &self,
        a: MatRef<'_, F::Element>,
        b: Option<MatRef<'_, F::Element>>,
        options: &Options,
    ) -> Result<Computed<Solution<F::Element>>> {
        let (field, share) = (self.algebra, b.map_or(0.7, |b| b.cols() as f64 / a.rows().max(1) as f64));
        let mut products = ProductSequence::on_square(*self, a, options, 1.0 / 3.0 + share)?;
        if let Some(b) = b {
            if b.rows() != a.rows() {
                return Err(Error::Undefined(format!(
                    "the matrix has {} rows, but the right side has {}",
                    a.rows(),
                    b.rows()
                )));
            }
            field.admit(b, "the right side")?;
        }
        let (lu, conditioning) = products.factor(a)?;
        let matrix = match b {
            Some(b) => lu.solve(&mut products, b)?,
            None => lu.inverse(&mut products)?,
        };
        field
            .admit(matrix.view(), "")
            .map_err(|_| Error::Undefined("the solution is beyond the range of its type".to_owned()))?;
        products
            .finish(Solution { matrix, conditioning }, |solution| field.check([a, solution.matrix.view()], b))
    }

    /// See [`Multiplier::determinant`].
    pub fn determinant<'a>(
        &self,
        a: impl Into<MatRef<'a, F::Element>>,
        options: &Options,
    ) -> Result<Computed<Determinant<F::Element>>>
    where
        F::Element: 'a,
    {
        let (a, field) = (a.into(), self.algebra);
        let mut products = ProductSequence::on_square(*self, a, options, 1.0 / 3.0)?;
        let (lu, conditioning) = match products.factor(a) {
            Err(Error::Singular) => {
                let zero = products.zeros(1, 1)?[(0, 0)];
                return products.finish(
                    Determinant { value: zero, sign: zero, log_abs: f64::NEG_INFINITY, conditioning: None },
                    |_| Ok(()),
                );
            }
            outcome => outcome?,
        };
        let mut aside = products.aside();
        // Factors that solve random systems are the right ones.
        products.finish(Determinant { conditioning, ..lu.determinant(field) }, |_| {
            let mut rng = SplitMix64::unpredictable();
            let b = Matrix::from_fn(a.rows(), 40, |_, _| field.example(rng.bits()))?;
            field.check([a, lu.solve(&mut aside, b.view())?.view()], Some(b.view()))
        })
    }
}

impl Multiplier {
    /// The X of `a X = b` in real or complex floats, by LU with partial pivoting. For a prime field,
    /// see [`over`](Self::over). A singular matrix is [`Error::Singular`].
    ///
    /// ```
    /// use matmult::{Matrix, Multiplier, Options};
    ///
    /// let (a, b) = (Matrix::from([[0.0, 2.0], [4.0, 0.0]]), Matrix::from([[1.0], [1.0]]));
    /// let solution = Multiplier::new()?.solve(&a, &b, &Options::new())?.value;
    /// assert_eq!(solution.matrix, Matrix::from([[0.25], [0.5]]));
    /// assert!(!solution.conditioning.is_some_and(|conditioning| conditioning.is_poor()));
    /// # Ok::<(), matmult::Error>(())
    /// ```
    pub fn solve<'a, T: Scalar>(
        &self,
        a: impl Into<MatRef<'a, T>>,
        b: impl Into<MatRef<'a, T>>,
        options: &Options,
    ) -> Result<Computed<Solution<T>>>
    where
        Usual<T>: Field<Element = T>,
    {
        self.over(&Usual::new()).solve(a, b, options)
    }

    /// Like [`solve`](Self::solve), with the identity as the right side.
    pub fn inverse<'a, T: Scalar>(
        &self,
        a: impl Into<MatRef<'a, T>>,
        options: &Options,
    ) -> Result<Computed<Solution<T>>>
    where
        Usual<T>: Field<Element = T>,
    {
        self.over(&Usual::new()).inverse(a, options)
    }

    /// The determinant in real or complex floats. That of a singular matrix is 0.
    pub fn determinant<'a, T: Scalar>(
        &self,
        a: impl Into<MatRef<'a, T>>,
        options: &Options,
    ) -> Result<Computed<Determinant<T>>>
    where
        Usual<T>: Field<Element = T>,
    {
        self.over(&Usual::new()).determinant(a, options)
    }
}
