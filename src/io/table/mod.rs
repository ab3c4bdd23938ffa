//! Delimited text.

mod cells;
mod dialect;
mod margins;

use std::io::{self, Write};

use cells::Delimiter;
use margins::is_missing;

use super::ReadOptions;
use super::entry::{Entry, Reading};
use super::file::{EntryKind, Outline};
use super::number::{Decimal, Numbers, complex_parts, is_integer};
use super::problem::{Parsed, Problem, excerpt};
use super::text::{Line, lines};
use crate::matrix::{MatRef, Matrix};

/// Rows that the delimiter and the header are worked out from.
const SAMPLE_ROWS: usize = 50;
/// Octave's text files hold these types as something other than a grid of their entries.
const OCTAVE_NON_GRIDS: [&str; 5] = ["sparse", "range", "diagonal", "permutation", "ndims"];

pub(super) struct Table {
    /// The line of the first row of data.
    first_line: usize,
    delimiter: Delimiter,
    decimal: Decimal,
    labels: bool,
}

impl Table {
    pub fn open(text: &str, options: &ReadOptions) -> Parsed<(Outline, Self)> {
        refuse_octave_non_grids(text)?;
        let decimal = options.decimal.map(decimal_mark).transpose()?;
        let declared = lines(text)
            .next()
            .and_then(|line| line.text.trim_matches('"').strip_prefix("sep=")?.parse::<char>().ok());
        let skipped = options.skip_rows.max(usize::from(declared.is_some()));
        let content = content(text).skip_while(|line| line.number <= skipped);
        let delimiter = match options.delimiter.or(declared) {
            Some(' ') => Delimiter::Spaces,
            Some(char) => Delimiter::Char(char),
            None => dialect::delimiter(&content.clone().take(SAMPLE_ROWS).collect::<Vec<_>>(), decimal),
        };
        let rows = content.filter(|line| has_cells(line, delimiter));
        let sample: Vec<Line<'_>> = rows.clone().take(SAMPLE_ROWS).collect();
        let Some(top) = sample.first() else { return Err(Problem::new("the file is empty: it has no rows")) };
        let margins = margins::find(&sample, rows.clone(), delimiter, options)?;
        let Some(first) = sample.get(margins.lines) else {
            let cause = format!(
                "no rows of numbers follow {}; --delimiter or --skip-rows may help",
                excerpt(top.text)
            );
            return Err(Problem::at(top.number, cause));
        };

        let mut table =
            Self { first_line: first.number, delimiter, decimal: Decimal::Point, labels: margins.labels };
        table.decimal = decimal.map_or_else(|| dialect::decimal(table.cells(text), delimiter), Ok)?;
        let whole = table.cells(text).all(|(_, cell)| cell.is_empty() || is_integer(cell, table.decimal));
        let has_complex = || {
            // Searching the text is far quicker than splitting it.
            b"jiJI".iter().any(|letter| text.as_bytes().contains(letter))
                && table.cells(text).any(|(_, cell)| complex_parts(cell, table.decimal).is_some())
        };
        let kind = match whole {
            true => EntryKind::Integer { bits: 64 },
            false if has_complex() => EntryKind::Complex128,
            false => EntryKind::F64,
        };
        let cols = delimiter.filled(first.text).len().max(margins.named_cols) - usize::from(margins.labels);

        let skip_note = |line: &Line<'_>| {
            format!("skipped line {}, which is not data: {}", line.number, excerpt(line.text))
        };
        let mut notes: Vec<String> = sample[..margins.lines].iter().map(skip_note).collect();
        let first_label = delimiter.split(first.text).next().filter(|_| margins.labels);
        notes.extend(
            first_label
                .map(|label| format!("skipped the first column, of row labels such as {}", excerpt(label))),
        );
        Ok((Outline { rows: table.rows(text).count(), cols, kind, is_vector: false, notes }, table))
    }

    fn rows<'a>(&self, text: &'a str) -> impl Iterator<Item = Line<'a>> {
        content(text)
            .skip_while(|line| line.number < self.first_line)
            .filter(|line| has_cells(line, self.delimiter))
    }

    fn values<'a>(&self, line: Line<'a>) -> impl Iterator<Item = &'a str> + Clone + use<'a> {
        self.delimiter.split(line.text).skip(usize::from(self.labels))
    }

    fn cells<'a>(&self, text: &'a str) -> impl Iterator<Item = (usize, &'a str)> {
        self.rows(text).flat_map(|line| self.values(line).map(move |cell| (line.number, cell)))
    }

    pub fn read<R: Reading>(
        &self,
        reading: &R,
        text: &str,
        matrix: &mut Matrix<R::Entry>,
        exact: bool,
    ) -> Parsed<()> {
        let (numbers, cols) = (Numbers { decimal: self.decimal, exact }, matrix.cols());
        for (row, line) in self.rows(text).enumerate() {
            let mut cells = self.values(line);
            for (col, entry) in matrix.as_mut_slice()[row * cols..][..cols].iter_mut().enumerate() {
                let cell = cells.next().ok_or_else(|| self.ragged(line, cols))?;
                *entry =
                    reading.parse(cell, numbers).map_err(|cause| self.bad_cell(line, col, cell, cause))?;
            }
            if cells.any(|cell| !cell.is_empty()) {
                return Err(self.ragged(line, cols));
            }
        }
        Ok(())
    }

    fn ragged(&self, line: Line<'_>, cols: usize) -> Problem {
        let found = self.delimiter.filled(line.text).len() - usize::from(self.labels);
        let (values, first) = (if found == 1 { "value" } else { "values" }, self.first_line);
        let expectation = if line.number == first {
            format!("the line above names {cols} columns; if that is a title, use --skip-rows")
        } else {
            format!("the table from line {first} has {cols} columns")
        };
        Problem::at(line.number, format!("the row has {found} {values}, but {expectation}"))
    }

    fn bad_cell(&self, line: Line<'_>, col: usize, cell: &str, cause: String) -> Problem {
        let column = col + 1 + usize::from(self.labels);
        let cause = if is_missing(cell) { "the value is missing".to_owned() } else { cause };
        let may_be_text = line.number == self.first_line && cell.contains(char::is_alphabetic);
        let hint =
            if may_be_text { "; if this row is not data, use --header yes or --skip-rows" } else { "" };
        Problem::at(line.number, format!("in column {column}, {cause}{hint}"))
    }
}

