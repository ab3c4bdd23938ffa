//! Printing that survives a closed pipe, where `println!` would panic.

use std::fmt::Display;
use std::io::{self, StdoutLock, Write};

use serde::Serialize;

use super::failure::{Result, bail};

/// Prints a line on standard error. A failure is ignored, as there is nowhere left to report it.
pub fn eprintln(line: impl Display) {
    let _ = writeln!(io::stderr(), "{line}");
}

/// Prints a line on standard output.
pub fn println(line: impl Display) -> Result {
    write_stdout(|out| writeln!(out, "{line}"))
}

/// Prints `value` on standard output as one line of JSON. Inf and NaN become null.
pub fn print_json(value: &impl Serialize) -> Result {
    println(serde_json::to_string(value).expect("structs always serialise"))
}

/// Prints a command's answer: `fields` for `--json`, and otherwise `text`.
pub fn print_either(json: bool, fields: &impl Serialize, text: impl Display) -> Result {
    if json { print_json(fields) } else { println(text) }
}

/// A closed pipe is not an error: it means that a reader such as `head` has all that it wants.
pub fn write_stdout(write: impl FnOnce(&mut StdoutLock<'_>) -> io::Result<()>) -> Result {
    let mut out = io::stdout().lock();
    match write(&mut out).and_then(|()| out.flush()) {
        Err(error) if error.kind() != io::ErrorKind::BrokenPipe => bail!("standard output: {error}"),
        _ => Ok(()),
    }
}
