//! The error type of the parsers. It becomes an [`Error`] once the file's name is added.

use std::io::ErrorKind;

use crate::error::Error;

pub(crate) type Parsed<T> = Result<T, Problem>;

#[derive(Debug, thiserror::Error)]
pub(crate) enum Problem {
    #[error("{cause}")]
    Format { line: Option<usize>, cause: String },
    #[error(transparent)]
    Io(#[from] std::io::Error),
    #[error(transparent)]
    Other(#[from] Error),
}

impl Problem {
    pub fn new(cause: impl Into<String>) -> Self {
        Self::Format { line: None, cause: cause.into() }
    }

    pub fn at(line: usize, cause: impl Into<String>) -> Self {
        Self::Format { line: Some(line), cause: cause.into() }
    }

    /// Converts this to the public error, naming the file.
    pub fn in_file(self, name: impl ToString) -> Error {
        let file = name.to_string();
        match self {
            Self::Format { line, cause } => Error::Format { file, line, cause },
            Self::Io(error) if error.kind() == ErrorKind::UnexpectedEof => {
                Error::Format { file, line: None, cause: "the file is cut short".to_owned() }
            }
            Self::Io(error) => Error::Io { file, kind: error.kind(), cause: error.to_string() },
            Self::Other(Error::OutOfMemory { what, needed, available }) => {
                Error::OutOfMemory { what: format!("{what} in {file}"), needed, available }
            }
            Self::Other(Error::InvalidScheme(cause)) => Error::Format { file, line: None, cause },
            Self::Other(error) => error,
        }
    }
}

/// Returns early with a [`Problem`]. The arguments are those of `format!`.
macro_rules! bail {
    ($($cause:tt)+) => { return Err($crate::io::problem::Problem::new(format!($($cause)+))) };
}

/// Like [`bail`], with a line number as the first argument.
macro_rules! bail_at {
    ($line:expr, $($cause:tt)+) => { return Err($crate::io::problem::Problem::at($line, format!($($cause)+))) };
}

pub(crate) use {bail, bail_at};

/// Quotes a file's text for a message, shortened and without control characters.
pub(crate) fn excerpt(text: &str) -> String {
    const MAX_CHARS: usize = 40;
    let shown: String =
        text.chars().take(MAX_CHARS).map(|char| if char.is_control() { ' ' } else { char }).collect();
    format!("'{shown}{}'", if text.chars().nth(MAX_CHARS).is_some() { "..." } else { "" })
}
