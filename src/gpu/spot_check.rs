//! Spot checks: a few entries of every tile, computed on the CPU while its operands are at hand.

use std::collections::VecDeque;

use crate::algebra::NativeRing;
use crate::cpu::assign_serial;
use crate::matrix::{BlockSum, MatMut, MatRef, Rect};
use crate::plan::Batching;
use crate::support::SplitMix64;

/// One entry of a product, and how far a shader may round away from it.
pub(super) struct Expected<T> {
    value: T,
    slack: f64,
}

impl<T: Copy> Expected<T> {
    pub fn of<R: NativeRing<Element = T>>(ring: &R, row: &[T], col: &[T]) -> Self {
        let add = |sum, (&left, &right)| ring.add_term(sum, ring.staged(left), ring.staged(right));
        Self { value: row.iter().zip(col).fold(ring.staged(ring.zero()), add), slack: ring.slack(row, col) }
    }

    pub fn admits<R: NativeRing<Element = T>>(&self, ring: &R, found: T) -> bool {
        ring.is_within(found, self.value, self.slack)
    }
}

struct Spot<T> {
    place: (u32, u32),
    expected: Expected<T>,
}

const _: () = assert!(size_of::<Spot<u64>>() <= Batching::SPOT_BYTES);

pub(super) struct Spots<'a, R: NativeRing> {
    ring: &'a R,
    per_tile: usize,
    /// Those of every tile that is staged or in flight, in order.
    waiting: VecDeque<Spot<R::Element>>,
    lines: [Vec<R::Element>; 2],
    rng: SplitMix64,
}

impl<'a, R: NativeRing> Spots<'a, R> {
    pub fn new(ring: &'a R, batching: &Batching) -> Self {
        let per_tile = batching.spots_per_tile();
        Self {
            ring,
            per_tile,
            waiting: VecDeque::with_capacity(per_tile * batching.tiles_per_batch * batching.slots()),
            lines: [(); 2].map(|()| vec![ring.zero(); batching.tile.k]),
            // Other places each time, so that a fault which stays in one corner shows in the end.
            rng: SplitMix64::unpredictable(),
        }
    }

    pub fn choose(&mut self, left: BlockSum<'_, R::Element>, right: BlockSum<'_, R::Element>) {
        let inner = left.cols();
        for _ in 0..self.per_tile {
            let mut sides = [left, right.transposed()].into_iter().zip(&mut self.lines).map(|(sum, line)| {
                let index = self.rng.below(sum.rows());
                let out = MatMut::with_row_stride(line, 1, inner, inner);
                assign_serial(self.ring, out, sum.window(Rect::new(index..index + 1, 0..inner)), false);
                index as u32
            });
            let place = sides.next().zip(sides.next()).expect("two operands");
            let expected = Expected::of(self.ring, &self.lines[0][..inner], &self.lines[1][..inner]);
            self.waiting.push_back(Spot { place, expected });
        }
    }

    /// Of the oldest tile that has not been checked.
    pub fn are_right_in(&mut self, tile: MatRef<'_, R::Element>) -> bool {
        self.waiting.drain(..self.per_tile).all(|Spot { place: (row, col), expected }| {
            expected.admits(self.ring, tile[(row as usize, col as usize)])
        })
    }
}
