//! What is known about a matrix file before its entries are read.

/// The type of a file's entries.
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

pub(super) struct Metadata {
    pub shape: (usize, usize),
    pub kind: EntryKind,
    /// Whether the array is one-dimensional. Its shape is then that of a row.
    pub is_vector: bool,
    pub is_sparse: bool,
    pub notes: Vec<String>,
    pub row_names: Option<Vec<String>>,
    pub column_names: Option<Vec<String>>,
}

impl Metadata {
    /// Describes a dense matrix without names or notes.
    pub fn new(shape: (usize, usize), kind: EntryKind) -> Self {
        let notes = Vec::new();
        Self { shape, kind, is_vector: false, is_sparse: false, notes, row_names: None, column_names: None }
    }
}
