//! A peer in a process of its own. It answers a number of repeats with their seconds, and writes
//! its result when its input ends.

use std::io::{BufRead, BufReader, Write};
use std::process::{Child, ChildStdout, Command, Stdio};
use std::time::Duration;

use matmult::Matrix;

use super::{Contestant, Entrant};
use crate::Result;

/// Its threads may spin for a while after a product, which would slow down whoever is next.
const COOLING: Duration = Duration::from_millis(130);

struct Process<F> {
    name: &'static str,
    child: Child,
    answers: BufReader<ChildStdout>,
    read_result: F,
}

pub fn start<'a, T>(
    name: &'static str,
    command: &mut Command,
    read_result: impl FnOnce() -> Result<Matrix<T>> + 'a,
) -> Result<Entrant<'a, T>> {
    let mut child = command.stdin(Stdio::piped()).stdout(Stdio::piped()).spawn()?;
    let answers = BufReader::new(child.stdout.take().expect("a pipe"));
    Ok(Box::new(Process { name, child, answers, read_result }))
}

impl<T, F: FnOnce() -> Result<Matrix<T>>> Contestant<T> for Process<F> {
    fn name(&self) -> String {
        self.name.to_owned()
    }

    fn time(&mut self, repeats: u32) -> Result<Duration> {
        writeln!(self.child.stdin.as_ref().expect("a pipe"), "{repeats}")?;
        let mut answer = String::new();
        self.answers.read_line(&mut answer)?;
        std::thread::sleep(COOLING);
        Ok(Duration::from_secs_f64(
            answer.trim().parse().map_err(|_| format!("{} gave no answer", self.name))?,
        ))
    }

    fn into_result(mut self: Box<Self>) -> Result<Matrix<T>> {
        self.child.wait()?;
        (self.read_result)()
    }
}
