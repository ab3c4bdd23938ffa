//! matmult's first product in a fresh process, into fresh memory, as the command does it.

use std::path::Path;
use std::process::{Command, Stdio};
use std::time::{Duration, Instant};

use matmult::{Backend, Matrix, Multiplier, Options};

use super::Contestant;
use crate::Result;
use crate::cases::Case;
use crate::inputs::{Entry, Inputs, read_raw, write_raw};

const RESULT: &str = "first";

pub struct FirstProduct<'a, T> {
    inputs: &'a Inputs<T>,
    folder: &'a Path,
    threads: usize,
    /// The peak of resident memory beyond A, B and C, in matrices. NaN if the system does not say.
    extra_memory: f64,
}

impl<'a, T> FirstProduct<'a, T> {
    pub fn new(inputs: &'a Inputs<T>, folder: &'a Path, threads: usize) -> Self {
        Self { inputs, folder, threads, extra_memory: f64::NAN }
    }

    fn run_once(&mut self) -> Result<Duration> {
        let output = Command::new(std::env::current_exe()?)
            .args([format!("{}$", self.inputs.case.name()), format!("--threads={}", self.threads)])
            .arg("--first-product")
            .arg(self.folder)
            .stderr(Stdio::inherit())
            .output()?;
        let answer = String::from_utf8(output.stdout)?;
        let (seconds, memory) = answer.trim().split_once(' ').ok_or("the fresh process gave no answer")?;
        self.extra_memory = self.extra_memory.max(memory.parse()?);
        Ok(Duration::from_secs_f64(seconds.parse()?))
    }
}

impl<T: Entry> Contestant<T> for FirstProduct<'_, T> {
    fn name(&self) -> String {
        "first product".to_owned()
    }

    fn time(&mut self, repeats: u32) -> Result<Duration> {
        (0..repeats).map(|_| self.run_once()).sum()
    }

    fn note(&self) -> String {
        format!("peak +{:.2} matrices", self.extra_memory)
    }

    fn into_result(self: Box<Self>) -> Result<Matrix<T>> {
        let mut c = self.inputs.output()?;
        read_raw(&mut c, &self.folder.join(RESULT))?;
        Ok(c)
    }
}

/// The fresh process's side.
pub fn serve<T: Entry>(case: &Case, folder: &Path, threads: usize) -> Result<()> {
    let multiplier = Multiplier::builder().threads(threads).build()?;
    let inputs = Inputs::<T>::load(*case, folder)?;
    let [a, b] = inputs.views();
    let start = Instant::now();
    let (c, _) = multiplier.multiply(a, b, &Options::new().backend(Backend::Cpu))?;
    let seconds = start.elapsed().as_secs_f64();
    let matrices = crate::resident::peak() / size_of_val(c.as_slice()) as f64;
    println!("{seconds} {}", matrices - 3.0);
    // Writing it each time would leave the system busy during the next contestant's turn.
    let path = folder.join(RESULT);
    if path.exists() { Ok(()) } else { write_raw(&c, &path) }
}
