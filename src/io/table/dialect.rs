//! Works out a table's delimiter and decimal mark.

use super::cells::Delimiter;
use crate::io::number::{Decimal, is_number, reads_with};
use crate::io::problem::{Parsed, Problem, excerpt};
use crate::io::text::{Line, lines};

/// The comma is late because it may be a decimal mark, and spaces are last because they may be padding.
const CANDIDATES: [Delimiter; 5] = [
    Delimiter::Char('\t'),
    Delimiter::Char(';'),
    Delimiter::Char('|'),
    Delimiter::Char(','),
    Delimiter::Spaces,
];
/// Cells of each line that are looked at.
const SAMPLE_CELLS: usize = 64;

/// The one in Excel's first line, `sep=;`.
pub(in crate::io) fn declared_delimiter(text: &str) -> Option<char> {
    lines(text).next()?.text.trim_matches('"').strip_prefix("sep=")?.parse().ok()
}

/// The delimiter that makes rows of numbers of the most lines of the sample.
pub(super) fn delimiter(sample: &[Line<'_>], decimal: Option<Decimal>) -> Delimiter {
    let score = |delimiter: Delimiter| {
        let (mut clean_rows, mut unlabelled_rows, mut numbers) = (0, 0, 0);
        for line in sample {
            let cells: Vec<&str> = delimiter.split(line.text).take(SAMPLE_CELLS).collect();
            // Spaces may group digits, but between commas `1,200 300,5` is two decimal numbers.
            let reads =
                |cell: &&str| is_number(cell) && !(delimiter == Delimiter::Char(',') && cell.contains(' '));
            let found = cells.iter().copied().filter(reads).count();
            // The first cell may be a label.
            let rest = &cells[cells.len().min(1)..];
            let is_clean = rest.iter().any(reads) && rest.iter().all(|cell| cell.is_empty() || reads(cell));
            clean_rows += usize::from(is_clean);
            unlabelled_rows += usize::from(is_clean && (cells[0].is_empty() || reads(&cells[0])));
            numbers += found;
        }
        (clean_rows, unlabelled_rows, if clean_rows > 0 { 0 } else { numbers })
    };
    let allowed = |delimiter: &Delimiter| {
        let quotes_protect =
            || sample.iter().any(|line| line.text.contains("\",") || line.text.contains(",\""));
        *delimiter != Delimiter::Char(',') || decimal != Some(Decimal::Comma) || quotes_protect()
    };
    let occurs = |delimiter: &Delimiter| match *delimiter {
        Delimiter::Char(char) => sample.iter().any(|line| line.text.contains(char)),
        Delimiter::Spaces => true,
    };
    // Of equals, the last wins.
    CANDIDATES
        .into_iter()
        .rev()
        .filter(allowed)
        .filter(occurs)
        .max_by_key(|&delimiter| score(delimiter))
        .unwrap_or(Delimiter::Spaces)
}

/// The mark of the first number that can be read only one way.
pub(in crate::io) fn decimal<'a>(
    cells: impl Iterator<Item = (usize, &'a str)>,
    delimiter: Delimiter,
) -> Parsed<Decimal> {
    let mut doubtful = None;
    for (line, cell) in cells.filter(|(_, cell)| cell.contains(['.', ','])) {
        match (reads_with(cell, Decimal::Point), reads_with(cell, Decimal::Comma)) {
            (true, false) => return Ok(Decimal::Point),
            (false, true) => return Ok(Decimal::Comma),
            // `1.234` is in doubt only beside semicolons, the mark of a country with decimal commas.
            (true, true) if cell.contains(',') || delimiter == Delimiter::Char(';') => {
                doubtful = doubtful.or(Some((line, cell)))
            }
            _ => {}
        }
    }
    match doubtful {
        None => Ok(Decimal::Point),
        Some((line, cell)) => {
            let cause = format!(
                "{} could have a fraction or grouped digits; settle it with --decimal . or --decimal ,",
                excerpt(cell)
            );
            Err(Problem::at(line, cause))
        }
    }
}
