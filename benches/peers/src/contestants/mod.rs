//! Everyone who can multiply a case's operands.

#[cfg(feature = "cubecl")]
mod cubecl;
pub mod exact_peers;
pub mod first_product;
mod libraries;
pub mod openblas;
mod plain_shader;
pub mod process;

use std::path::Path;
use std::time::{Duration, Instant};

pub use libraries::describe;
use matmult::{Algorithm, Matrix};

use crate::cases::Field;
use crate::inputs::{Entry, Inputs};
use crate::{Result, Settings};

/// From this size, a process's first product is raced too.
const FIRST_PRODUCT_SIZE: usize = 2048;
/// Up to this volume a peer may be faster on one thread, and so runs both ways.
const ONE_THREAD_OPERATIONS: f64 = 1e8;

pub trait Contestant<T> {
    fn name(&self) -> String;

    /// The time for so many products in a row.
    fn time(&mut self, repeats: u32) -> Result<Duration>;

    /// What else is worth knowing about its products.
    fn note(&self) -> String {
        String::new()
    }

    fn into_result(self: Box<Self>) -> Result<Matrix<T>>;
}

pub type Entrant<'a, T> = Box<dyn Contestant<T> + 'a>;

/// A contestant that is a function of this process.
struct Local<T, F> {
    name: String,
    note: String,
    c: Matrix<T>,
    multiply: F,
}

pub fn local<'a, T: 'a>(
    name: &str,
    note: String,
    c: Matrix<T>,
    multiply: impl FnMut(&mut Matrix<T>) -> Result<()> + 'a,
) -> Entrant<'a, T> {
    Box::new(Local { name: name.to_owned(), note, c, multiply })
}

/// [`local`], with a new output for these inputs.
fn on_floats<'a, T: Entry>(
    name: &str,
    note: String,
    inputs: &Inputs<T>,
    multiply: impl FnMut(&mut Matrix<T>) -> Result<()> + 'a,
) -> Result<Entrant<'a, T>> {
    Ok(local(name, note, inputs.output()?, multiply))
}

impl<T, F: FnMut(&mut Matrix<T>) -> Result<()>> Contestant<T> for Local<T, F> {
    fn name(&self) -> String {
        self.name.clone()
    }

    fn time(&mut self, repeats: u32) -> Result<Duration> {
        let start = Instant::now();
        (0..repeats).try_for_each(|_| (self.multiply)(std::hint::black_box(&mut self.c)))?;
        Ok(start.elapsed())
    }

    fn note(&self) -> String {
        self.note.clone()
    }

    fn into_result(self: Box<Self>) -> Result<Matrix<T>> {
        Ok(self.c)
    }
}

pub fn ours<'a, T: Entry>(
    inputs: &'a Inputs<T>,
    folder: &'a Path,
    settings: &Settings,
) -> Result<Vec<Entrant<'a, T>>> {
    let case = inputs.case;
    let algorithms: &[Algorithm] = match case.field {
        Field::Cpu | Field::Avx2 | Field::Gpu | Field::Exact(_) | Field::Job(_) => &[Algorithm::Auto],
        Field::Schoolbook | Field::PlainShader => &[Algorithm::Schoolbook],
        Field::HardwareKernel => &[Algorithm::Auto, Algorithm::Schoolbook],
    };
    let entrants =
        algorithms.iter().map(|&algorithm| libraries::matmult(inputs, settings.threads, algorithm));
    let mut entrants = entrants.collect::<Result<Vec<_>>>()?;
    if case.field == Field::Cpu && case.is_plain_square() && case.shape.n >= FIRST_PRODUCT_SIZE {
        entrants.push(Box::new(first_product::FirstProduct::new(inputs, folder, settings.threads)));
    }
    Ok(entrants)
}

pub fn peers<'a, T: Entry>(
    inputs: &'a Inputs<T>,
    folder: &'a Path,
    settings: &Settings,
) -> Result<Vec<Entrant<'a, T>>> {
    let openblas = || openblas::start(inputs, folder, settings);
    match inputs.case.field {
        Field::Cpu => {
            let threads = settings.threads;
            let mut peers =
                vec![openblas()?, libraries::faer(inputs, threads)?, libraries::gemm(inputs, threads)?];
            if threads > 1 && inputs.case.operations() <= ONE_THREAD_OPERATIONS {
                peers.extend([libraries::faer(inputs, 1)?, libraries::gemm(inputs, 1)?]);
            }
            Ok(peers)
        }
        Field::Schoolbook => Ok(vec![libraries::faer(inputs, settings.threads)?]),
        Field::Avx2 | Field::Exact(_) | Field::Job(_) => Ok(vec![openblas()?]),
        Field::PlainShader => Ok(vec![plain_shader::enter(inputs)?]),
        #[cfg(feature = "cubecl")]
        Field::Gpu | Field::HardwareKernel => cubecl::enter(inputs),
        #[cfg(not(feature = "cubecl"))]
        Field::Gpu | Field::HardwareKernel => Err("this case needs the feature cubecl".into()),
    }
}
