//! Delimited text.

mod cells;
mod content;
mod dialect;
mod literal;
mod margins;
mod survey;

use std::io::{self, Write};

pub(super) use cells::Delimiter;
pub(super) use content::content;
pub(super) use dialect::{decimal, declared_delimiter};
pub(super) use margins::is_missing;

use super::entry::{Entry, Reading};
use super::number::{Decimal, Numbers};
use super::problem::{Parsed, Problem};
use super::text::Line;
use crate::matrix::{MatRef, Matrix};

pub(super) struct Table {
    /// The line of the first row of data.
    first_line: usize,
    delimiter: Delimiter,
    decimal: Decimal,
    /// Columns of labels, and those that the caller drops.
    skipped: Vec<usize>,
    fill: Option<String>,
}

impl Table {
    fn rows<'a>(&self, text: &'a str) -> impl Iterator<Item = Line<'a>> + Clone + use<'a> {
        let Self { first_line, delimiter, .. } = *self;
        let lines =
            content(text, delimiter == Delimiter::Char(';')).skip_while(move |line| line.number < first_line);
        lines.filter(move |line| delimiter.split(line.text).any(|cell| !cell.is_empty()))
    }

    /// The cells that are read, with their columns in the file.
    fn values<'a>(&self, line: Line<'a>) -> impl Iterator<Item = (usize, &'a str)> {
        self.delimiter
            .split(line.text)
            .enumerate()
            .filter(|(column, _)| self.skipped.iter().all(|skipped| skipped != column))
    }

    /// With their lines.
    fn cells<'a>(&self, text: &'a str) -> impl Iterator<Item = (usize, &'a str)> {
        self.rows(text).flat_map(|line| self.values(line).map(move |(_, cell)| (line.number, cell)))
    }

    fn columns_within(&self, width: usize) -> usize {
        (0..width).filter(|column| !self.skipped.contains(column)).count()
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
            for entry in &mut matrix.as_mut_slice()[row * cols..][..cols] {
                let (column, cell) = cells.next().ok_or_else(|| self.ragged(line, cols))?;
                let filled = |cause| match self.fill.as_ref().filter(|_| is_missing(cell)) {
                    Some(fill) => reading.parse(fill, Numbers { decimal: Decimal::Point, exact }),
                    None if is_missing(cell) => {
                        Err("the value is missing; --fill gives one for such cells".to_owned())
                    }
                    None => Err(cause),
                };
                *entry = reading
                    .parse(cell, numbers)
                    .or_else(filled)
                    .map_err(|cause| self.bad_cell(line, column, cell, cause))?;
            }
            if cells.any(|(_, cell)| !cell.is_empty()) {
                return Err(self.ragged(line, cols));
            }
        }
        Ok(())
    }

    fn ragged(&self, line: Line<'_>, cols: usize) -> Problem {
        let found = self
            .values(line)
            .enumerate()
            .filter(|(_, (_, cell))| !cell.is_empty())
            .last()
            .map_or(0, |(last, _)| last + 1);
        let (values, first) = (if found == 1 { "value" } else { "values" }, self.first_line);
        let expectation = if line.number == first {
            format!("the line above names {cols} columns; if that is a title, use --skip-rows")
        } else {
            format!("the table from line {first} has {cols} columns")
        };
        Problem::at(line.number, format!("the row has {found} {values}, but {expectation}"))
    }

    fn bad_cell(&self, line: Line<'_>, column: usize, cell: &str, cause: String) -> Problem {
        let column = column + 1;
        let may_be_text =
            line.number == self.first_line && cell.contains(char::is_alphabetic) && !is_missing(cell);
        let hint = format!(
            "; if this row is not data, use --header yes or --skip-rows, and if this column is not, --drop-columns {column}"
        );
        Problem::at(
            line.number,
            format!("in column {column}, {cause}{}", if may_be_text { &hint } else { "" }),
        )
    }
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
