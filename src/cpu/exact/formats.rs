//! The pack formats for words, weights and bits, and the choice of a kernel for each.

use std::marker::PhantomData;

use super::kernel::{ExactKernel, PackFormat};
use super::micro_kernel::Operation;
use crate::algebra::{Additive, BitBlocks, Float, PerFloat, Tropical, Words, transposed_block};
use crate::cpu::isa;
use crate::cpu::kernel::Kernel;
use crate::support::Isa;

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
        true if isa::BIT_MATRICES.is_native(isa) => best(BitMatrices, isa),
        true => best(FourRussians::<true>, isa),
    }
}

pub(super) fn best<F: PackFormat + 'static>(format: F, isa: Isa) -> Box<dyn Kernel<F::Entry>> {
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
            fn ring(&self) -> impl $crate::algebra::Additive<Element = $entry> {
                $(let $this = self;)?
                $ring
            }

            fn operation(&self) -> &'static $crate::cpu::exact::micro_kernel::Operation<$a, $b> {
                $operation
            }

            #[inline(always)]
            fn pack_a(&self, $a_entries: [$entry; $crate::cpu::exact::kernel::MAX_ENTRIES], $a_step: usize) -> $a {
                $(let $this = self;)?
                $pack_a
            }

            #[inline(always)]
            fn pack_b(&self, $b_entries: [$entry; $crate::cpu::exact::kernel::MAX_ENTRIES], $b_step: usize) -> $b {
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
pub(super) use pack_format;

#[inline(always)]
pub(super) fn pair(low: i16, high: i16) -> i32 {
    i32::from(low as u16) | i32::from(high) << 16
}

/// Integers modulo 2^32 whose operands fit 16 bits, two in a word.
#[derive(Clone, Copy)]
pub(super) struct NarrowWords;

pack_format! {
    [] NarrowWords: u32 => i32, i32;
    ring = Words;
    operation = &isa::PAIRS;
    pack_a([first, second, ..], _) = pair(first as i16, second as i16);
    pack_b([first, second, ..], _) = pair(first as i16, second as i16);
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
    pack_a([a, ..], _) = a;
    pack_b([b, ..], _) = b;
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
    pack_a([a, ..], _) = a;
    pack_b([b, ..], _) = b;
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
    pack_a([block, ..], step) = table_of_sums(BitBlocks { cancels: CANCELS }, block >> (32 * step));
    pack_b([block, ..], step) = block >> (4 * step) & 0x0f0f_0f0f_0f0f_0f0f;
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
    pack_a([block, ..], _) = transposed_block(block).swap_bytes();
    pack_b([block, ..], _) = block;
    unpack(sum) = sum;
    const COMMUTES: bool = false;
}
