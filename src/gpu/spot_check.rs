//! Spot checks. The CPU computes a few entries of every tile while it stages the operands, and
//! compares them with the GPU's at readback.

use std::collections::VecDeque;

use crate::algebra::NativeRing;
use crate::cpu::assign_serial;
use crate::matrix::{BlockSum, MatMut, MatRef, Rect};
use crate::plan::Batching;
use crate::support::{Isa, SplitMix64};

/// One entry of a product as the CPU computes it, and how far a shader's rounding may move it.
pub(super) struct ExpectedEntry<T> {
    value: T,
    tolerance: f64,
}

impl<T: Copy> ExpectedEntry<T> {
    pub fn of<R: NativeRing<Element = T>>(ring: &R, row: &[T], col: &[T]) -> Self {
        let add = |sum, (&left, &right)| {
            ring.add_product(sum, ring.encode_for_shader(left), ring.encode_for_shader(right))
        };
        let value = row.iter().zip(col).fold(ring.encode_for_shader(ring.zero()), add);
        Self { value, tolerance: ring.tolerance(row, col) }
    }

    pub fn matches<R: NativeRing<Element = T>>(&self, ring: &R, found: T) -> bool {
        ring.agrees(found, self.value, self.tolerance)
    }
}

struct SpotCheck<T> {
    row: u32,
    col: u32,
    expected: ExpectedEntry<T>,
}

const _: () = assert!(size_of::<SpotCheck<u64>>() <= Batching::SPOT_CHECK_BYTES);

pub(super) struct SpotChecks<'a, R: NativeRing> {
    ring: &'a R,
    per_tile: usize,
    /// The checks for every tile that is staged or in flight, oldest first.
    pending: VecDeque<SpotCheck<R::Element>>,
    /// Room for one row of A and one column of B.
    vectors: [Vec<R::Element>; 2],
    rng: SplitMix64,
}

impl<'a, R: NativeRing> SpotChecks<'a, R> {
    pub fn new(ring: &'a R, batching: &Batching) -> Self {
        let per_tile = batching.spot_checks_per_tile();
        let pending = VecDeque::with_capacity(per_tile * batching.tiles_per_batch * batching.max_in_flight());
        let vectors = [(); 2].map(|()| vec![ring.zero(); batching.tile.k]);
        // Each run checks other entries, so that a fault confined to one corner is found eventually.
        Self { ring, per_tile, pending, vectors, rng: SplitMix64::unpredictable() }
    }

    /// Picks random entries of the tile `left * right`, and computes them.
    pub fn add_tile(&mut self, left: BlockSum<'_, R::Element>, right: BlockSum<'_, R::Element>) {
        let k = left.cols();
        let [a_row, b_col] = &mut self.vectors;
        let mut copy_random_row = |sum: BlockSum<'_, R::Element>, out: &mut [R::Element]| {
            let row = self.rng.below(sum.rows());
            let out = MatMut::with_row_stride(out, 1, k, k);
            assign_serial(self.ring, Isa::PORTABLE, out, sum.window(Rect::new(row..row + 1, 0..k)), false);
            row as u32
        };
        for _ in 0..self.per_tile {
            let row = copy_random_row(left, a_row);
            let col = copy_random_row(right.transposed(), b_col);
            let expected = ExpectedEntry::of(self.ring, &a_row[..k], &b_col[..k]);
            self.pending.push_back(SpotCheck { row, col, expected });
        }
    }

    /// Whether `tile`, which must be the oldest that has not been checked, passes its checks.
    pub fn check_tile(&mut self, tile: MatRef<'_, R::Element>) -> bool {
        let mut checks = self.pending.drain(..self.per_tile);
        checks.all(|check| check.expected.matches(self.ring, tile[(check.row as usize, check.col as usize)]))
    }
}
