//! The text of Benson and Ballard (2015): three factors between `#` lines, with a column for each product.

use super::listing::Listing;
use crate::io::problem::{Parsed, Problem, bail_at, excerpt};
use crate::io::text::{Line, lines};
use crate::schemes::fraction::{Fraction, parse_fraction};

pub(super) fn read(text: &str) -> Parsed<Listing> {
    let all: Vec<Line<'_>> = lines(text).filter(|line| !line.text.trim().is_empty()).collect();
    let factors: Vec<&[Line<'_>]> =
        all.split(|line| line.text.trim_start().starts_with('#')).filter(|rows| !rows.is_empty()).collect();
    let &[a, b, c] = &factors[..] else {
        let cause = format!("expected three factors between lines of #, and there are {}", factors.len());
        return Err(Problem::at(factors.get(3).or(factors.last()).map_or(1, |rows| rows[0].number), cause));
    };
    let rank = a[0].text.split_whitespace().count();
    let mut listing = Listing::new([a.len(), b.len(), c.len()], rank, false)?;
    for (factor, rows) in factors.iter().enumerate() {
        for (variable, line) in rows.iter().enumerate() {
            let cells: Vec<&str> = line.text.split_whitespace().collect();
            if cells.len() != rank {
                bail_at!(line.number, "the row has {} coefficients, but the first has {rank}", cells.len());
            }
            for (product, cell) in cells.into_iter().enumerate() {
                let cause = || format!("{} is not a coefficient such as -1/2, x2i or (1+-x3)", excerpt(cell));
                let sum = cell.strip_prefix('(').and_then(|sum| sum.strip_suffix(')')).unwrap_or(cell);
                for term in sum.strip_prefix('+').unwrap_or(sum).replace("e+", "e").split('+') {
                    let (value, power) = monomial(term).ok_or_else(|| Problem::at(line.number, cause()))?;
                    listing.add(factor, product, variable, value, power);
                }
            }
        }
    }
    Ok(listing)
}

/// Parses a fraction times a power of e. `x` is e, `x2` its square, and a final `i` negates the power.
fn monomial(text: &str) -> Option<(Fraction, i32)> {
    let Some((number, power)) = text.split_once('x') else { return Some((parse_fraction(text)?, 0)) };
    let value = parse_fraction(&[number, if matches!(number, "" | "-") { "1" } else { "" }].concat())?;
    let (digits, sign) = power.strip_suffix('i').map_or((power, 1), |digits| (digits, -1));
    Some((value, sign * if digits.is_empty() { 1 } else { i32::from(digits.parse::<u16>().ok()?) }))
}
