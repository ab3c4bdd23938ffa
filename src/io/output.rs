//! Writes a matrix to a path, in the format that its extension names.

use std::path::Path;

use flate2::Compression;
use flate2::write::GzEncoder;

use super::atomic::AtomicFile;
use super::entry::Entry;
use super::formats::Format;
use crate::error::Result;
use crate::matrix::MatRef;

/// A file to be written. Making one before long work finds a bad path early.
#[derive(Clone, Debug)]
pub struct Output {
    file: AtomicFile,
    format: Format,
    gzipped: bool,
}

impl Output {
    /// Checks that the extension names a [`Format`], perhaps with `.gz`, and that the file can be written.
    pub fn new(path: impl AsRef<Path>) -> Result<Self> {
        let name = path.as_ref().display().to_string();
        let (format, gzipped) = Format::from_name(&name).map_err(|problem| problem.in_file(&name))?;
        Ok(Self { file: AtomicFile::new(path.as_ref())?, format, gzipped })
    }

    /// Writes `matrix` atomically: after a failure, the file is as it was.
    pub fn write<'a, T: Entry + 'a>(&self, matrix: impl Into<MatRef<'a, T>>) -> Result<()> {
        let matrix = matrix.into();
        self.file.replace(&|file| {
            if !self.gzipped {
                return self.format.write(matrix, file);
            }
            let mut encoder = GzEncoder::new(file, Compression::fast());
            self.format.write(matrix, &mut encoder)?;
            encoder.finish().map(drop)
        })
    }
}
