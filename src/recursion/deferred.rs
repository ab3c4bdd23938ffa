//! The schedule for batched leaves. Operands are staged at once; whatever writes a result waits
//! in its batch's backlog. So the walk runs ahead of the device, across any subtree's edge, and
//! needs no more temporaries than it does on the CPU.

use std::collections::VecDeque;
use std::ops::Range;

use super::{Destination, Results, Schedule};
use crate::algebra::Additive;
use crate::cpu::Leaves;
use crate::error::Result;
use crate::gpu::BatchLeaves;
use crate::matrix::{BlockSum, MatMut, MatRef, OutputBlock, OutputBlocks, Rect, ranges};
use crate::plan::tables::QuadrantSum;
use crate::plan::{BATCHES_IN_FLIGHT, BacklogSize, Batching};
use crate::support::ProgressMeter;
use crate::support::memory;

const _: () = assert!(size_of::<Step>() <= BacklogSize::STEP_BYTES);

struct Step {
    source: Source,
    matrix: usize,
    targets: Range<usize>,
    part: Rect,
    begun: bool,
}

/// Where a step's product comes from.
enum Source {
    /// The batch's next tile, of this inner size.
    Tile { inner: usize },
    /// A block of a result matrix.
    Result { matrix: usize, row: usize, col: usize },
    /// A result matrix that holds this product of a weighted scheme.
    Spread { from: usize, product: usize },
    /// Other blocks of the same place.
    QuadrantSum { carry: &'static QuadrantSum, block: (usize, usize) },
    /// A thin product, already computed and saved at this offset.
    Strip { saved: usize },
    /// Two thin factors, saved at this offset because their product is large.
    Factors { saved: usize, inner: usize },
}

struct Backlog<T> {
    tiles: usize,
    steps: Vec<Step>,
    targets: Vec<OutputBlock>,
    saved: Vec<T>,
}

impl<T: Clone> Backlog<T> {
    fn new(size: BacklogSize) -> Result<Self> {
        let what = || "a batch's bookkeeping".to_owned();
        Ok(Self {
            tiles: 0,
            steps: memory::reserved(size.steps as u128, what)?,
            targets: memory::reserved(size.targets as u128, what)?,
            saved: memory::reserved(size.saved_entries as u128, what)?,
        })
    }

    fn push(&mut self, source: Source, out: Destination<'_>) {
        let targets = self.targets.len()..self.targets.len() + out.targets.len();
        debug_assert!(self.steps.len() < self.steps.capacity() && targets.end <= self.targets.capacity());
        self.targets.extend_from_slice(out.targets);
        self.steps.push(Step { source, matrix: out.matrix, targets, part: out.part, begun: out.begun });
    }

    /// Room for a matrix, after what is already saved.
    fn save(&mut self, rows: usize, cols: usize, filler: T) -> MatMut<'_, T> {
        let start = self.saved.len();
        debug_assert!(start + rows * cols <= self.saved.capacity());
        self.saved.resize(start + rows * cols, filler);
        MatMut::with_row_stride(&mut self.saved[start..], rows, cols, cols)
    }

    fn saved(&self, start: usize, rows: usize, cols: usize) -> MatRef<'_, T> {
        MatRef::from_row_major(&self.saved[start..start + rows * cols], rows, cols).expect("a saved matrix")
    }

    fn clear(&mut self) {
        self.tiles = 0;
        self.steps.clear();
        self.targets.clear();
        self.saved.clear();
    }
}

pub(super) struct Deferred<'a, R: Additive> {
    results: Results<'a, R>,
    leaves: &'a mut dyn BatchLeaves<R::Element>,
    strips: &'a mut dyn Leaves<R::Element>,
    batching: &'a Batching,
    progress: &'a ProgressMeter<'a>,
    open: Backlog<R::Element>,
    /// The oldest first.
    in_flight: VecDeque<Backlog<R::Element>>,
}

impl<'a, R: Additive> Deferred<'a, R> {
    pub fn new(
        results: Results<'a, R>,
        leaves: &'a mut dyn BatchLeaves<R::Element>,
        strips: &'a mut dyn Leaves<R::Element>,
        batching: &'a Batching,
        progress: &'a ProgressMeter<'a>,
    ) -> Result<Self> {
        let open = Backlog::new(batching.backlog)?;
        Ok(Self { results, leaves, strips, batching, progress, open, in_flight: VecDeque::new() })
    }

    /// Starts the open batch, and only then waits for an earlier one, so the device stays busy.
    fn rotate(&mut self) -> Result<()> {
        self.leaves.submit()?;
        let next = if self.in_flight.len() + 1 < BATCHES_IN_FLIGHT {
            Backlog::new(self.batching.backlog)?
        } else {
            let mut oldest = self.in_flight.pop_front().expect("a batch in flight");
            self.settle(&mut oldest)?;
            oldest
        };
        self.in_flight.push_back(std::mem::replace(&mut self.open, next));
        Ok(())
    }

