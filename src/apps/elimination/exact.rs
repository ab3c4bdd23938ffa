//! Exact determinants and singularity tests, by elimination modulo primes.

use std::iter::successors;
use std::time::Instant;

use num_bigint::BigInt;
use num_complex::Complex;

use super::lu::Lu;
use crate::algebra::{Modular, primes};
use crate::api::Multiplier;
use crate::apps::{Computed, ProductSequence};
use crate::dispatch::Algebra;
use crate::error::{Error, Result};
use crate::matrix::{MatRef, Matrix};
use crate::plan::{Backend, Options};

/// Larger primes would take more passes for each product, and lose the vector instructions.
const PRIME_BITS: u32 = 31;

/// Whether `a` is exactly singular, taking its floats as the rational numbers that they are.
/// A nonsingular matrix stays nonsingular modulo nearly every prime, and two random ones are tried.
pub(super) fn is_singular<A: Algebra, T: Copy + Sync>(
    products: &ProductSequence<'_, A>,
    a: MatRef<'_, T>,
    widen: fn(T) -> Complex<f64>,
) -> Result<bool> {
    let options = products.options.for_inner_product().backend(Backend::Cpu);
    for field in primes::random(PRIME_BITS).take(2) {
        let to_residue = complex_to_residue(field);
        let mut products = ProductSequence::new(products.over.multiplier.over(&field), &options, 1.0);
        let fill = |row: usize, out: &mut [u64]| {
            out.iter_mut().zip(a.row(row)).for_each(|(out, &entry)| *out = to_residue(widen(entry)));
        };
        match Lu::new(&mut products, a.rows(), fill) {
            Err(Error::Singular) => {}
            outcome => return outcome.map(|_| false),
        }
    }
    Ok(true)
}

/// Maps finite complex floats into a prime field in which -1 has a square root.
fn complex_to_residue(field: Modular) -> impl Fn(Complex<f64>) -> u64 {
    let minus_one = field.modulus() - 1;
    let mut fourth_roots = (2..).map(|base| field.pow(base, minus_one / 4));
    let i = fourth_roots.find(|&root| field.product(root, root) == minus_one).expect("a root of -1");
    // An f64 with biased exponent e is its integer significand times 2^(e - 1075).
    let lowest = field.pow(field.modulus() / 2 + 1, 1075);
    let powers: Vec<u64> = successors(Some(lowest), |&x| Some(field.sum(x, x))).take(2048).collect();
    let real = move |value: f64| {
        let exponent = value.to_bits() >> 52 & 0x7ff;
        let significand = value.to_bits() & ((1 << 52) - 1) | u64::from(exponent > 0) << 52;
        let magnitude = field.product(field.reduced(significand), powers[exponent.max(1) as usize]);
        if value < 0.0 { field.negated(magnitude) } else { magnitude }
    };
    move |Complex { re, im }| field.sum(real(re), field.product(real(im), i))
}

fn residue(value: &BigInt, field: Modular) -> u64 {
    let small = i64::try_from(value).or_else(|_| i64::try_from(value % field.modulus()));
    field.reduce_signed(small.expect("a modulus below 2^63"))
}

/// The base-2 logarithm of Hadamard's bound on the determinant: the product of the rows' norms.
fn hadamard_bits(a: MatRef<'_, BigInt>) -> f64 {
    let norm_bits = |row| {
        let squares: BigInt = a.row(row).map(|entry| entry * entry).sum();
        let shift = squares.bits().saturating_sub(52);
        (shift as f64 + (u64::try_from(squares >> shift).expect("52 bits") as f64 + 1.0).log2()) / 2.0
    };
    (0..a.rows()).map(norm_bits).sum()
}

impl Multiplier {
    /// The exact determinant of an integer matrix, by the Chinese remainder theorem. It takes one
    /// elimination for every 31 bits of Hadamard's bound. Verification adds one, modulo a random prime.
    ///
    /// ```
    /// use matmult::{BigInt, Matrix, Multiplier, Options};
    ///
    /// let a = Matrix::from_fn(30, 30, |row, col| BigInt::from(if row == col { 11 } else { 1 }))?;
    /// let determinant = Multiplier::new()?.exact_determinant(&a, &Options::new())?.value;
    /// assert_eq!(determinant, 4 * BigInt::from(10).pow(30));
    /// # Ok::<(), matmult::Error>(())
    /// ```
    pub fn exact_determinant<'a>(
        &self,
        a: impl Into<MatRef<'a, BigInt>>,
        options: &Options,
    ) -> Result<Computed<BigInt>> {
        let a = a.into();
        let modulo = |field: Modular, options: &Options| {
            let reduced = Matrix::from_fn(a.rows(), a.cols(), |row, col| residue(&a[(row, col)], field))?;
            self.over(&field).determinant(&reduced, options)
        };
        let bits = hadamard_bits(a).min(hadamard_bits(a.transposed())) + 3.0;
        let mut value = BigInt::ZERO;
        let mut modulus = BigInt::from(1);
        let mut reports = Vec::new();
        for field in primes::among((0..1 << PRIME_BITS).rev()) {
            let part =
                options.with_progress_range(modulus.bits() as f64 / bits, f64::from(PRIME_BITS) / bits);
            let found = modulo(field, &part.verify(false))?;
            // Garner's algorithm (1959): add the multiple of `modulus` that is right for this prime too.
            let difference = field.sum(found.value.value, field.negated(residue(&value, field)));
            let inverse = field.inverse(residue(&modulus, field)).expect("distinct primes");
            value += &modulus * field.product(difference, inverse);
            modulus *= field.modulus();
            reports.extend(found.reports);
            if modulus.bits() as f64 > bits {
                break;
            }
        }
        let value = if &value * 2 > modulus { value - modulus } else { value };
        let start = Instant::now();
        if options.verify {
            let field = primes::random(61).next().expect("an endless iterator");
            let expected = modulo(field, &Options { observer: None, ..options.clone() })?.value;
            if expected.value != residue(&value, field) {
                let prime = field.modulus();
                return Err(Error::WrongResult(format!("the determinant is wrong modulo {prime}")));
            }
        }
        Ok(Computed { value, reports, check_time: options.verify.then(|| start.elapsed()) })
    }
}
