//! Detects titles, the header row and row labels. A cell that might be a mistyped number counts as
//! data, so that it is reported and not skipped.

use super::cells::{Delimiter, is_missing};
use crate::io::number::{Decimal, is_integer, is_number};
use crate::io::options::ReadOptions;
use crate::io::problem::{Parsed, bail_at, excerpt};
use crate::io::text::Line;

/// Whether a cell is text: not a number, a missing value, a spreadsheet's error or an amount like `$5`.
fn is_name(cell: &str) -> bool {
    let amount = cell.replace(['%', '$', '€', '£', '¥', '(', ')'], "");
    // A number keeps its delimiter if the line was split at the wrong one.
    let amount = amount.trim_end_matches([',', ';', '|']);
    !(is_missing(cell) || is_number(amount.trim()) || (cell.starts_with('#') && cell.ends_with(['!', '?'])))
}

/// Whether deleting one character makes the cell a number. `O`, `o`, `l` and `I` may be mistyped digits.
fn may_be_typo(cell: &str) -> bool {
    let without = |(at, char): (usize, char)| [&cell[..at], &cell[at + char.len_utf8()..]].concat();
    let starts_like_number = !cell.starts_with(|char: char| char.is_alphabetic() && !"OolI".contains(char));
    cell.len() < 40 && starts_like_number && cell.char_indices().map(without).any(|rest| is_number(&rest))
}

/// Whether the cells count up by one from `first`.
fn counts_from(first: u64, cells: &[&str]) -> bool {
    cells.iter().zip(first..).all(|(cell, count)| *cell == count.to_string())
}

pub(super) struct Headers {
    /// The number of title and header rows above the data.
    pub rows: usize,
    /// The number of columns in the header row if it is wider than the data, and otherwise 0.
    pub width: usize,
    pub has_labels: bool,
}

/// `sample` holds the first few of `all_rows`. No row is empty.
pub(super) fn detect<'a>(
    sample: &[Line<'a>],
    all_rows: impl Iterator<Item = Line<'a>>,
    delimiter: Delimiter,
    options: &ReadOptions,
) -> Parsed<Headers> {
    let top: Vec<Vec<&str>> = sample.iter().map(|line| delimiter.split_unpadded(line.text)).collect();
    let width = modal_width(&top);
    let mut rows = options.header.map_or_else(|| count_text_rows(&top, width), usize::from);
    if options.header.is_none() && matches!(&top[rows..], [first, second, ..] if has_corner(first, second)) {
        rows += 1;
    }
    let header = top[..rows].last().map_or(&[][..], Vec::as_slice);
    let mut first_cells = all_rows.skip(rows).map(|line| delimiter.first_cell(line.text));
    let has_labels = options.labels.unwrap_or_else(|| {
        let under_corner = header.len() == width && header.first() == Some(&"");
        // R has no header cell above its row labels, and quotes them.
        let is_quoted = |line: &Line<'_>| line.text.starts_with("\"1\"") && !line.text.ends_with('"');
        let is_from_r = header.len() + 1 == width && sample.get(rows).is_some_and(is_quoted);
        width > 1 && (under_corner || is_from_r || ((rows > 0 || top.len() > 1) && first_cells.all(is_name)))
    });
    if let (None, [first, second, ..]) = (options.header, &top[rows..])
        && header.len() != width
        && may_be_header(first, second, has_labels)
    {
        let remedy = "settle it with --header yes or --header no";
        bail_at!(sample[rows].number, "{} could be a header or data; {remedy}", excerpt(sample[rows].text));
    }
    // With spaces as the delimiter, a row that is too wide is a title of several words.
    let names_columns = delimiter != Delimiter::Spaces && header.len() > width;
    Ok(Headers { rows, width: if names_columns { header.len() } else { 0 }, has_labels })
}

fn is_all_names(row: &[&str]) -> bool {
    row.iter().any(|cell| is_name(cell)) && !row.iter().any(|cell| is_number(cell))
}

/// Returns the commonest number of cells in the rows that have numbers. A tie goes to the later row.
fn modal_width(top: &[Vec<&str>]) -> usize {
    let widths: Vec<usize> = top.iter().filter(|row| !is_all_names(row)).map(Vec::len).collect();
    let frequency = |width: &usize| widths.iter().filter(|&other| other == width).count();
    widths.iter().copied().max_by_key(frequency).unwrap_or(0)
}

/// Counts the rows at the top that are titles or headers.
fn count_text_rows(top: &[Vec<&str>], width: usize) -> usize {
    let has_labels = top.last().is_some_and(|row| is_name(row[0]));
    let is_word = |cell: &str| is_name(cell) && !may_be_typo(cell);
    let is_labelled_data =
        |row: &[&str]| has_labels && row[row.len().min(2) - 1..].iter().all(|cell| is_number(cell));
    let is_text = |row: &&Vec<&str>| match row[..] {
        [only] if width == 1 => is_word(only),
        // The title `Run 3` has a number, but not the table's width.
        _ => is_all_names(row) || (row.len() != width && is_word(row[0]) && !is_labelled_data(row)),
    };
    top.iter().take_while(is_text).count()
}

/// Whether `first` is a header row with an empty cell above the row labels, as pandas and R write.
fn has_corner(first: &[&str], second: &[&str]) -> bool {
    let numbered = |start: u64| counts_from(start, &first[1..]) && counts_from(start, &second[..1]);
    first[0].is_empty() && first.len() == second.len() && (is_name(second[0]) || numbered(0) || numbered(1))
}

/// Whether `first` could as well be column numbers or years as data.
fn may_be_header(first: &[&str], second: &[&str], has_labels: bool) -> bool {
    let [names, values] = [first, second].map(|row| &row[usize::from(has_labels).min(row.len())..]);
    let start = names.first().and_then(|name| name.parse::<u32>().ok()).filter(|_| names.len() > 1);
    match start.map(u64::from).filter(|&start| counts_from(start, names)) {
        Some(1800..=2200) if has_labels => true,
        // pandas numbers its columns from 0, and never writes a float without a point.
        Some(0) => values.iter().all(|cell| !is_integer(cell, Decimal::Point) && is_number(cell)),
        _ => false,
    }
}
