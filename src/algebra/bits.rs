//! GF(2), and bits packed for it and for the Boolean semiring.

use super::{Additive, Arithmetic, NativeRing};

/// The field of two elements, as `bool`: addition is exclusive or.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Gf2;

/// Blocks of 8 by 8 bits: byte `j` of the little-endian word is column `j`, and its bit `i` row `i`.
#[derive(Clone, Copy)]
pub(crate) struct BitBlocks {
    /// Whether 1 + 1 is 0, as in GF(2). Otherwise it is 1, as in the Boolean semiring.
    pub cancels: bool,
}

impl BitBlocks {
    pub const SIDE: usize = 8;
}

impl Additive for BitBlocks {
    type Element = u64;

    #[inline(always)]
    fn zero(&self) -> u64 {
        0
    }

    #[inline(always)]
    fn add(&self, left: &u64, right: &u64) -> u64 {
        if self.cancels { left ^ right } else { left | right }
    }

    #[inline(always)]
    fn sub(&self, left: &u64, right: &u64) -> u64 {
        debug_assert!(self.cancels);
        left ^ right
    }
}

impl NativeRing for BitBlocks {
    fn arithmetic(&self) -> Arithmetic {
        Arithmetic::Bits { cancels: self.cancels }
    }

    /// Adds the eight outer products of a column of `left` and a row of `right`.
    fn add_product(&self, sum: u64, left: u64, right: u64) -> u64 {
        let term = |inner: usize| (left >> (8 * inner) & 0xff) * (right >> inner & 0x0101_0101_0101_0101);
        (0..Self::SIDE).fold(sum, |sum, inner| self.add(&sum, &term(inner)))
    }

    /// A block with few bits set, because a Boolean product of dense blocks is all ones.
    fn test_entry(&self, bits: u64) -> u64 {
        [13, 29, 47].into_iter().fold(bits, |block, turn| block & bits.rotate_left(turn))
    }
}

/// Transposes a block by swapping the off-diagonal quarters of every square of side 2, then 4, then 8.
#[inline(always)]
pub(crate) fn transposed_block(mut block: u64) -> u64 {
    for (distance, mask) in [(7, 0x00aa_00aa_00aa_00aa), (14, 0x0000_cccc_0000_cccc), (28, 0xf0f0_f0f0)] {
        let differing = (block ^ (block >> distance)) & mask;
        block ^= differing | (differing << distance);
    }
    block
}
