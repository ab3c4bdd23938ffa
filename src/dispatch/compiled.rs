//! The methods that are generic over a float, compiled here once rather than in every caller's crate.

use std::any::Any;

use num_complex::Complex;

use super::Multiplier;
use super::context::Context;
use super::method::Method;
use crate::algebra::{Complexes, Float, Floats, Tropical};
use crate::dispatch::Report;
use crate::error::Result;
use crate::matrix::{MatMut, MatRef, Matrix, Shape};
use crate::plan::Options;
use crate::verify::Verdict;

pub(super) struct Compiled<T: 'static>(&'static (dyn Method<Element = T> + Sync));

macro_rules! compiled {
    ($($name:ident: [$single:ty, $double:ty] as $element:ty = $method:expr,)*) => {$(
        #[inline]
        pub(super) fn $name<T: Float>() -> Compiled<$element> {
            static SINGLE: Compiled<$single> = Compiled(&$method);
            static DOUBLE: Compiled<$double> = Compiled(&$method);
            let (single, double): (&dyn Any, &dyn Any) = (&SINGLE, &DOUBLE);
            let found: Option<&Compiled<$element>> = single.downcast_ref().or_else(|| double.downcast_ref());
            Compiled(found.expect("f32 or f64").0)
        }
    )*};
}

compiled! {
    real: [f32, f64] as T = Floats::RING,
    complex: [Complex<f32>, Complex<f64>] as Complex<T> = Complexes::FIELD,
    min_plus: [f32, f64] as T = Tropical::MIN,
    max_plus: [f32, f64] as T = Tropical::MAX,
}

impl<T: Clone + Send + Sync> Method for Compiled<T> {
    type Element = T;

    fn zeros(&self, rows: usize, cols: usize) -> Result<Matrix<T>> {
        self.0.zeros(rows, cols)
    }

    fn one(&self) -> T {
        self.0.one()
    }

    #[inline]
    fn try_small(
        &self,
        multiplier: &Multiplier,
        operands: [MatRef<'_, T>; 2],
        c: &mut MatMut<'_, T>,
        shape: Shape,
        options: &Options,
    ) -> Option<Report> {
        self.0.try_small(multiplier, operands, c, shape, options)
    }

    fn run(
        &self,
        context: &Context<'_>,
        operands: [MatRef<'_, T>; 2],
        c: Option<MatMut<'_, T>>,
    ) -> Result<Report> {
        self.0.run(context, operands, c)
    }

    fn verify(&self, context: &Context<'_>, matrices: [MatRef<'_, T>; 3]) -> Result<Verdict> {
        self.0.verify(context, matrices)
    }
}
