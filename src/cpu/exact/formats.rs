//! The pack format for each native ring, and the choice of a kernel for it.

use std::marker::PhantomData;

use super::kernel::{ExactKernel, PackFormat};
use super::micro_kernel::{DelayedReduction, Operation};
use crate::algebra::{Additive, BitBlocks, Float, PerFloat, Residues, Tropical, Words, transposed_block};
use crate::cpu::isa;
use crate::cpu::kernel::Kernel;
use crate::support::{Isa, Simd};

pub(crate) fn residues_kernel(ring: Residues, isa: Isa) -> Box<dyn Kernel<u16>> {
    // Reducing more often than this costs as much as twice the multiplications.
    match PairedResidues(ring).reduction().steps {
        4.. => best(PairedResidues(ring), isa),
        _ => best(SplitResidues(ring), isa),
    }
}

/// With `is_narrow`, only the low 16 bits of each operand count, as a signed number.
pub(crate) fn words_kernel(is_narrow: bool, isa: Isa) -> Box<dyn Kernel<u32>> {
    if is_narrow { best(NarrowWords, isa) } else { best(WholeWords, isa) }
}

pub(crate) fn tropical_kernel<T: Float>(semiring: Tropical<T>, isa: Isa) -> Box<dyn Kernel<T>> {
    match semiring.is_max {
        true => best(Weights::<T, true>(PhantomData), isa),
        false => best(Weights::<T, false>(PhantomData), isa),
    }
}

pub(crate) fn bits_kernel(ring: BitBlocks, isa: Isa) -> Box<dyn Kernel<u64>> {
    match ring.cancels {
        false => best(FourRussians::<false>, isa),
        true if isa::BIT_MATRICES.best(isa).simd == Simd::Portable => best(FourRussians::<true>, isa),
        true => best(BitMatrices, isa),
    }
}

fn best<F: PackFormat + 'static>(format: F, isa: Isa) -> Box<dyn Kernel<F::Entry>> {
    Box::new(ExactKernel { micro_kernel: format.operation().best(isa), format, isa })
}

/// Implements [`PackFormat`] from its formulas. They are inlined into the packing loops, which the
/// compiler then vectorises.
macro_rules! pack_format {
    (
        [$($generics:tt)*] $format:ty: $entry:ty => $a:ty, $b:ty;
        $(let $this:pat_param = self;)?
        ring = $ring:expr;
        operation = $operation:expr;
        pack_a($a_entries:pat, $a_step:pat) = $pack_a:expr;
        pack_b($b_entries:pat, $b_step:pat) = $pack_b:expr;
        unpack($sum:ident) = $unpack:expr;
        $($other:item)*
    ) => {
        #[allow(unused_variables)]
        impl<$($generics)*> PackFormat for $format {
            type Entry = $entry;
            type A = $a;
            type B = $b;

            #[inline(always)]
            fn ring(&self) -> impl Additive<Element = $entry> {
                $(let $this = self;)?
                $ring
            }

            fn operation(&self) -> &'static Operation<$a, $b> {
                $operation
            }

            #[inline(always)]
            fn pack_a(&self, $a_entries: [$entry; 2], $a_step: usize) -> $a {
                $(let $this = self;)?
                $pack_a
            }

            #[inline(always)]
            fn pack_b(&self, $b_entries: [$entry; 2], $b_step: usize) -> $b {
                $(let $this = self;)?
                $pack_b
            }

            #[inline(always)]
            fn unpack(&self, $sum: $b) -> $entry {
                $(let $this = self;)?
                $unpack
            }

            $($other)*
        }
    };
}

/// Two residues in a word, so that each step adds two terms.
#[derive(Clone, Copy)]
pub(super) struct PairedResidues(pub Residues);

pack_format! {
    [] PairedResidues: u16 => i32, i32;
    let Self(ring) = self;
    ring = *ring;
    operation = &isa::PAIRS;
    pack_a([first, second], _) = pair(ring.balanced(first), ring.balanced(second));
    pack_b([first, second], _) = pair(ring.balanced(first), ring.balanced(second));
    unpack(sum) = ring.reduced(sum);
    const ENTRIES: usize = 2;
    fn reduction(&self) -> DelayedReduction {
        delayed_reduction(self.0, 2 * u64::from(self.0.modulus() / 2).pow(2))
    }
}

/// One term a step, for moduli whose products are too large for pairs. With b = low + 256 high,
/// the term a b is a low + (256 a) high, in which 256 a is reduced while packing.
#[derive(Clone, Copy)]
pub(super) struct SplitResidues(pub Residues);

pack_format! {
    [] SplitResidues: u16 => i32, i32;
    let Self(ring) = self;
    ring = *ring;
    operation = &isa::PAIRS;
    pack_a([a, _], _) = pair(ring.balanced(a), ring.balanced(ring.reduced(i32::from(a) << 8)));
    pack_b([b, _], _) = pair((ring.balanced(b) as i8).into(), ((i32::from(ring.balanced(b)) + 128) >> 8) as i16);
    unpack(sum) = ring.reduced(sum);
    fn reduction(&self) -> DelayedReduction {
        delayed_reduction(self.0, 2 * 128 * u64::from(self.0.modulus() / 2))
    }
}

