//! Plain Rust, for any CPU. It also defines each operation: the other micro-kernels are tested against these.
//!
//! A tile of 4 by 2 arrays leaves room for the unfused products in sixteen 128-bit registers.

use std::array::from_fn;

use super::ternary::ternary_table;
use crate::algebra::float_remainder;
use crate::cpu::exact::micro_kernel::MicroKernel;
use crate::cpu::float::kernel::FloatKernel;
use crate::cpu::vector::{Vector, vector};
use crate::support::Simd;

pub(super) fn float_kernels(simd: Simd) -> Option<(FloatKernel<f32>, FloatKernel<f64>)> {
    (simd == Simd::Portable).then(|| {
        (FloatKernel::new::<[f32; 4], 4, 2>("portable"), FloatKernel::new::<[f64; 2], 4, 2>("portable"))
    })
}

pub(super) static PAIRS: [MicroKernel<i32, i32>; 1] = portable::<Pairs, 4>();
pub(super) static MIXED_QUADS: [MicroKernel<i32, i32>; 1] = portable::<MixedQuads, 4>();
pub(super) static SIGNED_QUADS: [MicroKernel<i32, i32>; 1] = portable::<SignedQuads, 4>();
pub(super) static BYTE_PAIRS: [MicroKernel<i32, i16>; 1] = portable::<BytePairs, 2>();
pub(super) static TERNARY_PAIRS: [MicroKernel<u32, u8>; 1] = portable::<TernaryPairs, 2>();
pub(super) static WHOLE_FLOATS: [MicroKernel<f64, f64>; 1] = portable::<WholeFloats, 4>();
pub(super) static WORDS: [MicroKernel<u32, u32>; 1] = portable::<Words, 4>();
pub(super) static MIN_PLUS_F32: [MicroKernel<f32, f32>; 1] = portable::<MinF32, 4>();
pub(super) static MIN_PLUS_F64: [MicroKernel<f64, f64>; 1] = portable::<MinF64, 4>();
pub(super) static MAX_PLUS_F32: [MicroKernel<f32, f32>; 1] = portable::<MaxF32, 4>();
pub(super) static MAX_PLUS_F64: [MicroKernel<f64, f64>; 1] = portable::<MaxF64, 4>();
pub(super) static XOR_TABLES: [MicroKernel<[u64; 2], u64>; 1] = portable::<XorTables, 2>();
pub(super) static OR_TABLES: [MicroKernel<[u64; 2], u64>; 1] = portable::<OrTables, 2>();
pub(super) static BIT_MATRICES: [MicroKernel<u64, u64>; 1] = portable::<BitMatrices, 2>();

const fn portable<V: Vector, const MR: usize>() -> [MicroKernel<V::A, V::Lane>; 1] {
    [MicroKernel::new::<V, MR, 2>("portable", Simd::Portable)]
}

/// An array of `$lanes` words, from the step for one of them.
macro_rules! lanes {
    ($name:ident [$lane:ty; $lanes:literal], $zero:expr, |$a:ident, $b:ident, $sum:ident| $step:expr $(, reduce $reduce:expr)?) => {
        vector! {
            $name([$lane; $lanes]) of $lane;
            zero = [$zero; $lanes];
            broadcast(a: $lane) = [a; $lanes];
            multiply_add(a, b, sum) = from_fn(|lane| {
                let [$a, $b, $sum] = [a[lane], b[lane], sum[lane]];
                $step
            });
            $(reduce(sums, constant) = sums.map(|sum| $reduce(sum, constant));)?
        }
    };
}

