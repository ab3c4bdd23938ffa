//! The list of matrix file formats: how each is detected, read and written.
//!
//! Each format's module has an `open` that returns the [`Metadata`] and a reader, that reader's
//! `read`, and a `write` if the format can be written.

mod market;
pub(crate) mod npy;
mod sparse;
pub(super) mod table;

use std::io::{self, BufWriter, Cursor, Write};
use std::path::Path;

use super::archive::Archive;
use super::entry::{Converter, Entry};
use super::metadata::Metadata;
use super::options::ReadOptions;
use super::problem::{Parsed, bail};
use super::source::{Source, Stream};
use crate::matrix::{MatRef, Matrix};

/// An open file whose entries have yet to be read.
pub(super) enum Reader<'a> {
    Npy(npy::Npy<'a>),
    Sparse(sparse::Sparse),
    Market(market::Market),
    Table(table::Table, String),
}

impl<'a> Reader<'a> {
    /// Detects the format from the contents, and reads the metadata. `path` is where `stream` comes from.
    pub fn open(
        name: &str,
        stream: Stream<'a>,
        path: Option<&Path>,
        options: &ReadOptions,
    ) -> Parsed<(Metadata, Self)> {
        let source = Source::new(stream)?;
        let open_npy =
            |data, len| npy::Npy::open(data, len).map(|(metadata, npy)| (metadata, Self::Npy(npy)));
        if source.magic.is_empty() {
            bail!("the file is empty");
        }
        if source.magic.starts_with(npy::MAGIC) {
            let file = source.plain_file(path).and_then(|path| path.metadata().ok());
            return open_npy(source.stream, file.map(|file| file.len()));
        }
        if source.is_archive() {
            let mut archive = Archive::open(source, path)?;
            if options.member.is_none() && sparse::is_in(&archive) {
                let (metadata, sparse) = sparse::Sparse::open(&mut archive)?;
                return Ok((metadata, Self::Sparse(sparse)));
            }
            let member = archive.member(options.member.as_deref())?;
            let len = member.len() as u64;
            return open_npy(Box::new(Cursor::new(member)), Some(len));
        }
        let by_extension = Format::from_name(name).ok().map(|(format, _)| format);
        if by_extension == Some(Format::Npy) {
            bail!("it does not begin like a .npy file");
        }
        let mut text = source.read_text()?;
        // The extension counts too: without its banner, a list of coordinates would pass for a table.
        if by_extension == Some(Format::MatrixMarket) || market::banner(&text).is_some() {
            return market::Market::open(text).map(|(metadata, market)| (metadata, Self::Market(market)));
        }
        let (metadata, table) = table::Table::open(&mut text, options)?;
        Ok((metadata, Self::Table(table, text)))
    }

    pub fn read<C: Converter>(self, converter: &C, (rows, cols): (usize, usize)) -> Parsed<Matrix<C::Entry>> {
        let mut matrix = converter.zeros(rows, cols)?;
        match self {
            Self::Npy(npy) => npy.read(converter, &mut matrix)?,
            Self::Sparse(sparse) => sparse.read(converter, &mut matrix)?,
            Self::Market(market) => market.read(converter, &mut matrix)?,
            Self::Table(table, text) => table.read(&text, converter, &mut matrix)?,
        }
        Ok(matrix)
    }
}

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
    /// Returns the format for a file name's extension, and whether `.gz` follows it.
    pub(super) fn from_name(name: &str) -> Parsed<(Self, bool)> {
        let name = name.to_ascii_lowercase();
        let inner = name.strip_suffix(".gz");
        let format = match inner.unwrap_or(&name).rsplit_once('.').unwrap_or_default().1 {
            "npy" => Self::Npy,
            "mtx" => Self::MatrixMarket,
            "csv" => Self::Csv,
            "tsv" | "txt" | "dat" => Self::Tsv,
            _ => bail!("the extension should be .npy, .mtx, .csv, .tsv, .txt or .dat, with .gz or without"),
        };
        Ok((format, inner.is_some()))
    }

    /// Writes `matrix` to a stream, through a buffer.
    pub fn write<'a, T: Entry + 'a>(
        self,
        matrix: impl Into<MatRef<'a, T>>,
        out: impl Write,
    ) -> io::Result<()> {
        let matrix = matrix.into();
        let mut out = BufWriter::with_capacity(1 << 18, out);
        match self {
            Self::Npy => npy::write(matrix, &mut out)?,
            Self::MatrixMarket => market::write(matrix, &mut out)?,
            Self::Csv => table::write(matrix, b',', &mut out)?,
            Self::Tsv => table::write(matrix, b'\t', &mut out)?,
        }
        out.flush()
    }
}
