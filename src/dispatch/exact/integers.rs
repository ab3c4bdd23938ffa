//! The method for each kind of integer.

use std::num::Wrapping;

use num_bigint::BigInt;

use super::bits::ByBits;
use super::own::Plain;
use super::residues::ByResidues;
use crate::algebra::multimodular::{Exact, Wrapped};
use crate::algebra::{BigIntegers, CustomSemiring, Modular};
use crate::api::Multiplier;
use crate::apps::power::{self, Power};
use crate::dispatch::Report;
use crate::dispatch::context::Context;
use crate::dispatch::method::Method;
use crate::error::Result;
use crate::matrix::{MatMut, MatRef, Matrix, Shape};
use crate::plan::{Backend, Options};
use crate::verify::{Claim, Verdict};

macro_rules! by_residues {
    ($method:ty: $element:ty, one: $one:expr, oracle: $oracle:ident $(, power: $power:path)?) => {
        impl Method for $method {
            type Element = $element;

            fn zeros(&self, rows: usize, cols: usize) -> Result<Matrix<$element>> {
                Matrix::zeros(rows, cols)
            }

            fn one(&self) -> $element {
                $one
            }

            fn run(&self, context: &Context<'_>, operands: [MatRef<'_, $element>; 2], c: Option<MatMut<'_, $element>>) -> Result<Report> {
                context.finish(ByResidues::new(context, self, operands, &|claim| claim.$oracle()), c)
            }

            fn verify(&self, context: &Context<'_>, matrices: [MatRef<'_, $element>; 3]) -> Result<Verdict> {
                context.claim(matrices, None).$oracle()
            }

            $(fn power(&self, multiplier: &Multiplier, a: MatRef<'_, $element>, exponent: u64, options: &Options) -> Result<Power<$element>> {
                $power(self, multiplier, a, exponent, options)
            })?
        }
    };
}

by_residues!(Exact<i32>: i32, one: 1, oracle: check_whole, power: power::of_checked_integers);
by_residues!(Exact<i64>: i64, one: 1, oracle: check_whole, power: power::of_checked_integers);
by_residues!(Wrapped<i32>: Wrapping<i32>, one: Wrapping(1), oracle: check_wrapping);
by_residues!(Wrapped<i64>: Wrapping<i64>, one: Wrapping(1), oracle: check_wrapping);

impl Method for Modular {
    type Element = u64;

    fn zeros(&self, rows: usize, cols: usize) -> Result<Matrix<u64>> {
        Matrix::zeros(rows, cols)
    }

    fn one(&self) -> u64 {
        1
    }

    fn normalised(&self, entry: &u64) -> u64 {
        self.reduced(*entry)
    }

    fn run(
        &self,
        context: &Context<'_>,
        operands: [MatRef<'_, u64>; 2],
        c: Option<MatMut<'_, u64>>,
    ) -> Result<Report> {
        match self.modulus() {
            2 => context.finish(ByBits::new(context, true, operands), c),
            modulus => context
                .finish(ByResidues::new(context, self, operands, &|claim| claim.check_modulo(modulus)), c),
        }
    }

    fn verify(&self, context: &Context<'_>, matrices: [MatRef<'_, u64>; 3]) -> Result<Verdict> {
        match (self.modulus(), context.claim(matrices, None)) {
            (2, claim) => claim.check_bits(true, |entry| entry % 2 == 1),
            (modulus, claim) => claim.check_modulo(modulus),
        }
    }
}

impl Method for BigIntegers {
    type Element = BigInt;

    fn zeros(&self, rows: usize, cols: usize) -> Result<Matrix<BigInt>> {
        Matrix::from_fn(rows, cols, |_, _| BigInt::ZERO)
    }

    fn one(&self) -> BigInt {
        1.into()
    }

    fn run(
        &self,
        context: &Context<'_>,
        operands: [MatRef<'_, BigInt>; 2],
        c: Option<MatMut<'_, BigInt>>,
    ) -> Result<Report> {
        let oracle = &|claim: &Claim<'_, BigInt>| claim.check_whole();
        let mut product = ByResidues::new(context, self, operands, oracle);
        let bits = product.magnitudes().map(|magnitude| magnitude.norm_bits);
        let wants_gpu = matches!(context.options.backend, Backend::Gpu | Backend::PreferGpu);
        match product.covering_moduli() {
            Some(moduli) if wants_gpu || residues_pay(context.shape, bits, moduli.count()) => {
                context.finish(product, c)
            }
            _ => context.finish(Plain { context, ring: &CustomSemiring::ring(self), operands, oracle }, c),
        }
    }

    fn verify(&self, context: &Context<'_>, matrices: [MatRef<'_, BigInt>; 3]) -> Result<Verdict> {
        context.claim(matrices, None).check_whole()
    }

    fn power(
        &self,
        multiplier: &Multiplier,
        a: MatRef<'_, BigInt>,
        exponent: u64,
        options: &Options,
    ) -> Result<Power<BigInt>> {
        power::of_big_integers(multiplier, a, exponent, options)
    }
}

/// Converting an entry takes time in the square of its length, which few terms do not repay.
/// The figures are rough nanoseconds.
fn residues_pay(shape: Shape, bits: [f64; 2], moduli: usize) -> bool {
    let ([m, k, n], [a, b]) =
        ([shape.m, shape.k, shape.n].map(|size| size as f64), bits.map(|bits| bits / 64.0 + 1.0));
    let conversions = m * k * (4.0 + a) + k * n * (4.0 + b) + m * n * (a + b);
    moduli as f64 * (5000.0 + conversions + shape.volume() / 32.0) < shape.volume() * (60.0 + a * b)
}
