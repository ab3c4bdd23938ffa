//! Printing that survives a closed pipe, where `println!` would panic.

use std::fmt::Display;
use std::io::{self, StdoutLock, Write};

use crate::failure::{Failure, Outcome};

/// A line on standard error.
pub fn note(line: impl Display) {
    // There is nowhere left to complain to.
    let _ = writeln!(io::stderr(), "{line}");
}

/// A line on standard output.
pub fn print(line: impl Display) -> Outcome {
    to_stdout(|out| writeln!(out, "{line}"))
}

pub fn to_stdout(write: impl FnOnce(&mut StdoutLock<'_>) -> io::Result<()>) -> Outcome {
    let mut out = io::stdout().lock();
    match write(&mut out).and_then(|()| out.flush()) {
        // A reader such as `head` has all it wants.
        Err(error) if error.kind() != io::ErrorKind::BrokenPipe => {
            Err(Failure::Refused(format!("standard output: {error}")))
        }
        _ => Ok(()),
    }
}
