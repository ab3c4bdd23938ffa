//! The cost model, which predicts seconds. The planner compares its predictions to choose the
//! backend, the depth of recursion and the batch size. `docs/crossover.md` describes it for users.
//!
//! Arithmetic is counted in `f32` multiplications, and data movement in bytes. Each count is divided
//! by a rate from [`CpuRates`] or [`GpuRates`].

use std::time::Duration;

use super::{Backend, Batching, CpuRates, Device, GpuRates, Recursion};
use crate::algebra::Arithmetic;
use crate::matrix::Shape;

/// A shader takes as long to store one entry as to do this many multiplications.
pub(crate) const STORE_WORK: f64 = 8.0;
/// Copying one entry to or from a device takes about as long as this many multiplications.
const TRANSFER_WORK: f64 = 32.0;
/// The share of its time that a software adapter saves for each operand in `f16`, because loads are what it is slow at.
const SOFTWARE_HALF_SAVING: f64 = 0.2;
/// The CPU's bookkeeping for one tile.
const SECONDS_PER_TILE: f64 = 2e-7;

/// One way to compute a product that the planner considered.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Candidate {
    /// Where its leaves would run.
    pub backend: Backend,
    /// Its levels of recursion.
    pub levels: u32,
    /// Its predicted time, without opening a device, inspecting operands or converting entries.
    pub time: Duration,
}

impl Candidate {
    pub(crate) fn fastest(candidates: &[Self]) -> Option<Self> {
        candidates.iter().copied().min_by_key(|candidate| candidate.time)
    }
}

/// The time of one multiplication relative to one in `f32`, on this GPU or else on the CPU.
fn relative_cost(arithmetic: Arithmetic, gpu: Option<&GpuRates>) -> f64 {
    let f64_cost = gpu.map_or(2.0, |gpu| gpu.multiply / gpu.multiply_f64);
    let float_cost = if arithmetic.needs_f64() { f64_cost } else { 1.0 };
    match (arithmetic, gpu) {
        (Arithmetic::Float(_), _) => float_cost,
        (Arithmetic::Tropical { .. }, _) => 2.0 * float_cost,
        (Arithmetic::Words, None) => 1.0,
        (Arithmetic::Residues { modulus: 3 }, None) => 0.15,
        (Arithmetic::Residues { modulus: ..64 }, None) => 0.3,
        (Arithmetic::Residues { .. }, None) => 0.5,
        (Arithmetic::WideResidues, _) => f64_cost,
        (Arithmetic::Words | Arithmetic::Residues { .. }, Some(_)) => 4.0,
        (Arithmetic::Bits { .. }, None) => 6.0,
        (Arithmetic::Bits { .. }, Some(_)) => 64.0,
    }
}

/// The numbers of entries in A, B and C.
fn entries(Shape { m, k, n }: Shape) -> [f64; 3] {
    [m as f64 * k as f64, k as f64 * n as f64, m as f64 * n as f64]
}

/// A rough measure of how long a tile keeps a device busy, in multiplications.
pub(crate) fn tile_work(tile: Shape) -> f64 {
    tile.volume() + TRANSFER_WORK * entries(tile).iter().sum::<f64>()
}

/// The most [`tile_work`] that fits in the device's time limit for one submission.
pub(super) fn max_submission_work(device: &Device, arithmetic: Arithmetic) -> f64 {
    let f32_work = device.conservative_rate * device.submission_time.as_secs_f64();
    f32_work / relative_cost(arithmetic, Some(&device.rates))
}

/// The CPU's time above the leaves: for block additions, and for the strips peeled off odd sizes.
pub(super) fn recursion_seconds(recursion: &Recursion, arithmetic: Arithmetic, cpu: CpuRates) -> f64 {
    let mut nodes = 1.0;
    let mut seconds = 0.0;
    for ((node, remainder), level) in recursion.remainders().zip(&recursion.levels) {
        let additions = entries(level.block).into_iter().zip(recursion.scheme.additions());
        let added: f64 = additions.map(|(entries, count)| entries * count as f64).sum();
        // An addition reads two blocks and writes one.
        let adding = 3.0 * added * arithmetic.entry_bytes() as f64 / cpu.bandwidth;
        let peeled = node.volume() - node.zip(remainder, |size, remainder| size - remainder).volume();
        seconds += nodes * (adding + peeled * relative_cost(arithmetic, None) / cpu.multiply);
        nodes *= recursion.scheme.rank() as f64;
    }
    seconds
}

/// The time of a product on the CPU: its leaves, one pass over the matrices, and the recursion.
pub(super) fn cpu_seconds(recursion: &Recursion, arithmetic: Arithmetic, cpu: CpuRates) -> f64 {
    let leaves = recursion.leaf_volume() * relative_cost(arithmetic, None) / cpu.multiply;
    let bytes = entries(recursion.shape).iter().sum::<f64>() * arithmetic.entry_bytes() as f64;
    leaves + bytes / cpu.bandwidth + recursion_seconds(recursion, arithmetic, cpu)
}

/// The time to multiply `tiles` tiles on a GPU. Meanwhile the CPU stages the operands, adds the
/// results into C, and does `other_cpu_seconds` of other work.
pub(super) fn gpu_seconds(batching: &Batching, tiles: f64, device: &Device, other_cpu_seconds: f64) -> f64 {
    let rates = &device.rates;
    let batches = batching.batches as f64;
    let [a, b, c] = batching.layouts().map(|layout| tiles * layout.bytes() as f64);
    let [uploaded, downloaded] = [a + b, c];
    let covered = batching.kernel.covered(batching.tile);
    let halves = batching.format.halves.iter().filter(|&&is_half| is_half && device.is_software()).count();
    let saving = SOFTWARE_HALF_SAVING * halves as f64;
    let multiplying =
        covered.volume() * relative_cost(batching.format.arithmetic, Some(rates)) * (1.0 - saving);
    let work = tiles * (multiplying + entries(covered)[2] * STORE_WORK);
    let on_gpu = work / rates.multiply + uploaded / rates.upload + downloaded / rates.download;
    // Staging reads and writes each byte. Adding a result into C reads two and writes one.
    let copying = (2.0 * uploaded + 3.0 * downloaded) / device.cpu_bandwidth;
    let on_cpu = other_cpu_seconds + copying + tiles * SECONDS_PER_TILE;
    // The two overlap except for one batch, unless a software adapter shares the CPU's cores.
    let serial_share = if device.is_software() { 1.0 } else { 1.0 / batches.max(1.0) };
    on_gpu.max(on_cpu) + serial_share * on_gpu.min(on_cpu) + batches * rates.latency
}
