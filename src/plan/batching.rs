//! Cuts leaves into tiles that fit a GPU's buffers, and groups the tiles into batches.
//!
//! A batch is one submission. Larger batches spend less on latency, but need more memory, overlap less
//! with the CPU's work, and must not keep the device busy for so long that its watchdog resets it.

use super::cost::{gpu_seconds, max_submission_work, tile_work};
use super::{Device, GpuKernel, Recursion};
use crate::algebra::Arithmetic;
use crate::matrix::{OutputBlock, Shape, balanced_step};

/// Double buffering. While the device multiplies one batch, the CPU reads back the batch before it
/// and stages the batch after it, both in the other set of staging buffers.
pub(crate) const BATCHES_IN_FLIGHT: usize = 2;

/// The longest sum in one invocation. Lavapipe silently ends an invocation's loops after 65,535
/// iterations in all. Staying far below that also keeps rounding errors small.
pub(crate) const MAX_TILE_K: usize = 4096;
/// A batch that outgrows the CPU's caches is slower to stage, so only a high latency justifies one.
const CACHED_BATCH_BYTES: f64 = (8 << 20) as f64;
/// Neither a budget nor a time limit cuts tiles below this volume: the submissions would take hours.
const MIN_TILE_VOLUME: f64 = (1 << 16) as f64;
/// Bounds the bookkeeping for tiny leaves.
const MAX_TILES_PER_BATCH: usize = 1 << 15;

/// Upper bounds on a batch's backlog: the updates of C that must wait until the batch is read back.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(crate) struct BacklogSize {
    pub steps: usize,
    /// The blocks that the steps write to.
    pub targets: usize,
    /// The entries of peeled strips that the steps read.
    pub saved_entries: usize,
}

impl BacklogSize {
    pub const STEP_BYTES: usize = 96;

    fn of(recursion: &Recursion, tiles: usize, tiles_per_leaf: usize) -> Self {
        let rank = recursion.scheme.rank();
        let products = recursion.scheme.signed().into_iter().flat_map(|scheme| scheme.products);
        let steps_per_node = rank + products.map(|product| product.quadrant_sums.len()).sum::<usize>();
        let mut steps = tiles;
        let mut saved_entries = 0usize;
        for (depth, (node, rest)) in recursion.remainders().enumerate() {
            let leaves_per_node = rank.saturating_pow((recursion.levels.len() - depth) as u32);
            let finished_nodes = tiles.div_ceil(leaves_per_node.saturating_mul(tiles_per_leaf));
            // One more node may be under way. A node that finishes adds up to three peeled strips.
            steps += (finished_nodes + 1) * steps_per_node + 3 * finished_nodes;
            for (count, len) in [(rest.k, node.m), (rest.k, node.n), (rest.n, node.m), (rest.m, node.n)] {
                saved_entries = saved_entries.saturating_add(len.saturating_mul(finished_nodes * count));
            }
        }
        Self { steps, targets: steps * recursion.max_terms(), saved_entries }
    }

    fn bytes(self, entry_bytes: usize) -> u128 {
        (self.steps * Self::STEP_BYTES + self.targets * size_of::<OutputBlock>()) as u128
            + self.saved_entries as u128 * entry_bytes as u128
    }
}

#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Batching {
    pub kernel: GpuKernel,
    pub entry_bytes: usize,
    /// The largest piece of a leaf, and the shape that every piece is padded to.
    pub tile: Shape,
    pub tiles_per_leaf: usize,
    pub tiles_per_batch: usize,
    pub batches: u64,
    pub backlog: BacklogSize,
}

impl Batching {
    /// The memory that one spot check takes until its tile is read back.
    pub const SPOT_CHECK_BYTES: usize = 24;

    /// The fastest batching within `budget` bytes, or else the smallest. `None` if not even the
    /// kernel's smallest tile fits the device's buffers.
    pub fn fit(
        recursion: &Recursion,
        kernel: GpuKernel,
        device: &Device,
        arithmetic: Arithmetic,
        budget: u128,
    ) -> Option<Self> {
        let entry_bytes = arithmetic.entry_bytes();
        let leaf = recursion.leaf().map(|size| size.max(1));
        let with = |tile: Shape, max_tiles: usize| {
            let tiles_per_leaf = (recursion.leaf().zip(tile, usize::div_ceil).volume() as usize).max(1);
            let tiles = recursion.leaves().saturating_mul(tiles_per_leaf as u64);
            let batches = tiles.div_ceil(max_tiles as u64);
            let tiles_per_batch = tiles.div_ceil(batches.max(1)).max(1) as usize;
            let backlog = BacklogSize::of(recursion, tiles_per_batch, tiles_per_leaf);
            Self { kernel, entry_bytes, tile, tiles_per_leaf, tiles_per_batch, batches, backlog }
        };
        let tiles_per_submission = |tile: Shape| {
            let is_smallest = tile.volume() < 2.0 * MIN_TILE_VOLUME || tile == kernel.min_tile();
            let in_time = (max_submission_work(device, arithmetic) / tile_work(tile)) as usize;
            tiles_within_limits(device, kernel, entry_bytes, tile).min(in_time.max(is_smallest.into()))
        };

        // 1. Start from the whole leaf, and halve it until one tile fits the device and the budget.
        let mut tile = kernel.pad(Shape { k: balanced_step(leaf.k, MAX_TILE_K, 1), ..leaf });
        while tiles_per_submission(tile) == 0 {
            tile = halve(tile, leaf, kernel.min_tile())?;
        }
        while with(tile, 1).bytes() > budget {
            match halve(tile, leaf, kernel.min_tile()).filter(|half| half.volume() >= MIN_TILE_VOLUME) {
                Some(half) => tile = half,
                None => return Some(with(tile, 1)),
            }
        }

        // 2. Find the largest batch to consider. All the leaves of one node may always share a batch.
        let tile_bytes = entries(tile).iter().sum::<u128>() * entry_bytes as u128;
        let max_bytes = CACHED_BATCH_BYTES.max(4.0 * device.rates.latency * device.rates.upload) as u128;
        let siblings = if recursion.levels.is_empty() { 1 } else { recursion.scheme.rank() };
        let max_tiles = (max_bytes / tile_bytes).max(siblings as u128).min(MAX_TILES_PER_BATCH as u128);
        let max_tiles = (max_tiles as usize).min(tiles_per_submission(tile));

        // 3. Of that size, its half, its quarter and so on, take the fastest. Shrink it to the budget.
        let seconds = |&tiles: &usize| with(tile, tiles).seconds(recursion, device, arithmetic, 0.0);
        let sizes = std::iter::successors(Some(max_tiles), |&tiles| (tiles > 1).then_some(tiles / 2));
        let mut tiles = sizes.min_by(|one, other| seconds(one).total_cmp(&seconds(other)))?;
        while tiles > 1 && with(tile, tiles).bytes() > budget {
            tiles = tiles * 3 / 4;
        }
        Some(with(tile, tiles))
    }

