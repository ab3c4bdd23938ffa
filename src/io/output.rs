//! Writes matrices.

use std::fs::File;
use std::io::{self, BufWriter, Write};
use std::path::Path;

use flate2::Compression;
use flate2::write::GzEncoder;

use super::place::Place;
use super::problem::Problem;
use super::{Entry, market, npy, table};
use crate::error::Result;
use crate::matrix::MatRef;

/// A format to write. Text has the fewest digits that read back exactly.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Format {
    /// `.npy`
    Npy,
    /// `.mtx`, as a dense array.
    MatrixMarket,
    /// `.csv`, without a header.
    Csv,
    /// `.tsv`, `.txt` or `.dat`, with tabs and without a header.
    Tsv,
}

impl Format {
    /// The format that a file name's extension means, and whether `.gz` follows it.
    pub(super) fn of_name(name: &str) -> Option<(Self, bool)> {
        let name = name.to_ascii_lowercase();
        let inner = name.strip_suffix(".gz");
        let format = match inner.unwrap_or(&name).rsplit_once('.')?.1 {
            "npy" => Self::Npy,
            "mtx" => Self::MatrixMarket,
            "csv" => Self::Csv,
            "tsv" | "txt" | "dat" => Self::Tsv,
            _ => return None,
        };
        Some((format, inner.is_some()))
    }

    /// Writes `matrix` to a stream, through a buffer.
    pub fn write<'a, T: Entry + 'a>(
        self,
        matrix: impl Into<MatRef<'a, T>>,
        out: impl Write,
    ) -> io::Result<()> {
        let (matrix, mut out) = (matrix.into(), BufWriter::with_capacity(1 << 18, out));
        match self {
            Self::Npy => npy::write(matrix, &mut out)?,
            Self::MatrixMarket => market::write(matrix, &mut out)?,
            Self::Csv => table::write(matrix, b',', &mut out)?,
            Self::Tsv => table::write(matrix, b'\t', &mut out)?,
        }
        out.flush()
    }
}

/// A file to be written. Making one before long work finds a bad path early.
#[derive(Clone, Debug)]
pub struct Output {
    place: Place,
    format: Format,
    gzipped: bool,
}

impl Output {
    /// Checks that the extension names a [`Format`], perhaps with `.gz`, and that the file can be written.
    pub fn new(path: impl AsRef<Path>) -> Result<Self> {
        let name = path.as_ref().display().to_string();
        let unknown = || {
            Problem::new("the extension should be .npy, .mtx, .csv, .tsv, .txt or .dat, with .gz or without")
        };
        let (format, gzipped) = Format::of_name(&name).ok_or_else(|| unknown().in_file(&name))?;
        Ok(Self { place: Place::new(path.as_ref())?, format, gzipped })
    }

    /// Leaves the file either whole or as it was.
    pub fn write<'a, T: Entry + 'a>(&self, matrix: impl Into<MatRef<'a, T>>) -> Result<()> {
        let matrix = matrix.into();
        self.place.replace(&|file| self.encode(matrix, file))
    }

    fn encode<T: Entry>(&self, matrix: MatRef<'_, T>, file: &File) -> io::Result<()> {
        if !self.gzipped {
            return self.format.write(matrix, file);
        }
        let mut zipped = GzEncoder::new(file, Compression::fast());
        self.format.write(matrix, &mut zipped)?;
        zipped.finish().map(drop)
    }
}
