//! The coding for each machine type.

use std::marker::PhantomData;

use super::block::{Coded, Coder, Coding};
use super::tiles::{Operation, Settling, Tiles};
use crate::algebra::{Additive, BitBlocks, Float, Residues, Tropical, Words, transposed_block};
use crate::support::Isa;

/// The fastest coder that an instruction set has for each number system.
pub(crate) mod coder {
    use super::*;

    pub fn residues(ring: Residues, isa: Isa) -> Box<dyn Coder<u16>> {
        // Settling more often than this costs as much as twice the multiplications.
        match PairedResidues(ring).settling().steps {
            4.. => best(PairedResidues(ring), isa),
            _ => best(SplitResidues(ring), isa),
        }
    }

    /// With `narrow`, only the low 16 bits of each operand count, as a signed number.
    pub fn words(narrow: bool, isa: Isa) -> Box<dyn Coder<u32>> {
        if narrow { best(NarrowWords, isa) } else { best(WholeWords, isa) }
    }

    pub fn tropical<T: Float>(semiring: Tropical<T>, isa: Isa) -> Box<dyn Coder<T>> {
        match semiring.is_max {
            true => best(Extreme::<T, true>(PhantomData), isa),
            false => best(Extreme::<T, false>(PhantomData), isa),
        }
    }

    pub fn bits(ring: BitBlocks, isa: Isa) -> Box<dyn Coder<u64>> {
        match (ring.cancels, Tiles::best(Operation::BitMatrices, isa)) {
            (false, _) => best(Nibbles::<false>, isa),
            (true, tiles) if tiles.is_portable() => best(Nibbles::<true>, isa),
            (true, _) => best(WholeBlocks, isa),
        }
    }

    fn best<C: Coding + 'static>(coding: C, isa: Isa) -> Box<dyn Coder<C::Entry>> {
        Box::new(Coded { tiles: Tiles::best(coding.operation(), isa), coding, isa })
    }
}

#[inline(always)]
fn pair(low: i16, high: i16) -> i32 {
    i32::from(low as u16) | i32::from(high) << 16
}

/// How often totals must settle, if a step adds at most `largest_step`. Settling replaces the
/// weight 2^16 of a total's upper half by its residue.
fn settling(ring: Residues, largest_step: u64) -> Settling {
    let weight = ring.balanced(ring.reduced(1 << 16));
    let settled = u64::from(u16::MAX) + (u64::from(weight.unsigned_abs()) << 15);
    Settling {
        steps: ((i32::MAX as u64 - settled) / largest_step) as usize,
        excess: (1 << 16) - i32::from(weight),
    }
}

/// Two terms a step.
pub(super) struct PairedResidues(pub Residues);

impl Coding for PairedResidues {
    type Entry = u16;
    type Left = i32;
    type Lane = i32;
    const ENTRIES: usize = 2;

    #[inline(always)]
    fn ring(&self) -> impl Additive<Element = u16> {
        self.0
    }

    fn operation(&self) -> Operation {
        Operation::Pairs
    }

    #[inline(always)]
    fn left(&self, [first, second]: [u16; 2], _: usize) -> i32 {
        pair(self.0.balanced(first), self.0.balanced(second))
    }

    #[inline(always)]
    fn right(&self, entries: [u16; 2], step: usize) -> i32 {
        self.left(entries, step)
    }

    #[inline(always)]
    fn entry(&self, total: i32) -> u16 {
        self.0.reduced(total)
    }

    fn settling(&self) -> Settling {
        settling(self.0, 2 * u64::from(self.0.modulus() / 2).pow(2))
    }
}

/// One term a step, for moduli whose products are too large: with b = low + 256 high, a b is
/// a low + (256 a) high, and 256 a is reduced beforehand.
pub(super) struct SplitResidues(pub Residues);

impl Coding for SplitResidues {
    type Entry = u16;
    type Left = i32;
    type Lane = i32;

    #[inline(always)]
    fn ring(&self) -> impl Additive<Element = u16> {
        self.0
    }

    fn operation(&self) -> Operation {
        Operation::Pairs
    }

    #[inline(always)]
    fn left(&self, [entry, _]: [u16; 2], _: usize) -> i32 {
        pair(self.0.balanced(entry), self.0.balanced(self.0.reduced(i32::from(entry) << 8)))
    }

    #[inline(always)]
    fn right(&self, [entry, _]: [u16; 2], _: usize) -> i32 {
        let value = i32::from(self.0.balanced(entry));
        pair((value as i8).into(), ((value + 128) >> 8) as i16)
    }

    #[inline(always)]
    fn entry(&self, total: i32) -> u16 {
        self.0.reduced(total)
    }

