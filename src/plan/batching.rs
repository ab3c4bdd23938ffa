//! Cuts leaves into tiles that fit a GPU's buffers, and groups the tiles into batches.
//!
//! A batch is one submission. Larger batches spend less on latency, but need more memory, overlap less
//! with the CPU's work, and must not keep the device busy for so long that its watchdog resets it.

use super::cost::{gpu_seconds, max_submission_work, tile_work};
use super::split_k::MAX_SUM_LENGTH;
use super::{Device, GpuFormat, GpuKernel, Recursion, Style, TileLayout};
use crate::matrix::{OutputBlock, Shape, balanced_step};

/// Double buffering. While the device multiplies one batch, the CPU reads back the batch before it
/// and stages the batch after it, both in the other set of staging buffers.
pub(crate) const BATCHES_IN_FLIGHT: usize = 2;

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
    pub format: GpuFormat,
    /// The largest piece of a leaf, and the shape that every piece is padded to.
    pub tile: Shape,
    /// The terms in each part of a tile's inner size. If that is all of them, there is no split.
    pub split_k: usize,
    pub tiles_per_leaf: usize,
    pub tiles_per_batch: usize,
    pub batches: u64,
    pub backlog: BacklogSize,
}

impl Batching {
    /// The memory that one spot check takes until its tile is read back.
    pub const SPOT_CHECK_BYTES: usize = 24;

    /// The batching for the first kernel in the ranking that fills the device and fits in `budget`,
    /// or else the one that takes least memory.
    pub fn best(recursion: &Recursion, device: &Device, format: GpuFormat, budget: u128) -> Option<Self> {
        // Staging can write either order, and is fastest if it keeps the usual one, row-major.
        let leaf = recursion.leaf();
        let kernels = device.ranked_kernels(leaf, format, leaf.n < leaf.m);
        let batchings =
            kernels.into_iter().filter_map(|kernel| Self::fit(recursion, kernel, device, format, budget));
        let mut smallest = None;
        for batching in batchings.filter(|it| device.is_filled_by(it.kernel, it.tile, it.tiles_per_batch)) {
            if batching.bytes() <= budget {
                return Some(batching);
            }
            smallest = smallest.into_iter().chain([batching]).min_by_key(Self::bytes);
        }
        smallest
    }

    /// The fastest batching within `budget` bytes, or else the smallest. `None` if not even the
    /// smallest tile fits the device's buffers.
    pub fn fit(
        recursion: &Recursion,
        kernel: GpuKernel,
        device: &Device,
        format: GpuFormat,
        budget: u128,
    ) -> Option<Self> {
        let arithmetic = format.arithmetic;
        let leaf = recursion.leaf().map(|size| size.max(1));
        let with = |tile: Shape, max_tiles: usize| {
            let tiles_per_leaf = (recursion.leaf().zip(tile, usize::div_ceil).volume() as usize).max(1);
            let tiles = recursion.leaves().saturating_mul(tiles_per_leaf as u64);
            let batches = tiles.div_ceil(max_tiles as u64);
            let tiles_per_batch = tiles.div_ceil(batches.max(1)).max(1) as usize;
            let backlog = BacklogSize::of(recursion, tiles_per_batch, tiles_per_leaf);
            let split_k = device.split_k(kernel, tile, tiles_per_batch, arithmetic);
            Self { kernel, format, tile, split_k, tiles_per_leaf, tiles_per_batch, batches, backlog }
        };
        let tiles_per_submission = |tile: Shape| {
            let is_smallest = tile.volume() < 2.0 * MIN_TILE_VOLUME;
            let in_time = (max_submission_work(device, arithmetic) / tile_work(tile)) as usize;
            tiles_within_limits(device, kernel, format, tile).min(in_time.max(is_smallest.into()))
        };

        // 1. Start from the whole leaf, and halve it until one tile fits the device and the budget.
        let max_k = device.max_dispatch_k(kernel, leaf, 1, arithmetic);
        let mut tile = Shape { k: balanced_step(leaf.k, max_k, smallest_side(kernel)), ..leaf };
        while tiles_per_submission(tile) == 0 {
            tile = halve(tile, leaf, kernel)?;
        }
        while with(tile, 1).bytes() > budget {
            match halve(tile, leaf, kernel).filter(|half| half.volume() >= MIN_TILE_VOLUME) {
                Some(half) => tile = half,
                None => return Some(with(tile, 1)),
            }
        }

        // 2. Find the largest batch to consider. All the leaves of one node may always share a batch.
        let tile_bytes = TileLayout::of(kernel, tile, format).map(TileLayout::bytes).iter().sum::<u128>();
        let max_bytes = CACHED_BATCH_BYTES.max(4.0 * device.rates.latency * device.rates.upload) as u128;
        let siblings = if recursion.levels.is_empty() { 1 } else { recursion.scheme.rank() };
        let max_tiles = (max_bytes / tile_bytes).max(siblings as u128).min(MAX_TILES_PER_BATCH as u128);
        let max_tiles = (max_tiles as usize).min(tiles_per_submission(tile));

        // 3. Of that size, its half, its quarter and so on, take the fastest. Shrink it to the budget.
        let seconds = |&tiles: &usize| with(tile, tiles).seconds(recursion, device, 0.0);
        let sizes = std::iter::successors(Some(max_tiles), |&tiles| (tiles > 1).then_some(tiles / 2));
        let mut tiles = sizes.min_by(|one, other| seconds(one).total_cmp(&seconds(other)))?;
        while tiles > 1 && with(tile, tiles).bytes() > budget {
            tiles = tiles * 3 / 4;
        }
        Some(with(tile, tiles))
    }

