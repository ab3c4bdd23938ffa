//! Works out where an edge list's edges begin, and which cells hold them.

use super::header::{self, MOST_NAMES, is_name};
use super::nodes::whole_number;
use crate::io::ReadOptions;
use crate::io::number::Decimal;
use crate::io::problem::{Parsed, Problem, excerpt};
use crate::io::table::{self, Delimiter, content};
use crate::io::text::Line;

/// Lines that the delimiter is worked out from.
const SAMPLE_LINES: usize = 50;

pub(super) struct Columns {
    /// Lines above the first edge.
    above: usize,
    delimiter: Delimiter,
    /// Row labels, and the columns that the caller drops.
    skipped: Vec<usize>,
    /// Of the other columns, those that the header names as the ends and the weight.
    named: Vec<usize>,
    /// How many that header has.
    named_width: usize,
    pub decimal: Decimal,
}

impl Columns {
    /// With notes on what is passed over.
    pub fn find(text: &str, options: &ReadOptions) -> Parsed<(Self, Vec<String>)> {
        let declared = table::declared_delimiter(text);
        let above = options.skip_rows.max(declared.is_some().into());
        let sample = filled_lines(text, above).take(SAMPLE_LINES);
        let delimiter = options.delimiter.or(declared).map_or_else(|| delimiter(sample), Delimiter::of);
        let mut columns = Self { above, skipped: options.dropped.clone(), ..Self::split_by(delimiter) };
        let has_column = |column: usize| {
            filled_lines(text, above).any(|line| delimiter.split(line.text).nth(column).is_some())
        };
        if let Some(column) = options.dropped.iter().find(|&&column| !has_column(column)) {
            return Err(Problem::new(format!("there is no column {} to drop", column.saturating_add(1))));
        }

        let mut notes = Vec::new();
        let first_named = columns.first_named_column(text);
        if options.labels.unwrap_or(first_named.is_some()) {
            columns.skipped.push(0);
            notes.push("skipped the first column, of row labels".to_owned());
        }
        let first = columns.rows(text).next();
        if let Some((line, _)) = first {
            let cells = (first_named.unwrap_or(0)..).zip(delimiter.split(line.text));
            let kept = cells.filter(|(column, _)| !columns.skipped.contains(column));
            let mut names: Vec<&str> = kept.map(|(_, name)| name).take(MOST_NAMES).collect();
            drop_padding(&mut names);
            let is_header =
                || first_named.is_some() || header::is_usual(&names) || columns.heads_numbers(text);
            if options.header.unwrap_or_else(is_header) {
                notes.push(format!("skipped line {}, a header: {}", line.number, excerpt(line.text)));
                columns.above = line.number;
                notes.extend(columns.go_by(&names));
            }
        }

        let weights = columns.rows(text).filter_map(|(line, cells)| Some((line.number, *cells.get(2)?)));
        columns.decimal = options.decimal.map_or_else(|| table::decimal(weights, delimiter), Decimal::of)?;
        Ok((columns, notes))
    }

    /// Takes the columns by their names, if those tell. The note says which are left out.
    fn go_by(&mut self, names: &[&str]) -> Option<String> {
        (self.named, self.named_width) = (header::roles(names)?, names.len());
        let others = (0..names.len()).filter(|column| !self.named.contains(column));
        let others: Vec<String> = others.map(|column| excerpt(names[column])).collect();
        (!others.is_empty()).then(|| format!("skipped the columns {}", others.join(", ")))
    }

    fn split_by(delimiter: Delimiter) -> Self {
        Self {
            above: 0,
            delimiter,
            skipped: Vec::new(),
            named: Vec::new(),
            named_width: 0,
            decimal: Decimal::Point,
        }
    }

