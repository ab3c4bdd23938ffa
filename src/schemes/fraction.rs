//! Rational coefficients. None holds `i64::MIN`, so that every one can be negated.

use num_rational::Ratio;
use num_traits::{CheckedDiv, CheckedMul};

use super::limits::invalid;
use crate::error::Result;

pub(super) type Fraction = Ratio<i64>;

/// `None` if the denominator is zero or either number is `i64::MIN`.
pub(super) fn fraction(numer: i64, denom: i64) -> Option<Fraction> {
    (denom != 0 && numer.min(denom) != i64::MIN).then(|| Fraction::new(numer, denom))
}

/// Turns the outcome of a checked operation into a coefficient.
pub(super) fn or_overflow(value: Option<Fraction>) -> Result<Fraction> {
    match value {
        Some(value) if *value.numer() != i64::MIN => Ok(value),
        _ => invalid("a coefficient's numerator or denominator does not fit 63 bits"),
    }
}

pub(super) fn multiply(left: Fraction, right: Fraction) -> Result<Fraction> {
    or_overflow(left.checked_mul(&right))
}

/// Parses text such as `3`, `-2/3`, `0.125` or `5e-1`, exactly.
pub(super) fn parse_fraction(text: &str) -> Option<Fraction> {
    let (numer, denom) = text.split_once('/').unwrap_or((text, "1"));
    or_overflow(parse_decimal(numer.trim())?.checked_div(&parse_decimal(denom.trim())?)).ok()
}

fn parse_decimal(text: &str) -> Option<Fraction> {
    let (mantissa, exponent) = text.split_once(['e', 'E']).unwrap_or((text, "0"));
    let (whole, decimals) = mantissa.split_once('.').unwrap_or((mantissa, ""));
    let decimals = decimals.trim_end_matches('0');
    decimals.bytes().all(|byte| byte.is_ascii_digit()).then_some(())?;
    // Trimming the zeros of ".0" leaves no digit at all.
    let is_zero = whole.trim_matches(['+', '-']).is_empty() && mantissa.ends_with('0') && decimals.is_empty();
    let value: i64 = [whole, if is_zero { "0" } else { decimals }].concat().parse().ok()?;
    let shift = exponent.parse::<i32>().ok()?.checked_sub(decimals.len().try_into().ok()?)?;
    let scale = 10i64.checked_pow(shift.unsigned_abs())?;
    if shift < 0 { fraction(value, scale) } else { fraction(value.checked_mul(scale)?, 1) }
}
