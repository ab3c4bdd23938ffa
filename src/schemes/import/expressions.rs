//! `.exp` files: a product of three forms on each line, such as `(a11+a12)*(2*b21)*c11/3`.

use num_traits::CheckedMul;

use super::number::rational;
use super::{Listing, filled_lines};
use crate::io::problem::{Parsed, Problem, excerpt};
use crate::schemes::form::{Fraction, Term};

/// A variable's factor, row and column, and its coefficient.
type Entry = (usize, [usize; 2], Fraction);

/// Brackets within brackets.
const MOST_DEPTH: usize = 8;

pub(super) fn read(text: &str) -> Parsed<Listing> {
    let parse = |line: crate::io::text::Line<'_>| {
        let mut scanner = Scanner(line.text);
        scanner.product().ok_or_else(|| {
            let place = if scanner.0.is_empty() { "its end".to_owned() } else { excerpt(scanner.0) };
            Problem::at(
                line.number,
                format!(
                    "expected a product such as (a11+a12)*(b21)*(c11-2*c41), but it goes wrong at {place}"
                ),
            )
        })
    };
    let products = filled_lines(text).map(parse).collect::<Parsed<Vec<_>>>()?;
    let extent = |side, axis: usize| {
        products
            .iter()
            .flatten()
            .filter(|entry| entry.0 == side)
            .map(|entry| entry.1[axis] + 1)
            .max()
            .unwrap_or(0)
    };
    let (m, k, n) = (extent(0, 0), extent(0, 1).max(extent(1, 0)), extent(1, 1));
    let is_transposed = extent(2, 0) <= n && extent(2, 1) <= m;
    if !is_transposed && (extent(2, 0) > m || extent(2, 1) > n) {
        return Err(Problem::new(format!(
            "c has indices up to {} and {}, but the product is {m}x{k}x{n}",
            extent(2, 0),
            extent(2, 1)
        )));
    }
    let (mut listing, widths) = (
        Listing::empty([m * k, k * n, n * m], products.len(), is_transposed)?,
        [k, n, if is_transposed { m } else { n }],
    );
    for (product, entries) in products.into_iter().enumerate() {
        for (side, [row, col], value) in entries {
            listing.add(side, product, Term { variable: (row * widths[side] + col) as u32, power: 0, value });
        }
    }
    Ok(listing)
}

/// What is left of a line.
struct Scanner<'a>(&'a str);

fn scale(entries: &mut [Entry], factor: Fraction) -> Option<()> {
    entries.iter_mut().try_for_each(|entry| {
        entry.2.checked_mul(&factor).filter(|value| *value.numer() != i64::MIN).map(|value| entry.2 = value)
    })
}

impl Scanner<'_> {
    fn eat(&mut self, wanted: char) -> bool {
        self.0.trim_start().strip_prefix(wanted).map(|rest| self.0 = rest).is_some()
    }

    fn take(&mut self, belongs: impl Fn(char) -> bool) -> &str {
        let text = self.0.trim_start();
        let (taken, rest) = text.split_at(text.find(|char| !belongs(char)).unwrap_or(text.len()));
        self.0 = rest;
        taken
    }

    fn product(&mut self) -> Option<Vec<Entry>> {
        let (mut entries, mut seen) = (Vec::new(), [false; 3]);
        for index in 0..3 {
            _ = index > 0 && self.eat('*');
            let form = self.term(0)?;
            let side = form.first()?.0;
            (form.iter().all(|entry| entry.0 == side) && !std::mem::replace(&mut seen[side], true))
                .then(|| entries.extend(form))?;
        }
        self.0.trim().is_empty().then_some(entries)
    }

    /// A variable or a sum in brackets, perhaps with a sign, a coefficient and a divisor.
    fn term(&mut self, depth: usize) -> Option<Vec<Entry>> {
        let sign = if !self.eat('+') && self.eat('-') { -1 } else { 1 };
        let factor = match self.take(|char| char.is_ascii_digit() || "./".contains(char)) {
            "" => 1.into(),
            number => rational(number).inspect(|_| _ = self.eat('*'))?,
        };
        let mut entries = Vec::new();
        if depth < MOST_DEPTH && self.eat('(') {
            while entries.is_empty() || self.0.trim_start().starts_with(['+', '-']) {
                entries.extend(self.term(depth + 1)?);
            }
            self.eat(')').then_some(())?;
        } else {
            entries.push(self.variable()?);
        }
        scale(&mut entries, factor * sign)?;
        if self.eat('/') {
            scale(&mut entries, rational(&format!("1/{}", self.take(|char| char.is_ascii_digit())))?)?;
        }
        Some(entries)
    }

    /// `a12`, or for larger sizes `a1_12`.
    fn variable(&mut self) -> Option<Entry> {
        let side = ['a', 'b', 'c'].into_iter().position(|letter| self.eat(letter))?;
        let digits = self.take(|char| char.is_ascii_digit() || char == '_');
        let (row, col) =
            digits.split_once('_').or_else(|| digits.split_at_checked(1).filter(|_| digits.len() == 2))?;
        let [row, col] = [row, col].map(|index| index.parse::<u16>().ok()?.checked_sub(1));
        Some((side, [row?.into(), col?.into()], 1.into()))
    }
}
