//! A matrix file of any format, opened but not yet read.

use std::fmt;
use std::fs::File;
use std::io::Read;
use std::path::Path;

use super::archive::{Archive, split_member};
use super::entry::{Edges, Entry, Readable, Reading};
use super::market::Market;
use super::npy::{self, Npy};
use super::problem::{Parsed, Problem};
use super::source::{Bytes, Source};
use super::sparse::Sparse;
use super::table::Table;
use super::{Format, ReadOptions};
use crate::error::Result;
use crate::matrix::Matrix;

/// What a file's entries are.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum EntryKind {
    /// True or false, read as 1 or 0.
    Bool,
    /// Integers. In text they count as 64 bits wide.
    #[non_exhaustive]
    Integer {
        /// Their width in the file.
        bits: u32,
    },
    /// Floats that `f32` holds.
    F32,
    /// Floats in 64 bits, or in decimal text.
    F64,
    /// Complex numbers of two `f32`.
    Complex64,
    /// Complex numbers of two `f64`, or in decimal text.
    Complex128,
}

/// What any format knows before it reads the entries.
pub(super) struct Outline {
    pub rows: usize,
    pub cols: usize,
    pub kind: EntryKind,
    pub is_vector: bool,
    pub is_sparse: bool,
    pub notes: Vec<String>,
    pub row_names: Option<Vec<String>>,
    pub column_names: Option<Vec<String>>,
}

impl Outline {
    pub fn new(rows: usize, cols: usize, kind: EntryKind) -> Self {
        Self {
            rows,
            cols,
            kind,
            is_vector: false,
            is_sparse: false,
            notes: Vec::new(),
            row_names: None,
            column_names: None,
        }
    }
}

enum Body<'a> {
    Npy(Npy<'a>),
    Market(Market, String),
    Table(Table, String),
    Sparse(Sparse),
}

/// A matrix file whose shape and kind are known, so that a type can be chosen before reading it.
pub struct MatrixFile<'a> {
    name: String,
    outline: Outline,
    body: Body<'a>,
    exact: bool,
}

impl<'a> MatrixFile<'a> {
    /// Opens a file, or `FILE.npz:NAME`. Its contents decide the format.
    pub fn open(path: impl AsRef<Path>, options: &ReadOptions) -> Result<Self> {
        let (name, (path, member)) = (path.as_ref().display().to_string(), split_member(path.as_ref()));
        let file = File::open(&path).map_err(|error| Problem::from(error).in_file(&name))?;
        Self::new(
            &name,
            Box::new(file),
            Some(&path),
            &member.into_iter().fold(options.clone(), ReadOptions::member),
        )
    }

    /// Like [`open`](Self::open), from any stream. Messages call it `name`.
    pub fn from_reader(name: &str, reader: impl Read + 'a, options: &ReadOptions) -> Result<Self> {
        Self::new(name, Box::new(reader), None, options)
    }

    fn new(name: &str, bytes: Bytes<'a>, path: Option<&Path>, options: &ReadOptions) -> Result<Self> {
        let (mut outline, body) =
            recognise(name, bytes, path, options).map_err(|problem| problem.in_file(name))?;
        if !options.dropped.is_empty() && !matches!(body, Body::Table(..)) {
            outline.notes.push("no column is dropped, as this is not delimited text".to_owned());
        }
        let exact = matches!(outline.kind, EntryKind::Integer { .. }) && !options.round_integers;
        Ok(Self { name: name.to_owned(), outline, body, exact })
    }

    /// The name that messages use.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// Rows and columns. A one-dimensional array is a row.
    pub fn shape(&self) -> (usize, usize) {
        (self.outline.rows, self.outline.cols)
    }

    /// What the entries are.
    pub fn kind(&self) -> EntryKind {
        self.outline.kind
    }

    /// Whether the file lists only some entries, so that a stored zero differs from an absent one.
    pub fn is_sparse(&self) -> bool {
        self.outline.is_sparse
    }

    /// The names in a table's header, if it has one for each column.
    pub fn column_names(&self) -> Option<&[String]> {
        self.outline.column_names.as_deref()
    }

    /// A table's row labels.
    pub fn row_names(&self) -> Option<&[String]> {
        self.outline.row_names.as_deref()
    }