lanes!(Pairs[i32; 4], 0, |a, b, sum| sum.wrapping_add(pair_product(a, b)), reduce reduce);
lanes!(MixedQuads[i32; 4], 0, |a, b, sum| sum.wrapping_add(quad_product(a, b, i32::from)), reduce reduce);
lanes!(SignedQuads[i32; 4], 0, |a, b, sum| sum.wrapping_add(quad_product(a, b, |b| (b as i8).into())), reduce reduce);
lanes!(WholeFloats[f64; 2], 0.0, |a, b, sum| sum + a * b, reduce |sum, modulus| float_remainder(sum, f64::from(modulus)));
lanes!(Words[u32; 4], 0, |a, b, sum| sum.wrapping_add(a.wrapping_mul(b)));
// Opposite infinities add up to NaN, which compares false. So zero absorbs the other infinity.
lanes!(MinF32[f32; 4], f32::INFINITY, |a, b, sum| if a + b < sum { a + b } else { sum });
lanes!(MinF64[f64; 2], f64::INFINITY, |a, b, sum| if a + b < sum { a + b } else { sum });
lanes!(MaxF32[f32; 4], f32::NEG_INFINITY, |a, b, sum| if a + b > sum { a + b } else { sum });
lanes!(MaxF64[f64; 2], f64::NEG_INFINITY, |a, b, sum| if a + b > sum { a + b } else { sum });
lanes!(BitMatrices[u64; 2], 0, |a, b, sum| sum ^ bit_product(a, b));

vector! {
    BytePairs([i16; 8]) of i16;
    zero = [0; 8];
    broadcast(a: i32) = from_fn(|lane| (a >> (lane % 2 * 16)) as i16);
    multiply_add(a, b, sum) = from_fn(|lane| sum[lane].wrapping_add(byte_pair_product(a[lane], b[lane])));
    reduce(sums, weight) = sums.map(|sum| (sum & 0xff).wrapping_add((sum >> 8).wrapping_mul(weight as i16)));
}
vector! {
    TernaryPairs([u8; 16]) of u8;
    zero = [0; 16];
    broadcast(a: u32) = *ternary_table(a);
    multiply_add(table, indices, sum) = from_fn(|lane| sum[lane].wrapping_add(table[usize::from(indices[lane] & 15)]));
    reduce(sums, multiple) = sums.map(|sum| sum.checked_sub(multiple as u8).unwrap_or(sum));
}
vector! {
    XorTables([u64; 2]) of u64;
    zero = [0; 2];
    broadcast(table: [u64; 2]) = table;
    multiply_add(table, indices, sum) = from_fn(|lane| sum[lane] ^ look_up(table, indices[lane]));
}
vector! {
    OrTables([u64; 2]) of u64;
    zero = [0; 2];
    broadcast(table: [u64; 2]) = table;
    multiply_add(table, indices, sum) = from_fn(|lane| sum[lane] | look_up(table, indices[lane]));
}

fn pair_product(a: i32, b: i32) -> i32 {
    (i32::from(a as i16) * i32::from(b as i16)).wrapping_add((a >> 16) * (b >> 16))
}

fn quad_product(a: i32, b: i32, widen_b: impl Fn(u8) -> i32) -> i32 {
    a.to_le_bytes().into_iter().zip(b.to_le_bytes()).map(|(a, b)| i32::from(a as i8) * widen_b(b)).sum()
}

fn byte_pair_product(a: i16, b: i16) -> i16 {
    (i16::from(a as i8) * (b & 0xff)).saturating_add((a >> 8) * (b >> 8 & 0xff))
}

fn reduce(sum: i32, weight: i32) -> i32 {
    (sum & 0xffff) + (sum >> 16) * weight
}

fn look_up(table: [u64; 2], indices: u64) -> u64 {
    let table: [u8; 16] = bytemuck::cast(table.map(u64::to_le_bytes));
    u64::from_le_bytes(indices.to_le_bytes().map(|index| table[usize::from(index & 15)]))
}

/// Bit `i` of each byte is the parity of that byte of `columns` and byte `7 - i` of `rows`.
fn bit_product(rows: u64, columns: u64) -> u64 {
    let bit = |column: u8, row: u8| ((column & row).count_ones() & 1) as u8;
    let byte = |column: u8| rows.to_le_bytes().into_iter().fold(0, |byte, row| byte << 1 | bit(column, row));
    u64::from_le_bytes(columns.to_le_bytes().map(byte))
}
