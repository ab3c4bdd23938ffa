//! Runs the jobs other than a product: graphs, linear systems, and reading a file.

use bytemuck::{CheckedBitPattern, NoUninit};
use fastrand::Rng;
use matmult::io::{MatrixFile, Output, ReadOptions};
use matmult::{Backend, Matrix, Modular, Multiplier, Options};
use tempfile::TempDir;

use crate::cases::Job;
use crate::contestants::{Details, InProcess, external, process};
use crate::inputs::{read_raw, save_raw};
use crate::settings::Settings;
use crate::timing::{Times, take_turns};
use crate::{Result, memory};

/// The modulus of the modular jobs, here and in `peers.py`.
const PRIME: u64 = (1 << 31) - 1;

pub fn run(job: Job, n: usize, settings: &Settings) -> Result<Vec<Times>> {
    let mut random = Rng::with_seed(1);
    let multiplier = Multiplier::builder().threads(settings.threads).build()?;
    let options = &Options::new().backend(Backend::Cpu);
    let against = |peer| Race { job, n, peer, settings };
    match job {
        Job::Closure => {
            // The graph is acyclic. Its nodes are shuffled, so that no block of the matrix is empty.
            let mut ranks: Vec<usize> = (0..n).collect();
            random.shuffle(&mut ranks);
            let edges = Matrix::from_fn(n, n, |from, to| ranks[from] < ranks[to] && random.f64() < 0.1)?;
            let compute = || Ok(multiplier.closure(&edges, options)?.value);
            against("SciPy").run(save_raw(&[&edges])?, compute, Matrix::eq)
        }
        Job::ModularInverse | Job::ModularDeterminant => {
            let a = Matrix::from_fn(n, n, |_, _| random.u64(..PRIME))?;
            let field = Modular::new(PRIME)?;
            let over = multiplier.over(&field);
            let compute = || match job {
                Job::ModularInverse => Ok(over.inverse(&a, options)?.value.matrix),
                _ => Ok(Matrix::from([[over.determinant(&a, options)?.value.value]])),
            };
            against("FLINT").run(save_raw(&[&a])?, compute, Matrix::eq)
        }
        Job::Paths => {
            let a = Matrix::from_fn(n, n, |_, _| random.f64() + 0.001)?;
            let compute = || Ok(multiplier.shortest_paths(&a, options)?.value.distances);
            against("SciPy").run(save_raw(&[&a])?, compute, are_close)
        }
        Job::Inverse | Job::Solve => {
            let a = Matrix::from_fn(n, n, |_, _| random.f64() - 0.5)?;
            let b = Matrix::from_fn(n, 1, |_, _| 1.0)?;
            let compute = || match job {
                Job::Inverse => Ok(multiplier.inverse(&a, options)?.value.matrix),
                _ => Ok(multiplier.solve(&a, &b, options)?.value.matrix),
            };
            against("NumPy").run(save_raw(&[&a])?, compute, are_close)
        }
        Job::ReadCsv => {
            let folder = tempfile::tempdir()?;
            let path = folder.path().join("a.csv");
            Output::new(&path)?.write(&Matrix::from_fn(n, n, |_, _| random.f64() - 0.5)?)?;
            let compute = || Ok(MatrixFile::open(&path, &ReadOptions::new())?.read::<f64>()?);
            against("NumPy").run(folder, compute, Matrix::eq)
        }
    }
}

fn are_close(one: &Matrix<f64>, other: &Matrix<f64>) -> bool {
    let largest = one.as_slice().iter().fold(0.0, |largest, entry| entry.abs().max(largest));
    one.as_slice().iter().zip(other.as_slice()).all(|(one, other)| (one - other).abs() <= 1e-8 * largest)
}

struct Race<'a> {
    job: Job,
    n: usize,
    peer: &'static str,
    settings: &'a Settings,
}

impl Race<'_> {
    /// Races `compute` against the peer, whose input is in `folder`. Each one's last result must agree
    /// with matmult's first. Memory is the growth of the resident set in the first call, result included.
    fn run<T: NoUninit + CheckedBitPattern>(
        &self,
        folder: TempDir,
        compute: impl Fn() -> Result<Matrix<T>>,
        agree: fn(&Matrix<T>, &Matrix<T>) -> bool,
    ) -> Result<Vec<Times>> {
        let before = memory::reset_peak();
        let first = compute()?;
        let matrix_bytes = (self.n * self.n * size_of::<T>()) as f64;
        let peak = memory::peak().zip(before).map(|(peak, before)| (peak - before) / matrix_bytes);
        let details = Details { peak_extra_matrices: peak, ..Details::named("matmult") };
        let check = |c: &Matrix<T>| if agree(&first, c) { Ok(()) } else { Err("the results differ".into()) };
        let multiply = |c: &mut Matrix<T>| compute().map(|result| *c = result);
        let ours = Box::new(InProcess { details, c: first.clone(), multiply, check });
        let command = external::python(self.job.name(), &[self.n], self.settings);
        let peer = process::start(self.peer, command, folder, |result| {
            check(&read_raw(result, first.rows(), first.cols())?)
        })?;
        take_turns(vec![ours, peer], self.settings.rounds)
    }
}
