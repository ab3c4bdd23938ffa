//! Works out how a table is laid out, and what its cells are.

use super::content::refuse_octave_non_grids;
use super::margins::{self, is_missing};
use super::{Delimiter, Table, content, dialect, literal};
use crate::io::ReadOptions;
use crate::io::file::{EntryKind, Outline};
use crate::io::number::{Decimal, complex_parts, is_integer, reads_with};
use crate::io::problem::{Parsed, Problem, excerpt};
use crate::io::text::Line;
use crate::support::memory;

/// Rows that the delimiter and the header are worked out from, and the bytes after which three do.
const SAMPLE_ROWS: usize = 50;
const SAMPLE_BYTES: usize = 4 << 20;

fn sample<'a>(rows: impl Iterator<Item = Line<'a>>) -> Vec<Line<'a>> {
    let mut bytes = 0;
    let fits = |(index, line): &(usize, Line<'_>)| {
        bytes += line.text.len();
        *index < 3 || bytes <= SAMPLE_BYTES
    };
    rows.take(SAMPLE_ROWS).enumerate().take_while(fits).map(|(_, line)| line).collect()
}

impl Table {
    /// Returns the text to read, which may have been rewritten.
    pub fn open(text: String, options: &ReadOptions) -> Parsed<(Outline, Self, String)> {
        refuse_octave_non_grids(&text)?;
        let text = literal::without_brackets(&text)?.unwrap_or(text);
        let (has_truths, text) =
            literal::without_truths(&text).map_or((false, text), |digits| (true, digits));
        let (mut outline, table) = Self::survey(&text, options)?;
        if has_truths && table.cells(&text).all(|(_, cell)| matches!(cell, "" | "0" | "1")) {
            outline.kind = EntryKind::Bool;
        }
        Ok((outline, table, text))
    }

    fn survey(text: &str, options: &ReadOptions) -> Parsed<(Outline, Self)> {
        if let Some(fill) = options.fill.as_ref().filter(|fill| !reads_with(fill, Decimal::Point)) {
            return Err(Problem::new(format!("the value to fill in, {}, is not a number", excerpt(fill))));
        }
        let decimal = options.decimal.map(Decimal::of).transpose()?;
        let declared = dialect::declared_delimiter(text);
        let first_line = options.skip_rows.max(usize::from(declared.is_some())).saturating_add(1);
        let guess = || {
            dialect::delimiter(
                &sample(content(text, false).skip_while(|line| line.number < first_line)),
                decimal,
            )
        };
        let delimiter = options.delimiter.or(declared).map_or_else(guess, Delimiter::of);
        let mut table = Self {
            first_line,
            delimiter,
            decimal: Decimal::Point,
            skipped: options.dropped.clone(),
            fill: options.fill.clone(),
        };

        let sample = sample(table.rows(text));
        let Some(top) = sample.first() else { return Err(Problem::new("the file is empty: it has no rows")) };
        // Splitting the sample takes this much, and would abort without it.
        let cells: usize = sample
            .iter()
            .map(|line| if line.text.len() > SAMPLE_BYTES { delimiter.split(line.text).count() } else { 0 })
            .sum();
        drop(memory::reserved::<&str>(3 * cells as u128, || "the first rows".to_owned())?);
        let margins = margins::find(&sample, table.rows(text), delimiter, options)?;
        let Some(first) = sample.get(margins.lines) else {
            let cause = format!(
                "no rows of numbers follow {}; --delimiter or --skip-rows may help",
                excerpt(top.text)
            );
            return Err(Problem::at(top.number, cause));
        };
        table.first_line = first.number;
        table.skipped.extend(margins.labels.then_some(0));

        // A row that ends in missing cells looks short.
        let seen = table.rows(text).take(if options.fill.is_some() { usize::MAX } else { 1 });
        let width = seen.map(|line| delimiter.filled(line.text).len()).fold(margins.named_cols, usize::max);
        if let Some(column) = options.dropped.iter().find(|&&column| column >= width) {
            return Err(Problem::at(
                first.number,
                format!("there is no column {} to drop, only {width}", column.saturating_add(1)),
            ));
        }
        let (rows, last_line) =
            table.rows(text).fold((0usize, 0), |(count, _), line| (count + 1, line.number));
        let cols = table.columns_within(width);
        // Such a table is ragged, and its matrix could be huge.
        if rows.saturating_mul(cols) > text.len()
            && let Some(line) = table.rows(text).find(|&line| table.values(line).count() < cols)
        {
            return Err(table.ragged(line, cols));
        }
        let data = &text[first.text.as_ptr().addr() - text.as_ptr().addr()..];
        let kind = table.find_kind(text, data, decimal)?;

        let above = &sample[..margins.lines];
        let mut notes: Vec<String> = above
            .iter()
            .map(|line| format!("skipped line {}, which is not data: {}", line.number, excerpt(line.text)))
            .collect();
        let label = |line: Line<'_>| delimiter.split(line.text).next().unwrap_or_default().to_owned();
        notes.extend(
            margins.labels.then(|| {
                format!("skipped the first column, of row labels such as {}", excerpt(&label(*first)))
            }),
        );
        if let unread @ 1.. = (last_line + 1).saturating_sub(first_line + above.len() + rows) {
            notes.push(format!("skipped comments or empty rows: {unread}"));
        }
        if let Some(fill) = &table.fill {
            let missing = table
                .rows(text)
                .flat_map(|line| table.values(line).take(cols))
                .filter(|(_, cell)| is_missing(cell))
                .count();
            notes.extend((missing > 0).then(|| format!("missing cells filled with {fill}: {missing}")));
        }
        let row_names = margins.labels.then(|| table.rows(text).map(label).collect());
        let column_names =
            above.iter().find_map(|line| table.names(delimiter.filled(line.text), width, margins.labels));
        Ok((Outline { notes, row_names, column_names, ..Outline::new(rows, cols, kind) }, table))
    }

