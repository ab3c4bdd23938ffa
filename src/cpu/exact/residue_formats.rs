//! The pack formats for residues. The smaller the modulus, the more terms one instruction adds.

use super::formats::{best, pack_format, pair};
use super::kernel::PackFormat;
use super::micro_kernel::DelayedReduction;
use crate::algebra::{Residues, WideResidues};
use crate::cpu::isa;
use crate::cpu::kernel::Kernel;
use crate::support::Isa;

/// Reducing more often than this costs more than a denser format saves.
const MIN_STEPS_PER_REDUCTION: usize = 4;

/// The kernel of the fastest format that suits the modulus and the CPU.
pub(crate) fn residues_kernel(ring: Residues, isa: Isa) -> Box<dyn Kernel<u16>> {
    let modulus = ring.modulus();
    let fits_byte = modulus <= u8::MAX.into();
    let pays = |reduction: DelayedReduction| reduction.steps >= MIN_STEPS_PER_REDUCTION;
    if fits_byte && isa::MIXED_QUADS.is_native(isa) {
        best(ByteQuads::<false>(ring), isa)
    } else if fits_byte && isa::SIGNED_QUADS.is_native(isa) {
        best(ByteQuads::<true>(ring), isa)
    } else if modulus == 3 && isa::TERNARY_PAIRS.is_native(isa) {
        best(TernaryTables(ring), isa)
    } else if fits_byte && pays(BytePairs(ring).reduction()) && isa::BYTE_PAIRS.is_native(isa) {
        best(BytePairs(ring), isa)
    } else if pays(PairedResidues(ring).reduction()) {
        best(PairedResidues(ring), isa)
    } else if modulus % 2 == 1 {
        best(SharedDigit::new(ring), isa)
    } else {
        best(SplitResidues(ring), isa)
    }
}

pub(crate) fn wide_residues_kernel(ring: WideResidues, isa: Isa) -> Box<dyn Kernel<u32>> {
    best(FloatResidues(ring), isa)
}

/// The largest magnitude of a balanced residue.
fn half(ring: Residues) -> u64 {
    u64::from(ring.modulus() / 2)
}

/// The schedule for signed accumulators of `bits` bits, to which a step adds at most `largest_step`.
/// A reduction turns high · weight + low into high · (weight modulo N) + low, where weight is 2^(bits / 2).
fn delayed_reduction(ring: Residues, bits: u32, largest_step: u64) -> DelayedReduction {
    let weight = ring.balanced(ring.reduced(1 << (bits / 2)));
    let largest_reduced = (1 << (bits / 2)) + (u64::from(weight.unsigned_abs()) << (bits / 2 - 1));
    let steps = (((1 << (bits - 1)) - largest_reduced) / largest_step) as usize;
    DelayedReduction { steps, constant: weight.into() }
}

/// Modulo 3, by the method of the four Russians. Two residues of A choose a table of their
/// combinations, and two residues of B look one up. A word of A is the offset of its 16 bytes
/// in `isa/ternary.rs`. The sums are single bytes.
#[derive(Clone, Copy)]
pub(super) struct TernaryTables(pub Residues);

pack_format! {
    [] TernaryTables: u16 => u32, u8;
    let Self(ring) = self;
    ring = *ring;
    operation = &isa::TERNARY_PAIRS;
    pack_a([first, second, ..], _) = u32::from(first | second << 2) * 16;
    pack_b([first, second, ..], _) = (first | second << 2) as u8;
    unpack(sum) = u16::from(sum) % 3;
    const ENTRIES: usize = 2;
    /// A reduction subtracts 126, a multiple of 3, from the bytes that reach it. That leaves at most
    /// 129, and a step adds at most 2.
    fn reduction(&self) -> DelayedReduction {
        DelayedReduction { steps: (255 - 129) / 2, constant: 126 }
    }
}

/// Four residues below 256 in a word, for the dot products of bytes. Those of A are balanced, and
/// with `IS_SIGNED` so are those of B.
#[derive(Clone, Copy)]
pub(super) struct ByteQuads<const IS_SIGNED: bool>(pub Residues);

