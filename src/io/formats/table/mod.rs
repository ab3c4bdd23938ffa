//! Delimited text, such as CSV. Opening a table detects its layout, and reading it parses the cells.

pub(crate) mod cells;
pub(crate) mod comments;
pub(crate) mod dialect;
mod headers;
mod literal;

use std::io::{self, Write};

use cells::{Delimiter, is_missing};
use comments::uncommented_lines;

use crate::io::entry::{Converter, Entry};
use crate::io::metadata::{EntryKind, Metadata};
use crate::io::number::{Decimal, complex_parts, is_integer, is_number_with};
use crate::io::options::ReadOptions;
use crate::io::problem::{Parsed, Problem, bail, bail_at, excerpt};
use crate::io::text::Line;
use crate::matrix::{MatRef, Matrix};
use crate::support::memory;

/// Where the numbers are in a table's text, and how they are written.
pub(crate) struct Table {
    /// The line number of the first row of data.
    first_line: usize,
    delimiter: Delimiter,
    decimal: Decimal,
    /// The column of row labels, and the columns that the caller drops.
    skipped: Vec<usize>,
    fill: Option<String>,
}

impl Table {
    /// Rewrites `text` as a plain table if it has brackets or Boolean words, and detects its layout.
    pub(super) fn open(text: &mut String, options: &ReadOptions) -> Parsed<(Metadata, Self)> {
        comments::check_octave_header(text)?;
        if let Some(rows) = literal::strip_brackets(text)? {
            *text = rows;
        }
        let had_booleans = literal::replace_booleans(text);
        let (mut metadata, table) = Self::detect(text, options)?;
        if had_booleans && table.cells(text).all(|(_, cell)| matches!(cell, "" | "0" | "1")) {
            metadata.kind = EntryKind::Bool;
        }
        Ok((metadata, table))
    }

    fn detect(text: &str, options: &ReadOptions) -> Parsed<(Metadata, Self)> {
        if let Some(fill) = options.fill.as_ref().filter(|fill| !is_number_with(fill, Decimal::Point)) {
            bail!("the value to fill in, {}, is not a number", excerpt(fill));
        }
        let decimal = options.decimal.map(Decimal::new).transpose()?;
        let (first_line, delimiter) = dialect::declared(text, options);
        let lines = uncommented_lines(text, false).skip_while(|line| line.number < first_line);
        let delimiter =
            delimiter.unwrap_or_else(|| dialect::detect_delimiter(&dialect::sample(lines), decimal));
        let skipped = options.dropped.clone();
        let fill = options.fill.clone();
        let mut table = Self { first_line, delimiter, decimal: Decimal::Point, skipped, fill };

        let sample = dialect::sample(table.rows(text));
        let Some(top) = sample.first() else { bail!("the file is empty: it has no rows") };
        // Check for the memory that splitting very long rows takes, because a failure there would abort.
        let long_rows = sample.iter().filter(|line| line.text.len() > dialect::SAMPLE_BYTES);
        let cells: usize = long_rows.map(|line| delimiter.split(line.text).count()).sum();
        drop(memory::reserved::<&str>(3 * cells as u128, || "the first rows".to_owned())?);
        let headers = headers::detect(&sample, table.rows(text), delimiter, options)?;
        let (above, [first, ..]) = sample.split_at(headers.rows) else {
            let remedy = "--delimiter or --skip-rows may help";
            bail_at!(top.number, "no rows of numbers follow {}; {remedy}", excerpt(top.text));
        };
        table.first_line = first.number;
        table.skipped.extend(headers.has_labels.then_some(0));

        // A row that ends in missing cells looks short, so with a fill value the widest row counts.
        let measured = table.rows(text).take(if table.fill.is_some() { usize::MAX } else { 1 });
        let width =
            measured.map(|line| delimiter.split_unpadded(line.text).len()).fold(headers.width, usize::max);
        if let Some(column) = options.dropped.iter().find(|&&column| column >= width) {
            bail_at!(first.number, "there is no column {} to drop, only {width}", column.saturating_add(1));
        }
        let (rows, last_line) =
            table.rows(text).fold((0usize, 0), |(count, _), line| (count + 1, line.number));
        let cols = (0..width).filter(|column| !table.skipped.contains(column)).count();
        // A table with more cells than bytes is ragged. Refuse it before allocating a huge matrix.
        if rows.saturating_mul(cols) > text.len()
            && let Some(line) = table.rows(text).find(|&line| table.values(line).count() < cols)
        {
            return Err(table.ragged(line, cols));
        }
        let data = &text[first.text.as_ptr().addr() - text.as_ptr().addr()..];
        let kind = table.detect_numbers(text, data, decimal)?;

        let mut notes = Vec::new();
        for line in above {
            notes.push(format!("skipped line {}, which is not data: {}", line.number, excerpt(line.text)));
        }
        let label = |line: Line<'_>| delimiter.first_cell(line.text).to_owned();
        if headers.has_labels {
            notes
                .push(format!("skipped the first column, of row labels such as {}", excerpt(&label(*first))));
        }
        if let unread @ 1.. = (last_line + 1).saturating_sub(first_line + above.len() + rows) {
            notes.push(format!("skipped comments or empty rows: {unread}"));
        }
        if let Some(fill) = &table.fill {
            let values = table.rows(text).flat_map(|line| table.values(line).take(cols));
            let missing = values.filter(|(_, cell)| is_missing(cell)).count();
            notes.extend((missing > 0).then(|| format!("missing cells filled with {fill}: {missing}")));
        }
        let row_names = headers.has_labels.then(|| table.rows(text).map(label).collect());
        let column_names =
            above.iter().find_map(|line| table.column_names(line.text, width, headers.has_labels));
        Ok((Metadata { notes, row_names, column_names, ..Metadata::new((rows, cols), kind) }, table))
    }

