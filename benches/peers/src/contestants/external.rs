//! The peers in other languages: OpenBLAS through NumPy, FLINT through python-flint, MKL,
//! FFLAS-FFPACK and M4RI.

use std::ffi::OsStr;
use std::fmt::Display;
use std::process::Command;
use std::str::FromStr;

use matmult::{Matrix, Shape};
use tempfile::TempDir;

use super::{BoxedContestant, process};
use crate::Result;
use crate::cases::Group;
use crate::inputs::{Inputs, Real, read_raw, save_raw};
use crate::settings::Settings;

/// The command that runs a peer's program on so many threads.
pub fn peer_command(program: impl AsRef<OsStr>, threads: usize) -> Command {
    let mut command = Command::new(program);
    for variable in ["OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "OMP_NUM_THREADS"] {
        command.env(variable, threads.to_string());
    }
    // If inherited from the caller's shell, these could make OpenBLAS run a slower kernel.
    command.env_remove("OPENBLAS_CORETYPE").env_remove("OPENBLAS_L2_SIZE");
    command
}

/// The command that runs `peers.py` on a task.
pub fn python(task: &str, sizes: &[usize], settings: &Settings) -> Command {
    let mut command = peer_command(&settings.python, settings.threads);
    command.args(["-c", include_str!("../../peers.py"), task, &settings.threads.to_string()]);
    command.args(sizes.iter().map(usize::to_string));
    command
}

/// A peer in C or C++.
struct Program {
    file: &'static str,
    source: &'static str,
    compiler: &'static str,
    flags: &'static [&'static str],
    /// The Debian packages that it needs.
    packages: &'static str,
}

const MKL: Program = Program {
    file: "mkl_peer.c",
    source: include_str!("../../mkl_peer.c"),
    compiler: "cc",
    flags: &["-O2", "-ldl"],
    packages: "gcc",
};
/// The library is all templates, so these flags decide how well its own loops are vectorised.
const FFLAS: Program = Program {
    file: "fflas_peer.cpp",
    source: include_str!("../../fflas_peer.cpp"),
    compiler: "c++",
    flags: &["-O2", "-march=native", "-lgivaro", "-lgmpxx", "-lgmp", "-lopenblas"],
    packages: "g++, fflas-ffpack, libgivaro-dev and libopenblas-dev",
};
const M4RI: Program = Program {
    file: "m4ri_peer.c",
    source: include_str!("../../m4ri_peer.c"),
    compiler: "cc",
    flags: &["-O2", "-lm4ri", "-lm"],
    packages: "gcc and libm4ri-dev",
};

impl Program {
    /// Compiles it in `folder`, and returns the command that runs it on so many threads.
    fn build(&self, folder: &TempDir, threads: usize) -> Result<Command> {
        let Self { file, source, compiler, flags, packages } = *self;
        std::fs::write(folder.path().join("peer.h"), include_str!("../../peer.h"))?;
        std::fs::write(folder.path().join(file), source)?;
        let status =
            Command::new(compiler).args([file, "-o", "peer"]).args(flags).current_dir(folder).status();
        if !status.is_ok_and(|status| status.success()) {
            return Err(format!("{file} did not build; it needs {packages}").into());
        }
        Ok(peer_command(folder.path().join("peer"), threads))
    }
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

/// MKL's product, if the settings name its library.
pub fn mkl<'a, T: Real>(inputs: &'a Inputs<T>, settings: &Settings) -> Result<Option<BoxedContestant<'a>>> {
    let Some(library) = &settings.mkl else { return Ok(None) };
    let Shape { m, k, n } = inputs.case.shape;
    let [a_col_major, b_col_major] = inputs.case.col_major.map(usize::from);
    let folder = save_raw(&inputs.stored.each_ref())?;
    let mut command = MKL.build(&folder, settings.threads)?;
    command
        .arg(library)
        .args([size_of::<T>(), m, k, n, a_col_major, b_col_major].map(|size| size.to_string()));
    // By default its idle threads spin for 200 ms, which is longer than the pause after its turn.
    command.env("KMP_BLOCKTIME", "100");
    process::start("MKL", command, folder, move |result| inputs.check(&read_raw(result, m, n)?)).map(Some)
}

/// FFLAS-FFPACK's product modulo `prime`.
pub fn fflas<'a>(
    operands: &[Matrix<u64>; 2],
    prime: u64,
    settings: &Settings,
    check: impl FnOnce(&Matrix<u64>) -> Result<()> + 'a,
) -> Result<BoxedContestant<'a>> {
    let folder = save_raw(&operands.each_ref())?;
    let n = operands[0].rows();
    let mut command = FFLAS.build(&folder, settings.threads)?;
    command.args([n.to_string(), prime.to_string()]);
    process::start("FFLAS-FFPACK", command, folder, move |result| check(&read_raw(result, n, n)?))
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
    let n = operands[0].rows();
    let mut command = M4RI.build(&folder, 1)?;
    command.arg(n.to_string());
    process::start("M4RI (1 thread)", command, folder, move |result| check(&read_raw(result, n, n)?))
}