    /// One batch of `tiles_per_batch` products of this shape with no split, if the device can hold it.
    pub fn single(
        kernel: GpuKernel,
        device: &Device,
        format: GpuFormat,
        shape: Shape,
        tiles_per_batch: usize,
    ) -> Option<Self> {
        let tile = Shape { k: shape.k.next_multiple_of(smallest_side(kernel)), ..shape };
        let backlog = BacklogSize::default();
        let split_k = tile.k;
        let batching =
            Self { kernel, format, tile, split_k, tiles_per_leaf: 1, tiles_per_batch, batches: 1, backlog };
        (tiles_per_batch <= tiles_within_limits(device, kernel, format, tile)).then_some(batching)
    }

    /// The predicted time of all batches, while the CPU has `busy` seconds of other work to do.
    pub fn seconds(&self, tree: &Recursion, device: &Device, busy: f64) -> f64 {
        gpu_seconds(self, tree.leaves() as f64 * self.tiles_per_leaf as f64, device, busy)
    }

    /// The layouts of one tile's A, B and C.
    pub fn layouts(&self) -> [TileLayout; 3] {
        TileLayout::of(self.kernel, self.tile, self.format)
    }

    /// The parts that a tile's inner size is split into on the device.
    pub fn splits(&self) -> usize {
        self.tile.k.div_ceil(self.split_k)
    }

    /// The workgroups that the kernel gets for a full batch.
    pub fn workgroups(&self) -> usize {
        self.kernel.workgroups(self.tile, self.tiles_per_batch * self.splits())
    }

    /// The bytes of A, of B and of C in a full batch.
    pub fn buffer_bytes(&self) -> [u128; 3] {
        self.layouts().map(|layout| layout.bytes().saturating_mul(self.tiles_per_batch as u128))
    }

    /// The bytes of a full batch's partial sums, which stay on the device.
    pub fn partial_sum_bytes(&self) -> u128 {
        let matrices = if self.splits() > 1 { self.tiles_per_batch * self.splits() } else { 0 };
        TileLayout::of_partial_sums(self.kernel, self.tile, self.format.arithmetic)
            .bytes()
            .saturating_mul(matrices as u128)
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
        let entry_bytes = self.format.arithmetic.entry_bytes();
        let row_and_column = (2 * self.tile.k * entry_bytes) as u128;
        let bookkeeping = in_flight * (self.backlog.bytes(entry_bytes) + checks) + row_and_column;
        buffers.saturating_mul(1 + in_flight).saturating_add(self.partial_sum_bytes() + bookkeeping)
    }
}

/// How many tiles fit in the device's bindings and in its largest dispatch, with the splits that they must have.
fn tiles_within_limits(device: &Device, kernel: GpuKernel, format: GpuFormat, tile: Shape) -> usize {
    let splits = tile.k.div_ceil(MAX_SUM_LENGTH);
    let partial_sums =
        TileLayout::of_partial_sums(kernel, tile, format.arithmetic).bytes().saturating_mul(splits as u128);
    let buffers = TileLayout::of(kernel, tile, format).map(TileLayout::bytes);
    let largest = buffers.into_iter().fold(if splits > 1 { partial_sums } else { 1 }, u128::max);
    let mut tiles = (u128::from(device.indexable_bytes()) / largest) as usize;
    let most_workgroups = |tiles| {
        let reducing = if splits > 1 { kernel.reduce_workgroups(tile, tiles) } else { 0 };
        kernel.workgroups(tile, tiles * splits).max(reducing)
    };
    while tiles > 0 && device.grid(most_workgroups(tiles)).is_none() {
        tiles /= 2;
    }
    tiles
}

/// A tile's inner size is a multiple of this, and no side is cut shorter.
fn smallest_side(kernel: GpuKernel) -> usize {
    if kernel.style == Style::Tiny { 1 } else { GpuKernel::VECTOR }
}

/// Halves the longest side that can be halved, so that it cuts `leaf` evenly. It stays a multiple of
/// the kernel's own tile for as long as it is longer than that.
fn halve(tile: Shape, leaf: Shape, kernel: GpuKernel) -> Option<Shape> {
    let step = kernel.step_in(tile);
    let half = |side: usize, whole, step: usize| {
        let unit = if side > step { step.max(smallest_side(kernel)) } else { smallest_side(kernel) };
        balanced_step(whole, side.div_ceil(unit).div_ceil(2) * unit, unit).min(side)
    };
    let halves = [
        (tile.k, Shape { k: half(tile.k, leaf.k, step.k), ..tile }),
        (tile.n, Shape { n: half(tile.n, leaf.n, step.n), ..tile }),
        (tile.m, Shape { m: half(tile.m, leaf.m, step.m), ..tile }),
    ];
    halves.into_iter().filter(|&(_, half)| half != tile).max_by_key(|&(side, _)| side).map(|(_, half)| half)
}
