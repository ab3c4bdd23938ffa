//! A peer that runs in a child process. Its last argument is a folder that holds its operands, as the
//! files `a` and `b`. Each line of its input is a number of repeats, which it answers with their total
//! time in seconds. When its input ends, it writes its result to the file `c`.

use std::io::{BufRead, BufReader, Write};
use std::path::Path;
use std::process::{Child, ChildStdout, Command, Stdio};
use std::time::Duration;

use tempfile::TempDir;

use super::{BoxedContestant, Contestant, Details};
use crate::Result;

/// The pause after a peer's turn. The peer's threads may spin for a while after a product, which
/// would slow down the next contestant.
const COOL_DOWN: Duration = Duration::from_millis(130);

struct Process<C> {
    details: Details,
    child: Child,
    answers: BufReader<ChildStdout>,
    folder: TempDir,
    check: C,
}

/// Starts the peer, and waits until it has loaded its operands. `check` gets the path of its result.
pub fn start<'a>(
    name: &str,
    mut command: Command,
    folder: TempDir,
    check: impl FnOnce(&Path) -> Result<()> + 'a,
) -> Result<BoxedContestant<'a>> {
    let mut child = command.arg(folder.path()).stdin(Stdio::piped()).stdout(Stdio::piped()).spawn()?;
    let answers = BufReader::new(child.stdout.take().expect("a pipe"));
    let mut process = Process { details: Details::named(name), child, answers, folder, check };
    process.time(0)?;
    Ok(Box::new(process))
}

impl<C: FnOnce(&Path) -> Result<()>> Contestant for Process<C> {
    fn time(&mut self, repeats: u32) -> Result<Duration> {
        writeln!(self.child.stdin.as_ref().expect("a pipe"), "{repeats}")?;
        let mut answer = String::new();
        self.answers.read_line(&mut answer)?;
        std::thread::sleep(COOL_DOWN);
        let seconds = answer.trim().parse().map_err(|_| format!("{} gave no answer", self.details.name))?;
        Ok(Duration::from_secs_f64(seconds))
    }

    fn check(mut self: Box<Self>) -> Result<()> {
        // Waiting closes the child's input, which makes it write its result.
        self.child.wait()?;
        (self.check)(&self.folder.path().join("c"))
    }

    fn details(&self) -> Details {
        self.details.clone()
    }
}
