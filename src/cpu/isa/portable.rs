//! Plain Rust, for any CPU. It also defines each operation: the other micro-kernels are tested against these.
//!
//! A tile of 4 by 2 arrays leaves room for the unfused products in sixteen 128-bit registers.

use std::array::from_fn;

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
            $(reduce(sums, excess) = sums.map(|sum| $reduce(sum, excess));)?
        }
    };
}

lanes!(Pairs[i32; 4], 0, |a, b, sum| sum.wrapping_add(pair_product(a, b)), reduce reduce);
lanes!(Words[u32; 4], 0, |a, b, sum| sum.wrapping_add(a.wrapping_mul(b)));
// Opposite infinities add up to NaN, which compares false. So zero absorbs the other infinity.
lanes!(MinF32[f32; 4], f32::INFINITY, |a, b, sum| if a + b < sum { a + b } else { sum });
lanes!(MinF64[f64; 2], f64::INFINITY, |a, b, sum| if a + b < sum { a + b } else { sum });
lanes!(MaxF32[f32; 4], f32::NEG_INFINITY, |a, b, sum| if a + b > sum { a + b } else { sum });
lanes!(MaxF64[f64; 2], f64::NEG_INFINITY, |a, b, sum| if a + b > sum { a + b } else { sum });
lanes!(BitMatrices[u64; 2], 0, |a, b, sum| sum ^ bit_product(a, b));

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

fn reduce(sum: i32, excess: i32) -> i32 {
    sum.wrapping_sub((sum >> 16).wrapping_mul(excess))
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
