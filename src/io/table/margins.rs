//! Tells titles, a header and row labels from data. What might be a mistyped number stays data,
//! and so becomes an error.

use super::cells::Delimiter;
use crate::io::ReadOptions;
use crate::io::number::{Decimal, is_integer, is_number};
use crate::io::problem::{Parsed, Problem, excerpt};
use crate::io::text::Line;

/// What programs write for a missing value.
const MISSING: [&str; 9] = ["", "na", "n/a", "#n/a", "null", "none", "-", "?", "."];

pub(in crate::io) fn is_missing(cell: &str) -> bool {
    MISSING.iter().any(|word| word.eq_ignore_ascii_case(cell))
}

/// Whether a cell is no value at all: not a number, a missing one, a spreadsheet's error or an amount.
fn is_name(cell: &str) -> bool {
    let amount = cell.replace(['%', '$', '€', '£', '¥', '(', ')'], "");
    // A number keeps its delimiter if the line was split at the wrong one.
    let amount = amount.trim_end_matches([',', ';', '|']);
    !(is_missing(cell) || is_number(amount.trim()) || (cell.starts_with('#') && cell.ends_with(['!', '?'])))
}

/// Whether one slip of the finger would explain the cell.
fn is_near_number(cell: &str) -> bool {
    let without = |(at, char): (usize, char)| [&cell[..at], &cell[at + char.len_utf8()..]].concat();
    let starts_like_one = !cell.starts_with(|char: char| char.is_alphabetic() && !"OolI".contains(char));
    cell.len() < 40 && starts_like_one && cell.char_indices().map(without).any(|rest| is_number(&rest))
}

/// Whether the cells count up by one from `first`.
fn counts_from(first: u64, cells: &[&str]) -> bool {
    cells.iter().zip(first..).all(|(cell, count)| *cell == count.to_string())
}

pub(super) struct Margins {
    /// Lines above the data.
    pub lines: usize,
    /// Columns that the header names, the labels' included.
    pub named_cols: usize,
    pub labels: bool,
}

struct Row<'a> {
    line: usize,
    cells: Vec<&'a str>,
}

impl Row<'_> {
    fn is_all_names(&self) -> bool {
        let mut filled = self.cells.iter().filter(|cell| !cell.is_empty());
        filled.clone().any(|cell| is_name(cell)) && filled.all(|cell| !is_number(cell))
    }

    /// Whether it is numbers, perhaps after a label.
    fn is_numbers(&self) -> bool {
        self.cells[self.cells.len().min(2) - 1..].iter().all(|cell| is_number(cell))
    }
}

/// `sample` is the first of `rows`, none of which is empty.
pub(super) fn find<'a>(
    sample: &[Line<'a>],
    rows: impl Iterator<Item = Line<'a>>,
    delimiter: Delimiter,
    options: &ReadOptions,
) -> Parsed<Margins> {
    let top: Vec<Row<'_>> =
        sample.iter().map(|line| Row { line: line.number, cells: delimiter.filled(line.text) }).collect();
    let width = usual_width(&top);
    let mut lines = match options.header {
        Some(header) => usize::from(header),
        None => leading_text(&top, width),
    };
    if options.header.is_none() && matches!(&top[lines..], [first, second, ..] if has_corner(first, second)) {
        lines += 1;
    }
    let header = lines.checked_sub(1).map(|last| top[last].cells.as_slice()).unwrap_or_default();
    let first_cells = rows.skip(lines).map(|line| delimiter.split(line.text).next().unwrap_or_default());
    let labels = options.labels.unwrap_or_else(|| {
        let under_corner = header.len() == width && header.first() == Some(&"");
        // R leaves out the corner, and quotes its labels.
        let quoted = || {
            sample.get(lines).is_some_and(|line| line.text.starts_with("\"1\"") && !line.text.ends_with('"'))
        };
        let named = || (lines > 0 || top.len() > 1) && first_cells.into_iter().all(is_name);
        width > 1 && (under_corner || (header.len() + 1 == width && quoted()) || named())
    });
    if let (None, [first, second, ..]) = (options.header, &top[lines..])
        && header.len() != width
        && may_be_header(first, second, labels)
    {
        let cause = format!(
            "{} could be a header or data; settle it with --header yes or --header no",
            excerpt(sample[lines].text)
        );
        return Err(Problem::at(first.line, cause));
    }
    // A title of a few words names no columns.
    let names_columns = delimiter != Delimiter::Spaces && header.len() > width;
    Ok(Margins { lines, named_cols: if names_columns { header.len() } else { 0 }, labels })
}

/// The commonest number of cells in the rows that have numbers; of equals, the later.
fn usual_width(top: &[Row<'_>]) -> usize {
    let widths: Vec<usize> =
        top.iter().filter(|row| !row.is_all_names()).map(|row| row.cells.len()).collect();
    widths
        .iter()
        .copied()
        .max_by_key(|width| widths.iter().filter(|other| *other == width).count())
        .unwrap_or(0)
}

/// How many rows at the top are titles or headers.
fn leading_text(top: &[Row<'_>], width: usize) -> usize {
    let labelled = top.last().is_some_and(|row| is_name(row.cells[0]));
    let is_text = |row: &&Row<'_>| match row.cells[..] {
        [only] if width == 1 => is_name(only) && !is_near_number(only),
        _ if row.is_all_names() => true,
        // `Run 3` has a number, but not the table's width.
        _ => {
            row.cells.len() != width
                && is_name(row.cells[0])
                && !is_near_number(row.cells[0])
                && !(labelled && row.is_numbers())
        }
    };
    top.iter().take_while(is_text).count()
}

/// Whether `first` is a header with an empty corner above the labels, as pandas and R write.
fn has_corner(first: &Row<'_>, second: &Row<'_>) -> bool {
    let (corner, names) = (first.cells[0], &first.cells[1..]);
    let numbered = |start: u64| counts_from(start, names) && counts_from(start, &second.cells[..1]);
    corner.is_empty()
        && first.cells.len() == second.cells.len()
        && (is_name(second.cells[0]) || numbered(0) || numbered(1))
}

/// Whether `first` could as well be column numbers or years as data.
fn may_be_header(first: &Row<'_>, second: &Row<'_>, labels: bool) -> bool {
    let [names, values] = [first, second].map(|row| &row.cells[usize::from(labels).min(row.cells.len())..]);
    let start = names.first().and_then(|name| name.parse::<u32>().ok()).filter(|_| names.len() > 1);
    match start.map(u64::from).filter(|&start| counts_from(start, names)) {
        Some(1800..=2200) if labels => true,
        // pandas numbers its columns from 0, and never writes a float without a point.
        Some(0) => values.iter().all(|cell| !is_integer(cell, Decimal::Point) && is_number(cell)),
        _ => false,
    }
}