    /// One batch of `tiles_per_batch` products of this shape, if the device can hold it.
    pub fn single(
        kernel: GpuKernel,
        device: &Device,
        arithmetic: Arithmetic,
        shape: Shape,
        tiles_per_batch: usize,
    ) -> Option<Self> {
        let entry_bytes = arithmetic.entry_bytes();
        let tile = kernel.pad(shape);
        let backlog = BacklogSize::default();
        let batching =
            Self { kernel, entry_bytes, tile, tiles_per_leaf: 1, tiles_per_batch, batches: 1, backlog };
        (tiles_per_batch <= tiles_within_limits(device, kernel, entry_bytes, tile)).then_some(batching)
    }

    /// The predicted time of all batches, while the CPU has `busy` seconds of other work to do.
    pub fn seconds(&self, tree: &Recursion, device: &Device, arithmetic: Arithmetic, busy: f64) -> f64 {
        let tiles = tree.leaves() as f64 * self.tiles_per_leaf as f64;
        gpu_seconds(self.tile, tiles, self.batches as f64, device, arithmetic, busy)
    }

    /// The bytes of A, of B and of C in a full batch.
    pub fn buffer_bytes(&self) -> [u128; 3] {
        entries(self.tile).map(|len| len.saturating_mul((self.tiles_per_batch * self.entry_bytes) as u128))
    }

    /// The most batches in flight at once. Each has its own staging buffers.
    pub fn max_in_flight(&self) -> usize {
        self.batches.min(BATCHES_IN_FLIGHT as u64) as usize
    }

    /// How many entries of each tile the CPU computes too. Each costs a row of A and a column of B.
    pub fn spot_checks_per_tile(&self) -> usize {
        (self.tile.m.saturating_mul(self.tile.n) >> 19).clamp(1, 8)
    }

    /// The memory for the device's buffers, the staging buffers, the backlogs and the spot checks.
    pub fn bytes(&self) -> u128 {
        let in_flight = self.max_in_flight() as u128;
        let buffers = self.buffer_bytes().into_iter().fold(0, u128::saturating_add);
        let checks = (self.spot_checks_per_tile() * self.tiles_per_batch * Self::SPOT_CHECK_BYTES) as u128;
        let row_and_column = (2 * self.tile.k * self.entry_bytes) as u128;
        let bookkeeping = in_flight * (self.backlog.bytes(self.entry_bytes) + checks) + row_and_column;
        buffers.saturating_mul(1 + in_flight).saturating_add(bookkeeping)
    }
}

/// How many tiles fit in the device's bindings and in its largest dispatch.
fn tiles_within_limits(device: &Device, kernel: GpuKernel, entry_bytes: usize, tile: Shape) -> usize {
    let binding_entries = u128::from(device.indexable_bytes()) / entry_bytes as u128;
    let mut tiles = (binding_entries / entries(tile).into_iter().max().unwrap_or(1)) as usize;
    while tiles > 0 && device.grid(kernel.workgroups(tile, tiles)).is_none() {
        tiles /= 2;
    }
    tiles
}

fn entries(Shape { m, k, n }: Shape) -> [u128; 3] {
    [m as u128 * k as u128, k as u128 * n as u128, m as u128 * n as u128]
}

/// Halves the longest side that can be halved. Sides stay multiples of `unit`, and cut `leaf` evenly.
fn halve(tile: Shape, leaf: Shape, unit: Shape) -> Option<Shape> {
    let half = |side: usize, whole, unit: usize| balanced_step(whole, (side / unit).div_ceil(2) * unit, unit);
    let halves = [
        (tile.k, Shape { k: half(tile.k, leaf.k, unit.k), ..tile }),
        (tile.n, Shape { n: half(tile.n, leaf.n, unit.n), ..tile }),
        (tile.m, Shape { m: half(tile.m, leaf.m, unit.m), ..tile }),
    ];
    halves.into_iter().filter(|&(_, half)| half != tile).max_by_key(|&(side, _)| side).map(|(_, half)| half)
}
