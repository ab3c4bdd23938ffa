//! A multiplier's jobs over one algebra.

use std::fmt;
use std::sync::Arc;

use super::{Multiplier, Pending};
use crate::apps::Computed;
use crate::dispatch::Report;
use crate::dispatch::context::Context;
use crate::dispatch::method::{Algebra, Method};
use crate::error::{Error, Result};
use crate::matrix::{MatMut, MatRef, Matrix, Shape};
use crate::plan::Options;
use crate::plan::Plan;
use crate::verify::Verdict;

/// A [`Multiplier`] together with an [`Algebra`], from [`Multiplier::over`].
pub struct Over<'m, A> {
    pub(crate) multiplier: &'m Multiplier,
    pub(crate) algebra: &'m A,
}

impl<A: Algebra> Over<'_, A> {
    /// See [`Multiplier::multiply`].
    pub fn multiply<'a>(
        &self,
        a: impl Into<MatRef<'a, A::Element>>,
        b: impl Into<MatRef<'a, A::Element>>,
        options: &Options,
    ) -> Result<(Matrix<A::Element>, Report)>
    where
        A::Element: 'a,
    {
        let (a, b, method) = (a.into(), b.into(), self.algebra.method());
        let Shape { m, n, .. } = Shape::of(a, b)?;
        let mut c = method.zeros(m, n)?;
        let report = multiply_into(&method, self.multiplier, [a, b], c.view_mut(), options)?;
        Ok((c, report))
    }

    /// See [`Multiplier::multiply_into`].
    #[inline]
    pub fn multiply_into<'a>(
        &self,
        a: impl Into<MatRef<'a, A::Element>>,
        b: impl Into<MatRef<'a, A::Element>>,
        c: impl Into<MatMut<'a, A::Element>>,
        options: &Options,
    ) -> Result<Report>
    where
        A::Element: 'a,
    {
        multiply_into(&self.algebra.method(), self.multiplier, [a.into(), b.into()], c.into(), options)
    }

    /// See [`Multiplier::spawn`].
    pub fn spawn(
        &self,
        a: impl Into<Arc<Matrix<A::Element>>>,
        b: impl Into<Arc<Matrix<A::Element>>>,
        options: &Options,
    ) -> Pending<A::Element>
    where
        A: Clone + Send + 'static,
    {
        let (multiplier, algebra, a, b) = (self.multiplier.clone(), self.algebra.clone(), a.into(), b.into());
        Pending::start(&self.multiplier.leaders, options, move |options| {
            multiplier.over(&algebra).multiply(&*a, &*b, options)
        })
    }

    /// See [`Multiplier::plan`].
    pub fn plan<'a>(
        &self,
        a: impl Into<MatRef<'a, A::Element>>,
        b: impl Into<MatRef<'a, A::Element>>,
        options: &Options,
    ) -> Result<Plan>
    where
        A::Element: 'a,
    {
        let (a, b) = (a.into(), b.into());
        let context = Context::new(self.multiplier, Shape::of(a, b)?, options);
        Ok(self.algebra.method().run(&context, [a, b], None)?.plan())
    }

    /// See [`Multiplier::verify`].
    pub fn verify<'a>(
        &self,
        a: impl Into<MatRef<'a, A::Element>>,
        b: impl Into<MatRef<'a, A::Element>>,
        c: impl Into<MatRef<'a, A::Element>>,
        options: &Options,
    ) -> Result<Verdict>
    where
        A::Element: 'a,
    {
        let (a, b, c) = (a.into(), b.into(), c.into());
        let context = Context::new(self.multiplier, Shape::with_output(a, b, c)?, options);
        self.algebra.method().verify(&context, [a, b, c])
    }

    /// Like [`Self::verify`], allowing the rounding errors of the plan that gave `c`.
    #[cfg(feature = "measure")]
    pub(crate) fn check_result(
        &self,
        a: MatRef<'_, A::Element>,
        b: MatRef<'_, A::Element>,
        c: MatRef<'_, A::Element>,
        plan: &Plan,
    ) -> Result<Verdict> {
        self.verify(
            a,
            b,
            c,
            &Options { error_model: Some(crate::verify::ErrorModel::of(plan)), ..Options::new() },
        )
    }

    /// See [`Multiplier::power`].
    pub fn power<'a>(
        &self,
        a: impl Into<MatRef<'a, A::Element>>,
        exponent: u64,
        options: &Options,
    ) -> Result<Computed<Matrix<A::Element>>>
    where
        A::Element: 'a,
    {
        let a = a.into();
        if a.rows() != a.cols() {
            return Err(Error::NotSquare { rows: a.rows(), cols: a.cols() });
        }
        self.algebra.method().power(self.multiplier, a, exponent, &options.clone().accumulate(false))
    }
}

#[inline]
pub(crate) fn multiply_into<M: Method + ?Sized>(
    method: &M,
    multiplier: &Multiplier,
    [a, b]: [MatRef<'_, M::Element>; 2],
    mut c: MatMut<'_, M::Element>,
    options: &Options,
) -> Result<Report> {
    let shape = Shape::with_output(a, b, c.view())?;
    match method.try_small(multiplier, [a, b], &mut c, shape, options) {
        Some(report) => Ok(report),
        None => method.run(&Context::new(multiplier, shape, options), [a, b], Some(c)),
    }
}

impl<A> Clone for Over<'_, A> {
    fn clone(&self) -> Self {
        *self
    }
}

impl<A> Copy for Over<'_, A> {}

impl<A: fmt::Debug> fmt::Debug for Over<'_, A> {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.debug_struct("Over").field("multiplier", self.multiplier).field("algebra", self.algebra).finish()
    }
}
