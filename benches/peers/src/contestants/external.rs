//! The peers in other languages: OpenBLAS through NumPy, FLINT through python-flint, and M4RI.

use std::fmt::Display;
use std::process::Command;
use std::str::FromStr;

use matmult::{Matrix, Shape};

use super::{BoxedContestant, process};
use crate::Result;
use crate::cases::Group;
use crate::inputs::{Inputs, Real, read_raw, save_raw};
use crate::settings::Settings;

/// The command that runs `peers.py` on a task.
pub fn python(task: &str, sizes: &[usize], settings: &Settings) -> Command {
    let threads = settings.threads.to_string();
    let mut command = Command::new(&settings.python);
    command.args(["-c", include_str!("../../peers.py"), task, &threads]);
    command.args(sizes.iter().map(usize::to_string)).env("OPENBLAS_NUM_THREADS", threads);
    // If inherited from the caller's shell, these could make OpenBLAS run a slower kernel.
    command.env_remove("OPENBLAS_CORETYPE").env_remove("OPENBLAS_L2_SIZE");
    command
}

pub fn openblas<'a, T: Real>(inputs: &'a Inputs<T>, settings: &Settings) -> Result<BoxedContestant<'a>> {
    let Shape { m, k, n } = inputs.case.shape;
    let [a_col_major, b_col_major] = inputs.case.col_major.map(usize::from);
    let float = std::any::type_name::<T>();
    let mut command = python(float, &[m, k, n, a_col_major, b_col_major], settings);
    if inputs.case.group == Group::Avx2 {
        command.env("OPENBLAS_CORETYPE", "Haswell");
    }
    let suffix = if let Group::Exact(_) = inputs.case.group { format!(" {float}") } else { String::new() };
    let folder = save_raw(&inputs.stored.each_ref())?;
    process::start(&format!("OpenBLAS{suffix}"), command, folder, move |result| {
        inputs.check(&read_raw(result, m, n)?)
    })
}

/// FLINT's product modulo `modulus`, or over the integers if that is 0. Files hold one entry per line.
pub fn flint<'a, T: Display + FromStr>(
    operands: &[Matrix<T>; 2],
    modulus: u64,
    settings: &Settings,
    check: impl FnOnce(&Matrix<T>) -> Result<()> + 'a,
) -> Result<BoxedContestant<'a>> {
    let folder = tempfile::tempdir()?;
    for (matrix, name) in operands.iter().zip(["a", "b"]) {
        let lines = matrix.as_slice().iter().map(|entry| format!("{entry}\n"));
        std::fs::write(folder.path().join(name), lines.collect::<String>())?;
    }
    let n = operands[0].rows();
    process::start("FLINT", python("exact", &[n, modulus.try_into()?], settings), folder, move |result| {
        let entries: Option<Vec<T>> =
            std::fs::read_to_string(result)?.lines().map(|line| line.parse().ok()).collect();
        check(&Matrix::from_row_major(entries.ok_or("the result is not a list of integers")?, n, n)?)
    })
}

/// M4RI's product over GF(2), which runs on one thread.
pub fn m4ri<'a>(
    operands: &[Matrix<bool>; 2],
    check: impl FnOnce(&Matrix<bool>) -> Result<()> + 'a,
) -> Result<BoxedContestant<'a>> {
    let folder = save_raw(&operands.each_ref())?;
    std::fs::write(folder.path().join("m4ri.c"), include_str!("../../m4ri_peer.c"))?;
    let arguments = ["-O2", "m4ri.c", "-o", "m4ri", "-lm4ri", "-lm"];
    if !Command::new("cc").args(arguments).current_dir(&folder).status()?.success() {
        return Err("M4RI's program did not build; it needs the package libm4ri-dev".into());
    }
    let n = operands[0].rows();
    let mut command = Command::new(folder.path().join("m4ri"));
    command.arg(n.to_string()).env("OMP_NUM_THREADS", "1");
    process::start("M4RI (1 thread)", command, folder, move |result| check(&read_raw(result, n, n)?))
}
