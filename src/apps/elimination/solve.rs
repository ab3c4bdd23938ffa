//! Linear systems, inverses and determinants, over any field.

use super::field::{Conditioning, Determinant, Field};
use super::lu::Lu;
use crate::algebra::Usual;
use crate::api::{Multiplier, Over};
use crate::apps::{Computed, ProductSequence};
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
    /// Present for floats. Check [`Conditioning::is_poor`] before relying on the result.
    pub conditioning: Option<Conditioning>,
}

/// Factors `a`, and estimates its condition number.
fn factor<F: Field>(
    products: &mut ProductSequence<'_, F>,
    a: MatRef<'_, F::Element>,
) -> Result<(Option<Conditioning>, Lu<F>)> {
    let field = products.over.algebra;
    field.validate(a, "the matrix")?;
    match Lu::of(products, a).and_then(|lu| Ok((F::conditioning(products, a, &lu)?, lu))) {
        // A singular matrix leaves no solution to verify, so factor again and verify every product.
        Err(Error::Singular) if products.verifies && !products.options.verify => {
            products.options.verify = true;
            factor(products, a)
        }
        outcome => outcome,
    }
}

/// Solves `a X = b`, or inverts `a` if there is no `b`.
fn solve_or_invert<F: Field>(
    over: Over<'_, F>,
    a: MatRef<'_, F::Element>,
    b: Option<MatRef<'_, F::Element>>,
    options: &Options,
) -> Result<Computed<Solution<F::Element>>> {
    let field = over.algebra;
    let n = a.rows();
    // In units of n³ multiplications, of which factoring takes a third.
    let solve_work = b.map_or(0.7, |b| b.cols() as f64 / n.max(1) as f64);
    let mut products = ProductSequence::on_square(over, a, options, 1.0 / 3.0 + solve_work)?;
    if let Some(b) = b {
        if b.rows() != n {
            let message = format!("the matrix has {n} rows, but the right side has {}", b.rows());
            return Err(Error::Undefined(message));
        }
        field.validate(b, "the right side")?;
    }
    let (conditioning, lu) = factor(&mut products, a)?;
    let matrix = match b {
        Some(b) => lu.solve(&mut products, b)?,
        None => lu.inverse(&mut products)?,
    };
    if field.validate(matrix.view(), "the solution").is_err() {
        return Err(Error::Undefined("the solution is beyond the range of its type".to_owned()));
    }
    products.finish(Solution { matrix, conditioning }, |x| field.check_solution(a, x.matrix.view(), b))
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
        solve_or_invert(*self, a.into(), Some(b.into()), options)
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
        solve_or_invert(*self, a.into(), None, options)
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
        let a = a.into();
        let field = self.algebra;
        let mut products = ProductSequence::on_square(*self, a, options, 1.0 / 3.0)?;
        let (conditioning, lu) = match factor(&mut products, a) {
            Err(Error::Singular) => {
                let value = products.zeros(1, 1)?[(0, 0)];
                let zero = Determinant { value, sign: value, log_abs: f64::NEG_INFINITY, conditioning: None };
                return products.finish(zero, |_| Ok(()));
            }
            outcome => outcome?,
        };
        let determinant = Determinant { conditioning, ..field.product_of_pivots(&lu.signed_pivots(field)) };
        let mut unreported = products.aside();
        // The factors are verified by solving with random right-hand sides.
        products.finish(determinant, |_| {
            let mut rng = SplitMix64::unpredictable();
            let b = Matrix::from_fn(a.rows(), 40, |_, _| field.random_entry(rng.bits()))?;
            field.check_solution(a, lu.solve(&mut unreported, b.view())?.view(), Some(b.view()))
        })
    }
}

impl Multiplier {
    /// Solves `a X = b` in real or complex floats, by LU with partial pivoting. For a prime field,
    /// see [`over`](Self::over). A singular matrix gives [`Error::Singular`].
    ///
    /// ```
    /// use matmult::{Matrix, Multiplier, Options};
    ///
    /// let a = Matrix::from([[0.0, 2.0], [4.0, 0.0]]);
    /// let b = Matrix::from([[1.0], [1.0]]);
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