    /// The lines of edges, each with its cells.
    pub fn rows<'a>(&self, text: &'a str) -> impl Iterator<Item = (Line<'a>, Vec<&'a str>)> {
        filled_lines(text, self.above)
            .map(|line| (line, self.cells(line.text)))
            .filter(|(_, cells)| !cells.is_empty())
    }

    /// The ends, the weight and any surplus, empty cells included.
    pub fn kept<'a>(&self, line: &'a str) -> impl Iterator<Item = &'a str> {
        let cells = self.delimiter.split(line).enumerate();
        let mut cells = cells.filter(|(column, _)| !self.skipped.contains(column)).map(|(_, cell)| cell);
        let headed: Vec<&str> = cells.by_ref().take(self.named_width).collect();
        self.named.iter().map(move |&column| headed.get(column).copied().unwrap_or_default()).chain(cells)
    }

    /// Up to one too many. NetworkX's `{'weight': 2}` is one cell.
    fn cells<'a>(&self, line: &'a str) -> Vec<&'a str> {
        let line = line.trim_end();
        let (ends, data) =
            line.split_at(line.find('{').filter(|_| line.ends_with('}')).unwrap_or(line.len()));
        let mut kept = self.kept(ends);
        let mut cells: Vec<&str> = kept.by_ref().take(3).collect();
        cells.extend(kept.find(|cell| !cell.is_empty()));
        drop_padding(&mut cells);
        let column = || self.delimiter.split(ends).filter(|cell| !cell.is_empty()).count();
        cells.extend(
            Some(data).filter(|&data| !matches!(data, "" | "{}") && !self.skipped.contains(&column())),
        );
        cells
    }

    /// Where a header over row numbers starts. pandas leaves their corner empty, and R leaves it out.
    fn first_named_column(&self, text: &str) -> Option<usize> {
        let mut rows = self.rows(text);
        let ((top, names), (line, _)) = rows.next().zip(rows.next())?;
        if let ["", from, to, ..] = names[..] {
            return (is_name(from) && is_name(to)).then_some(0);
        }
        let [named, given] = [top, line].map(|line| self.delimiter.split(line.text).count());
        (names.iter().all(|name| is_name(name)) && given == named + 1 && line.text.starts_with("\"1\""))
            .then_some(1)
    }

    /// Whether the first row is all names, and every node below it is a number.
    fn heads_numbers(&self, text: &str) -> bool {
        let mut rows = self.rows(text).map(|(_, cells)| cells).peekable();
        rows.next().is_some_and(|cells| cells.iter().all(|cell| is_name(cell)))
            && rows.peek().is_some()
            && rows.all(|cells| cells.iter().take(2).all(|node| whole_number(node).is_some()))
    }
}

fn drop_padding(cells: &mut Vec<&str>) {
    cells.truncate(cells.iter().rposition(|cell| !cell.is_empty()).map_or(0, |last| last + 1));
}

fn filled_lines(text: &str, above: usize) -> impl Iterator<Item = Line<'_>> + Clone {
    content(text, true).filter(move |line| line.number > above && !line.text.trim().is_empty())
}

/// The weight in NetworkX's `{'weight': 2}`, if it has one.
pub(super) fn attributed_weight(attributes: &str) -> Option<&str> {
    let (_, rest) = ["'weight':", "\"weight\":"].into_iter().find_map(|key| attributes.split_once(key))?;
    rest.split([',', '}']).next().map(str::trim)
}

/// The first that most lines have between their names.
fn delimiter<'a>(sample: impl Iterator<Item = Line<'a>> + Clone) -> Delimiter {
    let splits = |delimiter: &Delimiter| {
        let widths = sample
            .clone()
            .map(|line| Columns::split_by(*delimiter).cells(line.text.split('{').next().unwrap_or_default()));
        // In `a b 1,5` the comma is a decimal mark.
        let is_spaced = |cells: &[&str]| {
            cells.len() == 2
                && cells[0].split_whitespace().count() == 3
                && cells[0].ends_with(|last: char| last.is_ascii_digit())
        };
        let (mut split, mut whole) = (0, 0);
        widths.filter(|cells| !cells.is_empty()).for_each(|cells| {
            *(if cells.len() > 1 && !is_spaced(&cells) { &mut split } else { &mut whole }) += 1
        });
        split > whole
    };
    ['\t', ';', '|', ','].map(Delimiter::Char).into_iter().find(splits).unwrap_or(Delimiter::Spaces)
}
