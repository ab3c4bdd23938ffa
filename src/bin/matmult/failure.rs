//! How a command ends badly.

use std::process::ExitCode;

use matmult::Error;
use serde_json::json;

use crate::{interrupt, terminal};

pub type Outcome<T = ()> = Result<T, Failure>;

pub enum Failure {
    Library(Error),
    Refused(String),
    /// A result failed its check.
    Wrong(String),
    Interrupted,
}

impl From<Error> for Failure {
    fn from(error: Error) -> Self {
        Self::Library(error)
    }
}

impl Failure {
    pub fn report(self, json: bool) -> ExitCode {
        match &self {
            Self::Library(error @ Error::WrongResult(_)) => {
                return Self::Wrong(error.to_string()).report(json);
            }
            Self::Library(error) => terminal::note(format_args!("error: {error}")),
            Self::Refused(message) => terminal::note(format_args!("error: {message}")),
            Self::Wrong(message) => {
                terminal::note(format_args!("error: {message}"));
                return ExitCode::from(3);
            }
            Self::Interrupted => return ExitCode::from(interrupt::EXIT_CODE),
        }
        let Self::Library(Error::WrongEntry { row, col, found, expected, tolerance, .. }) = self else {
            return ExitCode::from(1);
        };
        if json {
            let entry = json!({"row": row + 1, "column": col + 1, "found": found, "expected": expected, "tolerance": tolerance});
            // The exit code says it all, should this not get through.
            let _ = terminal::print(json!({"verified": false, "wrong_entry": entry}));
        }
        ExitCode::from(3)
    }
}
