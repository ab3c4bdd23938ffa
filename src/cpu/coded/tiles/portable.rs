//! Each operation in plain Rust: its definition, and the routine for any CPU.

use std::array::from_fn;
use std::convert::identity;

use super::Routine;
use super::row::routine;

fn pairs(left: i32, right: i32) -> i32 {
    (i32::from(left as i16) * i32::from(right as i16)).wrapping_add((left >> 16) * (right >> 16))
}

fn looked_up(table: [u8; 16], indices: u64) -> u64 {
    u64::from_le_bytes(indices.to_le_bytes().map(|index| table[usize::from(index & 15)]))
}

/// Bit `i` of each byte is the parity of that byte of `columns` and byte `7 - i` of `rows`.
fn bit_product(rows: u64, columns: u64) -> u64 {
    let bit = |column: u8, row: u8| ((column & row).count_ones() & 1) as u8;
    let byte = |column: u8| rows.to_le_bytes().into_iter().fold(0, |byte, row| byte << 1 | bit(column, row));
    u64::from_le_bytes(columns.to_le_bytes().map(byte))
}

/// The NaN of two opposite infinities compares false, so zero absorbs the other one.
macro_rules! extreme {
    ($operation:ident, [$float:ident; $lanes:literal], $zero:ident, $beats:tt) => {
        routine!("portable", $operation, Portable; [[[$float; $lanes]; 2]; 4] of $float, from $float;
            start: [$float::$zero; $lanes], spread: identity,
            step: |sum, a, b| from_fn(|lane| {
                let term: $float = b[lane] + identity::<$float>(a);
                if term $beats sum[lane] { term } else { sum[lane] }
            }))
    };
}

pub(super) static ROUTINES: [Routine; 9] = [
    routine!("portable", Pairs, Portable; [[[i32; 4]; 2]; 4] of i32, from i32;
        start: [0; 4], spread: identity, step: |sum, a, b| from_fn(|lane| sum[lane].wrapping_add(pairs(a, b[lane]))),
        settle: |sum: [i32; 4], excess| sum.map(|total| total.wrapping_sub((total >> 16).wrapping_mul(excess)))),
    routine!("portable", Words, Portable; [[[u32; 4]; 2]; 4] of u32, from u32;
        start: [0; 4], spread: identity, step: |sum, a, b| from_fn(|lane| sum[lane].wrapping_add(b[lane].wrapping_mul(a)))),
    extreme!(MinSingles, [f32; 4], INFINITY, <),
    extreme!(MinDoubles, [f64; 2], INFINITY, <),
    extreme!(MaxSingles, [f32; 4], NEG_INFINITY, >),
    extreme!(MaxDoubles, [f64; 2], NEG_INFINITY, >),
    routine!("portable", XorTables, Portable; [[u64; 4]; 2] of u64, from [u64; 2];
        start: 0, spread: table, step: |sum, a, b| sum ^ looked_up(a, b)),
    routine!("portable", OrTables, Portable; [[u64; 4]; 2] of u64, from [u64; 2];
        start: 0, spread: table, step: |sum, a, b| sum | looked_up(a, b)),
    routine!("portable", BitMatrices, Portable; [[u64; 4]; 2] of u64, from u64;
        start: 0, spread: identity, step: |sum, a, b| sum ^ bit_product(a, b)),
];

fn table(words: [u64; 2]) -> [u8; 16] {
    bytemuck::cast(words.map(u64::to_le_bytes))
}
