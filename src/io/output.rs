//! Writes matrices, leaving a file either whole or as it was.

use std::fs::{self, File};
use std::io::{self, BufWriter, Write};
use std::path::{Path, PathBuf};

use flate2::Compression;
use flate2::write::GzEncoder;
use tempfile::NamedTempFile;

use super::problem::Problem;
use super::{Entry, market, npy, table};
use crate::error::Result;
use crate::matrix::MatRef;

/// As many symbolic links as Linux follows.
const MOST_LINKS: usize = 40;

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
    name: String,
    /// Where symbolic links lead, so that they stay links.
    target: PathBuf,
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
        let linked = |path: &PathBuf| Some(path.parent()?.join(fs::read_link(path).ok()?));
        let target = std::iter::successors(Some(path.as_ref().to_owned()), linked)
            .take(MOST_LINKS)
            .last()
            .unwrap_or_default();
        let output = Self { name, target, format, gzipped };
        output.temporary().map_err(|error| Problem::from(error).in_file(&output.name))?;
        Ok(output)
    }

    /// Writes a temporary file beside the target, and renames it.
    pub fn write<'a, T: Entry + 'a>(&self, matrix: impl Into<MatRef<'a, T>>) -> Result<()> {
        let matrix = matrix.into();
        let replace = || -> io::Result<()> {
            let Some(temporary) = self.temporary()? else {
                return self.encode(matrix, &File::create(&self.target)?);
            };
            self.encode(matrix, temporary.as_file())?;
            // Otherwise a crash could leave the new name on a file whose contents never arrived.
            temporary.as_file().sync_data()?;
            temporary.persist(&self.target)?;
            Ok(())
        };
        replace().map_err(|error| Problem::from(error).in_file(&self.name))
    }

    fn encode<T: Entry>(&self, matrix: MatRef<'_, T>, file: &File) -> io::Result<()> {
        if !self.gzipped {
            return self.format.write(matrix, file);
        }
        let mut zipped = GzEncoder::new(file, Compression::fast());
        self.format.write(matrix, &mut zipped)?;
        zipped.finish().map(drop)
    }

    /// A new file with the target's permissions. `None` for a pipe or a device, which must not be replaced.
    fn temporary(&self) -> io::Result<Option<NamedTempFile>> {
        let existing = fs::metadata(&self.target).ok();
        match &existing {
            Some(old) if old.is_dir() => return Err(io::ErrorKind::IsADirectory.into()),
            Some(old) if !old.is_file() => return Ok(None),
            // Renaming would get around a file's protection.
            Some(_) => drop(File::options().append(true).open(&self.target)?),
            None => {}
        }
        let folder =
            self.target.parent().filter(|folder| !folder.as_os_str().is_empty()).unwrap_or(Path::new("."));
        let temporary =
            tempfile::Builder::new().prefix(".matmult-").make_in(folder, |path| File::create_new(path))?;
        if let Some(old) = existing {
            temporary.as_file().set_permissions(old.permissions())?;
        }
        Ok(Some(temporary))
    }
}
