//! Sends a command's matrix and summary where `-o` and `--json` say.

use std::path::Path;
use std::time::Instant;

use matmult::io::{Entry, Format, Output};
use matmult::{Matrix, Options};
use serde::Serialize;

use super::failure::{Failure, Result};
use super::progress::Bar;
use super::summary::{Elapsed, Summary};
use super::terminal;

pub struct Destination {
    file: Option<Output>,
    pub json: bool,
    /// When the command began to read its input.
    start: Instant,
}

impl Destination {
    /// Call this before reading any input: it rejects a bad path early, and it starts the clock.
    pub fn new(path: Option<&Path>, json: bool) -> Result<Self> {
        let file = path.filter(|path| path.as_os_str() != "-").map(Output::new).transpose()?;
        Ok(Self { file, json, start: Instant::now() })
    }

    /// Runs `compute` under a progress bar and times it. All earlier time counts as reading.
    pub fn timed<R>(
        &self,
        options: Options,
        compute: impl FnOnce(&Options) -> matmult::Result<R>,
    ) -> matmult::Result<(R, Elapsed)> {
        Bar::during(options, |options| {
            let read = self.start.elapsed();
            let result = compute(options)?;
            Ok((result, Elapsed { read, compute: self.start.elapsed() - read }))
        })
    }

    /// Whether the matrix goes to standard output.
    pub fn prints_matrix(&self) -> bool {
        self.file.is_none() && !self.json
    }

    /// Writes `matrix` and prints the summary. If there is an `answer`, standard output gets that, and `matrix`
    /// goes only to `-o`. `extra` is a struct of further JSON fields, or `()`.
    pub fn write<T: Entry>(
        &self,
        matrix: &Matrix<T>,
        answer: Option<&str>,
        summary: &Summary<'_>,
        extra: impl Serialize,
    ) -> Result {
        let write_start = Instant::now();
        if let Some(file) = &self.file {
            file.write(matrix)?;
        }
        match answer {
            Some(answer) if !self.json => terminal::println(answer)?,
            None if self.prints_matrix() => terminal::write_stdout(|out| Format::Csv.write(matrix, out))?,
            _ => {}
        }
        summary.print(self.json, write_start.elapsed(), extra)
    }
}

pub fn to_csv<T: Entry>(matrix: &Matrix<T>) -> String {
    let mut bytes = Vec::new();
    Format::Csv.write(matrix, &mut bytes).expect("writing to memory");
    String::from_utf8_lossy(&bytes).into_owned()
}

pub fn create_folder(path: &Path) -> Result {
    std::fs::create_dir_all(path).map_err(|error| Failure::Message(format!("{}: {error}", path.display())))
}
