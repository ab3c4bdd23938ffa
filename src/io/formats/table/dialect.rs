//! Detects a table's delimiter and decimal mark.

use super::cells::Delimiter::{self, Char, Spaces};
use crate::io::number::{Decimal, is_number, is_number_with};
use crate::io::options::ReadOptions;
use crate::io::problem::{Parsed, bail_at, excerpt};
use crate::io::text::{Line, lines};

/// In order of preference. The comma may be a decimal mark, and spaces may be padding.
pub(crate) const DELIMITERS: [Delimiter; 5] = [Char('\t'), Char(';'), Char('|'), Char(','), Spaces];
/// The delimiter and the header are detected from this many rows.
pub(crate) const SAMPLE_ROWS: usize = 50;
/// A sample stops short of this size, once it has three rows.
pub(super) const SAMPLE_BYTES: usize = 4 << 20;
/// The delimiter is detected from this many cells of each row.
const SAMPLE_CELLS: usize = 64;

pub(super) fn sample<'a>(rows: impl Iterator<Item = Line<'a>>) -> Vec<Line<'a>> {
    let mut bytes = 0;
    let fits = |(index, line): &(usize, Line<'_>)| {
        bytes += line.text.len();
        *index < 3 || bytes <= SAMPLE_BYTES
    };
    rows.take(SAMPLE_ROWS).enumerate().take_while(fits).map(|(_, line)| line).collect()
}

/// Returns the first line to read, and any delimiter that the options or Excel's `sep=;` line declare.
pub(crate) fn declared(text: &str, options: &ReadOptions) -> (usize, Option<Delimiter>) {
    let in_file =
        lines(text).next().and_then(|line| line.text.trim_matches('"').strip_prefix("sep=")?.parse().ok());
    let first_line = options.skip_rows.max(in_file.is_some().into()).saturating_add(1);
    (first_line, options.delimiter.or(in_file).map(Delimiter::new))
}

/// Picks the delimiter that splits the most lines of the sample into rows of numbers.
pub(super) fn detect_delimiter(sample: &[Line<'_>], decimal: Option<Decimal>) -> Delimiter {
    let occurs = |pattern: &str| sample.iter().any(|line| line.text.contains(pattern));
    let is_possible = |delimiter: &Delimiter| match *delimiter {
        // The comma can be both delimiter and decimal mark only if cells are quoted.
        Char(',') if decimal == Some(Decimal::Comma) => occurs("\",") || occurs(",\""),
        Char(char) => sample.iter().any(|line| line.text.contains(char)),
        Spaces => true,
    };
    // The order is reversed because `max_by_key` returns the last of equal scores.
    let candidates = DELIMITERS.into_iter().rev().filter(is_possible);
    candidates.max_by_key(|&delimiter| score(sample, delimiter)).unwrap_or(Spaces)
}

/// Counts the rows of numbers, then those without a label, and single numbers if there are no such rows.
fn score(sample: &[Line<'_>], delimiter: Delimiter) -> (usize, usize, usize) {
    // Spaces may group digits, but between commas `1,200 300,5` is two decimal numbers.
    let is_value = |cell: &&str| is_number(cell) && !(delimiter == Char(',') && cell.contains(' '));
    let is_value_or_empty = |cell: &&str| cell.is_empty() || is_value(cell);
    let mut numeric_rows = 0;
    let mut unlabelled_rows = 0;
    let mut numbers = 0;
    for line in sample {
        let cells: Vec<&str> = delimiter.split(line.text).take(SAMPLE_CELLS).collect();
        numbers += cells.iter().copied().filter(is_value).count();
        // The first cell may be a label.
        if cells.iter().skip(1).any(is_value) && cells[1..].iter().all(is_value_or_empty) {
            numeric_rows += 1;
            unlabelled_rows += usize::from(is_value_or_empty(&cells[0]));
        }
    }
    (numeric_rows, unlabelled_rows, if numeric_rows > 0 { 0 } else { numbers })
}

/// Returns the decimal mark of the first number that parses with only one. Cells come with line numbers.
pub(crate) fn detect_decimal<'a>(
    cells: impl Iterator<Item = (usize, &'a str)>,
    delimiter: Delimiter,
) -> Parsed<Decimal> {
    let mut ambiguous = None;
    for (line, cell) in cells.filter(|(_, cell)| cell.contains(['.', ','])) {
        match (is_number_with(cell, Decimal::Point), is_number_with(cell, Decimal::Comma)) {
            (true, false) => return Ok(Decimal::Point),
            (false, true) => return Ok(Decimal::Comma),
            // `1.234` is ambiguous only between semicolons, which locales with decimal commas use.
            (true, true) if cell.contains(',') || delimiter == Char(';') => {
                ambiguous = ambiguous.or(Some((line, cell)))
            }
            _ => {}
        }
    }
    let Some((line, cell)) = ambiguous else { return Ok(Decimal::Point) };
    let remedy = "settle it with --decimal . or --decimal ,";
    bail_at!(line, "{} could have a fraction or grouped digits; {remedy}", excerpt(cell))
}
