//! The first product of a fresh process, into fresh memory: matmult's, as the `matmult` command runs it,
//! and NumPy's `a @ b`. Each product starts a process, which prints its seconds and then, if it knows it,
//! its peak of extra memory. For matmult, that process is the race's own executable.

use std::path::Path;
use std::process::{Command, Stdio};
use std::time::{Duration, Instant};

use matmult::{Backend, Multiplier, Options};
use tempfile::TempDir;

use super::external::peer_command;
use super::{BoxedContestant, Contestant, Details};
use crate::cases::Case;
use crate::inputs::{Inputs, Real, read_raw, save_raw};
use crate::settings::Settings;
use crate::{Result, memory};

struct FirstProduct<'a, T> {
    name: &'static str,
    inputs: &'a Inputs<T>,
    command: Command,
    /// The first process writes its result to the file `c` in it.
    folder: TempDir,
    /// The most resident memory beyond A, B and C in any run, in matrices.
    peak: Option<f64>,
}

pub fn matmult<T: Real>(inputs: &Inputs<T>, threads: usize) -> Result<BoxedContestant<'_>> {
    let folder = tempfile::tempdir()?;
    let mut command = Command::new(std::env::current_exe()?);
    command.args([format!("{}$", inputs.case.name()), format!("--threads={threads}")]);
    command.arg("--first-product").arg(folder.path().join("c"));
    Ok(Box::new(FirstProduct { name: "matmult", inputs, command, folder, peak: None }))
}

pub fn numpy<'a, T: Real>(inputs: &'a Inputs<T>, settings: &Settings) -> Result<BoxedContestant<'a>> {
    let folder = save_raw(&inputs.stored.each_ref())?;
    let mut command = peer_command(&settings.python, settings.threads);
    command.args(["-c", include_str!("../../first_product.py"), std::any::type_name::<T>()]);
    command.arg(inputs.case.shape.n.to_string()).arg(folder.path());
    Ok(Box::new(FirstProduct { name: "NumPy", inputs, command, folder, peak: None }))
}

impl<T> FirstProduct<'_, T> {
    fn run_once(&mut self) -> Result<Duration> {
        let answer = String::from_utf8(self.command.stderr(Stdio::inherit()).output()?.stdout)?;
        let mut numbers = answer.split_whitespace().map_while(|number| number.parse().ok());
        let seconds = numbers.next().ok_or_else(|| format!("{} gave no answer", self.name))?;
        self.peak = self.peak.into_iter().chain(numbers).reduce(f64::max);
        Ok(Duration::from_secs_f64(seconds))
    }
}

impl<T: Real> Contestant for FirstProduct<'_, T> {
    fn time(&mut self, repeats: u32) -> Result<Duration> {
        (0..repeats).map(|_| self.run_once()).sum()
    }

    fn check(self: Box<Self>) -> Result<()> {
        let shape = self.inputs.case.shape;
        self.inputs.check(&read_raw(&self.folder.path().join("c"), shape.m, shape.n)?)
    }

    fn details(&self) -> Details {
        Details { peak_extra_matrices: self.peak, ..Details::named(self.name) }
    }
}

/// matmult's fresh process.
pub fn run_as_child<T: Real>(case: Case, result: &Path, threads: usize) -> Result<()> {
    let multiplier = Multiplier::builder().threads(threads).build()?;
    let inputs = Inputs::<T>::random(case)?;
    let [a, b] = inputs.views();
    let start = Instant::now();
    let (c, _) = multiplier.multiply(a, b, &Options::new().backend(Backend::Cpu))?;
    let seconds = start.elapsed().as_secs_f64();
    let bytes = bytemuck::cast_slice::<T, u8>(c.as_slice());
    let peak = memory::peak().map(|peak| (peak / bytes.len() as f64 - 3.0).to_string());
    print!("{seconds} {}", peak.unwrap_or_default());
    // The result is written only once, because writing keeps the system busy into the next turn.
    if result.exists() { Ok(()) } else { Ok(std::fs::write(result, bytes)?) }
}
