//! Autotuning of the CPU: its rates, the cache blocks of the float kernels, and whether a BLAS beats them.

use std::time::{Duration, Instant};

use super::finding::beats;
use super::row::Row;
use super::tune::{gflops, median_seconds, operand};
use crate::algebra::Floats;
use crate::api::Multiplier;
use crate::cpu::{BlockOps, LINKED_BLAS};
use crate::error::Result;
use crate::matrix::{BlockSum, Matrix, Shape, Term};
use crate::plan::{Algorithm, Backend, BlasRates, CacheBlocks, CpuKernel, CpuRates, Options, Rates};

/// The size of the square matrices on which rates are measured.
const N: usize = 2048;
/// The rounds that pick cache blocks.
const SEARCH_ROUNDS: usize = 3;
/// The rounds that confirm the pick, or measure a rate.
const ROUNDS: usize = 9;
/// On a slow CPU, a race ends after this time, once it has [`SEARCH_ROUNDS`].
const RACE_TIME: Duration = Duration::from_secs(8);

fn schoolbook(kernel: CpuKernel) -> Options {
    Options::new().backend(Backend::Cpu).algorithm(Algorithm::Schoolbook).cpu_kernel(kernel)
}

impl Multiplier {
    /// The rates of a machine without GPUs.
    pub(super) fn measure_cpu(&self, tell: &mut dyn FnMut(&str)) -> Result<Rates> {
        let usual = CacheBlocks::for_kernel(&self.resources.kernels.get::<f32>().sizes);
        // It has the largest block of A, and several blocks of B for each thread.
        let shape = Shape { m: 2 * usual.mc, k: 512, n: (512 * self.threads()).clamp(N, 4 * N) };
        let blocks = fastest_blocks(usual, |candidates, rounds| {
            let entrants =
                candidates.iter().map(|&blocks| (self.with_blocks(Some(blocks)), CpuKernel::Builtin));
            race(shape, &Vec::from_iter(entrants), rounds)
        })?;
        let CacheBlocks { mc, nc } = blocks.unwrap_or(usual);
        let verdict = if blocks.is_some() { "beat the usual blocks" } else { "stay: no others clearly won" };
        tell(&format!("cpu: MC = {mc} and NC = {nc} {verdict}"));

        let mut entrants = vec![(self.with_blocks(blocks), CpuKernel::Builtin)];
        let bandwidth = self.measure_bandwidth()?;
        if let Some(library) = LINKED_BLAS {
            match self.check_blas() {
                Ok(()) => entrants.push((self.clone(), CpuKernel::Blas)),
                Err(error) => tell(&format!("{library}: rejected: {error}")),
            }
        }
        let rows = race(Shape { m: N, k: N, n: N }, &entrants, ROUNDS)?;
        let cpu = CpuRates { multiply: rate(&rows[0]), bandwidth };
        let speed = gflops(cpu.multiply);
        tell(&format!("cpu: {speed:.0} GFLOP/s in f32, and additions at {:.1} GB/s", bandwidth / 1e9));
        let blas = LINKED_BLAS.map(|library| judged(BlasRates::typical(library, cpu), &rows[0], rows.get(1)));
        if let Some(BlasRates { library, multiply, is_preferred }) = blas.as_ref().filter(|_| rows.len() > 1)
        {
            let verdict = if *is_preferred { "go to it" } else { "stay in matmult's kernels" };
            tell(&format!("{library}: {:.0} GFLOP/s in f32; float leaves {verdict}", gflops(*multiply)));
        }
        Ok(Rates { blocks, blas, are_measured: true, ..Rates::assumed(cpu) })
    }

    fn with_blocks(&self, blocks: Option<CacheBlocks>) -> Self {
        let mut multiplier = self.clone();
        multiplier.resources.rates = Rates { blocks, ..Rates::assumed(self.resources.rates.cpu) }.into();
        multiplier
    }

    fn measure_bandwidth(&self) -> Result<f64> {
        let a = operand::<f32>(N, 2 * N)?;
        let mut c = Matrix::zeros(N, N)?;
        let halves = [Term::PLUS, Term { col: N, ..Term::MINUS }];
        let ops =
            BlockOps { ring: &Floats::RING, isa: self.resources.isa, threads: self.resources.threads() };
        let seconds = median_seconds(21, || {
            let start = Instant::now();
            ops.assign(c.view_mut(), BlockSum::new(a.view(), &halves, N, N), false);
            Ok(start.elapsed())
        })?;
        // The block subtraction reads two f32 values and writes one, which is 12 bytes an entry.
        Ok((12 * N * N) as f64 / seconds)
    }

    fn check_blas(&self) -> Result<()> {
        self.check_kernel::<f32>(&schoolbook(CpuKernel::Blas))?;
        self.check_kernel::<f64>(&schoolbook(CpuKernel::Blas)).map(drop)
    }
}

/// Multiplications a second.
fn rate(row: &Row) -> f64 {
    (N as f64).powi(3) / row.time.as_secs_f64().max(1e-9)
}

