//! Exact answers from elimination modulo primes.

use num_bigint::BigInt;
use num_complex::Complex;

use super::lu::Lu;
use crate::algebra::Modular;
use crate::algebra::primes;
use crate::api::Multiplier;
use crate::apps::Computed;
use crate::apps::ProductSequence;
use crate::dispatch::Algebra;
use crate::error::{Error, Result};
use crate::matrix::{MatRef, Matrix};
use crate::plan::{Backend, Options};

/// Larger primes would take more passes for each product, and lose the vector instructions.
const PRIME_BITS: u32 = 31;

/// Floats are fractions, so a matrix of them is singular or not. One that is not stays so modulo
/// nearly every prime, and two are tried.
pub(super) fn is_singular<A: Algebra, T: Copy + Sync>(
    products: &ProductSequence<'_, A>,
    a: MatRef<'_, T>,
    widen: fn(T) -> Complex<f64>,
) -> Result<bool> {
    for field in primes::random(PRIME_BITS).take(2) {
        let (last, half) = (field.modulus() - 1, field.modulus() / 2 + 1);
        let roots = (2..).map(|base| field.raised(base, last / 4));
        let imaginary =
            roots.into_iter().find(|&root| field.product(root, root) == last).expect("a root of -1");
        let powers: Vec<u64> =
            std::iter::successors(Some(field.raised(half, 1075)), |&power| Some(field.sum(power, power)))
                .take(2048)
                .collect();
        let residue = |value: f64| {
            let (exponent, fraction) = (value.to_bits() >> 52 & 0x7ff, value.to_bits() & ((1 << 52) - 1));
            let size = field.product(
                field.reduced(fraction | u64::from(exponent > 0) << 52),
                powers[exponent.max(1) as usize],
            );
            if value < 0.0 { field.negated(size) } else { size }
        };
        let mut products = ProductSequence::new(
            products.multiplier().over(&field),
            &products.options.for_inner_product().backend(Backend::Cpu),
            1.0,
        );
        let fill = |row: usize, out: &mut [u64]| {
            for (out, Complex { re, im }) in out.iter_mut().zip(a.row(row).map(|&entry| widen(entry))) {
                *out = field.sum(residue(re), field.product(residue(im), imaginary));
            }
        };
        match Lu::new(&mut products, a.rows(), fill) {
            Err(Error::Singular) => {}
            outcome => return outcome.map(|_| false),
        }
    }
    Ok(true)
}

fn residue(value: &BigInt, field: Modular) -> u64 {
    field.of_signed(
        i64::try_from(value).or_else(|_| i64::try_from(value % field.modulus())).expect("a remainder"),
    )
}

/// Hadamard's bound: no determinant exceeds the product of its rows' lengths.
fn most_bits(a: MatRef<'_, BigInt>) -> f64 {
    let of_row = |row| {
        let squares: BigInt = a.row(row).map(|entry| entry * entry).sum();
        let shift = squares.bits().saturating_sub(52);
        (shift as f64 + (u64::try_from(squares >> shift).expect("52 bits") as f64 + 1.0).log2()) / 2.0
    };
    (0..a.rows()).map(of_row).sum()
}

impl Multiplier {
    /// The determinant of whole numbers, from those modulo enough primes. That is one elimination for
    /// every 31 bits that it could have. Verifying does one more, modulo a random prime.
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
        let bits = most_bits(a).min(most_bits(a.transposed())) + 3.0;
        let (mut value, mut modulus, mut reports) = (BigInt::ZERO, BigInt::from(1), Vec::new());
        for field in primes::among((0..1 << PRIME_BITS).rev()) {
            let share = options.as_part(modulus.bits() as f64 / bits, f64::from(PRIME_BITS) / bits);
            let found = modulo(field, &share.verify(false))?;
            let missing = field.sum(found.value.value, field.negated(residue(&value, field)));
            value += &modulus
                * field.product(missing, field.inverse(residue(&modulus, field)).expect("another prime"));
            modulus *= field.modulus();
            reports.extend(found.reports);
            if modulus.bits() as f64 > bits {
                break;
            }
        }
        let value = if &value * 2 > modulus { value - modulus } else { value };
        let start = std::time::Instant::now();
        for field in primes::random(61).take(options.verify.into()) {
            if modulo(field, &Options { observer: None, ..options.clone() })?.value.value
                != residue(&value, field)
            {
                return Err(Error::WrongResult(format!(
                    "the determinant is wrong modulo {}",
                    field.modulus()
                )));
            }
        }
        Ok(Computed { value, reports, check_time: options.verify.then(|| start.elapsed()) })
    }
}
