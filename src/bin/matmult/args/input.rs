//! The flags that say how to read matrix files, and the opening of those files.

use std::num::{NonZeroUsize, Wrapping};
use std::path::Path;

use clap::Args;
use clap::builder::BoolishValueParser;
use matmult::io::{EntryKind, MatrixFile, ReadOptions};
use matmult::{Complex, Matrix, Shape};

use super::common::set_if_given;
use super::entry_type::{TYPE_HELP, Type};
use crate::output::{Failure, Result, bail, terminal};

const TEXT: &str = "Delimited text (worked out from each file by default)";
/// Only files with fewer entries than this are parsed to look for the cause of a shape mismatch.
const MAX_DIAGNOSED_ENTRIES: usize = 1 << 24;

#[derive(Args)]
pub struct InputArgs {
    #[arg(long = "type", value_name = "TYPE")]
    #[arg(help = format!("{TYPE_HELP} [default: the files', promoted as in NumPy]"))]
    pub requested_type: Option<Type>,

    /// The character between cells, or 'tab' or 'space'
    #[arg(long, value_name = "CHAR", value_parser = parse_delimiter, help_heading = TEXT)]
    delimiter: Option<char>,

    /// The decimal mark: . or ,
    #[arg(long, value_name = "MARK", value_parser = parse_decimal, help_heading = TEXT)]
    decimal: Option<char>,

    /// Ignore this many lines at the top
    #[arg(long, value_name = "N", help_heading = TEXT)]
    skip_rows: Option<usize>,

    /// Whether the first row names the columns
    #[arg(long, value_name = "yes|no", value_parser = BoolishValueParser::new(), hide_possible_values = true, help_heading = TEXT)]
    header: Option<bool>,

    /// Whether the first column names the rows
    #[arg(long, value_name = "yes|no", value_parser = BoolishValueParser::new(), hide_possible_values = true, help_heading = TEXT)]
    labels: Option<bool>,

    /// The number to use for a missing cell, such as 0 or nan
    #[arg(long, value_name = "VALUE", allow_hyphen_values = true, help_heading = TEXT)]
    fill: Option<String>,

    /// Ignore these columns of the file, counting from 1
    #[arg(long, value_name = "N,...", value_delimiter = ',', help_heading = TEXT)]
    drop_columns: Vec<NonZeroUsize>,
}

fn parse_delimiter(text: &str) -> Result<char, &'static str> {
    match text {
        "tab" | "\\t" => Ok('\t'),
        "space" => Ok(' '),
        _ => text.parse().map_err(|_| "expected one character, 'tab' or 'space'"),
    }
}

fn parse_decimal(text: &str) -> Result<char, &'static str> {
    text.parse().ok().filter(|mark| matches!(mark, '.' | ',')).ok_or("expected a point or a comma")
}

/// Two operands whose shapes agree.
pub struct Operands {
    pub a: MatrixFile<'static>,
    pub b: MatrixFile<'static>,
    pub shape: Shape,
}

impl InputArgs {
    pub fn read_options(&self) -> ReadOptions {
        let mut options = ReadOptions::new()
            .round_integers(self.requested_type.is_some_and(Type::is_float))
            .skip_rows(self.skip_rows.unwrap_or(0))
            .drop_columns(self.drop_columns.iter().map(|column| column.get() - 1));
        options = set_if_given(options, self.delimiter, ReadOptions::delimiter);
        options = set_if_given(options, self.decimal, ReadOptions::decimal);
        options = set_if_given(options, self.header, ReadOptions::header);
        options = set_if_given(options, self.labels, ReadOptions::labels);
        set_if_given(options, self.fill.as_ref(), ReadOptions::fill)
    }

    /// Opens a file, or standard input for `-`, and prints the reader's notes on it.
    pub fn open(&self, path: &Path) -> Result<MatrixFile<'static>> {
        let options = self.read_options();
        let file = match is_stdin(path) {
            true => MatrixFile::from_reader("standard input", std::io::stdin(), &options)?,
            false => MatrixFile::open(path, &options)?,
        };
        for note in file.notes() {
            terminal::eprintln(format_args!("note: {}: {note}", file.name()));
        }
        Ok(file)
    }

    /// Opens the first two of a command's `paths`, after checking that at most one of them all is `-`.
    /// A 1-D array in the second file is a column.
    pub fn open_pair(&self, paths: &[&Path]) -> Result<[MatrixFile<'static>; 2]> {
        if paths.iter().filter(|path| is_stdin(path)).count() > 1 {
            bail!("standard input can supply only one matrix");
        }
        Ok([self.open(paths[0])?, self.open(paths[1])?.vector_as_column()])
    }

    /// Like [`Self::open_pair`], and checks that the two matrices can be multiplied.
    pub fn open_operands(&self, paths: &[&Path]) -> Result<Operands> {
        let [a, b] = self.open_pair(paths)?;
        let message = match Shape::of_product(a.shape(), b.shape()) {
            Ok(shape) => return Ok(Operands { a, b, shape }),
            Err(mismatch) => format!("{} and {}: {mismatch}", a.name(), b.name()),
        };
        // A damaged row in a text file is the likelier cause and the more useful message, so look for one.
        for file in [a, b] {
            let (rows, cols) = file.shape();
            match file.kind() {
                _ if rows.saturating_mul(cols) >= MAX_DIAGNOSED_ENTRIES => {}
                EntryKind::Integer { .. } => drop(file.read::<Wrapping<i64>>()?),
                _ => drop(file.read::<Complex<f64>>()?),
            }
        }
        Err(Failure::Message(message))
    }
}

pub fn is_stdin(path: &Path) -> bool {
    path == Path::new("-")
}

/// Fails with a message that begins with `source` unless matrices of all these shapes fit in memory.
pub fn require_memory<T>(source: &str, shapes: &[(usize, usize)]) -> Result {
    Matrix::<T>::check_room(shapes).map_err(|error| Failure::Message(format!("{source}: {error}")))
}
