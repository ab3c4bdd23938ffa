//! FLINT, through python-flint, and M4RI, through a small C program.

use std::fmt::{Display, Write};
use std::path::Path;
use std::process::Command;
use std::str::FromStr;

use matmult::Matrix;

use super::{Entrant, process};
use crate::{Result, Settings};

/// A modulus of 0 means integers.
pub fn flint<'a, T: Display + FromStr>(
    operands: &[Matrix<T>; 2],
    modulus: u64,
    folder: &'a Path,
    settings: &Settings,
) -> Result<Entrant<'a, T>> {
    for (matrix, name) in operands.iter().zip(["a", "b"]) {
        let mut text = String::new();
        matrix.as_slice().iter().try_for_each(|entry| writeln!(text, "{entry}"))?;
        std::fs::write(folder.join(name), text)?;
    }
    let (n, mut command) = (operands[0].rows(), Command::new(&settings.python));
    command.args(["-c", include_str!("../../flint_peer.py")]).arg(folder);
    command.args([n as u64, modulus, settings.threads as u64].map(|number| number.to_string()));
    process::start("FLINT", &mut command, move || {
        let entries: Option<Vec<T>> =
            std::fs::read_to_string(folder.join("c"))?.lines().map(|line| line.parse().ok()).collect();
        Ok(Matrix::from_row_major(entries.ok_or("FLINT wrote something else than integers")?, n, n)?)
    })
}

/// It runs on one thread.
pub fn m4ri<'a>(operands: &[Matrix<bool>; 2], folder: &'a Path) -> Result<Entrant<'a, bool>> {
    std::fs::write(folder.join("m4ri.c"), include_str!("../../m4ri_peer.c"))?;
    if !Command::new("cc")
        .args(["-O2", "m4ri.c", "-o", "m4ri", "-lm4ri", "-lm"])
        .current_dir(folder)
        .status()?
        .success()
    {
        return Err("M4RI's program did not build; it needs the package libm4ri-dev".into());
    }
    for (matrix, name) in operands.iter().zip(["a", "b"]) {
        std::fs::write(folder.join(name), bytemuck::cast_slice::<bool, u8>(matrix.as_slice()))?;
    }
    let (n, mut command) = (operands[0].rows(), Command::new(folder.join("m4ri")));
    command.arg(n.to_string()).current_dir(folder).env("OMP_NUM_THREADS", "1");
    process::start("M4RI (1 thread)", &mut command, move || {
        Ok(Matrix::from_row_major(
            std::fs::read(folder.join("c"))?.into_iter().map(|byte| byte == 1).collect(),
            n,
            n,
        )?)
    })
}
