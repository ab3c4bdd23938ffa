//! A matrix file of any format, opened but not yet read.

use std::fmt;
use std::fs::File;
use std::io::Read;
use std::path::Path;

use super::archive::split_member;
use super::entry::{Converter, EdgeConverter, Entry, Readable};
use super::formats::Reader;
use super::metadata::{EntryKind, Metadata};
use super::options::ReadOptions;
use super::problem::Problem;
use super::source::Stream;
use crate::error::Result;
use crate::matrix::Matrix;

/// A matrix file whose shape and kind are known, so that a type can be chosen before reading it.
pub struct MatrixFile<'a> {
    name: String,
    metadata: Metadata,
    reader: Reader<'a>,
    /// Whether it is an error to round an integer to a float.
    exact: bool,
}

impl<'a> MatrixFile<'a> {
    /// Opens a file, or `FILE.npz:NAME`. Its contents decide the format.
    pub fn open(path: impl AsRef<Path>, options: &ReadOptions) -> Result<Self> {
        let name = path.as_ref().display().to_string();
        let (path, member) = split_member(path.as_ref());
        let options = ReadOptions { member: member.or(options.member.clone()), ..options.clone() };
        let file = File::open(&path).map_err(|error| Problem::from(error).in_file(&name))?;
        Self::new(&name, Box::new(file), Some(&path), &options)
    }

    /// Like [`open`](Self::open), from any stream. Messages call it `name`.
    pub fn from_reader(name: &str, reader: impl Read + 'a, options: &ReadOptions) -> Result<Self> {
        Self::new(name, Box::new(reader), None, options)
    }

    fn new(name: &str, stream: Stream<'a>, path: Option<&Path>, options: &ReadOptions) -> Result<Self> {
        let (mut metadata, reader) =
            Reader::open(name, stream, path, options).map_err(|problem| problem.in_file(name))?;
        if !options.dropped.is_empty() && !matches!(reader, Reader::Table(..)) {
            metadata.notes.push("no column is dropped, as this is not delimited text".to_owned());
        }
        let exact = matches!(metadata.kind, EntryKind::Integer { .. }) && !options.round_integers;
        Ok(Self { name: name.to_owned(), metadata, reader, exact })
    }

    /// The name that messages use.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// Rows and columns. A one-dimensional array is a row.
    pub fn shape(&self) -> (usize, usize) {
        self.metadata.shape
    }

    /// The type of the entries.
    pub fn kind(&self) -> EntryKind {
        self.metadata.kind
    }

    /// Whether the file lists only some entries, so that a stored zero differs from an absent one.
    pub fn is_sparse(&self) -> bool {
        self.metadata.is_sparse
    }

    /// The names in a table's header, if it has one for each column.
    pub fn column_names(&self) -> Option<&[String]> {
        self.metadata.column_names.as_deref()
    }

    /// A table's row labels.
    pub fn row_names(&self) -> Option<&[String]> {
        self.metadata.row_names.as_deref()
    }

    /// Notes on what was skipped, such as a header or row labels.
    pub fn notes(&self) -> impl Iterator<Item = &str> {
        self.metadata.notes.iter().map(String::as_str)
    }

    /// Makes a one-dimensional array a column. A matrix stays as it is.
    #[must_use]
    pub fn vector_as_column(mut self) -> Self {
        if self.metadata.is_vector {
            self.metadata.shape = (self.metadata.shape.0 * self.metadata.shape.1, 1);
        }
        self
    }

    /// Reads the entries as `T`. A number that `T` cannot represent is an error: one too large, a
    /// fraction in an integer type, or an imaginary part in a real one.
    pub fn read<T: Entry>(self) -> Result<Matrix<T>> {
        let converter = T::converter(self.exact);
        self.read_with(converter)
    }

    /// Reads the entries for an algebra. Integers of any size and sign are reduced by its modulus.
    /// Entries that a sparse file omits are the algebra's zero, and duplicates combine by its addition.
    pub fn read_over<A: Readable>(self, algebra: &A) -> Result<Matrix<A::Element>> {
        let converter = algebra.converter(self.exact);
        self.read_with(converter)
    }

    /// Reads the entries as a graph's edges. Inf is no edge, and nor is 0 or false unless the file is sparse.
    pub fn read_edges(self) -> Result<Matrix<bool>> {
        let zero_is_edge = self.is_sparse() && self.kind() != EntryKind::Bool;
        self.read_with(EdgeConverter { zero_is_edge })
    }

    fn read_with<C: Converter>(self, converter: C) -> Result<Matrix<C::Entry>> {
        self.reader.read(&converter, self.metadata.shape).map_err(|problem| problem.in_file(&self.name))
    }
}

impl fmt::Debug for MatrixFile<'_> {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut out = out.debug_struct("MatrixFile");
        out.field("name", &self.name).field("shape", &self.shape()).field("kind", &self.kind());
        out.finish_non_exhaustive()
    }
}