/// Times each entrant's product in `f32`, in interleaved rounds.
fn race(Shape { m, k, n }: Shape, entrants: &[(Multiplier, CpuKernel)], rounds: usize) -> Result<Vec<Row>> {
    let (a, b) = (operand::<f32>(m, k)?, operand(k, n)?);
    let mut c = Matrix::zeros(m, n)?;
    let mut run = |(multiplier, kernel): &(Multiplier, CpuKernel)| -> Result<Duration> {
        Ok(multiplier.multiply_into(&a, &b, &mut c, &schoolbook(*kernel))?.timings().multiply)
    };
    run(&entrants[0])?;
    let mut samples = vec![Vec::new(); entrants.len()];
    let start = Instant::now();
    for _ in (0..rounds).take_while(|&round| round < SEARCH_ROUNDS || start.elapsed() < RACE_TIME) {
        for (entrant, samples) in entrants.iter().zip(&mut samples) {
            samples.push(run(entrant)?);
            // A library's threads spin for a while after a call, and would slow the next entrant.
            if entrant.1 == CpuKernel::Blas {
                std::thread::sleep(Duration::from_millis(100));
            }
        }
    }
    Ok(samples.into_iter().map(|samples| Row::new(n, Backend::Cpu, 0, samples)).collect())
}

/// Blocks that beat the `usual` ones beyond the noise, if there are any. `race` times candidates for some rounds.
fn fastest_blocks(
    usual: CacheBlocks,
    mut race: impl FnMut(&[CacheBlocks], usize) -> Result<Vec<Row>>,
) -> Result<Option<CacheBlocks>> {
    let widths = [3, 9, 12].map(|sixths| CacheBlocks { nc: usual.nc * sixths / 6, ..usual });
    let heights = [usual.mc / 4, usual.mc / 2, usual.mc * 2].map(|mc| CacheBlocks { mc, ..usual });
    let candidates = [&[usual][..], &widths, &heights].concat();
    let rows = race(&candidates, SEARCH_ROUNDS)?;
    // MC and NC are for different caches, so each is chosen with the other at its usual value.
    let fastest = |is_rival: fn(CacheBlocks, CacheBlocks) -> bool| {
        let rivals = candidates.iter().zip(&rows).filter(|&(&blocks, _)| is_rival(blocks, usual));
        rivals.min_by_key(|(_, row)| row.time).map_or(usual, |(&blocks, _)| blocks)
    };
    let nc = fastest(|blocks, usual| blocks.mc == usual.mc).nc;
    let mc = fastest(|blocks, usual| blocks.nc == usual.nc).mc;
    let best = CacheBlocks { mc, nc };
    if best == usual {
        return Ok(None);
    }
    // The fastest of several owes some of its lead to luck, so it must win again on new samples.
    let rows = race(&[usual, best], ROUNDS)?;
    Ok(beats(&rows[1], &rows[0]).then_some(best))
}

/// The platform's `typical` choice stands unless the other clearly wins. A wrong library has no row.
fn judged(typical: BlasRates, builtin: &Row, library: Option<&Row>) -> BlasRates {
    let Some(library) = library else { return BlasRates { is_preferred: false, ..typical } };
    let is_preferred = if typical.is_preferred { !beats(builtin, library) } else { beats(library, builtin) };
    BlasRates { multiply: rate(library), is_preferred, ..typical }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn row(millis: u64) -> Row {
        Row::new(N, Backend::Cpu, 0, [millis - 4, millis, millis + 4].map(Duration::from_millis).to_vec())
    }

    #[test]
    fn other_blocks_are_kept_only_if_they_win_twice_and_clearly() {
        let usual = CacheBlocks { mc: 2048, nc: 96 };
        // NC = 144 and MC = 1024 each save so many milliseconds of 100, first in the search and then again.
        let found = |savings: [u64; 2]| {
            let mut savings = savings.into_iter();
            let race = |candidates: &[CacheBlocks], _| {
                let saving = savings.next().unwrap();
                let hits = |blocks: &CacheBlocks| u64::from(blocks.nc == 144) + u64::from(blocks.mc == 1024);
                Ok(candidates.iter().map(|blocks| row(100 - saving * hits(blocks))).collect())
            };
            fastest_blocks(usual, race).unwrap()
        };
        assert_eq!(found([5, 5]), Some(CacheBlocks { mc: 1024, nc: 144 }));
        assert_eq!([[9, 0], [9, 1], [0, 9]].map(found), [None; 3]);
    }

    #[test]
    fn the_platforms_choice_of_kernel_stands_in_a_tie_and_a_wrong_library_is_never_chosen() {
        let chosen = |library| {
            let typical = BlasRates::typical(library, CpuRates::typical(2));
            [Some(row(80)), Some(row(99)), Some(row(120)), None]
                .map(|timed| judged(typical.clone(), &row(100), timed.as_ref()).is_preferred)
        };
        assert_eq!(chosen("accelerate"), [true, true, false, false]);
        assert_eq!(chosen("openblas"), [true, false, false, false]);
    }
}
