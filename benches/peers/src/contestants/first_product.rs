//! matmult's first product in a fresh process, into fresh memory, as the `matmult` command runs it.
//! The race starts its own executable again for each such product.

use std::path::Path;
use std::process::{Command, Stdio};
use std::time::{Duration, Instant};

use matmult::{Backend, Multiplier, Options};
use tempfile::TempDir;

use super::{BoxedContestant, Contestant, Details};
use crate::cases::Case;
use crate::inputs::{Inputs, Real, read_raw};
use crate::{Result, memory};

struct FirstProduct<'a, T> {
    inputs: &'a Inputs<T>,
    folder: TempDir,
    threads: usize,
    /// The most resident memory beyond A, B and C in any run, in matrices.
    peak: Option<f64>,
}

pub fn contestant<T: Real>(inputs: &Inputs<T>, threads: usize) -> Result<BoxedContestant<'_>> {
    Ok(Box::new(FirstProduct { inputs, folder: tempfile::tempdir()?, threads, peak: None }))
}

impl<T> FirstProduct<'_, T> {
    fn run_once(&mut self) -> Result<Duration> {
        let output = Command::new(std::env::current_exe()?)
            .args([format!("{}$", self.inputs.case.name()), format!("--threads={}", self.threads)])
            .arg("--first-product")
            .arg(self.folder.path().join("c"))
            .stderr(Stdio::inherit())
            .output()?;
        let answer = String::from_utf8(output.stdout)?;
        let (seconds, peak) = answer.split_once(' ').ok_or("the fresh process gave no answer")?;
        self.peak = self.peak.into_iter().chain(peak.parse().ok()).reduce(f64::max);
        Ok(Duration::from_secs_f64(seconds.parse()?))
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
        Details { peak_extra_matrices: self.peak, ..Details::named("matmult first product") }
    }
}

/// Multiplies once, in the fresh process. It prints the seconds, a space, and the peak of extra
/// memory if that is known.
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