    /// What was passed over, such as a header or row labels.
    pub fn notes(&self) -> impl Iterator<Item = &str> {
        self.outline.notes.iter().map(String::as_str)
    }

    /// Makes a one-dimensional array a column. A matrix stays as it is.
    #[must_use]
    pub fn vector_as_column(mut self) -> Self {
        if self.outline.is_vector {
            (self.outline.rows, self.outline.cols) = (self.outline.rows * self.outline.cols, 1);
        }
        self
    }

    /// Reads the entries as `T`. A number that `T` cannot stand for is an error: one too large, a
    /// fraction in an integer type, or an imaginary part in a real one.
    pub fn read<T: Entry>(self) -> Result<Matrix<T>> {
        self.read_with(&T::reading())
    }

    /// Reads the entries for an algebra. Integers of any size and sign are reduced by its modulus.
    /// What a sparse file leaves out is its zero, and duplicates combine by its addition.
    pub fn read_over<A: Readable>(self, algebra: &A) -> Result<Matrix<A::Element>> {
        self.read_with(&algebra.reading())
    }

    /// Reads the entries as a graph's edges. Inf is no edge, and nor is 0 or false unless the file is sparse.
    pub fn read_edges(self) -> Result<Matrix<bool>> {
        let zero_is_edge = self.is_sparse() && self.kind() != EntryKind::Bool;
        self.read_with(&Edges { zero_is_edge })
    }

    fn read_with<R: Reading>(self, reading: &R) -> Result<Matrix<R::Entry>> {
        let Self { name, outline, body, exact } = self;
        let read = || -> Parsed<Matrix<R::Entry>> {
            let mut matrix = reading.zeros(outline.rows, outline.cols)?;
            match body {
                Body::Npy(npy) => npy.read(reading, &mut matrix, exact)?,
                Body::Sparse(sparse) => sparse.read(reading, &mut matrix, exact)?,
                Body::Market(market, text) => market.read(reading, &text, &mut matrix, exact)?,
                Body::Table(table, text) => table.read(reading, &text, &mut matrix, exact)?,
            }
            Ok(matrix)
        };
        read().map_err(|problem| problem.in_file(&name))
    }
}

fn recognise<'a>(
    name: &str,
    bytes: Bytes<'a>,
    path: Option<&Path>,
    options: &ReadOptions,
) -> Parsed<(Outline, Body<'a>)> {
    let source = Source::new(bytes)?;
    let claimed = Format::of_name(name).map(|(format, _)| format);
    match source.head.as_slice() {
        [] => return Err(Problem::new("the file is empty")),
        head if head.starts_with(npy::MAGIC) => {
            let size = path
                .and_then(|path| path.metadata().ok())
                .filter(|file| file.is_file() && !source.is_unzipped);
            return Npy::open(source.bytes, size.map(|file| file.len()))
                .map(|(outline, npy)| (outline, Body::Npy(npy)));
        }
        _ if source.is_archive() => {
            let mut archive = Archive::open(source, path)?;
            if options.member.is_none() && Sparse::is_in(&archive) {
                return Sparse::open(&mut archive).map(|(outline, sparse)| (outline, Body::Sparse(sparse)));
            }
            let member = archive.member(options.member.as_deref())?;
            let size = member.len() as u64;
            return Npy::open(Box::new(std::io::Cursor::new(member)), Some(size))
                .map(|(outline, npy)| (outline, Body::Npy(npy)));
        }
        _ if claimed == Some(Format::Npy) => return Err(Problem::new("it does not begin like a .npy file")),
        _ => {}
    }
    let text = source.read_text()?;
    // Without its banner, a list of coordinates would pass for a table of three columns.
    if claimed == Some(Format::MatrixMarket) || Market::has_banner(&text) {
        Market::open(&text).map(|(outline, market)| (outline, Body::Market(market, text)))
    } else {
        Table::open(text, options).map(|(outline, table, text)| (outline, Body::Table(table, text)))
    }
}

impl fmt::Debug for MatrixFile<'_> {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.debug_struct("MatrixFile")
            .field("name", &self.name)
            .field("shape", &self.shape())
            .field("kind", &self.kind())
            .finish_non_exhaustive()
    }
}
