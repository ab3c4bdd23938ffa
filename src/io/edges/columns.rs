//! Detects the line where an edge list's edges begin, and the columns that hold them.

use super::header::{self, MAX_NAMES, is_name};
use super::nodes::integer_id;
use crate::io::formats::table::cells::{Delimiter, without_padding};
use crate::io::formats::table::comments::uncommented_lines;
use crate::io::formats::table::dialect::{self, DELIMITERS, SAMPLE_ROWS};
use crate::io::number::Decimal;
use crate::io::options::ReadOptions;
use crate::io::problem::{Parsed, bail, excerpt};
use crate::io::text::Line;

#[derive(Default)]
pub(super) struct Columns {
    /// The number of the first line that can be an edge.
    first_line: usize,
    delimiter: Delimiter,
    /// The column of row labels, and the columns that the caller drops.
    skipped: Vec<usize>,
    /// Where the header puts the source, the target and the weight, among the columns not skipped.
    named: Vec<usize>,
    /// The number of names in that header.
    header_width: usize,
    pub decimal: Decimal,
}

impl Columns {
    /// Also returns notes on what is skipped.
    pub fn detect(text: &str, options: &ReadOptions) -> Parsed<(Self, Vec<String>)> {
        let (first_line, delimiter) = dialect::declared(text, options);
        let lines = nonblank_lines(text, first_line);
        let delimiter = delimiter.unwrap_or_else(|| detect_delimiter(lines.clone().take(SAMPLE_ROWS)));
        let mut columns = Self { first_line, delimiter, skipped: options.dropped.clone(), ..Self::default() };
        let has_column = |column| lines.clone().any(|line| delimiter.split(line.text).nth(column).is_some());
        if let Some(column) = options.dropped.iter().find(|&&column| !has_column(column)) {
            bail!("there is no column {} to drop", column.saturating_add(1));
        }

        let mut notes = Vec::new();
        let header_offset = columns.header_offset(text);
        if options.labels.unwrap_or(header_offset.is_some()) {
            columns.skipped.push(0);
            notes.push("skipped the first column, of row labels".to_owned());
        }
        let first = columns.rows(text).next();
        if let Some((line, _)) = first {
            let cells = (header_offset.unwrap_or(0)..).zip(delimiter.split(line.text));
            let kept = cells.filter(|(column, _)| !columns.skipped.contains(column));
            let names = without_padding(kept.map(|(_, name)| name).take(MAX_NAMES).collect());
            let is_header =
                || header_offset.is_some() || header::is_known(&names) || columns.has_names_over_ids(text);
            if options.header.unwrap_or_else(is_header) {
                notes.push(format!("skipped line {}, a header: {}", line.number, excerpt(line.text)));
                columns.first_line = line.number + 1;
                notes.extend(columns.select_by_name(&names));
            }
        }

        let weights = columns.rows(text).filter_map(|(line, cells)| Some((line.number, *cells.get(2)?)));
        columns.decimal =
            options.decimal.map_or_else(|| dialect::detect_decimal(weights, delimiter), Decimal::new)?;
        Ok((columns, notes))
    }

    /// Selects the columns by the header's names, if those are unambiguous. Returns a note on any others.
    fn select_by_name(&mut self, names: &[&str]) -> Option<String> {
        self.named = header::edge_columns(names)?;
        self.header_width = names.len();
        let others = (0..names.len()).filter(|column| !self.named.contains(column));
        let others: Vec<String> = others.map(|column| excerpt(names[column])).collect();
        (!others.is_empty()).then(|| format!("skipped the columns {}", others.join(", ")))
    }

