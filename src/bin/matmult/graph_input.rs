//! Reads a graph, from an edge list or a matrix.

use std::collections::HashSet;
use std::path::{Path, PathBuf};

use clap::{Args, ValueEnum};
use matmult::io::{EdgeList, EntryKind, MatrixFile};
use matmult::{Float, Matrix, MinPlus};

use crate::failure::{Failure, Outcome};
use crate::inputs::{InputArgs, is_stdin};
use crate::terminal;

#[derive(Args)]
pub struct GraphArgs {
    /// A square matrix, or a list of edges: two node names and perhaps a weight on each line
    graph: PathBuf,

    /// The file is a list of edges, as it is with the extension .edges or .edgelist
    #[arg(long)]
    edges: bool,

    /// Every edge goes both ways
    #[arg(long)]
    undirected: bool,

    #[command(flatten)]
    pub inputs: InputArgs,
}

#[derive(Clone, Copy, PartialEq, ValueEnum)]
pub enum Zero {
    /// An edge of weight 0
    Edge,
    /// No edge
    None,
}

enum Source {
    Edges(EdgeList),
    Matrix(Box<MatrixFile<'static>>),
}

pub struct Graph {
    pub nodes: Vec<String>,
    source: Source,
    undirected: bool,
}

fn is_edge_list(path: &Path) -> bool {
    let name = path.to_string_lossy().to_ascii_lowercase();
    [".edges", ".edgelist"].iter().any(|extension| name.trim_end_matches(".gz").ends_with(extension))
}

impl GraphArgs {
    pub fn open(&self) -> Outcome<Graph> {
        let (path, undirected) = (&self.graph, self.undirected);
        if self.edges || is_edge_list(path) {
            let options = self.inputs.read_options();
            let list = match is_stdin(path) {
                true => EdgeList::from_reader("standard input", std::io::stdin(), &options)?,
                false => EdgeList::open(path, &options)?,
            };
            list.notes().for_each(|note| terminal::note(format_args!("note: {}: {note}", path.display())));
            return Ok(Graph { nodes: list.nodes().to_vec(), source: Source::Edges(list), undirected });
        }
        let file = self.inputs.open(path)?;
        let (rows, cols) = file.shape();
        if rows != cols {
            let name = file.name();
            return Err(Failure::Refused(format!(
                "{name} is {rows}x{cols}, but a graph's matrix is square; for a list of edges, use --edges"
            )));
        }
        Matrix::<bool>::check_room(&[(rows, cols); 3])
            .map_err(|error| Failure::Refused(format!("{}: {error}", file.name())))?;
        require_one_order(&file)?;
        let names = file.row_names().or(file.column_names()).map(<[String]>::to_vec);
        let nodes = names.unwrap_or_else(|| (1..=rows).map(|node| node.to_string()).collect());
        Ok(Graph { nodes, source: Source::Matrix(file.into()), undirected })
    }
}

/// A pivot table may list its nodes in one order down, and in another across.
fn require_one_order(file: &MatrixFile<'_>) -> Outcome {
    let Some((rows, cols)) = file.row_names().zip(file.column_names()) else { return Ok(()) };
    let known: HashSet<&String> = rows.iter().collect();
    match rows.iter().zip(cols).position(|(row, col)| row != col && known.contains(col)) {
        None => Ok(()),
        Some(place) => Err(Failure::Refused(format!(
            "{}: node {} is {:?} in the rows but {:?} in the columns; put both in one order, \
             or skip the header with --skip-rows to go by the rows' names",
            file.name(),
            place + 1,
            rows[place],
            cols[place]
        ))),
    }
}

fn mirrored<T: Copy>(mut matrix: Matrix<T>, is_wanted: bool, combine: impl Fn(T, T) -> T) -> Matrix<T> {
    for (row, col) in
        (0..if is_wanted { matrix.rows() } else { 0 }).flat_map(|row| (0..row).map(move |col| (row, col)))
    {
        let both = combine(matrix[(row, col)], matrix[(col, row)]);
        (matrix[(row, col)], matrix[(col, row)]) = (both, both);
    }
    matrix
}

impl Graph {
    pub fn kind(&self) -> EntryKind {
        if let Source::Matrix(file) = &self.source { file.kind() } else { EntryKind::F64 }
    }

    pub fn node(&self, name: &str) -> Outcome<usize> {
        self.nodes.iter().position(|node| node == name).ok_or_else(|| {
            let first: Vec<String> = self.nodes.iter().take(3).map(|node| format!("{node:?}")).collect();
            Failure::Refused(format!("there is no node {name:?}; the first are {}", first.join(", ")))
        })
    }

    pub fn into_edges(self) -> Outcome<(Matrix<bool>, Vec<String>)> {
        let edges = match self.source {
            Source::Edges(list) => list.edges()?,
            Source::Matrix(file) => file.read_edges()?,
        };
        Ok((mirrored(edges, self.undirected, |one, other| one | other), self.nodes))
    }

    pub fn into_weights<T: Float>(self, zero: Option<Zero>) -> Outcome<(Matrix<T>, Vec<String>)> {
        let (mut weights, dense_name) = match self.source {
            Source::Edges(list) => (list.weights::<T>()?, None),
            Source::Matrix(file) => {
                let name = (!file.is_sparse()).then(|| file.name().to_owned());
                (file.read_over(&MinPlus::new())?, name)
            }
        };
        let (n, far) = (weights.rows(), T::rounded(f64::INFINITY));
        let has_zeros = || {
            weights
                .as_slice()
                .iter()
                .enumerate()
                .any(|(place, weight)| *weight == T::ZERO && place % (n + 1) != 0)
        };
        if let Some(name) =
            dense_name.filter(|_| zero.is_none() && !weights.as_slice().contains(&far) && has_zeros())
        {
            return Err(Failure::Refused(format!(
                "{name} has zeros off its diagonal and no inf; say what they mean, with --zero edge or --zero none"
            )));
        }
        weights
            .as_mut_slice()
            .iter_mut()
            .filter(|weight| zero == Some(Zero::None) && **weight == T::ZERO)
            .for_each(|weight| *weight = far);
        // A NaN stays, to be refused.
        let shorter = |one: T, other: T| if other < one || other.into().is_nan() { other } else { one };
        Ok((mirrored(weights, self.undirected, shorter), self.nodes))
    }
}
