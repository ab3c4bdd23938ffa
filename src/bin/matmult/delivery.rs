//! Where a command's matrix and its summary go.

use std::path::{Path, PathBuf};
use std::time::{Duration, Instant};

use clap::Args;
use matmult::Matrix;
use matmult::io::{Entry, Format, Output};
use serde_json::Value;

use crate::failure::{Failure, Outcome};
use crate::summary::Summary;
use crate::terminal;

#[derive(Args)]
pub struct OutputArgs {
    /// Write the result here, as .npy, .mtx, .csv or .tsv [default: standard output]
    #[arg(short, long, value_name = "FILE")]
    output: Option<PathBuf>,
}

impl OutputArgs {
    /// It finds a bad path before the work starts, and starts the clock.
    pub fn prepare(&self, json: bool) -> Outcome<Delivery> {
        let output =
            self.output.as_ref().filter(|path| path.as_os_str() != "-").map(Output::new).transpose()?;
        Ok(Delivery { output, json, start: Instant::now() })
    }
}

pub struct Delivery {
    output: Option<Output>,
    pub json: bool,
    pub start: Instant,
}

impl Delivery {
    pub fn prints_matrix(&self) -> bool {
        self.output.is_none() && !self.json
    }

    /// `extra` are further fields for the JSON object.
    pub fn deliver<T: Entry>(
        &self,
        matrix: &Matrix<T>,
        summary: &Summary<'_>,
        extra: &[(&str, Value)],
    ) -> Outcome {
        let writing = Instant::now();
        match &self.output {
            Some(output) => output.write(matrix)?,
            None if self.json => {}
            None => terminal::to_stdout(|out| Format::Csv.write(matrix, out))?,
        }
        self.report(summary, extra, writing.elapsed())
    }

    /// For a result that is an answer in words: the matrix goes only to `-o`.
    pub fn answer<T: Entry>(
        &self,
        words: &str,
        matrix: Option<&Matrix<T>>,
        summary: &Summary<'_>,
        extra: &[(&str, Value)],
    ) -> Outcome {
        let writing = Instant::now();
        self.output.iter().zip(matrix).try_for_each(|(output, matrix)| output.write(matrix))?;
        if !self.json {
            terminal::print(words)?;
        }
        self.report(summary, extra, writing.elapsed())
    }

    fn report(&self, summary: &Summary<'_>, extra: &[(&str, Value)], writing: Duration) -> Outcome {
        if !self.json {
            summary.note();
            return Ok(());
        }
        let mut fields = summary.json(writing);
        extra.iter().for_each(|(name, value)| fields[name] = value.clone());
        terminal::print(fields)
    }
}

pub fn create_folder(path: &Path) -> Outcome {
    std::fs::create_dir_all(path).map_err(|error| Failure::Refused(format!("{}: {error}", path.display())))
}
