//! Graphs as lists of edges.

mod columns;
mod header;
mod nodes;

use std::collections::HashMap;
use std::io::Read;
use std::path::Path;

use columns::Columns;

use super::formats::table::cells::is_missing;
use super::number::{Decimal, parse_float, too_large};
use super::options::ReadOptions;
use super::problem::{Parsed, Problem, bail, excerpt};
use super::source::Source;
use crate::algebra::Float;
use crate::error::Result;
use crate::matrix::Matrix;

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
    /// The options for delimited text apply. Further columns must be dropped, unless a header tells them apart.
    pub fn open(path: impl AsRef<Path>, options: &ReadOptions) -> Result<Self> {
        let name = path.as_ref().display().to_string();
        let file = std::fs::File::open(path).map_err(|error| Problem::from(error).in_file(&name))?;
        Self::from_reader(&name, file, options)
    }

    /// Like [`open`](Self::open), from any stream. Messages call it `name`.
    pub fn from_reader(name: &str, reader: impl Read, options: &ReadOptions) -> Result<Self> {
        let text = Source::new(reader).and_then(Source::read_text);
        text.and_then(|text| Self::parse(name, &text, options)).map_err(|problem| problem.in_file(name))
    }

    /// The names of the nodes: in numeric order if all are integers, and otherwise in order of appearance.
    pub fn nodes(&self) -> &[String] {
        &self.nodes
    }

    /// Notes on what was skipped, such as a header.
    pub fn notes(&self) -> impl Iterator<Item = &str> {
        self.notes.iter().map(String::as_str)
    }

    /// Whether there is an edge from each row's node to each column's. A weight of Inf is none.
    pub fn edges(&self) -> Result<Matrix<bool>> {
        let mut matrix = Matrix::zeros(self.nodes.len(), self.nodes.len())?;
        self.edges.iter().for_each(|&([from, to], weight)| matrix[(from, to)] |= weight != f64::INFINITY);
        Ok(matrix)
    }

    /// The least weight of an edge from each row's node to each column's, or Inf if there is none.
    pub fn weights<T: Float>(&self) -> Result<Matrix<T>> {
        let mut matrix =
            Matrix::from_fn(self.nodes.len(), self.nodes.len(), |_, _| T::rounded(f64::INFINITY))?;
        for &([from, to], weight) in &self.edges {
            if weight.is_finite() && weight.abs() > T::PRECISION.largest {
                return Err(Problem::new(too_large::<T>(&format!("{weight:e}"))).in_file(&self.name));
            }
            matrix[(from, to)] = T::rounded(weight.min(matrix[(from, to)].into()));
        }
        Ok(matrix)
    }

    fn parse(name: &str, text: &str, options: &ReadOptions) -> Parsed<Self> {
        let (columns, mut notes) = Columns::detect(text, options)?;
        let is_weighted = columns.rows(text).any(|(_, cells)| cells.len() > 2);
        let fill = options.fill.as_deref().unwrap_or("1");
        let default = parse_weight(fill, Decimal::Point)
            .map_err(|cause| Problem::new(format!("the value to fill in is wrong: {cause}")))?;
        let mut indices = HashMap::new();
        let mut names = Vec::new();
        let mut edges = Vec::new();
        let mut unweighted = 0;
        for (line, cells) in columns.rows(text) {
            let hint = "; if this line is not an edge, use --header yes or --skip-rows";
            let at =
                |cause: String| Problem::at(line.number, cause + if edges.is_empty() { hint } else { "" });
            // In a weighted list, an empty third cell is a missing weight and not padding.
            let empty_third =
                || columns.selected(line.text).nth(2).filter(|cell| is_weighted && cell.is_empty());
            let (ends, cell) = match cells[..] {
                [from, to] if !from.is_empty() => ([from, to], empty_third()),
                [from, to, weight] if !from.is_empty() && !to.is_empty() => ([from, to], Some(weight)),
                _ => {
                    let remedy = if cells.len() > 3 { "; --drop-columns leaves out the others" } else { "" };
                    let line = excerpt(line.text);
                    return Err(at(format!("{line} should be two node names and perhaps a weight{remedy}")));
                }
            };
            let weight = match cell {
                Some(cell) if cell.starts_with('{') => parse_attributes(cell),
                Some(cell) if !is_missing(cell) => Some(parse_weight(cell, columns.decimal)),
                Some(_) if options.fill.is_none() => {
                    Some(Err("the weight is missing; --fill gives one for such cells".to_owned()))
                }
                _ => None,
            };
            unweighted += usize::from(is_weighted && weight.is_none());
            let weight = weight.unwrap_or(Ok(default)).map_err(at)?;
            let index = |node| {
                *indices.entry(node).or_insert_with(|| {
                    names.push(node);
                    names.len() - 1
                })
            };
            edges.push((ends.map(index), weight));
        }
        if edges.is_empty() {
            bail!("the file is empty: it has no edges");
        }
        if unweighted > 0 {
            notes.push(format!("edges without a weight, which get {fill}: {unweighted}"));
        }
        notes.extend(nodes::warnings(&names));
        let (nodes, new_index) = nodes::sort(&names);
        edges.iter_mut().for_each(|(ends, _)| *ends = ends.map(|end| new_index[end]));
        Ok(Self { name: name.to_owned(), nodes, edges, notes })
    }
}

/// Parses the weight in NetworkX's `{'weight': 2}`, if it has one.
fn parse_attributes(cell: &str) -> Option<Result<f64, String>> {
    let (_, rest) = ["'weight':", "\"weight\":"].into_iter().find_map(|key| cell.split_once(key))?;
    Some(parse_weight(rest.split([',', '}']).next()?.trim(), Decimal::Point))
}

fn parse_weight(cell: &str, decimal: Decimal) -> Result<f64, String> {
    let weight: f64 = parse_float(cell, decimal, false)?;
    if weight.is_nan() { Err("the weight is NaN".to_owned()) } else { Ok(weight) }
}
