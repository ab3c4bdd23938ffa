//! A multiplier's methods over an explicit algebra.

use std::sync::Arc;

use super::multiplier::Multiplier;
use super::pending::Pending;
use crate::dispatch::{self, Algebra, Report, Resources};
use crate::error::Result;
use crate::matrix::{MatMut, MatRef, Matrix, Shape};
use crate::plan::{Options, Plan};
use crate::verify::Verdict;

impl Multiplier {
    /// The same methods over an algebra that the type of the entries does not tell: a modulus,
    /// min-plus or your own.
    pub fn over<'m, A: Algebra>(&'m self, algebra: &'m A) -> Over<'m, A> {
        Over { multiplier: self, algebra }
    }
}

/// A [`Multiplier`] together with an [`Algebra`], from [`Multiplier::over`].
#[derive(Debug)]
pub struct Over<'m, A> {
    pub(crate) multiplier: &'m Multiplier,
    pub(crate) algebra: &'m A,
}

impl<A: Algebra> Over<'_, A> {
    fn resources(&self) -> &Resources {
        &self.multiplier.resources
    }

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
        let [a, b] = [a.into(), b.into()];
        let Shape { m, n, .. } = Shape::of(a, b)?;
        let method = &*self.algebra.method();
        let mut c = method.zeros(m, n)?;
        let report = dispatch::multiply_into(method, self.resources(), [a, b], c.view_mut(), options)?;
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
        let operands = [a.into(), b.into()];
        dispatch::multiply_into(&*self.algebra.method(), self.resources(), operands, c.into(), options)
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
        let multiplier = self.multiplier.clone();
        let algebra = self.algebra.clone();
        let [a, b] = [a.into(), b.into()];
        Pending::start(&self.multiplier.background_threads, options, move |options| {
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
        dispatch::plan(&*self.algebra.method(), self.resources(), [a.into(), b.into()], options)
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
        let matrices = [a.into(), b.into(), c.into()];
        dispatch::verify(&*self.algebra.method(), self.resources(), matrices, options, None)
    }
}

impl<A> Clone for Over<'_, A> {
    fn clone(&self) -> Self {
        *self
    }
}

impl<A> Copy for Over<'_, A> {}