    /// The lines of edges, each with its [`cells`](Self::cells).
    pub fn rows<'a>(&self, text: &'a str) -> impl Iterator<Item = (Line<'a>, Vec<&'a str>)> {
        let rows = nonblank_lines(text, self.first_line).map(|line| (line, self.cells(line.text)));
        rows.filter(|(_, cells)| !cells.is_empty())
    }

    /// The source, the target, the weight and any further cells, including empty ones.
    pub fn selected<'a>(&self, line: &'a str) -> impl Iterator<Item = &'a str> {
        let cells = self.delimiter.split(line).enumerate();
        let mut cells = cells.filter(|(column, _)| !self.skipped.contains(column)).map(|(_, cell)| cell);
        let headed: Vec<&str> = cells.by_ref().take(self.header_width).collect();
        self.named.iter().map(move |&column| headed.get(column).copied().unwrap_or_default()).chain(cells)
    }

    /// The source, the target, the weight and the first surplus cell. NetworkX's `{'weight': 2}` is one cell.
    fn cells<'a>(&self, line: &'a str) -> Vec<&'a str> {
        let line = line.trim_end();
        let brace = line.find('{').filter(|_| line.ends_with('}'));
        let (plain, attributes) = line.split_at(brace.unwrap_or(line.len()));
        let mut selected = self.selected(plain);
        let mut cells: Vec<&str> = selected.by_ref().take(3).collect();
        cells.extend(selected.find(|cell| !cell.is_empty()));
        let mut cells = without_padding(cells);
        let column = || self.delimiter.split(plain).filter(|cell| !cell.is_empty()).count();
        if !matches!(attributes, "" | "{}") && !self.skipped.contains(&column()) {
            cells.push(attributes);
        }
        cells
    }

    /// If there are a header and row numbers, returns the column that the header's first cell belongs to.
    /// That is 0 for pandas, which has an empty cell above the row numbers, and 1 for R, which has none.
    fn header_offset(&self, text: &str) -> Option<usize> {
        let mut rows = self.rows(text);
        let ((top, names), (line, _)) = rows.next().zip(rows.next())?;
        if let ["", from, to, ..] = names[..] {
            return (is_name(from) && is_name(to)).then_some(0);
        }
        let [named, given] = [top, line].map(|line| self.delimiter.split(line.text).count());
        let has_row_number = given == named + 1 && line.text.starts_with("\"1\"");
        (has_row_number && names.iter().all(|name| is_name(name))).then_some(1)
    }

    /// Whether the first row is all names, and every node below it is an integer.
    fn has_names_over_ids(&self, text: &str) -> bool {
        let mut rows = self.rows(text).map(|(_, cells)| cells).peekable();
        rows.next().is_some_and(|cells| cells.iter().all(|cell| is_name(cell)))
            && rows.peek().is_some()
            && rows.all(|cells| cells.iter().take(2).all(|node| integer_id(node).is_some()))
    }
}

fn nonblank_lines(text: &str, first_line: usize) -> impl Iterator<Item = Line<'_>> + Clone {
    uncommented_lines(text, true)
        .filter(move |line| line.number >= first_line && !line.text.trim().is_empty())
}

/// Picks the first delimiter that splits most lines of the sample.
fn detect_delimiter<'a>(sample: impl Iterator<Item = Line<'a>> + Clone) -> Delimiter {
    let is_split = |cells: &Vec<&str>| match cells[..] {
        // In `a b 1,5` the comma is a decimal mark.
        [first, _] => {
            first.split_whitespace().count() != 3 || !first.ends_with(|last: char| last.is_ascii_digit())
        }
        _ => cells.len() > 1,
    };
    let splits_most = |&delimiter: &Delimiter| {
        let columns = Columns { delimiter, ..Columns::default() };
        let rows = sample.clone().map(|line| columns.cells(line.text.split('{').next().unwrap_or_default()));
        let (split, unsplit): (Vec<_>, Vec<_>) = rows.filter(|cells| !cells.is_empty()).partition(is_split);
        split.len() > unsplit.len()
    };
    DELIMITERS.into_iter().find(splits_most).unwrap_or(Delimiter::Spaces)
}
