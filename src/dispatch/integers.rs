//! The methods for integers: checked, wrapping, modular and of any size.

use std::num::Wrapping;
use std::ops::Deref;

use num_bigint::BigInt;

use super::backend;
use super::context::{Context, Outcome};
use super::custom::CustomProduct;
use super::method::{Algebra, Growth, Method, Scalar};
use super::residues::ResidueProduct;
use crate::algebra::multimodular::{Checked, Moduli, Wrapped};
use crate::algebra::{BigIntegers, BitBlocks, CustomSemiring, Modular};
use crate::error::Result;
use crate::matrix::{MatMut, MatRef, Matrix, Shape};
use crate::verify::{Claim, Verdict};

/// Makes `$entry` a [`Scalar`] that is multiplied by residues.
macro_rules! fixed_width {
    (checked $integer:ty) => {
        fixed_width!(
            $integer,
            Checked<$integer>,
            1,
            check_integers,
            Growth::Checked { widen: |&entry| entry.into(), narrow: |entry| entry.try_into().ok() }
        );
    };
    (wrapping $integer:ty) => {
        fixed_width!(Wrapping<$integer>, Wrapped<$integer>, Wrapping(1), check_wrapping, Growth::Bounded);
    };
    ($entry:ty, $integers:ty, $one:expr, $oracle:ident, $growth:expr) => {
        impl Scalar for $entry {
            fn method() -> &'static dyn Method<Self> {
                &<$integers>::INTEGERS
            }
        }

        impl Method<$entry> for $integers {
            fn zeros(&self, rows: usize, cols: usize) -> Result<Matrix<$entry>> {
                Matrix::zeros(rows, cols)
            }

            fn one(&self) -> $entry {
                $one
            }

            fn growth(&self) -> Growth<$entry> {
                $growth
            }

            fn run(
                &self,
                context: Context<'_>,
                operands: [MatRef<'_, $entry>; 2],
                c: Option<MatMut<'_, $entry>>,
            ) -> Result<Outcome> {
                let oracle = &|claim: &Claim<'_, $entry>| claim.$oracle();
                backend::run(context, ResidueProduct::new(context, self, operands, oracle), c)
            }

            fn verify(&self, context: Context<'_>, matrices: [MatRef<'_, $entry>; 3]) -> Result<Verdict> {
                context.claim(matrices, None).$oracle()
            }
        }
    };
}

fixed_width!(checked i32);
fixed_width!(checked i64);
fixed_width!(wrapping i32);
fixed_width!(wrapping i64);

impl Algebra for Modular {
    type Element = u64;

    fn method(&self) -> impl Deref<Target = dyn Method<u64> + '_> {
        self as &dyn Method<u64>
    }
}

const MODULO_TWO: BitBlocks = BitBlocks { cancels: true };

impl Method<u64> for Modular {
    fn zeros(&self, rows: usize, cols: usize) -> Result<Matrix<u64>> {
        Matrix::zeros(rows, cols)
    }

    fn one(&self) -> u64 {
        1
    }

    fn normalised(&self, entry: u64) -> u64 {
        self.reduced(entry)
    }

    fn run(
        &self,
        context: Context<'_>,
        operands: [MatRef<'_, u64>; 2],
        c: Option<MatMut<'_, u64>>,
    ) -> Result<Outcome> {
        let oracle = &|claim: &Claim<'_, u64>| claim.check_modulo(self.modulus());
        match self.modulus() {
            2 => MODULO_TWO.run(context, operands, c),
            _ => backend::run(context, ResidueProduct::new(context, self, operands, oracle), c),
        }
    }

    fn verify(&self, context: Context<'_>, matrices: [MatRef<'_, u64>; 3]) -> Result<Verdict> {
        match self.modulus() {
            2 => MODULO_TWO.verify(context, matrices),
            modulus => context.claim(matrices, None).check_modulo(modulus),
        }
    }
}

impl Scalar for BigInt {
    fn method() -> &'static dyn Method<Self> {
        &BigIntegers
    }
}

impl Method<BigInt> for BigIntegers {
    fn zeros(&self, rows: usize, cols: usize) -> Result<Matrix<BigInt>> {
        Matrix::from_fn(rows, cols, |_, _| BigInt::ZERO)
    }

    fn one(&self) -> BigInt {
        1.into()
    }

    fn growth(&self) -> Growth<BigInt> {
        Growth::Unbounded(|entry| entry)
    }

    /// By residues where that is faster or the GPU is asked for, and otherwise entry by entry.
    fn run(
        &self,
        context: Context<'_>,
        operands: [MatRef<'_, BigInt>; 2],
        c: Option<MatMut<'_, BigInt>>,
    ) -> Result<Outcome> {
        let oracle = &|claim: &Claim<'_, BigInt>| claim.check_integers();
        let mut product = ResidueProduct::new(context, self, operands, oracle);
        let bits = product.magnitudes().map(|magnitude| magnitude.norm_bits);
        let is_faster = |moduli: Moduli| residues_are_faster(context.shape, bits, moduli.count());
        if product.covering_moduli().is_some_and(|moduli| context.options.asks_for_gpu() || is_faster(moduli))
        {
            return backend::run(context, product, c);
        }
        let ring = &CustomSemiring::ring(self);
        backend::run(context, CustomProduct { context, ring, operands, oracle }, c)
    }

    fn verify(&self, context: Context<'_>, matrices: [MatRef<'_, BigInt>; 3]) -> Result<Verdict> {
        context.claim(matrices, None).check_integers()
    }
}

/// Converting an entry takes time in the square of its length, which a short sum does not repay.
/// The constants are rough nanoseconds.
fn residues_are_faster(shape: Shape, bits: [f64; 2], moduli: usize) -> bool {
    let [m, k, n] = [shape.m, shape.k, shape.n].map(|size| size as f64);
    let [a_words, b_words] = bits.map(|bits| bits / 64.0 + 1.0);
    let conversions = m * k * (4.0 + a_words) + k * n * (4.0 + b_words) + m * n * (a_words + b_words);
    moduli as f64 * (5000.0 + conversions + shape.volume() / 32.0)
        < shape.volume() * (60.0 + a_words * b_words)
}
