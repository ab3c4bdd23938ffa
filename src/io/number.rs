//! Parses one number in any common spelling: decimal commas, grouped digits, Fortran's exponents.

use std::borrow::Cow;

use num_bigint::BigInt;

use super::problem::{Parsed, bail, excerpt};
use crate::algebra::Float;

/// Thousands separators that are never decimal marks: apostrophes, and spaces of any width.
const GROUPING: [char; 6] = ['\'', '\u{2019}', ' ', '\u{a0}', '\u{2009}', '\u{202f}'];

/// The largest exponent of an integer, so that a short cell cannot fill the memory.
const MAX_EXPONENT: f64 = 5000.0;
/// The most digits of an integer that is read or written. Conversion takes more than linear time,
/// about half a minute at this limit.
pub(super) const MAX_DIGITS: usize = 10_000_000;

/// The decimal mark. The other of the two marks groups digits.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Decimal {
    #[default]
    Point,
    Comma,
}

impl Decimal {
    pub(super) fn new(mark: char) -> Parsed<Self> {
        match mark {
            '.' => Ok(Self::Point),
            ',' => Ok(Self::Comma),
            other => bail!("the decimal mark is a point or a comma, not {other:?}"),
        }
    }
}

/// Parses the nearest `T`. With `exact`, an integer that would be rounded is an error.
#[inline]
pub(super) fn parse_float<T: Float>(cell: &str, decimal: Decimal, exact: bool) -> Result<T, String> {
    match cell.parse::<T>() {
        // Small values cannot have overflowed, nor have been rounded if they are integers.
        Ok(value) if decimal == Decimal::Point && value.magnitude().into() < 1e7 => Ok(value),
        _ => parse_float_slow(cell, decimal, exact),
    }
}

fn parse_float_slow<T: Float>(cell: &str, decimal: Decimal, exact: bool) -> Result<T, String> {
    let (value, plain) = parse_normalized::<T>(cell, decimal).ok_or_else(|| not_a_number(cell))?;
    let wide: f64 = value.into();
    if wide.is_infinite() && has_digit(&plain) {
        return Err(too_large::<T>(&excerpt(cell)));
    }
    let digits = plain.trim_start_matches(['+', '-', '0']);
    if exact && is_plain_integer(&plain) && format!("{:.0}", wide.abs()).trim_start_matches('0') != digits {
        return Err(inexact::<T>(&excerpt(cell)));
    }
    Ok(value)
}

/// Returns the cell's value, and its spelling in Rust's syntax.
fn parse_normalized<T: Float>(cell: &str, decimal: Decimal) -> Option<(T, Cow<'_, str>)> {
    let plain = normalize(cell, decimal)?;
    Some((plain.parse().ok()?, plain))
}

fn not_a_number(cell: &str) -> String {
    format!("{} is not a number", excerpt(cell))
}

pub(super) fn too_large<T: Float>(value: &str) -> String {
    format!("{value} is too large for {}", T::PRECISION.name)
}

pub(super) fn inexact<T: Float>(value: &str) -> String {
    let name = T::PRECISION.name;
    format!(
        "{name} cannot hold the integer {value} exactly; --type {name} accepts the rounding, and --type bigint has none"
    )
}

/// Whether the cell is a number, real or complex, with this decimal mark.
pub(super) fn is_number_with(cell: &str, decimal: Decimal) -> bool {
    is_real(cell, decimal) || complex_parts(cell, decimal).is_some()
}

fn is_real(cell: &str, decimal: Decimal) -> bool {
    parse_normalized::<f64>(cell, decimal).is_some()
}

/// Whether the cell is a number with either decimal mark.
pub(super) fn is_number(cell: &str) -> bool {
    is_number_with(cell, Decimal::Point) || is_number_with(cell, Decimal::Comma)
}

/// Whether the cell is written as an integer: no fraction and no exponent.
pub(super) fn is_integer(cell: &str, decimal: Decimal) -> bool {
    is_plain_integer(cell) || normalize(cell, decimal).is_some_and(|plain| is_plain_integer(&plain))
}

fn is_plain_integer(plain: &str) -> bool {
    let digits = plain.strip_prefix(['+', '-']).unwrap_or(plain);
    !digits.is_empty() && digits.bytes().all(|byte| byte.is_ascii_digit())
}

fn has_digit(text: &str) -> bool {
    text.contains(|char: char| char.is_ascii_digit())
}

/// Rewrites a cell in Rust's syntax for floats. The result may still fail to parse.
fn normalize(cell: &str, decimal: Decimal) -> Option<Cow<'_, str>> {
    let (mark, grouping) = if decimal == Decimal::Point { ('.', ',') } else { (',', '.') };
    if decimal == Decimal::Point && cell.parse::<f64>().is_ok() {
        return Some(cell.into());
    }
    let cell = cell.replace(['\u{2212}', '\u{2013}'], "-").to_ascii_lowercase();
    let (sign, body) = cell.split_at(usize::from(cell.starts_with(['+', '-'])));
    if let Some(name) = special_name(body) {
        return Some(format!("{sign}{name}").into());
    }
    let (digits, exponent) = split_exponent(body);
    let (whole, fraction) = digits.split_at(digits.find(mark).unwrap_or(digits.len()));
    let mut plain = format!("{sign}{}{}", remove_grouping(whole, grouping)?, fraction.replacen(mark, ".", 1));
    plain.extend(exponent.map(|exponent| format!("e{exponent}")));
    Some(plain.into())
}

