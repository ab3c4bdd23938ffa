//! One number, as programs and people write it.

use std::borrow::Cow;

use num_bigint::BigInt;

use super::problem::{Parsed, Problem, excerpt};
use crate::algebra::Float;

/// Marks that only ever group digits: apostrophes, and spaces of any width.
const GROUPING: [char; 6] = ['\'', '\u{2019}', ' ', '\u{a0}', '\u{2009}', '\u{202f}'];

/// A short cell must not stand for an integer that fills the memory.
const MOST_EXPONENT: f64 = 5000.0;
/// Of one integer, read or written. Converting takes more than linear time, here about half a minute.
pub(super) const MOST_DIGITS: usize = 10_000_000;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Decimal {
    Point,
    Comma,
}

impl Decimal {
    pub fn of(mark: char) -> Parsed<Self> {
        match mark {
            '.' => Ok(Self::Point),
            ',' => Ok(Self::Comma),
            other => Err(Problem::new(format!("the decimal mark is a point or a comma, not {other:?}"))),
        }
    }

    /// The decimal mark, and the mark that then groups digits.
    fn marks(self) -> (char, char) {
        if self == Self::Point { ('.', ',') } else { (',', '.') }
    }
}

/// Turns cells into entries.
#[derive(Clone, Copy)]
pub struct Numbers {
    pub(super) decimal: Decimal,
    /// Cells are integers that must not be rounded.
    pub(super) exact: bool,
}

impl Numbers {
    /// The nearest `T`, or why there is none.
    #[inline]
    pub(super) fn parse<T: Float>(self, cell: &str) -> Result<T, String> {
        match cell.parse::<T>() {
            // Small values cannot have overflowed, nor have been rounded if they are integers.
            Ok(value) if self.decimal == Decimal::Point && value.magnitude().into() < 1e7 => Ok(value),
            _ => self.parse_unusual(cell),
        }
    }

    fn parse_unusual<T: Float>(self, cell: &str) -> Result<T, String> {
        let plain = plain_form(cell, self.decimal);
        let Some((value, plain)) = plain.and_then(|plain| Some((plain.parse::<T>().ok()?, plain))) else {
            return Err(format!("{} is not a number", excerpt(cell)));
        };
        let wide: f64 = value.into();
        if wide.is_infinite() && plain.contains(|char: char| char.is_ascii_digit()) {
            return Err(too_large::<T>(&excerpt(cell)));
        }
        if self.exact
            && is_whole(&plain)
            && format!("{:.0}", wide.abs()).trim_start_matches('0')
                != plain.trim_start_matches(['+', '-', '0'])
        {
            return Err(inexact::<T>(&excerpt(cell)));
        }
        Ok(value)
    }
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
pub(super) fn reads_with(cell: &str, decimal: Decimal) -> bool {
    is_real(cell, decimal) || complex_parts(cell, decimal).is_some()
}

fn is_real(cell: &str, decimal: Decimal) -> bool {
    plain_form(cell, decimal).is_some_and(|plain| plain.parse::<f64>().is_ok())
}

/// Whether the cell is a number with either decimal mark.
pub(super) fn is_number(cell: &str) -> bool {
    reads_with(cell, Decimal::Point) || reads_with(cell, Decimal::Comma)
}

/// Whether the cell is written as an integer: no fraction and no exponent.
pub(super) fn is_integer(cell: &str, decimal: Decimal) -> bool {
    is_whole(cell) || plain_form(cell, decimal).is_some_and(|plain| is_whole(&plain))
}

fn is_whole(plain: &str) -> bool {
    let digits = plain.strip_prefix(['+', '-']).unwrap_or(plain);
    !digits.is_empty() && digits.bytes().all(|byte| byte.is_ascii_digit())
}

/// The cell in Rust's own syntax, if it may be a number at all.
fn plain_form(cell: &str, decimal: Decimal) -> Option<Cow<'_, str>> {
    let (mark, grouping) = decimal.marks();
    if decimal == Decimal::Point && cell.parse::<f64>().is_ok() {
        return Some(cell.into());
    }
    let cell = cell.replace(['\u{2212}', '\u{2013}'], "-").to_ascii_lowercase();
    let (sign, body) = cell.split_at(usize::from(cell.starts_with(['+', '-'])));
    if let Some(name) = special_name(body) {
        return Some(format!("{sign}{name}").into());
    }
    let (digits, exponent) = split_exponent(body);
    let (whole, fraction) =
        digits.split_once(mark).map_or((digits, None), |(whole, fraction)| (whole, Some(fraction)));
    let mut plain = format!("{sign}{}", ungrouped(whole, grouping)?);
    plain.extend(fraction.map(|fraction| format!(".{fraction}")));
    plain.extend(exponent.map(|exponent| format!("e{exponent}")));
    Some(plain.into())
}