fn decimal_mark(mark: char) -> Parsed<Decimal> {
    match mark {
        '.' => Ok(Decimal::Point),
        ',' => Ok(Decimal::Comma),
        other => Err(Problem::new(format!("the decimal mark is a point or a comma, not {other:?}"))),
    }
}

/// Lines without their comments, and without the semicolon that ends a row in MATLAB's syntax.
fn content(text: &str) -> impl Iterator<Item = Line<'_>> + Clone {
    lines(text).filter(|line| !is_comment(line.text.trim_start())).map(|line| {
        let remark = line
            .text
            .find('#')
            .filter(|&at| line.text[..at].ends_with([' ', '\t']) && is_comment(&line.text[at..]));
        let text = remark.filter(|_| !line.text.contains('"')).map_or(line.text, |at| &line.text[..at]);
        Line { text: text.trim_end_matches([' ', ';']), ..line }
    })
}

/// A spreadsheet's `#N/A` or `#DIV/0!` is a cell, whose row must not vanish.
fn is_comment(text: &str) -> bool {
    const SPREADSHEET_ERRORS: [&str; 9] =
        ["#N/A", "#DIV/0!", "#VALUE!", "#REF!", "#NAME?", "#NUM!", "#NULL!", "#NV", "#WERT!"];
    let overflowed_cell =
        || text.starts_with("###") && text.trim_start_matches('#').starts_with([',', ';', '\t']);
    let is_cell = || SPREADSHEET_ERRORS.iter().any(|error| text.starts_with(error)) || overflowed_cell();
    text.starts_with('%') || text.starts_with("//") || (text.starts_with('#') && !is_cell())
}

fn has_cells(line: &Line<'_>, delimiter: Delimiter) -> bool {
    delimiter.split(line.text).any(|cell| !cell.is_empty())
}

fn refuse_octave_non_grids(text: &str) -> Parsed<()> {
    let mut names = 0;
    for line in lines(text).filter(|line| line.text.starts_with("# ")) {
        names += usize::from(line.text.starts_with("# name: "));
        let describes = line.text.starts_with("# type: ") || line.text.starts_with("# ndims: ");
        if names > 1
            || (names == 1 && describes && OCTAVE_NON_GRIDS.iter().any(|word| line.text.contains(word)))
        {
            return Err(Problem::at(
                line.number,
                "this Octave file is not one full matrix; save full(A) alone, with -ascii",
            ));
        }
    }
    Ok(())
}

pub(super) fn write<T: Entry>(matrix: MatRef<'_, T>, delimiter: u8, out: &mut dyn Write) -> io::Result<()> {
    for row in 0..if matrix.cols() == 0 { 0 } else { matrix.rows() } {
        for (col, entry) in matrix.row(row).enumerate() {
            entry.write_text(out)?;
            out.write_all(&[if col + 1 < matrix.cols() { delimiter } else { b'\n' }])?;
        }
    }
    Ok(())
}
