//! Opens operands and chooses the type to compute in.

use std::num::{NonZeroUsize, Wrapping};
use std::path::Path;

use clap::Args;
use clap::builder::BoolishValueParser;
use matmult::io::{EntryKind, MatrixFile, ReadOptions};
use matmult::{Complex, Shape};

use crate::entry_type::{self, Type};
use crate::failure::{Failure, Outcome};
use crate::terminal;

#[derive(Args)]
pub struct InputArgs {
    #[arg(long = "type", value_name = "TYPE")]
    #[arg(help = format!("{} [default: the files', promoted as in NumPy]", entry_type::HELP))]
    pub asked_type: Option<Type>,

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

const TEXT: &str = "Delimited text (worked out from each file by default)";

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
        let options = ReadOptions::new()
            .round_integers(self.asked_type.is_some_and(Type::rounds))
            .skip_rows(self.skip_rows.unwrap_or(0));
        let options = self.delimiter.into_iter().fold(options, ReadOptions::delimiter);
        let options = self.decimal.into_iter().fold(options, ReadOptions::decimal);
        let options = self.header.into_iter().fold(options, ReadOptions::header);
        let options = self.fill.iter().fold(
            options.drop_columns(self.drop_columns.iter().map(|column| column.get() - 1)),
            ReadOptions::fill,
        );
        self.labels.into_iter().fold(options, ReadOptions::labels)
    }

    pub fn open(&self, path: &Path) -> Outcome<MatrixFile<'static>> {
        let options = self.read_options();
        let file = match is_stdin(path) {
            true => MatrixFile::from_reader("standard input", std::io::stdin(), &options)?,
            false => MatrixFile::open(path, &options)?,
        };
        file.notes().for_each(|note| terminal::note(format_args!("note: {}: {note}", file.name())));
        Ok(file)
    }

    /// Opens the first two of `paths`.
    pub fn pair(&self, paths: &[&Path]) -> Outcome<[MatrixFile<'static>; 2]> {
        if paths.iter().filter(|path| is_stdin(path)).count() > 1 {
            return Err(Failure::Refused("standard input can supply only one matrix".to_owned()));
        }
        Ok([self.open(paths[0])?, self.open(paths[1])?.vector_as_column()])
    }

    /// The same, as the factors of a product.
    pub fn operands(&self, paths: &[&Path]) -> Outcome<Operands> {
        let [a, b] = self.pair(paths)?;
        match Shape::of_product(a.shape(), b.shape()) {
            Ok(shape) => Ok(Operands { a, b, shape }),
            Err(mismatch) => {
                let message = format!("{} and {}: {mismatch}", a.name(), b.name());
                // A damaged row in a text file is the likelier cause, and the more useful message.
                for file in
                    [a, b].into_iter().filter(|file| file.shape().0.saturating_mul(file.shape().1) < 1 << 24)
                {
                    match file.kind() {
                        EntryKind::Integer { .. } => drop(file.read::<Wrapping<i64>>()?),
                        _ => drop(file.read::<Complex<f64>>()?),
                    }
                }
                Err(Failure::Refused(message))
            }
        }
    }
}

pub fn is_stdin(path: &Path) -> bool {
    path == Path::new("-")
}
