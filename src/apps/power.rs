//! Powers by repeated squaring.

use num_bigint::BigInt;

use crate::algebra::BigIntegers;
use crate::api::Multiplier;
use crate::api::over::multiply_into;
use crate::apps::Computed;
use crate::dispatch::context::Context;
use crate::dispatch::method::Method;
use crate::error::{Error, Result};
use crate::matrix::{MatRef, Matrix, Shape};
use crate::plan::Options;
use crate::support::memory;

/// Powers on the way to one in `i32` or `i64` are followed up to entries of this size.
const MOST_DETOUR_BITS: u64 = 1024;

pub(crate) type Power<T> = Computed<Matrix<T>>;

/// From the exponent's highest bit down, so that no power on the way exceeds the one asked for.
/// `watch` sees each of those with its exponent.
pub(crate) fn by_squaring<M: Method + ?Sized>(
    method: &M,
    multiplier: &Multiplier,
    a: MatRef<'_, M::Element>,
    exponent: u64,
    options: &Options,
    watch: impl Fn(&Matrix<M::Element>, u64) -> Result<()>,
) -> Result<Power<M::Element>> {
    let (n, mut reports) = (a.rows(), Vec::new());
    if exponent <= 1 {
        // No product follows that would refuse bad options or entries.
        method.run(&Context::new(multiplier, Shape::of(a, a)?, options), [a, a], None)?;
    }
    let Some(highest) = exponent.checked_ilog2() else {
        let mut matrix = method.zeros(n, n)?;
        (0..n).for_each(|index| matrix[(index, index)] = method.one());
        return Ok(Computed::of_products(matrix, reports, options.verify));
    };
    let mut matrix = Matrix::from_fn(n, n, |row, col| method.normalised(&a[(row, col)]))?;
    let (mut next, mut reached) = (method.zeros(n, if highest > 0 { n } else { 0 })?, 1);
    let squarings = (0..highest)
        .rev()
        .flat_map(|bit| [Some(true), (exponent >> bit & 1 == 1).then_some(false)])
        .flatten();
    let count = squarings.clone().count();
    for (index, squares) in squarings.enumerate() {
        watch(&matrix, reached)?;
        reached = if squares { 2 * reached } else { reached + 1 };
        let operands = [matrix.view(), if squares { matrix.view() } else { a }];
        let outcome = multiply_into(
            method,
            multiplier,
            operands,
            next.view_mut(),
            &options.as_part(index as f64 / count as f64, 1.0 / count as f64),
        );
        reports.push(outcome.map_err(|error| match error {
            Error::Overflow { row, col, bits, .. } => {
                Error::Overflow { row, col, bits, power: Some(reached) }
            }
            other => other,
        })?);
        std::mem::swap(&mut matrix, &mut next);
    }
    Ok(Computed::of_products(matrix, reports, options.verify))
}

/// A power may fit its type though one on the way does not, so those are carried on in big integers.
pub(crate) fn of_checked_integers<T: Copy + Into<BigInt> + for<'b> TryFrom<&'b BigInt>>(
    method: &impl Method<Element = T>,
    multiplier: &Multiplier,
    a: MatRef<'_, T>,
    exponent: u64,
    options: &Options,
) -> Result<Power<T>> {
    let (early, bits) = match by_squaring(method, multiplier, a, exponent, options, |_, _| Ok(())) {
        Err(early @ Error::Overflow { power, bits, .. }) if power != Some(exponent) => (early, bits),
        outcome => return outcome,
    };
    let (n, wide) = (a.rows(), Matrix::from_fn(a.rows(), a.rows(), |row, col| a[(row, col)].into())?);
    let give_up = |power: &Matrix<BigInt>, reached| {
        let is_hopeless = least_bits(power, reached, exponent) > f64::from(bits)
            || power.as_slice().iter().any(|entry| entry.bits() > MOST_DETOUR_BITS);
        if is_hopeless { Err(early.clone()) } else { Ok(()) }
    };
    let wide_power = by_squaring(&BigIntegers, multiplier, wide.view(), exponent, options, give_up)?;
    let narrowed = wide_power.value.as_slice().iter().enumerate().map(|(index, entry)| {
        T::try_from(entry).map_err(|_| Error::Overflow {
            row: index / n,
            col: index % n,
            bits,
            power: Some(exponent),
        })
    });
    let matrix = Matrix::from_row_major(narrowed.collect::<Result<_>>()?, n, n)?;
    Ok(wide_power.with(matrix))
}

/// It stops as soon as it is clear that the result cannot be held.
pub(crate) fn of_big_integers(
    multiplier: &Multiplier,
    a: MatRef<'_, BigInt>,
    exponent: u64,
    options: &Options,
) -> Result<Power<BigInt>> {
    by_squaring(&BigIntegers, multiplier, a, exponent, options, |power, reached| {
        memory::require((least_bits(power, reached, exponent) / 8.0) as u128, || {
            format!("one entry of power {exponent}")
        })
    })
}

/// A lower bound on the bits of the largest entry of power `exponent`, from power `reached`.
/// The largest eigenvalue is at least the trace over n, and at most n times the largest entry.
fn least_bits(power: &Matrix<BigInt>, reached: u64, exponent: u64) -> f64 {
    let trace: BigInt = (0..power.rows()).map(|index| &power[(index, index)]).sum();
    let size_bits = (power.rows().max(1) as f64).log2();
    (trace.bits() as f64 - 1.0 - size_bits) * (exponent as f64 / reached as f64) - size_bits
}
