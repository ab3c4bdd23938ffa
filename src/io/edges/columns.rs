//! Works out where an edge list's edges begin, and which cells hold them.

use crate::io::ReadOptions;
use crate::io::number::{Decimal, is_number};
use crate::io::problem::{Parsed, Problem, excerpt};
use crate::io::table::{self, Delimiter, content};
use crate::io::text::Line;

/// What a header calls the two ends.
const ENDS: [[&str; 2]; 8] = [
    ["source", "target"],
    ["from", "to"],
    ["src", "dst"],
    ["src", "dest"],
    ["source", "destination"],
    ["origin", "destination"],
    ["node1", "node2"],
    ["start", "end"],
];

/// Lines that the delimiter is worked out from.
const SAMPLE_LINES: usize = 50;

pub(super) struct Columns {
    /// Lines above the first edge.
    above: usize,
    delimiter: Delimiter,
    /// Row labels, and the columns that the caller drops.
    skipped: Vec<usize>,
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
        let is_numbered = columns.numbers_its_rows(text);
        if options.labels.unwrap_or(is_numbered) {
            columns.skipped.push(0);
            notes.push("skipped the first column, of row labels".to_owned());
        }
        let first = columns.rows(text).next();
        if let Some((line, cells)) = first
            && options
                .header
                .unwrap_or_else(|| is_numbered || is_header(&cells) || columns.heads_numbers(text))
        {
            columns.above = line.number;
            notes.push(format!("skipped line {}, a header: {}", line.number, excerpt(line.text)));
        }

        let weights = columns.rows(text).filter_map(|(line, cells)| Some((line.number, *cells.get(2)?)));
        columns.decimal = options.decimal.map_or_else(|| table::decimal(weights, delimiter), Decimal::of)?;
        Ok((columns, notes))
    }

    fn split_by(delimiter: Delimiter) -> Self {
        Self { above: 0, delimiter, skipped: Vec::new(), decimal: Decimal::Point }
    }

    /// The lines of edges, each with its cells.
    pub fn rows<'a>(&self, text: &'a str) -> impl Iterator<Item = (Line<'a>, Vec<&'a str>)> {
        filled_lines(text, self.above)
            .map(|line| (line, self.cells(line.text)))
            .filter(|(_, cells)| !cells.is_empty())
    }

    /// The cells that are not skipped, empty ones included.
    pub fn kept<'a>(&self, line: &'a str) -> impl Iterator<Item = &'a str> {
        let cells = self.delimiter.split(line).enumerate();
        cells.filter(|(column, _)| !self.skipped.contains(column)).map(|(_, cell)| cell)
    }

    /// Up to one too many. NetworkX's `{'weight': 2}` is one cell.
    fn cells<'a>(&self, line: &'a str) -> Vec<&'a str> {
        let line = line.trim_end();
        let (ends, data) =
            line.split_at(line.find('{').filter(|_| line.ends_with('}')).unwrap_or(line.len()));
        let mut kept = self.kept(ends);
        let mut cells: Vec<&str> = kept.by_ref().take(3).collect();
        cells.extend(kept.find(|cell| !cell.is_empty()));
        cells.truncate(cells.iter().rposition(|cell| !cell.is_empty()).map_or(0, |last| last + 1));
        let column = || self.delimiter.split(ends).filter(|cell| !cell.is_empty()).count();
        cells.extend(
            Some(data).filter(|&data| !matches!(data, "" | "{}") && !self.skipped.contains(&column())),
        );
        cells
    }

    /// Whether a header stands over row numbers. pandas leaves their corner empty, and R leaves it out.
    fn numbers_its_rows(&self, text: &str) -> bool {
        let mut rows = self.rows(text);
        let (Some((_, header)), Some((line, cells))) = (rows.next(), rows.next()) else { return false };
        match header[..] {
            ["", from, to, ..] => is_name(from) && is_name(to),
            _ => {
                header.iter().all(|cell| is_name(cell))
                    && cells.len() == header.len() + 1
                    && line.text.starts_with("\"1\"")
            }
        }
    }

    /// Whether the first row is all names, and every node below it is a number.
    fn heads_numbers(&self, text: &str) -> bool {
        let mut rows = self.rows(text).map(|(_, cells)| cells).peekable();
        rows.next().is_some_and(|cells| cells.iter().all(|cell| is_name(cell)))
            && rows.peek().is_some()
            && rows.all(|cells| cells.iter().take(2).all(|node| node.parse::<i128>().is_ok()))
    }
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

fn is_name(cell: &str) -> bool {
    cell.starts_with(char::is_alphabetic) && !is_number(cell)
}

fn is_header(cells: &[&str]) -> bool {
    let is_called = |[from, to]: [&str; 2]| matches!(cells, [first, second, ..] if first.eq_ignore_ascii_case(from) && second.eq_ignore_ascii_case(to));
    let has_name = |cell: &&str| {
        cell.len() > 1
            && cell.chars().all(|char| char.is_alphabetic() || " _()".contains(char))
            && !is_number(cell)
    };
    // With a weight, `start end 3` is an edge. `NA` is a missing weight.
    cells.get(2).map_or(ENDS[..7].iter().copied().any(is_called), |third| {
        has_name(third)
            && (ENDS.into_iter().any(is_called)
                || ["weight", "cost", "distance", "length"].contains(&third.to_lowercase().as_str()))
    })
}
