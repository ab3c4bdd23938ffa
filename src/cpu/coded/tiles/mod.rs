//! The innermost loops of coded leaves: a row of tiles, for each operation and instruction set.

#[cfg(target_arch = "aarch64")]
mod neon;
mod portable;
mod row;
#[cfg(target_arch = "x86_64")]
mod x86;

use std::sync::OnceLock;

use bytemuck::Pod;
use row::Row;

use crate::plan::packed_a_stride;
use crate::support::Isa;
use crate::support::Simd;

/// What one step does to a total, with a word of A and a word of B. `portable.rs` defines each.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Operation {
    /// Adds the two products of signed 16-bit halves, modulo 2^32.
    Pairs,
    /// Adds the product modulo 2^32.
    Words,
    MinSingles,
    MinDoubles,
    MaxSingles,
    MaxDoubles,
    /// Each byte of B's word looks up one of the 16 in A's.
    XorTables,
    OrTables,
    /// Adds the product of two 8x8 matrices over GF(2).
    BitMatrices,
}

/// After so many steps, a total of [`Operation::Pairs`] loses `excess` times its upper half.
#[derive(Clone, Copy, Debug)]
pub(super) struct Settling {
    pub steps: usize,
    pub excess: i32,
}

impl Settling {
    pub const NEVER: Self = Self { steps: usize::MAX, excess: 0 };
}

/// One operation's loops for one instruction set.
pub(super) struct Routine {
    name: &'static str,
    operation: Operation,
    simd: Simd,
    /// Whether the CPU has the extensions that it needs beyond `simd`.
    is_supported: fn() -> bool,
    /// Of a word of A and of B.
    word_bytes: [usize; 2],
    rows: usize,
    cols: usize,
    run: unsafe fn(&Row),
    passed_trial: OnceLock<bool>,
}

/// A routine that this CPU can run.
#[derive(Clone, Copy)]
pub(super) struct Tiles {
    routine: &'static Routine,
    pub name: &'static str,
    pub rows: usize,
    pub cols: usize,
}

impl Tiles {
    /// Every routine for the operation up to this instruction set, fastest first.
    pub fn all(operation: Operation, isa: Isa) -> impl Iterator<Item = Self> {
        #[cfg(target_arch = "aarch64")]
        let native = neon::ROUTINES.iter();
        #[cfg(target_arch = "x86_64")]
        let native = x86::ROUTINES.iter();
        #[cfg(not(any(target_arch = "aarch64", target_arch = "x86_64")))]
        let native = [].iter();
        let is_allowed = move |simd| {
            simd == isa.simd() || simd == Simd::Portable || (simd, isa.simd()) == (Simd::Avx2, Simd::Avx512)
        };
        native
            .chain(&portable::ROUTINES)
            .filter(move |routine| {
                routine.operation == operation && is_allowed(routine.simd) && (routine.is_supported)()
            })
            .map(|routine| Self { routine, name: routine.name, rows: routine.rows, cols: routine.cols })
    }

    /// Few machines have every extension, so no test run covers all routines. Each one must
    /// therefore match the portable one on its user's CPU before it is trusted.
    pub fn best(operation: Operation, isa: Isa) -> Self {
        let plain = Self::all(operation, isa).last().expect("a portable routine");
        let is_trusted = |tiles: &Self| *tiles.routine.passed_trial.get_or_init(|| tiles.matches(&plain));
        Self::all(operation, isa).find(is_trusted).unwrap_or(plain)
    }

    pub fn is_portable(&self) -> bool {
        self.routine.simd == Simd::Portable
    }

    /// Whether both give the same totals for scrambled words, as far as the tiles overlap.
    pub fn matches(&self, plain: &Self) -> bool {
        const STEPS: usize = 15;
        let mask: u64 = match self.routine.operation {
            Operation::Pairs | Operation::Words | Operation::BitMatrices => u64::MAX,
            Operation::XorTables | Operation::OrTables => 0x0f0f_0f0f_0f0f_0f0f,
            // No float is Inf or NaN.
            _ => 0xbfbf_bfbf_bfbf_bfbf,
        };
        let scrambled =
            |index: usize| (index as u64 + 1).wrapping_mul(0x9e37_79b9_7f4a_7c15).rotate_left(23) & mask;
        let left: Vec<u64> = (0..self.rows.max(plain.rows) * packed_a_stride(8)).map(scrambled).collect();
        let line = |tiles: &Self| tiles.cols * tiles.routine.word_bytes[1] / 8;
        let [found, expected] = [self, plain].map(|tiles| {
            let word = |index: usize| scrambled(index / line(tiles) * 64 + index % line(tiles) % line(plain));
            let right: Vec<u64> = (0..STEPS * line(tiles)).map(word).collect();
            let mut totals = vec![0u64; tiles.rows * line(tiles)];
            tiles.run(
                bytemuck::cast_slice(&left),
                bytemuck::cast_slice(&right),
                Settling { steps: 6, excess: 65_528 },
                bytemuck::cast_slice_mut(&mut totals),
            );
            totals
        });
        let mut rows = found.chunks(line(self)).zip(expected.chunks(line(plain)));
        rows.all(|(found, expected)| found.iter().eq(expected.iter().cycle().take(found.len())))
    }

    /// Fills `totals`, which is a row of whole tiles stored by rows. `left` has a tile's rows,
    /// [`packed_a_stride`] apart, and `right` has a panel for each tile.
    #[inline]
    pub fn multiply<Left: Pod, Lane: Pod>(
        &self,
        left: &[Left],
        right: &[Lane],
        settling: Settling,
        totals: &mut [Lane],
    ) {
        assert_eq!([size_of::<Left>(), size_of::<Lane>()], self.routine.word_bytes);
        self.run(
            bytemuck::cast_slice(left),
            bytemuck::cast_slice(right),
            settling,
            bytemuck::cast_slice_mut(totals),
        );
    }

    #[inline]
    fn run(&self, left: &[u8], right: &[u8], settling: Settling, totals: &mut [u8]) {
        let [left_bytes, lane_bytes] = self.routine.word_bytes;
        let panels = totals.len() / (self.rows * self.cols * lane_bytes);
        let steps = right.len() / (panels * self.cols * lane_bytes);
        assert!(
            steps * left_bytes <= packed_a_stride(1)
                && self.rows * packed_a_stride(1) <= left.len()
                && settling.steps > 0
        );
        let row = Row {
            left: left.as_ptr(),
            right: right.as_ptr(),
            totals: totals.as_mut_ptr(),
            panels,
            steps,
            settling,
        };
        // SAFETY: `all` has checked the instruction set, and the sizes were taken from the slices.
        unsafe { (self.routine.run)(&row) }
    }
}