pack_format! {
    [const IS_SIGNED: bool] ByteQuads<IS_SIGNED>: u16 => i32, i32;
    let Self(ring) = self;
    ring = *ring;
    operation = if IS_SIGNED { &isa::SIGNED_QUADS } else { &isa::MIXED_QUADS };
    pack_a(entries, _) = quad(entries, |entry| ring.balanced(entry) as u8);
    pack_b(entries, _) = quad(entries, |entry| if IS_SIGNED { ring.balanced(entry) as u8 } else { entry as u8 });
    unpack(sum) = ring.reduced(sum);
    const ENTRIES: usize = 4;
    fn reduction(&self) -> DelayedReduction {
        delayed_reduction(self.0, 32, 4 * half(self.0) * u64::from(self.0.modulus() - 1))
    }
}

#[inline(always)]
fn quad([first, second, third, fourth]: [u16; 4], byte: impl Fn(u16) -> u8) -> i32 {
    i32::from_le_bytes([byte(first), byte(second), byte(third), byte(fourth)])
}

/// Two residues in 16 bits, with sums of 16 bits. A word of A holds its pair twice, because x86
/// broadcasts 32 bits as it loads them, but needs a shuffle for 16.
#[derive(Clone, Copy)]
pub(super) struct BytePairs(pub Residues);

pack_format! {
    [] BytePairs: u16 => i32, i16;
    let Self(ring) = self;
    ring = *ring;
    operation = &isa::BYTE_PAIRS;
    pack_a([first, second, ..], _) = quad([first, second, first, second], |entry| ring.balanced(entry) as u8);
    pack_b([first, second, ..], _) = (first | second << 8) as i16;
    unpack(sum) = ring.reduced(sum.into());
    const ENTRIES: usize = 2;
    fn reduction(&self) -> DelayedReduction {
        delayed_reduction(self.0, 16, 2 * half(self.0) * u64::from(self.0.modulus() - 1))
    }
}

/// Two residues in a word, so that each step adds two terms.
#[derive(Clone, Copy)]
pub(super) struct PairedResidues(pub Residues);

pack_format! {
    [] PairedResidues: u16 => i32, i32;
    let Self(ring) = self;
    ring = *ring;
    operation = &isa::PAIRS;
    pack_a([first, second, ..], _) = pair(ring.balanced(first), ring.balanced(second));
    pack_b([first, second, ..], _) = pair(ring.balanced(first), ring.balanced(second));
    unpack(sum) = ring.reduced(sum);
    const ENTRIES: usize = 2;
    fn reduction(&self) -> DelayedReduction {
        delayed_reduction(self.0, 32, 2 * half(self.0).pow(2))
    }
}

/// Three terms in two steps, for odd moduli whose products are too large for pairs.
///
/// Three residues of B become four digits of about 12 bits, one of which they share:
/// b₁ ≡ d + 16 r₁, b₂ ≡ d + 256 r₂ and b₃ ≡ d + 4096 r₃. The sum of their terms is then
/// (a₁ + a₂ + a₃) d + (16 a₁) r₁ + (256 a₂) r₂ + (4096 a₃) r₃, whose brackets are reduced while packing.
#[derive(Clone, Copy)]
pub(super) struct SharedDigit {
    ring: Residues,
    /// The inverse of the modulus, modulo 256.
    inverse: i32,
}

impl SharedDigit {
    pub fn new(ring: Residues) -> Self {
        // The odd residues modulo 256 form a group of exponent 64.
        Self { ring, inverse: (ring.modulus() as u8).wrapping_pow(63).into() }
    }

