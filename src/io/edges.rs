//! Graphs as lists of edges.

use std::collections::HashMap;
use std::io::Read;
use std::path::Path;

use super::ReadOptions;
use super::number::{Decimal, Numbers, is_number};
use super::problem::{Parsed, Problem, excerpt};
use super::source::Source;
use super::table::{Delimiter, content};
use super::text::Line;
use crate::algebra::Float;
use crate::error::Result;
use crate::matrix::Matrix;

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

/// A directed graph, from lines of two node names and perhaps a weight, which is 1 by default.
///
/// ```
/// use matmult::io::{EdgeList, ReadOptions};
///
/// let graph = EdgeList::from_reader("roads", &b"10 9 2.5\n9 10\n"[..], &ReadOptions::new())?;
/// assert_eq!(graph.nodes(), ["9", "10"]);
/// assert_eq!(graph.weights::<f64>()?.as_slice(), [f64::INFINITY, 1.0, 2.5, f64::INFINITY]);
/// # Ok::<(), matmult::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct EdgeList {
    name: String,
    nodes: Vec<String>,
    edges: Vec<([usize; 2], f64)>,
    notes: Vec<String>,
}

impl EdgeList {
    /// Of the options, the delimiter, the decimal mark, the header, the rows to skip and the fill apply.
    pub fn open(path: impl AsRef<Path>, options: &ReadOptions) -> Result<Self> {
        let name = path.as_ref().display().to_string();
        let file = std::fs::File::open(path).map_err(|error| Problem::from(error).in_file(&name))?;
        Self::from_reader(&name, file, options)
    }

    /// Like [`open`](Self::open), from any stream. Messages call it `name`.
    pub fn from_reader(name: &str, reader: impl Read, options: &ReadOptions) -> Result<Self> {
        let parsed = Source::new(reader)
            .and_then(Source::read_text)
            .and_then(|text| Self::parse(name, &text, options));
        parsed.map_err(|problem| problem.in_file(name))
    }

    /// In numeric order if all names are integers, and otherwise in order of appearance.
    pub fn nodes(&self) -> &[String] {
        &self.nodes
    }

    /// What was passed over, such as a header.
    pub fn notes(&self) -> impl Iterator<Item = &str> {
        self.notes.iter().map(String::as_str)
    }

    /// Whether there is an edge from each row's node to each column's. A weight of Inf is none.
    pub fn edges(&self) -> Result<Matrix<bool>> {
        let mut matrix = Matrix::zeros(self.nodes.len(), self.nodes.len())?;
        self.edges.iter().for_each(|&([from, to], weight)| matrix[(from, to)] |= weight != f64::INFINITY);
        Ok(matrix)
    }

    /// The least weight of those edges, or Inf.
    pub fn weights<T: Float>(&self) -> Result<Matrix<T>> {
        let mut matrix =
            Matrix::from_fn(self.nodes.len(), self.nodes.len(), |_, _| T::rounded(f64::INFINITY))?;
        for &([from, to], weight) in &self.edges {
            if weight.is_finite() && weight.abs() > T::PRECISION.largest {
                return Err(
                    Problem::new(super::number::too_large::<T>(&format!("{weight:e}"))).in_file(&self.name)
                );
            }
            matrix[(from, to)] = T::rounded(weight.min(matrix[(from, to)].into()));
        }
        Ok(matrix)
    }