    /// Sets the decimal mark, and returns the type of the entries. `data` is `text` from the first row on.
    fn detect_numbers(&mut self, text: &str, data: &str, decimal: Option<Decimal>) -> Parsed<EntryKind> {
        // Scanning the bytes is far quicker than splitting the cells, so that is tried first.
        let separator = match self.delimiter {
            Delimiter::Char(char @ ('\t' | ',' | ';' | '|')) => char as u8,
            _ => b' ',
        };
        let is_plain =
            |&byte: &u8| byte.is_ascii_digit() | (byte == separator) | (byte == b'-') | (byte <= b' ');
        let all_plain = |chunk: &[u8]| chunk.iter().fold(true, |all, byte| all & is_plain(byte));
        let only_digits = self.fill.is_none() && data.as_bytes().chunks(4096).all(all_plain);
        self.decimal = match decimal {
            Some(decimal) => decimal,
            None if only_digits => Decimal::Point,
            None => dialect::detect_decimal(self.cells(text), self.delimiter)?,
        };
        let holds_integer = |cell: &str| match &self.fill {
            Some(fill) if is_missing(cell) => is_integer(fill, Decimal::Point),
            _ => cell.is_empty() || is_integer(cell, self.decimal),
        };
        if only_digits || self.cells(text).all(|(_, cell)| holds_integer(cell)) {
            return Ok(EntryKind::Integer { bits: 64 });
        }
        let has_letter = |[i, j]: [u8; 2]| memchr::memchr2(i, j, data.as_bytes()).is_some();
        let has_complex = (has_letter(*b"ij") || has_letter(*b"IJ"))
            && self.cells(text).any(|(_, cell)| complex_parts(cell, self.decimal).is_some());
        Ok(if has_complex { EntryKind::Complex128 } else { EntryKind::F64 })
    }

    /// Returns the names of the columns that are read, if `header` has all. R omits that of the row labels.
    fn column_names(&self, header: &str, width: usize, has_labels: bool) -> Option<Vec<String>> {
        let cells = self.delimiter.split_unpadded(header);
        let first = width.checked_sub(cells.len()).filter(|&missing| missing <= usize::from(has_labels))?;
        let kept = (first..).zip(cells).filter(|(column, _)| !self.skipped.contains(column));
        Some(kept.map(|(_, name)| name.replace("\"\"", "\"")).collect())
    }

    /// The lines from `first_line` on, without comments and empty rows.
    fn rows<'a>(&self, text: &'a str) -> impl Iterator<Item = Line<'a>> + Clone + use<'a> {
        let Self { first_line, delimiter, .. } = *self;
        uncommented_lines(text, delimiter == Delimiter::Char(';'))
            .skip_while(move |line| line.number < first_line)
            .filter(move |line| delimiter.split(line.text).any(|cell| !cell.is_empty()))
    }

    /// The cells of a row that are read, each with its column in the file.
    fn values<'a>(&self, line: Line<'a>) -> impl Iterator<Item = (usize, &'a str)> {
        let cells = self.delimiter.split(line.text).enumerate();
        cells.filter(|(column, _)| self.skipped.iter().all(|skipped| skipped != column))
    }

    /// All cells that are read, each with its line number.
    fn cells<'a>(&self, text: &'a str) -> impl Iterator<Item = (usize, &'a str)> {
        self.rows(text).flat_map(|line| self.values(line).map(move |(_, cell)| (line.number, cell)))
    }

    pub fn read<C: Converter>(&self, text: &str, converter: &C, matrix: &mut Matrix<C::Entry>) -> Parsed<()> {
        let cols = matrix.cols();
        for (row, line) in self.rows(text).enumerate() {
            let mut cells = self.values(line);
            for entry in &mut matrix.as_mut_slice()[row * cols..][..cols] {
                let (column, cell) = cells.next().ok_or_else(|| self.ragged(line, cols))?;
                let value = converter.parse(cell, self.decimal).or_else(|cause| match &self.fill {
                    _ if !is_missing(cell) => Err(cause),
                    Some(fill) => converter.parse(fill, Decimal::Point),
                    None => Err("the value is missing; --fill gives one for such cells".to_owned()),
                });
                *entry = value.map_err(|cause| self.bad_cell(line, column + 1, cell, cause))?;
            }
            if cells.any(|(_, cell)| !cell.is_empty()) {
                return Err(self.ragged(line, cols));
            }
        }
        Ok(())
    }

    /// The error for a row that does not have `cols` values.
    fn ragged(&self, line: Line<'_>, cols: usize) -> Problem {
        let nonempty = (1..).zip(self.values(line)).filter(|(_, (_, cell))| !cell.is_empty());
        let found: usize = nonempty.last().map_or(0, |(count, _)| count);
        let values = if found == 1 { "value" } else { "values" };
        let expectation = if line.number == self.first_line {
            format!("the line above names {cols} columns; if that is a title, use --skip-rows")
        } else {
            format!("the table from line {} has {cols} columns", self.first_line)
        };
        Problem::at(line.number, format!("the row has {found} {values}, but {expectation}"))
    }

    /// The error for a cell that cannot be converted. `column` counts from 1.
    fn bad_cell(&self, line: Line<'_>, column: usize, cell: &str, mut cause: String) -> Problem {
        if line.number == self.first_line && cell.contains(char::is_alphabetic) && !is_missing(cell) {
            cause += "; if this row is not data, use --header yes or --skip-rows";
            cause += &format!(", and if this column is not, --drop-columns {column}");
        }
        Problem::at(line.number, format!("in column {column}, {cause}"))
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
