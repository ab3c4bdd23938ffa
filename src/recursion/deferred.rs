//! The order of work for GPU leaves. Operands are staged at once, while every step that writes a
//! result waits in the backlog of its batch. So the walk runs ahead of the device, even into the
//! next subtree, and needs no more temporaries than it does on the CPU.

use std::collections::VecDeque;
use std::ops::Range;

use super::results::{Addition, Destination, Results};
use crate::algebra::Additive;
use crate::error::Result;
use crate::gpu::BatchLeaves;
use crate::matrix::{BlockSum, MatMut, MatRef, OutputBlock, OutputBlocks, Rect, ranges};
use crate::plan::{BATCHES_IN_FLIGHT, BacklogSize, Batching};
use crate::support::{ProgressMeter, memory};

pub(super) struct Deferred<'a, T> {
    leaves: &'a mut dyn BatchLeaves<T>,
    batching: &'a Batching,
    progress: &'a ProgressMeter<'a>,
    /// The backlog of the batch that is being staged.
    open: Backlog<T>,
    /// Those of the submitted batches, the oldest first.
    in_flight: VecDeque<Backlog<T>>,
}

impl<'a, T: Clone> Deferred<'a, T> {
    pub fn new(
        leaves: &'a mut dyn BatchLeaves<T>,
        batching: &'a Batching,
        progress: &'a ProgressMeter<'a>,
    ) -> Result<Self> {
        let open = Backlog::new(batching.backlog)?;
        Ok(Self { leaves, batching, progress, open, in_flight: VecDeque::new() })
    }

    /// Cuts a leaf into tiles, and stages them.
    pub fn leaf<R: Additive<Element = T>>(
        &mut self,
        a: BlockSum<'_, T>,
        b: BlockSum<'_, T>,
        out: Destination<'_>,
        results: &mut Results<'_, R>,
    ) -> Result<()> {
        let tile = self.batching.tile;
        for rows in ranges(a.rows(), tile.m) {
            for cols in ranges(b.cols(), tile.n) {
                for inner in ranges(a.cols(), tile.k) {
                    // A full batch has stayed open for the additions that follow its last tile.
                    if self.open.tiles == self.batching.tiles_per_batch {
                        self.next_batch(results)?;
                    }
                    let left = a.window(Rect::new(rows.clone(), inner.clone()));
                    self.leaves.stage(left, b.window(Rect::new(inner.clone(), cols.clone())))?;
                    self.open.tiles += 1;
                    let out = out.window(Rect::new(rows.clone(), cols.clone()), inner.start > 0);
                    self.open.push(Source::Tile { k: inner.len() }, out);
                }
            }
        }
        Ok(())
    }

    /// The operands will be overwritten before the step runs. So it saves them or their product,
    /// whichever is smaller.
    pub fn peeled_product<R: Additive<Element = T>>(
        &mut self,
        a: BlockSum<'_, T>,
        b: BlockSum<'_, T>,
        out: Destination<'_>,
        results: &mut Results<'_, R>,
    ) {
        let (m, k, n) = (a.rows(), a.cols(), b.cols());
        let ops = results.ops;
        let offset = self.open.saved.len();
        if k * (m + n) < m * n {
            ops.assign(self.open.save(m, k, ops.ring.zero()), a, false);
            ops.assign(self.open.save(k, n, ops.ring.zero()), b, false);
            self.open.push(Source::SavedOperands { offset, k }, out);
        } else {
            let product = OutputBlocks::whole(self.open.save(m, n, ops.ring.zero()), false);
            results.cpu.multiply(a, b, product, &ProgressMeter::silent());
            self.open.push(Source::SavedProduct { offset }, out);
        }
    }

    pub fn add(&mut self, addition: Addition, out: Destination<'_>) {
        self.open.push(Source::Addition(addition), out);
    }

    pub fn finish<R: Additive<Element = T>>(self, results: &mut Results<'_, R>) -> Result<()> {
        let Self { leaves, progress, open, in_flight, .. } = self;
        leaves.submit()?;
        let mut backlogs = in_flight.into_iter().chain([open]);
        backlogs.try_for_each(|mut backlog| backlog.complete(leaves, results, progress))
    }