    /// Waits for the oldest batch and does the steps of its backlog.
    fn settle(&mut self, backlog: &mut Backlog<R::Element>) -> Result<()> {
        let Self { results, strips, progress, .. } = self;
        self.leaves.collect(&mut |tiles| replay(backlog, tiles, results, *strips))?;
        // Only now, so that no observer runs while the device's memory is being read.
        let volume = |step: &Step| {
            if let Source::Tile { inner } = step.source { step.part.rows * inner * step.part.cols } else { 0 }
        };
        progress.advance(backlog.steps.iter().map(volume).sum());
        backlog.clear();
        Ok(())
    }
}

fn replay<R: Additive>(
    backlog: &Backlog<R::Element>,
    tiles: &mut dyn Iterator<Item = MatRef<'_, R::Element>>,
    results: &mut Results<'_, R>,
    strips: &mut dyn Leaves<R::Element>,
) {
    let ops = results.ops;
    for step in &backlog.steps {
        let targets = &backlog.targets[step.targets.clone()];
        let out = Destination { matrix: step.matrix, targets, part: step.part, begun: step.begun };
        let Rect { rows, cols, .. } = step.part;
        match step.source {
            Source::Tile { .. } => {
                let tile = tiles.next().expect("a product for every staged tile");
                ops.scatter(tile.window(Rect::sized(rows, cols)), results.targets(out));
            }
            Source::Result { matrix, row, col } => results.fold(matrix, Rect { row, col, rows, cols }, out),
            Source::Spread { from, product } => results.spread(from, product, out),
            Source::QuadrantSum { carry, block } => results.carry(carry, block, out),
            Source::Strip { saved } => ops.scatter(backlog.saved(saved, rows, cols), results.targets(out)),
            Source::Factors { saved, inner } => {
                let (left, right) =
                    (backlog.saved(saved, rows, inner), backlog.saved(saved + rows * inner, inner, cols));
                strips.multiply(
                    BlockSum::of(left),
                    BlockSum::of(right),
                    results.targets(out),
                    &ProgressMeter::silent(),
                );
            }
        }
    }
}

impl<R: Additive> Schedule<R::Element> for Deferred<'_, R> {
    fn leaf(
        &mut self,
        left: BlockSum<'_, R::Element>,
        right: BlockSum<'_, R::Element>,
        out: Destination<'_>,
    ) -> Result<()> {
        let tile = self.batching.tile;
        for rows in ranges(left.rows(), tile.m) {
            for cols in ranges(right.cols(), tile.n) {
                for inner in ranges(left.cols(), tile.k) {
                    // A full batch stays open for the folds that follow its last tile.
                    if self.open.tiles == self.batching.tiles_per_batch {
                        self.rotate()?;
                    }
                    let a = left.window(Rect::new(rows.clone(), inner.clone()));
                    let b = right.window(Rect::new(inner.clone(), cols.clone()));
                    self.leaves.stage(a, b)?;
                    self.open.tiles += 1;
                    let place = out.window(Rect::new(rows.clone(), cols.clone()), inner.start > 0);
                    self.open.push(Source::Tile { inner: inner.len() }, place);
                }
            }
        }
        Ok(())
    }

    /// The operands will be overwritten before the step runs, so it keeps them or their product,
    /// whichever is smaller.
    fn strip(
        &mut self,
        left: BlockSum<'_, R::Element>,
        right: BlockSum<'_, R::Element>,
        out: Destination<'_>,
    ) {
        let (rows, inner, cols) = (left.rows(), left.cols(), right.cols());
        let (ops, saved) = (self.results.ops, self.open.saved.len());
        if inner * (rows + cols) < rows * cols {
            ops.assign(self.open.save(rows, inner, ops.ring.zero()), left, false);
            ops.assign(self.open.save(inner, cols, ops.ring.zero()), right, false);
            self.open.push(Source::Factors { saved, inner }, out);
        } else {
            let product = OutputBlocks::whole(self.open.save(rows, cols, ops.ring.zero()), false);
            self.strips.multiply(left, right, product, &ProgressMeter::silent());
            self.open.push(Source::Strip { saved }, out);
        }
    }

    fn fold(&mut self, from: usize, block: Rect, out: Destination<'_>) {
        self.open.push(Source::Result { matrix: from, row: block.row, col: block.col }, out);
    }

    fn carry(&mut self, carry: &'static QuadrantSum, block: (usize, usize), out: Destination<'_>) {
        self.open.push(Source::QuadrantSum { carry, block }, out);
    }

    fn spread(&mut self, from: usize, product: usize, out: Destination<'_>) {
        self.open.push(Source::Spread { from, product }, out);
    }

    fn finish(&mut self) -> Result<()> {
        self.leaves.submit()?;
        self.in_flight.push_back(std::mem::replace(&mut self.open, Backlog::new(BacklogSize::default())?));
        while let Some(mut oldest) = self.in_flight.pop_front() {
            self.settle(&mut oldest)?;
        }
        Ok(())
    }
}
