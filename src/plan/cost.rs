//! The cost model. It predicts seconds, and so chooses the backend, the depth and the batch size.

use std::time::Duration;

use super::{Batching, CpuRates, Device, DeviceKind, Recursion, Request};
use crate::algebra::Arithmetic;
use crate::matrix::Shape;
use crate::plan::{Algorithm, Backend, Depth};

/// Storing an entry takes a shader as long as this many multiplications.
pub(crate) const STORE_WORK: f64 = 8.0;
/// The CPU's bookkeeping for one tile.
const TILE_SECONDS: f64 = 2e-7;

/// One way to compute a product that the planner weighed.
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

impl Arithmetic {
    /// The time of a multiplication on the CPU, and on a GPU, in those of `f32`.
    pub(super) fn costs(self, device: Option<&Device>) -> f64 {
        let double = device.map_or(2.0, |device| device.rates.multiply / device.rates.double);
        let width = |bytes: usize| if bytes > 4 { double } else { 1.0 };
        match (self, device.is_some()) {
            (Self::Float(precision), _) => width(precision.bytes),
            (Self::Tropical { precision, .. }, _) => 2.0 * width(precision.bytes),
            (Self::Words, false) => 1.0,
            (Self::Residues { .. }, false) => 0.5,
            (Self::Bits { .. }, false) => 6.0,
            (Self::Words | Self::Residues { .. }, true) => 4.0,
            (Self::Bits { .. }, true) => 64.0,
        }
    }
}

fn entries(Shape { m, k, n }: Shape) -> [f64; 3] {
    [m as f64 * k as f64, k as f64 * n as f64, m as f64 * n as f64]
}

/// The CPU's work above the leaves: block additions, each of which streams three blocks, and peeled strips.
fn recursion_seconds(recursion: &Recursion, arithmetic: Arithmetic, cpu: CpuRates) -> f64 {
    let (scheme, mut nodes, mut seconds) = (&recursion.scheme, 1.0, 0.0);
    for ((node, rest), level) in recursion.remainders().zip(&recursion.levels) {
        let added: f64 = entries(level.block)
            .into_iter()
            .zip(scheme.additions())
            .map(|(entries, count)| entries * count as f64)
            .sum();
        let peeled = node.volume() - node.zip(rest, |size, rest| size - rest).volume();
        seconds += nodes
            * (3.0 * added * arithmetic.entry_bytes() as f64 / cpu.stream
                + peeled * arithmetic.costs(None) / cpu.multiply);
        nodes *= scheme.rank() as f64;
    }
    seconds
}

fn cpu_seconds(recursion: &Recursion, arithmetic: Arithmetic, cpu: CpuRates) -> f64 {
    let bytes = entries(recursion.shape).iter().sum::<f64>() * arithmetic.entry_bytes() as f64;
    let leaves = recursion.leaf_volume() * arithmetic.costs(None) / cpu.multiply;
    leaves + bytes / cpu.stream + recursion_seconds(recursion, arithmetic, cpu)
}

/// For so many tiles, while the CPU has `other_work` seconds besides forming and folding them.
pub(super) fn batches_seconds(
    batching: &Batching,
    tiles: f64,
    device: &Device,
    arithmetic: Arithmetic,
    other_work: f64,
) -> f64 {
    let ([a, b, c], rates, batches) = (entries(batching.tile), &device.rates, batching.batches as f64);
    let [up, down] = [a + b, c].map(|entries| tiles * entries * arithmetic.entry_bytes() as f64);
    let work = tiles * (batching.tile.volume() * arithmetic.costs(Some(device)) + c * STORE_WORK);
    let on_device = work / rates.multiply + up / rates.upload + down / rates.download;
    let on_cpu = other_work + (2.0 * up + 3.0 * down) / device.staging + tiles * TILE_SECONDS;
    // The faster side hides behind the slower, except for one batch. A software adapter has the same cores.
    let exposed = if device.info.kind == DeviceKind::Software { 1.0 } else { 1.0 / batches.max(1.0) };
    on_device.max(on_cpu) + exposed * on_device.min(on_cpu) + batches * rates.latency
}

impl Request<'_> {
    /// For `auto` over a ring, each depth up to the first that is slower. Otherwise the recursion named.
    pub fn candidates(&self, arithmetic: Arithmetic, cpu: CpuRates, passes: usize) -> Vec<Candidate> {
        let weigh = |recursion: Recursion| {
            let (backend, seconds) = match self.device {
                None => (Backend::Cpu, cpu_seconds(&recursion, arithmetic, cpu)),
                Some(device) => {
                    let batching = self.batching(&recursion, device, u128::MAX).ok()?;
                    let tiles = recursion.leaves() as f64 * batching.tiles_per_leaf as f64;
                    let other_work = recursion_seconds(&recursion, arithmetic, cpu);
                    (Backend::Gpu, batches_seconds(&batching, tiles, device.0, arithmetic, other_work))
                }
            };
            let time = Duration::try_from_secs_f64(seconds * passes as f64).unwrap_or(Duration::MAX);
            Some(Candidate { backend, levels: recursion.levels.len() as u32, time })
        };
        let mut candidates: Vec<Candidate> = weigh(self.recursion().0).into_iter().collect();
        let may_recurse = self.options.is_auto() && arithmetic.subtracts();
        for levels in (1..=self.shape.smallest().max(1).ilog2()).take_while(|_| may_recurse) {
            candidates.extend(weigh(
                Recursion::new(self.shape, Algorithm::Matmult, Depth::Levels(levels)).peeled_at_once(),
            ));
            if Candidate::fastest(&candidates).is_none_or(|fastest| fastest.levels < levels) {
                break;
            }
        }
        candidates
    }
}