#[inline(always)]
fn pair(low: i16, high: i16) -> i32 {
    i32::from(low as u16) | i32::from(high) << 16
}

/// The schedule for accumulators to which a step adds at most `largest_step`. A reduction replaces
/// the weight 2^16 of an accumulator's upper half by the residue of that weight.
fn delayed_reduction(ring: Residues, largest_step: u64) -> DelayedReduction {
    let weight = ring.balanced(ring.reduced(1 << 16));
    let largest_reduced = u64::from(u16::MAX) + (u64::from(weight.unsigned_abs()) << 15);
    let steps = ((i32::MAX as u64 - largest_reduced) / largest_step) as usize;
    DelayedReduction { steps, excess: (1 << 16) - i32::from(weight) }
}

/// Integers modulo 2^32 whose operands fit 16 bits, two in a word.
#[derive(Clone, Copy)]
pub(super) struct NarrowWords;

pack_format! {
    [] NarrowWords: u32 => i32, i32;
    ring = Words;
    operation = &isa::PAIRS;
    pack_a([first, second], _) = pair(first as i16, second as i16);
    pack_b([first, second], _) = pair(first as i16, second as i16);
    unpack(sum) = sum as u32;
    const ENTRIES: usize = 2;
}

/// Any integers modulo 2^32.
#[derive(Clone, Copy)]
pub(super) struct WholeWords;

pack_format! {
    [] WholeWords: u32 => u32, u32;
    ring = Words;
    operation = &isa::WORDS;
    pack_a([a, _], _) = a;
    pack_b([b, _], _) = b;
    unpack(sum) = sum;
}

/// Min-plus, or max-plus with `IS_MAX`.
#[derive(Clone, Copy)]
pub(super) struct Weights<T, const IS_MAX: bool>(pub PhantomData<T>);

pack_format! {
    [T: Float, const IS_MAX: bool] Weights<T, IS_MAX>: T => T, T;
    ring = if IS_MAX { Tropical::MAX } else { Tropical::MIN };
    operation = match IS_MAX {
        true => T::select_by_type::<FloatOperation>(&isa::MAX_PLUS_F32, &isa::MAX_PLUS_F64),
        false => T::select_by_type::<FloatOperation>(&isa::MIN_PLUS_F32, &isa::MIN_PLUS_F64),
    };
    pack_a([a, _], _) = a;
    pack_b([b, _], _) = b;
    unpack(sum) = sum;
}

struct FloatOperation;

impl PerFloat for FloatOperation {
    type Of<T: Float> = &'static Operation<T, T>;
}

/// The method of the four Russians (Arlazarov, Dinic, Kronrod and Faradzev, 1970), in registers.
/// Four columns of a block of A give a table of their 16 sums, and half a column of B looks one up.
#[derive(Clone, Copy)]
pub(super) struct FourRussians<const CANCELS: bool>;

pack_format! {
    [const CANCELS: bool] FourRussians<CANCELS>: u64 => [u64; 2], u64;
    ring = BitBlocks { cancels: CANCELS };
    operation = if CANCELS { &isa::XOR_TABLES } else { &isa::OR_TABLES };
    pack_a([block, _], step) = table_of_sums(BitBlocks { cancels: CANCELS }, block >> (32 * step));
    pack_b([block, _], step) = block >> (4 * step) & 0x0f0f_0f0f_0f0f_0f0f;
    unpack(sum) = sum;
    const STEPS: usize = 2;
    const COMMUTES: bool = false;
}

/// Byte `i` of the table is the sum of those of the four low bytes of `columns` that the bits of `i` name.
#[inline(always)]
fn table_of_sums(ring: BitBlocks, columns: u64) -> [u64; 2] {
    // Each factor has a 1 in the bytes whose index has that column's bit.
    let spread = |column: usize, factor: u64| (columns >> (8 * column) & 0xff) * factor;
    let of_two = ring.add(&spread(0, 0x0100_0100_0100_0100), &spread(1, 0x0101_0000_0101_0000));
    let of_three = ring.add(&of_two, &spread(2, 0x0101_0101_0000_0000));
    [of_three, ring.add(&of_three, &spread(3, 0x0101_0101_0101_0101))]
}

/// For GFNI, which multiplies two blocks in one instruction. It takes A's block by rows, the last row first.
#[derive(Clone, Copy)]
pub(super) struct BitMatrices;

pack_format! {
    [] BitMatrices: u64 => u64, u64;
    ring = BitBlocks { cancels: true };
    operation = &isa::BIT_MATRICES;
    pack_a([block, _], _) = transposed_block(block).swap_bytes();
    pack_b([block, _], _) = block;
    unpack(sum) = sum;
    const COMMUTES: bool = false;
}