    /// Also settles the decimal mark. `data` is the text from the first row on.
    fn find_kind(&mut self, text: &str, data: &str, decimal: Option<Decimal>) -> Parsed<EntryKind> {
        // Searching the text is far quicker than splitting it.
        let separator = if let Delimiter::Char(char @ ('\t' | ',' | ';' | '|')) = self.delimiter {
            char as u8
        } else {
            b' '
        };
        let is_plain =
            |&byte: &u8| byte.is_ascii_digit() | (byte == separator) | (byte == b'-') | (byte <= b' ');
        let is_plainly_whole = self.fill.is_none()
            && data
                .as_bytes()
                .chunks(4096)
                .all(|run| run.iter().fold(true, |all, byte| all & is_plain(byte)));
        self.decimal = match decimal {
            Some(decimal) => decimal,
            None if is_plainly_whole => Decimal::Point,
            None => dialect::decimal(self.cells(text), self.delimiter)?,
        };
        let is_whole = |cell: &str| match &self.fill {
            Some(fill) if is_missing(cell) => is_integer(fill, Decimal::Point),
            _ => cell.is_empty() || is_integer(cell, self.decimal),
        };
        let has_letter = |[one, other]: [u8; 2]| memchr::memchr2(one, other, data.as_bytes()).is_some();
        let has_complex = || {
            (has_letter(*b"ij") || has_letter(*b"IJ"))
                && self.cells(text).any(|(_, cell)| complex_parts(cell, self.decimal).is_some())
        };
        Ok(match is_plainly_whole || self.cells(text).all(|(_, cell)| is_whole(cell)) {
            true => EntryKind::Integer { bits: 64 },
            false if has_complex() => EntryKind::Complex128,
            false => EntryKind::F64,
        })
    }

    /// Those of the columns that are read, if these cells name them all. R leaves out the labels' own.
    fn names(&self, cells: Vec<&str>, width: usize, has_labels: bool) -> Option<Vec<String>> {
        let first = width.checked_sub(cells.len()).filter(|&missing| missing <= usize::from(has_labels))?;
        let kept = (first..).zip(cells).filter(|(column, _)| !self.skipped.contains(column));
        Some(kept.map(|(_, name)| name.replace("\"\"", "\"")).collect())
    }
}
