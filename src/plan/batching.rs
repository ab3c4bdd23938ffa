//! How leaves are cut into tiles, and tiles gathered into batches, for a GPU.

use super::cost::batches_seconds;
use super::{Device, GpuKernel, Recursion, tile_work};
use crate::algebra::Arithmetic;
use crate::matrix::{OutputBlock, Shape, balanced_step};

/// While the device works on one batch, the CPU folds the one before and forms the one after
/// in the same staging buffers.
pub(crate) const BATCHES_IN_FLIGHT: usize = 2;

/// The longest sum in one invocation. Lavapipe silently ends an invocation's loops after 65,535
/// iterations in all; staying far below that also keeps rounding errors short.
pub(crate) const MAX_TILE_DEPTH: usize = 4096;
/// A batch may always be this large. One beyond the caches is slower to form, so it must hide latency.
const BATCH_BYTES: f64 = (8 << 20) as f64;
/// Neither a budget nor a time limit cuts tiles below this: the submissions would take hours.
const LEAST_TILE_VOLUME: f64 = (1 << 16) as f64;
/// Bounds the bookkeeping for tiny leaves.
const MOST_TILES: usize = 1 << 15;

/// Upper bounds on what waits for one batch to come back.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(crate) struct BacklogSize {
    pub steps: usize,
    pub targets: usize,
    pub saved_entries: usize,
}

impl BacklogSize {
    pub const STEP_BYTES: usize = 96;

