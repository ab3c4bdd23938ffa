//! Benson and Ballard's text: three factors between `#` lines, with a row for each entry.

use super::Listing;
use super::number::rational;
use crate::io::problem::{Parsed, Problem, excerpt};
use crate::io::text::{Line, lines};
use crate::schemes::form::{Fraction, Term};

pub(super) fn read(text: &str) -> Parsed<Listing> {
    let all: Vec<Line<'_>> = lines(text).filter(|line| !line.text.trim().is_empty()).collect();
    let factors: Vec<&[Line<'_>]> =
        all.split(|line| line.text.trim_start().starts_with('#')).filter(|rows| !rows.is_empty()).collect();
    let &[a, b, c] = &factors[..] else {
        let cause = format!("expected three factors between lines of #, and there are {}", factors.len());
        return Err(Problem::at(factors.get(3).or(factors.last()).map_or(1, |rows| rows[0].number), cause));
    };
    let rank = a[0].text.split_whitespace().count();
    let mut listing = Listing::empty([a.len(), b.len(), c.len()], rank, false)?;
    for (side, (variable, line)) in
        [a, b, c].into_iter().enumerate().flat_map(|(side, rows)| (0..).zip(rows).map(move |row| (side, row)))
    {
        let cells: Vec<&str> = line.text.split_whitespace().collect();
        if cells.len() != rank {
            return Err(Problem::at(
                line.number,
                format!("the row has {} coefficients, but the first has {rank}", cells.len()),
            ));
        }
        for (product, cell) in cells.into_iter().enumerate() {
            let bad = || {
                Problem::at(
                    line.number,
                    format!("{} is not a coefficient such as -1/2, x2i or (1+-x3)", excerpt(cell)),
                )
            };
            let sum = cell.strip_prefix('(').and_then(|sum| sum.strip_suffix(')')).unwrap_or(cell);
            for piece in sum.strip_prefix('+').unwrap_or(sum).replace("e+", "e").split('+') {
                let (value, power) = monomial(piece).ok_or_else(bad)?;
                listing.add(side, product, Term { variable, power, value });
            }
        }
    }
    Ok(listing)
}

/// `x` is e, `x2` its square, and a final `i` inverts it.
fn monomial(text: &str) -> Option<(Fraction, i32)> {
    let Some((number, power)) = text.split_once('x') else { return Some((rational(text)?, 0)) };
    let value = if matches!(number, "" | "-") { rational(&format!("{number}1")) } else { rational(number) };
    let (digits, sign) = power.strip_suffix('i').map_or((power, 1), |digits| (digits, -1));
    Some((value?, sign * if digits.is_empty() { 1 } else { i32::from(digits.parse::<u16>().ok()?) }))
}
