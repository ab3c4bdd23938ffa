//! `.exp` files: a product of three forms on each line, such as `(a11+a12)*(2*b21)*c11/3`.

use super::listing::{Listing, data_lines};
use crate::io::problem::{Parsed, bail, bail_at, excerpt};
use crate::schemes::fraction::{Fraction, multiply, parse_fraction};

/// The limit on nested brackets.
const MAX_DEPTH: usize = 8;

/// A variable with its coefficient. Its row and column count from 0.
struct Entry {
    factor: usize,
    position: [usize; 2],
    value: Fraction,
}

pub(super) fn read(text: &str) -> Parsed<Listing> {
    let mut products = Vec::new();
    // The rows and columns of each factor that the indices call for.
    let mut extents = [[0; 2]; 3];
    for line in data_lines(text) {
        let mut parser = Parser { rest: line.text };
        let Some(entries) = parser.product() else {
            let at = if parser.rest.is_empty() { "its end".to_owned() } else { excerpt(parser.rest) };
            let example = "(a11+a12)*(b21)*(c11-2*c41)";
            bail_at!(line.number, "expected a product such as {example}, but it goes wrong at {at}");
        };
        for &Entry { factor, position, .. } in &entries {
            extents[factor] = [0, 1].map(|axis| extents[factor][axis].max(position[axis] + 1));
        }
        products.push(entries);
    }
    let [[m, a_cols], [b_rows, n], [c_rows, c_cols]] = extents;
    let k = a_cols.max(b_rows);
    let is_transposed = c_rows <= n && c_cols <= m;
    if !is_transposed && (c_rows > m || c_cols > n) {
        bail!("c has indices up to {c_rows} and {c_cols}, but the product is {m}x{k}x{n}");
    }
    let mut listing = Listing::new([m * k, k * n, n * m], products.len(), is_transposed)?;
    let widths = [k, n, if is_transposed { m } else { n }];
    for (product, entries) in products.into_iter().enumerate() {
        for Entry { factor, position: [row, col], value } in entries {
            listing.add(factor, product, row * widths[factor] + col, value, 0);
        }
    }
    Ok(listing)
}

fn scale(entries: &mut [Entry], scalar: Fraction) -> Option<()> {
    let scale = |entry: &mut Entry| multiply(entry.value, scalar).ok().map(|value| entry.value = value);
    entries.iter_mut().try_for_each(scale)
}

/// A recursive-descent parser for one line.
struct Parser<'a> {
    rest: &'a str,
}

impl Parser<'_> {
    fn eat(&mut self, wanted: char) -> bool {
        self.rest.trim_start().strip_prefix(wanted).map(|rest| self.rest = rest).is_some()
    }

    /// Takes a run of digits and of the `other` characters.
    fn digits(&mut self, other: &str) -> &str {
        let text = self.rest.trim_start();
        self.rest = text.trim_start_matches(|char: char| char.is_ascii_digit() || other.contains(char));
        &text[..text.len() - self.rest.len()]
    }

    /// Three forms, one for each factor, in any order.
    fn product(&mut self) -> Option<Vec<Entry>> {
        let mut entries: Vec<Entry> = Vec::new();
        for index in 0..3 {
            _ = index > 0 && self.eat('*');
            let form = self.term(0)?;
            let factor = form.first()?.factor;
            let is_in_factor = |entry: &Entry| entry.factor == factor;
            (form.iter().all(is_in_factor) && !entries.iter().any(is_in_factor))
                .then(|| entries.extend(form))?;
        }
        self.rest.trim().is_empty().then_some(entries)
    }

    /// A variable or a sum in brackets, with an optional sign, coefficient and divisor.
    fn term(&mut self, depth: usize) -> Option<Vec<Entry>> {
        let sign = if !self.eat('+') && self.eat('-') { -1 } else { 1 };
        let coefficient = match self.digits("./") {
            "" => 1.into(),
            number => parse_fraction(number).inspect(|_| _ = self.eat('*'))?,
        };
        let mut entries = Vec::new();
        if depth < MAX_DEPTH && self.eat('(') {
            while entries.is_empty() || self.rest.trim_start().starts_with(['+', '-']) {
                entries.extend(self.term(depth + 1)?);
            }
            self.eat(')').then_some(())?;
        } else {
            entries.push(self.variable()?);
        }
        scale(&mut entries, coefficient * sign)?;
        if self.eat('/') {
            scale(&mut entries, parse_fraction(&format!("1/{}", self.digits("")))?)?;
        }
        Some(entries)
    }

    /// `a12`, or for larger sizes `a1_12`.
    fn variable(&mut self) -> Option<Entry> {
        let factor = ['a', 'b', 'c'].into_iter().position(|letter| self.eat(letter))?;
        let digits = self.digits("_");
        let (row, col) =
            digits.split_once('_').or(digits.split_at_checked(1).filter(|_| digits.len() == 2))?;
        let [row, col] = [row, col].map(|index| index.parse::<u16>().ok()?.checked_sub(1));
        Some(Entry { factor, position: [row?.into(), col?.into()], value: 1.into() })
    }
}
