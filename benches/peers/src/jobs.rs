//! The cases beyond a product: graphs, linear systems, and reading a file.

use std::path::Path;
use std::process::Command;

use bytemuck::{CheckedBitPattern, NoUninit};
use fastrand::Rng;
use matmult::io::{MatrixFile, Output, ReadOptions};
use matmult::{Backend, Matrix, Modular, Multiplier, Options};

use crate::cases::Case;
use crate::contestants::{self, process};
use crate::race::{Outcome, checked, take_turns};
use crate::{Result, Settings, resident};

const PRIME: u64 = (1 << 31) - 1;

#[derive(Clone, Copy, PartialEq)]
pub enum Job {
    Paths,
    Closure,
    Inverse,
    Solve,
    ModularInverse,
    ModularDeterminant,
    ReadCsv,
}

impl Job {
    pub fn name(self) -> &'static str {
        match self {
            Self::Paths => "paths",
            Self::Closure => "closure",
            Self::Inverse => "inverse f64",
            Self::Solve => "solve f64",
            Self::ModularInverse => "inverse mod 2^31-1",
            Self::ModularDeterminant => "det mod 2^31-1",
            Self::ReadCsv => "read CSV",
        }
    }

    fn peer(self) -> &'static str {
        match self {
            Self::Paths | Self::Closure => "SciPy",
            Self::Inverse | Self::Solve | Self::ReadCsv => "NumPy",
            Self::ModularInverse | Self::ModularDeterminant => "FLINT",
        }
    }
}

struct Track<'a> {
    case: Case,
    job: Job,
    folder: &'a Path,
    settings: &'a Settings,
}

pub fn run(case: Case, job: Job, settings: &Settings) -> Result<Outcome> {
    let (n, mut random, folder) = (case.shape.n, Rng::with_seed(1), tempfile::tempdir()?);
    let (multiplier, field) =
        (Multiplier::builder().threads(settings.threads).build()?, Modular::new(PRIME)?);
    let (track, options) =
        (Track { case, job, folder: folder.path(), settings }, &Options::new().backend(Backend::Cpu));
    match job {
        Job::Closure => {
            // Shuffled, so that no block of the matrix is empty.
            let mut ranks: Vec<usize> = (0..n).collect();
            random.shuffle(&mut ranks);
            let edges = Matrix::from_fn(n, n, |from, to| ranks[from] < ranks[to] && random.f64() < 0.1)?;
            track.race(&edges, || Ok(multiplier.closure(&edges, options)?.value), Matrix::eq)
        }
        Job::ModularInverse | Job::ModularDeterminant => {
            let (a, over) = (Matrix::from_fn(n, n, |_, _| random.u64(..PRIME))?, multiplier.over(&field));
            let compute = || match job {
                Job::ModularInverse => Ok(over.inverse(&a, options)?.value.matrix),
                _ => Ok(Matrix::from([[over.determinant(&a, options)?.value.value]])),
            };
            track.race(&a, compute, Matrix::eq)
        }
        Job::Paths => {
            let a = Matrix::from_fn(n, n, |_, _| random.f64() + 0.001)?;
            track.race(&a, || Ok(multiplier.shortest_paths(&a, options)?.value.distances), are_close)
        }
        Job::Inverse | Job::Solve => {
            let (a, b) =
                (Matrix::from_fn(n, n, |_, _| random.f64() - 0.5)?, Matrix::from_fn(n, 1, |_, _| 1.0)?);
            let compute = || match job {
                Job::Inverse => Ok(multiplier.inverse(&a, options)?.value.matrix),
                _ => Ok(multiplier.solve(&a, &b, options)?.value.matrix),
            };
            track.race(&a, compute, are_close)
        }
        Job::ReadCsv => {
            let (a, path) = (Matrix::from_fn(n, n, |_, _| random.f64() - 0.5)?, folder.path().join("a.csv"));
            Output::new(&path)?.write(&a)?;
            track.race(&a, || Ok(MatrixFile::open(&path, &ReadOptions::new())?.read()?), Matrix::eq)
        }
    }
}

fn are_close(one: &Matrix<f64>, other: &Matrix<f64>) -> bool {
    let largest = one.as_slice().iter().fold(0.0, |largest, entry| entry.abs().max(largest));
    one.as_slice().iter().zip(other.as_slice()).all(|(one, other)| (one - other).abs() <= 1e-8 * largest)
}

impl Track<'_> {
    /// Each contestant's last result must agree with matmult's first.
    fn race<T: NoUninit + CheckedBitPattern>(
        &self,
        input: &Matrix<T>,
        compute: impl Fn() -> Result<Matrix<T>>,
        agree: fn(&Matrix<T>, &Matrix<T>) -> bool,
    ) -> Result<Outcome> {
        let Self { case, job, folder, settings } = *self;
        std::fs::write(folder.join("a"), bytemuck::cast_slice::<T, u8>(input.as_slice()))?;
        let (first, growth) = resident::growth_in(&compute);
        let (first, note) =
            (first?, format!("peak +{:.2} matrices", growth / size_of_val(input.as_slice()) as f64));
        let check = |found: &Matrix<T>| agree(&first, found).then_some(()).ok_or("the results differ");
        let ours =
            contestants::local("matmult", note, first.clone(), |out| compute().map(|result| *out = result));

        let mut command = Command::new(&settings.python);
        command.args(["-c", include_str!("../jobs_peer.py")]).arg(folder).arg(job.name());
        command.args([case.shape.n, settings.threads].map(|number| number.to_string()));
        contestants::openblas::set_up(&mut command, settings);
        let peer = process::start(job.peer(), &mut command, || {
            let bytes = std::fs::read(folder.join("c"))?;
            let entries = bytes.chunks_exact(size_of::<T>()).map(bytemuck::checked::pod_read_unaligned);
            Ok(Matrix::from_row_major(entries.collect(), first.rows(), first.cols())?)
        })?;
        take_turns(case, vec![checked(ours, check)], vec![checked(peer, check)], settings)
    }
}