    fn settling(&self) -> Settling {
        settling(self.0, 2 * 128 * u64::from(self.0.modulus() / 2))
    }
}

pub(super) struct NarrowWords;

impl Coding for NarrowWords {
    type Entry = u32;
    type Left = i32;
    type Lane = i32;
    const ENTRIES: usize = 2;

    #[inline(always)]
    fn ring(&self) -> impl Additive<Element = u32> {
        Words
    }

    fn operation(&self) -> Operation {
        Operation::Pairs
    }

    #[inline(always)]
    fn left(&self, [first, second]: [u32; 2], _: usize) -> i32 {
        pair(first as i16, second as i16)
    }

    #[inline(always)]
    fn right(&self, entries: [u32; 2], step: usize) -> i32 {
        self.left(entries, step)
    }

    #[inline(always)]
    fn entry(&self, total: i32) -> u32 {
        total as u32
    }
}

/// The methods of a coding whose words are its entries.
macro_rules! as_they_are {
    ($entry:ty) => {
        type Entry = $entry;
        type Left = $entry;
        type Lane = $entry;

        #[inline(always)]
        fn right(&self, [entry, _]: [$entry; 2], _: usize) -> $entry {
            entry
        }

        #[inline(always)]
        fn entry(&self, total: $entry) -> $entry {
            total
        }
    };
    ($entry:ty, on both sides) => {
        as_they_are!($entry);

        #[inline(always)]
        fn left(&self, [entry, _]: [$entry; 2], _: usize) -> $entry {
            entry
        }
    };
}

pub(super) struct WholeWords;

impl Coding for WholeWords {
    as_they_are!(u32, on both sides);

    #[inline(always)]
    fn ring(&self) -> impl Additive<Element = u32> {
        Words
    }

    fn operation(&self) -> Operation {
        Operation::Words
    }
}

pub(super) struct Extreme<T, const IS_MAX: bool>(pub PhantomData<T>);

impl<T: Float, const IS_MAX: bool> Coding for Extreme<T, IS_MAX> {
    as_they_are!(T, on both sides);

    #[inline(always)]
    fn ring(&self) -> impl Additive<Element = T> {
        if IS_MAX { Tropical::MAX } else { Tropical::MIN }
    }

    fn operation(&self) -> Operation {
        match (IS_MAX, size_of::<T>()) {
            (false, 4) => Operation::MinSingles,
            (false, _) => Operation::MinDoubles,
            (true, 4) => Operation::MaxSingles,
            (true, _) => Operation::MaxDoubles,
        }
    }
}

/// The method of the four Russians, in registers. Four columns of A's block give a table of their
/// 16 sums, and half a column of B's block looks one up.
pub(super) struct Nibbles<const CANCELS: bool>;

impl<const CANCELS: bool> Coding for Nibbles<CANCELS> {
    type Entry = u64;
    type Left = [u64; 2];
    type Lane = u64;
    const STEPS: usize = 2;
    const COMMUTES: bool = false;

    #[inline(always)]
    fn ring(&self) -> impl Additive<Element = u64> {
        BitBlocks { cancels: CANCELS }
    }

    fn operation(&self) -> Operation {
        if CANCELS { Operation::XorTables } else { Operation::OrTables }
    }

    #[inline(always)]
    fn left(&self, [block, _]: [u64; 2], step: usize) -> [u64; 2] {
        let (ring, column) = (self.ring(), |index: usize| block >> (32 * step + 8 * index) & 0xff);
        // Each factor has a 1 in the bytes whose index has that column's bit.
        let pairs = ring.add(&(column(0) * 0x0100_0100_0100_0100), &(column(1) * 0x0101_0000_0101_0000));
        let first = ring.add(&pairs, &(column(2) * 0x0101_0101_0000_0000));
        [first, ring.add(&first, &(column(3) * 0x0101_0101_0101_0101))]
    }

    #[inline(always)]
    fn right(&self, [block, _]: [u64; 2], step: usize) -> u64 {
        block >> (4 * step) & 0x0f0f_0f0f_0f0f_0f0f
    }

    #[inline(always)]
    fn entry(&self, total: u64) -> u64 {
        total
    }
}

/// For GFNI, which multiplies two blocks in one instruction, and wants A's by rows, the last first.
pub(super) struct WholeBlocks;

impl Coding for WholeBlocks {
    as_they_are!(u64);
    const COMMUTES: bool = false;

    #[inline(always)]
    fn ring(&self) -> impl Additive<Element = u64> {
        BitBlocks { cancels: true }
    }

    fn operation(&self) -> Operation {
        Operation::BitMatrices
    }

    #[inline(always)]
    fn left(&self, [block, _]: [u64; 2], _: usize) -> u64 {
        transposed_block(block).swap_bytes()
    }
}