/// Inf and NaN, also as older Windows runtimes print them.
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
            // Without a sign or a point, `1974Q1` is a date.
            digits.contains(['.', ',']) || exponent.starts_with(['+', '-']) || body.contains('d')
        })
    });
    let bare = || {
        let (digits, exponent) = body.split_at(body.rfind(['+', '-'])?);
        (digits.contains('.') && exponent.len() == 4).then_some((digits, exponent))
    };
    lettered.or_else(bare).map_or((body, None), |(digits, exponent)| (digits, Some(exponent)))
}

/// The digits before the decimal mark, which may come in groups of three.
fn ungrouped(whole: &str, grouping: char) -> Option<String> {
    let groups: Vec<&str> = whole.split(|char| char == grouping || GROUPING.contains(&char)).collect();
    let regular = match groups[..] {
        [first, ref rest @ ..] if !rest.is_empty() => {
            (1..=3).contains(&first.len())
                && !first.starts_with('0')
                && rest.iter().all(|group| group.len() == 3)
        }
        _ => true,
    };
    Some(groups.concat()).filter(|digits| regular && digits.bytes().all(|byte| byte.is_ascii_digit()))
}

/// A number, exactly, as far as an integer type cares.
pub(super) enum Written {
    Integer(BigInt),
    Fraction,
    Infinite,
    NotANumber,
}

impl Written {
    pub fn of_float(value: f64) -> Self {
        match value {
            _ if value.is_nan() => Self::NotANumber,
            _ if value.is_infinite() => Self::Infinite,
            _ if value.fract() != 0.0 => Self::Fraction,
            _ => Self::Integer(format!("{value:.0}").parse().expect("a whole float's digits")),
        }
    }
}

impl Numbers {
    /// It takes whole numbers written as floats, such as `1.20e3`, digit for digit.
    pub(super) fn parse_exactly(self, cell: &str) -> Result<Written, String> {
        if cell.len() > MOST_DIGITS + 1 {
            return Err(format!("{} has more digits than the limit of {MOST_DIGITS}", excerpt(cell)));
        }
        let plain = plain_form(cell, self.decimal).map(|plain| plain.to_ascii_lowercase());
        let Some((rounded, plain)) = plain.and_then(|plain| Some((plain.parse::<f64>().ok()?, plain))) else {
            return Err(format!("{} is not a number", excerpt(cell)));
        };
        if !plain.contains(|char: char| char.is_ascii_digit()) {
            return Ok(Written::of_float(rounded));
        }
        let (mantissa, exponent) = plain.split_once('e').unwrap_or((&plain, "0"));
        let (whole, fraction) = mantissa.split_once('.').unwrap_or((mantissa, ""));
        let digits = [whole, fraction].concat();
        let significant = digits.trim_end_matches('0');
        if !significant.contains(|char: char| char.is_ascii_digit()) {
            return Ok(Written::Integer(BigInt::ZERO));
        }
        let exponent: f64 = exponent.parse().expect("the exponent of a number");
        match exponent + whole.len() as f64 - significant.len() as f64 {
            ..0.0 => Ok(Written::Fraction),
            _ if exponent > MOST_EXPONENT => {
                Err(format!("{} has an exponent above {MOST_EXPONENT}", excerpt(cell)))
            }
            zeros => Ok(Written::Integer(from_digits(significant) * BigInt::from(10).pow(zeros as u32))),
        }
    }
}

/// By halves, since digit by digit takes quadratic time. There may be a sign.
fn from_digits(digits: &str) -> BigInt {
    if digits.len() <= 4000 {
        return digits.parse().expect("digits");
    }
    let (high, low) = digits.split_at(digits.len() / 2);
    let shifted = (from_digits(high) * BigInt::from(5).pow(low.len() as u32)) << low.len();
    if high.starts_with('-') { shifted - from_digits(low) } else { shifted + from_digits(low) }
}

/// The real and imaginary parts of `1.5-2j`, `(1.5-2j)`, `1.5-2i` or `2j`, if both are numbers.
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
