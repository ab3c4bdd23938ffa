//! The arguments that name a graph, and the reading of it from an edge list or an adjacency matrix.

use std::collections::HashSet;
use std::path::{Path, PathBuf};

use clap::{Args, ValueEnum};
use matmult::io::{EdgeList, EntryKind, MatrixFile};
use matmult::{Float, Matrix, MinPlus};

use super::input::{InputArgs, is_stdin, require_memory};
use crate::output::{Result, bail, terminal};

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

/// What a weight of zero means.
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

/// An open graph file, whose edges are yet to be put into a matrix.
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
    pub fn open(&self) -> Result<Graph> {
        let Self { graph: path, undirected, inputs, .. } = self;
        if self.edges || is_edge_list(path) {
            let options = inputs.read_options();
            let list = match is_stdin(path) {
                true => EdgeList::from_reader("standard input", std::io::stdin(), &options)?,
                false => EdgeList::open(path, &options)?,
            };
            for note in list.notes() {
                terminal::eprintln(format_args!("note: {}: {note}", path.display()));
            }
            let nodes = list.nodes().to_vec();
            return Ok(Graph { nodes, source: Source::Edges(list), undirected: *undirected });
        }
        let file = inputs.open(path)?;
        let name = file.name();
        let (rows, cols) = file.shape();
        if rows != cols {
            let remedy = "for a list of edges, use --edges";
            bail!("{name} is {rows}x{cols}, but a graph's matrix is square; {remedy}");
        }
        require_memory::<bool>(name, &[(rows, cols); 3])?;
        require_same_node_order(&file)?;
        let names = file.row_names().or(file.column_names()).map(<[String]>::to_vec);
        let nodes = names.unwrap_or_else(|| (1..=rows).map(|node| node.to_string()).collect());
        Ok(Graph { nodes, source: Source::Matrix(file.into()), undirected: *undirected })
    }
}

/// Rejects a matrix whose rows and columns list the nodes in different orders, as a pivot table may.
fn require_same_node_order(file: &MatrixFile<'_>) -> Result {
    let Some((rows, cols)) = file.row_names().zip(file.column_names()) else { return Ok(()) };
    let row_names: HashSet<&String> = rows.iter().collect();
    for (node, (row, col)) in (1usize..).zip(rows.iter().zip(cols)) {
        if row != col && row_names.contains(col) {
            let name = file.name();
            let remedy =
                "put both in one order, or skip the header with --skip-rows to go by the rows' names";
            bail!("{name}: node {node} is {row:?} in the rows but {col:?} in the columns; {remedy}");
        }
    }
    Ok(())
}

/// Replaces each entry off the diagonal, and its mirror image, by `combine` of the two.
fn symmetrize<T: Copy>(matrix: &mut Matrix<T>, combine: impl Fn(T, T) -> T) {
    for row in 0..matrix.rows() {
        for col in 0..row {
            matrix[(row, col)] = combine(matrix[(row, col)], matrix[(col, row)]);
            matrix[(col, row)] = matrix[(row, col)];
        }
    }
}

fn has_zero_off_diagonal<T: Float>(square: &Matrix<T>) -> bool {
    let mut entries = square.as_slice().iter().enumerate();
    entries.any(|(index, entry)| *entry == T::ZERO && index % (square.rows() + 1) != 0)
}

impl Graph {
    pub fn kind(&self) -> EntryKind {
        if let Source::Matrix(file) = &self.source { file.kind() } else { EntryKind::F64 }
    }

    pub fn node_index(&self, name: &str) -> Result<usize> {
        let Some(index) = self.nodes.iter().position(|node| node == name) else {
            let first: Vec<String> = self.nodes.iter().take(3).map(|node| format!("{node:?}")).collect();
            bail!("there is no node {name:?}; the first are {}", first.join(", "));
        };
        Ok(index)
    }

    /// Returns the adjacency matrix and the names of the nodes.
    pub fn into_edges(self) -> Result<(Matrix<bool>, Vec<String>)> {
        let mut edges = match self.source {
            Source::Edges(list) => list.edges()?,
            Source::Matrix(file) => file.read_edges()?,
        };
        if self.undirected {
            symmetrize(&mut edges, |one, other| one | other);
        }
        Ok((edges, self.nodes))
    }

    /// Returns the matrix of weights, with infinity where there is no edge, and the names of the nodes.
    pub fn into_weights<T: Float>(self, zero: Option<Zero>) -> Result<(Matrix<T>, Vec<String>)> {
        let infinity = T::rounded(f64::INFINITY);
        let mut weights = match self.source {
            Source::Edges(list) => list.weights::<T>()?,
            Source::Matrix(file) => {
                let name = file.name().to_owned();
                let is_unstated = zero.is_none() && !file.is_sparse();
                let weights = file.read_over(&MinPlus::new())?;
                if is_unstated && !weights.as_slice().contains(&infinity) && has_zero_off_diagonal(&weights) {
                    let remedy = "say what they mean, with --zero edge or --zero none";
                    bail!("{name} has zeros off its diagonal and no inf; {remedy}");
                }
                weights
            }
        };
        if zero == Some(Zero::None) {
            for weight in weights.as_mut_slice().iter_mut().filter(|weight| **weight == T::ZERO) {
                *weight = infinity;
            }
        }
        if self.undirected {
            // The shorter edge wins. A NaN is kept, so that the library rejects it.
            let shorter = |one: T, other: T| if other < one || other.into().is_nan() { other } else { one };
            symmetrize(&mut weights, shorter);
        }
        Ok((weights, self.nodes))
    }
}