    fn of(recursion: &Recursion, tiles: usize, tiles_per_leaf: usize) -> Self {
        let (rank, products) =
            (recursion.scheme.rank(), recursion.scheme.signed().map(|scheme| scheme.products));
        let carries: usize = products.into_iter().flatten().map(|product| product.carries.len()).sum();
        let (mut steps, mut saved_entries) = (tiles, 0usize);
        for (depth, (node, rest)) in recursion.remainders().enumerate() {
            let leaves_per_node = rank.saturating_pow((recursion.levels.len() - depth) as u32);
            let ending = tiles.div_ceil(leaves_per_node.saturating_mul(tiles_per_leaf));
            // A node that is under way when the batch starts or ends adds its folds too.
            steps += (ending + 1) * (rank + carries) + 3 * ending;
            let strips = [(rest.k, node.m), (rest.k, node.n), (rest.n, node.m), (rest.m, node.n)];
            for (count, len) in strips {
                saved_entries = saved_entries.saturating_add(len.saturating_mul(ending * count));
            }
        }
        Self { steps, targets: steps * recursion.most_terms(), saved_entries }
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
    /// What is kept of one spot check until its tile is back.
    pub const SPOT_BYTES: usize = 24;

    /// The best batching within `room` bytes, or else the smallest. `None` if not even the
    /// kernel's smallest tile fits the device's buffers.
    pub fn fit(
        recursion: &Recursion,
        kernel: GpuKernel,
        device: &Device,
        arithmetic: Arithmetic,
        room: u128,
    ) -> Option<Self> {
        let entry_bytes = arithmetic.entry_bytes();
        let leaf = recursion.leaf().map(|size| size.max(1));
        let granule = kernel.granule();
        let work = device.submission_work(arithmetic);
        let most_tiles = |tile: Shape| {
            let is_least = tile.volume() < 2.0 * LEAST_TILE_VOLUME || tile == granule;
            let in_time = ((work / tile_work(tile)) as usize).max(is_least.into());
            tiles_that_fit(device, kernel, entry_bytes, tile).min(in_time)
        };
        let with = |tile: Shape, tiles: usize| Self::new(recursion, kernel, entry_bytes, tile, tiles);

        let mut tile = kernel.pad(Shape { k: balanced_step(leaf.k, MAX_TILE_DEPTH, 1), ..leaf });
        while most_tiles(tile) == 0 {
            tile = shrink(tile, leaf, granule)?;
        }
        while with(tile, 1).bytes() > room {
            match shrink(tile, leaf, granule).filter(|smaller| smaller.volume() >= LEAST_TILE_VOLUME) {
                Some(smaller) => tile = smaller,
                None => return Some(with(tile, 1)),
            }
        }
        let tile_bytes = entries(tile).iter().sum::<u128>() * entry_bytes as u128;
        let siblings = if recursion.levels.is_empty() { 1 } else { recursion.scheme.rank() };
        let most_bytes = BATCH_BYTES.max(4.0 * device.rates.latency * device.rates.upload) as u128;
        let most = ((most_bytes / tile_bytes).min(MOST_TILES as u128) as usize)
            .max(siblings.min(MOST_TILES))
            .min(most_tiles(tile));
        let seconds = |&tiles: &usize| {
            let batching = with(tile, tiles);
            batches_seconds(
                &batching,
                recursion.leaves() as f64 * batching.tiles_per_leaf as f64,
                device,
                arithmetic,
                0.0,
            )
        };
        let sizes = std::iter::successors(Some(most), |&tiles| (tiles > 1).then_some(tiles / 2));
        let mut tiles = sizes.min_by(|one, other| seconds(one).total_cmp(&seconds(other))).unwrap_or(most);
        while tiles > 1 && with(tile, tiles).bytes() > room {
            tiles = tiles * 3 / 4;
        }
        Some(with(tile, tiles))
    }

    /// One batch of so many products, if the device can hold it.
    pub fn single(
        kernel: GpuKernel,
        device: &Device,
        arithmetic: Arithmetic,
        shape: Shape,
        tiles: usize,
    ) -> Option<Self> {
        let (entry_bytes, tile, backlog) =
            (arithmetic.entry_bytes(), kernel.pad(shape), BacklogSize::default());
        let batching = Self {
            kernel,
            entry_bytes,
            tile,
            tiles_per_leaf: 1,
            tiles_per_batch: tiles,
            batches: 1,
            backlog,
        };
        (tiles <= tiles_that_fit(device, kernel, entry_bytes, tile)).then_some(batching)
    }

    fn new(
        recursion: &Recursion,
        kernel: GpuKernel,
        entry_bytes: usize,
        tile: Shape,
        most_tiles: usize,
    ) -> Self {
        let tiles_per_leaf = (recursion.leaf().zip(tile, usize::div_ceil).volume() as usize).max(1);
        let tiles = recursion.leaves().saturating_mul(tiles_per_leaf as u64);
        let batches = tiles.div_ceil(most_tiles as u64);
        let tiles_per_batch = tiles.div_ceil(batches.max(1)).max(1) as usize;
        let backlog = BacklogSize::of(recursion, tiles_per_batch, tiles_per_leaf);
        Self { kernel, entry_bytes, tile, tiles_per_leaf, tiles_per_batch, batches, backlog }
    }

    /// Bytes of A, of B and of C in a full batch.
    pub fn buffer_bytes(&self) -> [u128; 3] {
        entries(self.tile)
            .map(|entries| entries.saturating_mul((self.tiles_per_batch * self.entry_bytes) as u128))
    }

    /// Sets of staging buffers.
    pub fn slots(&self) -> usize {
        self.batches.min(BATCHES_IN_FLIGHT as u64) as usize
    }

    /// Entries of each tile that the CPU computes too. Each reads a row and a column.
    pub fn spots_per_tile(&self) -> usize {
        (self.tile.m.saturating_mul(self.tile.n) >> 19).clamp(1, 8)
    }

    /// The device's buffers, the staging buffers, the backlogs and the spot checks.
    pub fn bytes(&self) -> u128 {
        let buffers = self.buffer_bytes().into_iter().fold(0, u128::saturating_add);
        let spots = self.spots_per_tile() * self.tiles_per_batch * Self::SPOT_BYTES;
        let (slots, lines) = (self.slots() as u128, 2 * self.tile.k * self.entry_bytes);
        let bookkeeping = slots * (self.backlog.bytes(self.entry_bytes) + spots as u128) + lines as u128;
        buffers.saturating_mul(1 + slots).saturating_add(bookkeeping)
    }
}

/// Within the device's bindings and its largest dispatch.
fn tiles_that_fit(device: &Device, kernel: GpuKernel, entry_bytes: usize, tile: Shape) -> usize {
    // Shaders index with 32 bits.
    let binding_entries = u128::from(device.binding_bytes.min(1 << 31)) / entry_bytes as u128;
    let mut tiles = (binding_entries / entries(tile).into_iter().max().unwrap_or(1)) as usize;
    while tiles > 0 && device.grid(kernel.workgroups(tile, tiles)).is_none() {
        tiles /= 2;
    }
    tiles
}

fn entries(Shape { m, k, n }: Shape) -> [u128; 3] {
    [m as u128 * k as u128, k as u128 * n as u128, m as u128 * n as u128]
}

/// Halves the longest side that can be halved, keeping the leaf's pieces nearly equal.
fn shrink(tile: Shape, leaf: Shape, granule: Shape) -> Option<Shape> {
    let half =
        |tile: usize, leaf: usize, unit: usize| balanced_step(leaf, (tile / unit).div_ceil(2) * unit, unit);
    let candidates = [
        (tile.k, Shape { k: half(tile.k, leaf.k, granule.k), ..tile }),
        (tile.n, Shape { n: half(tile.n, leaf.n, granule.n), ..tile }),
        (tile.m, Shape { m: half(tile.m, leaf.m, granule.m), ..tile }),
    ];
    candidates
        .into_iter()
        .filter(|(_, smaller)| *smaller != tile)
        .max_by_key(|(side, _)| *side)
        .map(|(_, smaller)| smaller)
}
