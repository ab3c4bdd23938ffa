//! The ways in which a command fails, and their exit codes.

use std::process::ExitCode;

use matmult::Error;

use super::interrupt;

pub type Result<T = (), E = Failure> = std::result::Result<T, E>;

#[derive(Debug, thiserror::Error)]
pub enum Failure {
    #[error(transparent)]
    Library(#[from] Error),
    /// The input is bad, or the job cannot be done.
    #[error("{0}")]
    Message(String),
    /// A result was computed, but is wrong.
    #[error("{0}")]
    CheckFailed(String),
    #[error("interrupted")]
    Interrupted,
}

impl Failure {
    pub fn exit_code(&self) -> ExitCode {
        ExitCode::from(match self {
            Self::CheckFailed(_) | Self::Library(Error::WrongResult(_) | Error::WrongEntry { .. }) => 3,
            Self::Message(_) | Self::Library(_) => 1,
            Self::Interrupted => interrupt::EXIT_CODE,
        })
    }
}

/// Returns early with a [`Failure::Message`]. The arguments are those of `format!`.
macro_rules! bail {
    ($($argument:tt)*) => {
        return Err($crate::output::Failure::Message(format!($($argument)*)))
    };
}
pub(crate) use bail;
