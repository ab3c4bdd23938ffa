//! Coefficients in text.

use num_traits::CheckedDiv;

use crate::schemes::form::{Fraction, fraction};

/// `3`, `-2/3`, `0.125` or `5e-1`, exactly.
pub(in crate::schemes) fn rational(text: &str) -> Option<Fraction> {
    let (over, under) = text.split_once('/').unwrap_or((text, "1"));
    decimal(over.trim())?
        .checked_div(&decimal(under.trim()).filter(|under| *under.numer() != 0)?)
        .filter(|value| *value.numer() != i64::MIN)
}

fn decimal(text: &str) -> Option<Fraction> {
    let (mantissa, exponent) = text.split_once(['e', 'E']).unwrap_or((text, "0"));
    let (whole, digits) = mantissa.split_once('.').unwrap_or((mantissa, ""));
    let digits = Some(digits.trim_end_matches('0'))
        .filter(|digits| digits.bytes().all(|byte| byte.is_ascii_digit()))?;
    let zero = if whole.trim_matches(['+', '-']).is_empty() && mantissa.ends_with('0') && digits.is_empty() {
        "0"
    } else {
        ""
    };
    let shift = exponent.parse::<i32>().ok()?.checked_sub(digits.len().try_into().ok()?)?;
    let (value, scale) =
        ([whole, digits, zero].concat().parse::<i64>().ok()?, 10i64.checked_pow(shift.unsigned_abs())?);
    if shift < 0 { fraction(value, scale) } else { fraction(value.checked_mul(scale)?, 1) }
}