/// Recognises Inf and NaN, also as older Windows runtimes print them.
fn special_name(body: &str) -> Option<&'static str> {
    match body.trim_end_matches('0') {
        "inf" | "infinity" | "\u{221e}" | "1.#inf" => Some("inf"),
        "nan" | "nan(ind)" | "nan(snan)" | "qnan" | "snan" | "nanq" | "nans" | "1.#qnan" | "1.#snan"
        | "1.#ind" => Some("nan"),
        _ => None,
    }
}

/// Fortran writes `D` or `Q` for `E`, and leaves the letter out before three digits: `1.5-100`.
fn split_exponent(body: &str) -> (&str, Option<&str>) {
    let lettered = body.split_once('e').or_else(|| {
        body.split_once(['d', 'q']).filter(|(digits, exponent)| {
            // Without a sign or a point, `1974Q1` is a quarter of a year.
            digits.contains(['.', ',']) || exponent.starts_with(['+', '-']) || body.contains('d')
        })
    });
    let bare = || {
        let (digits, exponent) = body.split_at(body.rfind(['+', '-'])?);
        (digits.contains('.') && exponent.len() == 4).then_some((digits, exponent))
    };
    lettered.or_else(bare).map_or((body, None), |(digits, exponent)| (digits, Some(exponent)))
}

/// Removes thousands separators from the integer part. Returns `None` unless they make groups of three.
fn remove_grouping(whole: &str, grouping: char) -> Option<String> {
    let groups: Vec<&str> = whole.split(|char| char == grouping || GROUPING.contains(&char)).collect();
    let (first, rest) = groups.split_first()?;
    let can_lead = (1..=3).contains(&first.len()) && !first.starts_with('0');
    let regular = rest.is_empty() || (can_lead && rest.iter().all(|group| group.len() == 3));
    Some(groups.concat()).filter(|digits| regular && digits.bytes().all(|byte| byte.is_ascii_digit()))
}

/// A number's exact value if it is an integer, or else why it is not one.
pub(super) enum Exact {
    Integer(BigInt),
    FractionOrInfinite,
    Nan,
}

impl Exact {
    pub fn from_f64(value: f64) -> Self {
        match value {
            _ if value.is_nan() => Self::Nan,
            _ if value.is_infinite() || value.fract() != 0.0 => Self::FractionOrInfinite,
            _ => Self::Integer(format!("{value:.0}").parse().expect("an integer's digits")),
        }
    }

    /// Parses digit for digit, so that an integer written as a float, such as `1.20e30`, is not rounded.
    pub fn parse(cell: &str, decimal: Decimal) -> Result<Self, String> {
        if cell.len() > MAX_DIGITS + 1 {
            return Err(format!("{} has more digits than the limit of {MAX_DIGITS}", excerpt(cell)));
        }
        let (rounded, plain) = parse_normalized(cell, decimal).ok_or_else(|| not_a_number(cell))?;
        if !has_digit(&plain) {
            return Ok(Self::from_f64(rounded));
        }
        let (mantissa, exponent) = plain.split_once(['e', 'E']).unwrap_or((&plain, "0"));
        let (whole, fraction) = mantissa.split_once('.').unwrap_or((mantissa, ""));
        let digits = [whole, fraction].concat();
        let significant = digits.trim_end_matches('0');
        let exponent: f64 = exponent.parse().expect("the exponent of a number");
        match exponent + whole.len() as f64 - significant.len() as f64 {
            _ if !has_digit(significant) => Ok(Self::Integer(BigInt::ZERO)),
            ..0.0 => Ok(Self::FractionOrInfinite),
            _ if exponent > MAX_EXPONENT => {
                Err(format!("{} has an exponent above {MAX_EXPONENT}", excerpt(cell)))
            }
            zeros => Ok(Self::Integer(parse_bigint(significant) * BigInt::from(10).pow(zeros as u32))),
        }
    }
}

/// Parses signed digits by divide and conquer, since going digit by digit takes quadratic time.
fn parse_bigint(digits: &str) -> BigInt {
    if digits.len() <= 4000 {
        return digits.parse().expect("digits");
    }
    let (high, low) = digits.split_at(digits.len() / 2);
    let shifted = (parse_bigint(high) * BigInt::from(5).pow(low.len() as u32)) << low.len();
    if high.starts_with('-') { shifted - parse_bigint(low) } else { shifted + parse_bigint(low) }
}

/// Splits `1.5-2j`, `(1.5-2j)`, `1.5-2i` or `2j` into real and imaginary parts, if both are numbers.
pub(super) fn complex_parts(cell: &str, decimal: Decimal) -> Option<[String; 2]> {
    let bare = cell.strip_prefix('(').and_then(|cell| cell.strip_suffix(')')).unwrap_or(cell);
    let body = bare.strip_suffix(['j', 'i', 'J', 'I'])?.replace('\u{2212}', "-").replace("+-", "-");
    let mut signs = body.rmatch_indices(['+', '-']).map(|(at, _)| at);
    let parts = match signs.find(|&at| at > 0 && !body[..at].ends_with(['e', 'E', 'd', 'D'])) {
        Some(at) => {
            [body[..at].trim_end().to_owned(), [&body[at..=at], body[at + 1..].trim_start()].concat()]
        }
        None => ["0".to_owned(), body],
    };
    parts.iter().all(|part| is_real(part, decimal)).then_some(parts)
}
