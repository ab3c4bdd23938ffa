//! OpenBLAS, through NumPy.

use std::path::Path;
use std::process::Command;

use matmult::Shape;

use super::{Entrant, process};
use crate::cases::Field;
use crate::inputs::{Entry, Inputs, read_raw};
use crate::{Result, Settings};

pub fn set_up(python: &mut Command, settings: &Settings) {
    python.env("OPENBLAS_NUM_THREADS", settings.threads.to_string());
    // Left over from elsewhere, these would make it run a slower kernel.
    python.env_remove("OPENBLAS_CORETYPE").env_remove("OPENBLAS_L2_SIZE");
}

pub fn start<'a, T: Entry>(
    inputs: &'a Inputs<T>,
    folder: &'a Path,
    settings: &Settings,
) -> Result<Entrant<'a, T>> {
    let (Shape { m, k, n }, [a, b]) = (inputs.case.shape, inputs.case.transposed.map(usize::from));
    let mut command = Command::new(&settings.python);
    command
        .args(["-c", include_str!("../../openblas.py")])
        .arg(folder)
        .arg(format!("f{}", size_of::<T>()))
        .args([m, k, n, a, b].map(|number| number.to_string()));
    set_up(&mut command, settings);
    if inputs.case.field == Field::Avx2 {
        command.env("OPENBLAS_CORETYPE", "Haswell");
    }
    process::start("OpenBLAS", &mut command, || {
        let mut c = inputs.output()?;
        read_raw(&mut c, &folder.join("openblas"))?;
        Ok(c)
    })
}
