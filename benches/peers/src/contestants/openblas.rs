//! OpenBLAS, through NumPy in a process of its own.

use std::io::{BufRead, BufReader, Write};
use std::path::Path;
use std::process::{Child, ChildStdout, Command, Stdio};
use std::time::Duration;

use matmult::{Matrix, Shape};

use super::Contestant;
use crate::cases::Field;
use crate::inputs::{Entry, Inputs, read_raw};
use crate::{Result, Settings};

/// Its threads spin for a while after a product, which would slow down whoever is next.
const COOLING: Duration = Duration::from_millis(130);

pub struct OpenBlas<'a, T> {
    inputs: &'a Inputs<T>,
    folder: &'a Path,
    python: Child,
    answers: BufReader<ChildStdout>,
}

impl<'a, T: Entry> OpenBlas<'a, T> {
    pub fn start(inputs: &'a Inputs<T>, folder: &'a Path, settings: &Settings) -> Result<Self> {
        let (Shape { m, k, n }, [a, b]) = (inputs.case.shape, inputs.case.transposed.map(usize::from));
        let mut command = Command::new(&settings.python);
        command
            .args(["-c", include_str!("../../openblas.py")])
            .arg(folder)
            .arg(format!("f{}", size_of::<T>()))
            .args([m, k, n, a, b].map(|number| number.to_string()))
            .env("OPENBLAS_NUM_THREADS", settings.threads.to_string())
            // Left over from elsewhere, these would make it run a slower kernel.
            .env_remove("OPENBLAS_CORETYPE")
            .env_remove("OPENBLAS_L2_SIZE");
        if inputs.case.field == Field::Avx2 {
            command.env("OPENBLAS_CORETYPE", "Haswell");
        }
        let mut python = command.stdin(Stdio::piped()).stdout(Stdio::piped()).spawn()?;
        let answers = BufReader::new(python.stdout.take().expect("a pipe"));
        Ok(Self { inputs, folder, python, answers })
    }
}

impl<T: Entry> Contestant<T> for OpenBlas<'_, T> {
    fn name(&self) -> String {
        "OpenBLAS".to_owned()
    }

    fn time(&mut self, repeats: u32) -> Result<Duration> {
        writeln!(self.python.stdin.as_ref().expect("a pipe"), "{repeats}")?;
        let mut answer = String::new();
        self.answers.read_line(&mut answer)?;
        std::thread::sleep(COOLING);
        Ok(Duration::from_secs_f64(answer.trim().parse().map_err(|_| "NumPy gave no answer")?))
    }

    fn into_result(mut self: Box<Self>) -> Result<Matrix<T>> {
        self.python.wait()?;
        let mut c = self.inputs.output()?;
        read_raw(&mut c, &self.folder.join("openblas"))?;
        Ok(c)
    }
}