    /// Submits the open batch, and only then waits for an earlier one, so that the device stays busy.
    fn next_batch<R: Additive<Element = T>>(&mut self, results: &mut Results<'_, R>) -> Result<()> {
        self.leaves.submit()?;
        let next = if self.in_flight.len() + 1 < BATCHES_IN_FLIGHT {
            Backlog::new(self.batching.backlog)?
        } else {
            let mut oldest = self.in_flight.pop_front().expect("a batch in flight");
            oldest.complete(self.leaves, results, self.progress)?;
            oldest
        };
        self.in_flight.push_back(std::mem::replace(&mut self.open, next));
        Ok(())
    }
}

/// A write that waits. Its destination's blocks are a range of [`Backlog::blocks`].
struct Step {
    source: Source,
    matrix: usize,
    blocks: Range<usize>,
    part: Rect,
    accumulate: bool,
}

const _: () = assert!(size_of::<Step>() <= BacklogSize::STEP_BYTES);

/// What a step writes.
enum Source {
    /// The batch's next tile, which has this inner size.
    Tile { k: usize },
    /// An earlier result.
    Addition(Addition),
    /// A peeled product, at this offset in [`Backlog::saved`].
    SavedProduct { offset: usize },
    /// The product of two peeled operands, which lie one after the other at this offset.
    SavedOperands { offset: usize, k: usize },
}

/// The steps that wait for one batch. The plan has counted the room that they need.
struct Backlog<T> {
    tiles: usize,
    steps: Vec<Step>,
    blocks: Vec<OutputBlock>,
    saved: Vec<T>,
}

impl<T: Clone> Backlog<T> {
    fn new(size: BacklogSize) -> Result<Self> {
        let what = || "a batch's bookkeeping".to_owned();
        let steps = memory::reserved(size.steps as u128, what)?;
        let blocks = memory::reserved(size.targets as u128, what)?;
        Ok(Self { tiles: 0, steps, blocks, saved: memory::reserved(size.saved_entries as u128, what)? })
    }

    fn push(&mut self, source: Source, out: Destination<'_>) {
        let blocks = self.blocks.len()..self.blocks.len() + out.blocks.len();
        debug_assert!(self.steps.len() < self.steps.capacity() && blocks.end <= self.blocks.capacity());
        self.blocks.extend_from_slice(out.blocks);
        let Destination { matrix, part, accumulate, .. } = out;
        self.steps.push(Step { source, matrix, blocks, part, accumulate });
    }

    /// Room for a matrix, after what is saved already.
    fn save(&mut self, rows: usize, cols: usize, filler: T) -> MatMut<'_, T> {
        let start = self.saved.len();
        debug_assert!(start + rows * cols <= self.saved.capacity());
        self.saved.resize(start + rows * cols, filler);
        MatMut::with_row_stride(&mut self.saved[start..], rows, cols, cols)
    }

    fn saved(&self, offset: usize, rows: usize, cols: usize) -> MatRef<'_, T> {
        MatRef::from_row_major(&self.saved[offset..offset + rows * cols], rows, cols).expect("a saved matrix")
    }

    /// Waits for the oldest batch, whose backlog this is, and does the steps. The backlog is then empty.
    fn complete<R: Additive<Element = T>>(
        &mut self,
        leaves: &mut dyn BatchLeaves<T>,
        results: &mut Results<'_, R>,
        progress: &ProgressMeter<'_>,
    ) -> Result<()> {
        let ops = results.ops;
        let mut volume = 0;
        leaves.collect(&mut |tiles| {
            for &Step { ref source, matrix, ref blocks, part, accumulate } in &self.steps {
                let out = Destination { matrix, blocks: &self.blocks[blocks.clone()], part, accumulate };
                let Rect { rows: m, cols: n, .. } = part;
                match *source {
                    Source::Tile { k } => {
                        let tile = tiles.next().expect("a product for every staged tile");
                        ops.scatter(tile.window(Rect::sized(m, n)), results.blocks(out));
                        volume += m * k * n;
                    }
                    Source::Addition(addition) => results.add(addition, out),
                    Source::SavedProduct { offset } => {
                        ops.scatter(self.saved(offset, m, n), results.blocks(out))
                    }
                    Source::SavedOperands { offset, k } => {
                        let a = BlockSum::of(self.saved(offset, m, k));
                        let b = BlockSum::of(self.saved(offset + m * k, k, n));
                        results.multiply(a, b, out, &ProgressMeter::silent());
                    }
                }
            }
        })?;
        // Not earlier, so that no observer runs while the device's memory is mapped.
        progress.advance(volume);
        self.tiles = 0;
        self.steps.clear();
        self.blocks.clear();
        self.saved.clear();
        Ok(())
    }
}