    fn parse(name: &str, text: &str, options: &ReadOptions) -> Parsed<Self> {
        let lines = content(text, true)
            .filter(|line| line.number > options.skip_rows && !line.text.trim().is_empty());
        let delimiter = options.delimiter.map_or_else(|| delimiter(lines.clone().take(50)), Delimiter::of);
        let mut rows = lines
            .map(|line| (line, cells(line, delimiter)))
            .filter(|(_, cells)| !cells.is_empty())
            .peekable();
        let header = rows.next_if(|(_, cells)| options.header.unwrap_or_else(|| is_header(cells)));
        let mut notes = Vec::from_iter(
            header.map(|(line, _)| format!("skipped line {}, a header: {}", line.number, excerpt(line.text))),
        );
        let is_weighted = rows.clone().any(|(_, cells)| cells.len() > 2);
        let mut unweighted = 0;
        let decimal = options.decimal.map(Decimal::of).transpose()?;
        let (mut numbers, mut nodes, mut edges) = (HashMap::new(), Vec::new(), Vec::new());
        for (line, cells) in rows {
            let hint = if edges.is_empty() {
                "; if this line is not an edge, use --header yes or --skip-rows"
            } else {
                ""
            };
            let at = |cause: String| Problem::at(line.number, cause + hint);
            let (ends, weight) = match cells[..] {
                [from, to] if !from.is_empty() => {
                    let has_empty_cell = is_weighted && delimiter.split(line.text).nth(2).is_some();
                    unweighted += usize::from(is_weighted);
                    let weight = match &options.fill {
                        Some(fill) => parse_weight(fill, Delimiter::Spaces, Some(Decimal::Point)),
                        None if has_empty_cell => {
                            Err("the weight is missing; --fill gives one for such cells".to_owned())
                        }
                        None => Ok(1.0),
                    };
                    ([from, to], weight.map_err(at)?)
                }
                [from, to, weight] if !from.is_empty() && !to.is_empty() => {
                    ([from, to], parse_weight(weight, delimiter, decimal).map_err(at)?)
                }
                _ => {
                    return Err(at(format!(
                        "{} should be two node names and perhaps a weight",
                        excerpt(line.text)
                    )));
                }
            };
            let number = |node| {
                *numbers.entry(node).or_insert_with(|| {
                    nodes.push(node);
                    nodes.len() - 1
                })
            };
            edges.push((ends.map(number), weight));
        }
        if edges.is_empty() {
            return Err(Problem::new("the file is empty: it has no edges"));
        }
        let default = options.fill.as_deref().unwrap_or("1");
        notes.extend(
            (unweighted > 0).then(|| format!("edges without a weight, which get {default}: {unweighted}")),
        );
        notes.extend(
            lookalikes(&nodes).map(|[one, other]| format!("{one:?} and {other:?} are different nodes")),
        );
        let mut sorted = nodes.clone();
        if nodes.iter().all(|node| node.parse::<i128>().is_ok()) {
            sorted.sort_by_cached_key(|node| node.parse::<i128>().ok());
            numbers.extend(sorted.iter().copied().zip(0..));
            edges.iter_mut().for_each(|(ends, _)| *ends = ends.map(|end| numbers[nodes[end]]));
        }
        Ok(Self {
            name: name.to_owned(),
            nodes: sorted.into_iter().map(str::to_owned).collect(),
            edges,
            notes,
        })
    }
}

/// The first two names that differ only in case, or in punctuation at their ends.
fn lookalikes<'a>(nodes: &[&'a str]) -> Option<[&'a str; 2]> {
    let mut seen = HashMap::new();
    nodes.iter().filter(|node| node.chars().filter(|char| char.is_alphabetic()).count() > 1).find_map(
        |&node| {
            let key = node.trim_matches(|char: char| !char.is_alphanumeric()).to_lowercase();
            seen.insert(key, node).map(|earlier| [earlier, node])
        },
    )
}

/// Up to one too many. NetworkX's `{'weight': 2}` is one cell.
fn cells(line: Line<'_>, delimiter: Delimiter) -> Vec<&str> {
    let (ends, data) = line.text.split_at(
        line.text.find('{').filter(|_| line.text.trim_end().ends_with('}')).unwrap_or(line.text.len()),
    );
    let mut cells: Vec<&str> = delimiter.split(ends).take(3).collect();
    cells.extend(delimiter.split(ends).skip(3).find(|cell| !cell.is_empty()));
    cells.truncate(cells.iter().rposition(|cell| !cell.is_empty()).map_or(0, |last| last + 1));
    cells.extend(Some(data.trim_end()).filter(|data| !data.is_empty()));
    cells
}

/// The first that every line has between its names.
fn delimiter<'a>(sample: impl Iterator<Item = Line<'a>> + Clone) -> Delimiter {
    let splits = |delimiter: &Delimiter| {
        let widths = sample.clone().map(|line| {
            cells(Line { text: line.text.split('{').next().unwrap_or_default(), ..line }, *delimiter)
        });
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

fn parse_weight(cell: &str, delimiter: Delimiter, decimal: Option<Decimal>) -> Result<f64, String> {
    let (cell, decimal) = match cell.strip_prefix('{') {
        Some(data) => match ["'weight':", "\"weight\":"].into_iter().find_map(|key| data.split_once(key)) {
            Some((_, rest)) => (rest.split([',', '}']).next().unwrap_or_default().trim(), Decimal::Point),
            None => return Ok(1.0),
        },
        None => {
            let found = || super::table::decimal(std::iter::once((0, cell)), delimiter);
            let doubt = |_| {
                format!(
                    "{} could have a fraction or grouped digits; settle it with --decimal . or --decimal ,",
                    excerpt(cell)
                )
            };
            (cell, decimal.map_or_else(found, Ok).map_err(doubt)?)
        }
    };
    let weight: f64 = Numbers { decimal, exact: false }.parse(cell)?;
    if weight.is_nan() { Err("the weight is NaN".to_owned()) } else { Ok(weight) }
}