    /// d, r₁, r₂ and r₃. Multiples of the modulus are added to b₂ until it ends in the same 4 bits
    /// as b₁, and to b₃ until it ends in the same 8 bits as that. Then d is the last 12 bits of b₃.
    #[inline(always)]
    pub fn digits(self, [first, second, third]: [u16; 3]) -> [i16; 4] {
        let Self { ring, inverse } = self;
        let signed_low = |value: i32, bits: u32| value << (32 - bits) >> (32 - bits);
        let ending_like = |other: i32, residue: u16, bits: u32| {
            let value = i32::from(ring.balanced(residue));
            value + signed_low((other - value) * inverse, bits) * i32::from(ring.modulus())
        };
        let first = i32::from(ring.balanced(first));
        let second = ending_like(first, second, 4);
        let third = ending_like(second, third, 8);
        let shared = signed_low(third, 12);
        let rest = |value: i32, bits: u32| ((value - shared) >> bits) as i16;
        [shared as i16, rest(first, 4), rest(second, 8), rest(third, 12)]
    }

    /// Bounds on the magnitudes of [`Self::digits`].
    pub fn largest_digits(self) -> [u64; 4] {
        let modulus = u64::from(self.ring.modulus());
        let rest = |multiples: u64, bits: u32| (half(self.ring) + multiples * modulus + 2048) >> bits;
        [2048, rest(0, 4), rest(8, 8), rest(128, 12)]
    }
}

pack_format! {
    [] SharedDigit: u16 => i32, i32;
    let format = self;
    ring = format.ring;
    operation = &isa::PAIRS;
    pack_a([first, second, third, _], step) = {
        let [first, second, third] = [i32::from(first), i32::from(second), i32::from(third)];
        let [low, high] = [[first + second + third, first << 4], [second << 8, third << 12]][step];
        pair(format.ring.balanced(format.ring.reduced(low)), format.ring.balanced(format.ring.reduced(high)))
    };
    pack_b([first, second, third, _], step) = {
        let digits = format.digits([first, second, third]);
        pair(digits[2 * step], digits[2 * step + 1])
    };
    unpack(sum) = format.ring.reduced(sum);
    const ENTRIES: usize = 3;
    const STEPS: usize = 2;
    fn reduction(&self) -> DelayedReduction {
        let [shared, first, second, third] = self.largest_digits();
        delayed_reduction(self.ring, 32, half(self.ring) * (shared + first).max(second + third))
    }
}

/// One term a step, for even moduli whose products are too large for pairs. With b = low + 256 high,
/// the term a b is a low + (256 a) high, in which 256 a is reduced while packing.
#[derive(Clone, Copy)]
pub(super) struct SplitResidues(pub Residues);

pack_format! {
    [] SplitResidues: u16 => i32, i32;
    let Self(ring) = self;
    ring = *ring;
    operation = &isa::PAIRS;
    pack_a([a, ..], _) = pair(ring.balanced(a), ring.balanced(ring.reduced(i32::from(a) << 8)));
    pack_b([b, ..], _) = pair((ring.balanced(b) as i8).into(), ((i32::from(ring.balanced(b)) + 128) >> 8) as i16);
    unpack(sum) = ring.reduced(sum);
    fn reduction(&self) -> DelayedReduction {
        delayed_reduction(self.0, 32, 2 * 128 * half(self.0))
    }
}

/// Balanced residues as `f64`. Every sum is an integer below 2^53, so nothing is rounded.
#[derive(Clone, Copy)]
pub(super) struct FloatResidues(pub WideResidues);

pack_format! {
    [] FloatResidues: u32 => f64, f64;
    let Self(ring) = self;
    ring = *ring;
    operation = &isa::WHOLE_FLOATS;
    pack_a([a, ..], _) = ring.balanced(a).into();
    pack_b([b, ..], _) = ring.balanced(b).into();
    unpack(sum) = ring.reduced(sum);
    /// A reduction leaves less than the modulus, and the multiple that it subtracts may exceed the sum by as much.
    fn reduction(&self) -> DelayedReduction {
        let modulus = u64::from(self.0.modulus());
        let steps = ((1 << f64::MANTISSA_DIGITS) - 2 * modulus) / (modulus / 2).pow(2);
        DelayedReduction { steps: steps as usize, constant: modulus as i32 }
    }
}
