//! Every coding with every routine that this CPU has, against sums taken term by term.

use std::fmt::Debug;
use std::marker::PhantomData;

use super::block::{Coded, Coder, Coding};
use super::codings::{Extreme, NarrowWords, Nibbles, PairedResidues, SplitResidues, WholeBlocks, WholeWords};
use super::leaves::CodedLeaves;
use super::tiles::Tiles;
use crate::algebra::{Additive, Float, Residues, transposed_block};
use crate::cpu::Leaves;
use crate::matrix::{BlockSum, MatMut, MatRef, Matrix, OutputBlock, OutputBlocks, Rect, Shape, Term};
use crate::plan::Packing;
use crate::support::Isa;
use crate::support::ProgressMeter;
use crate::support::Simd;
use crate::support::Threads;
use crate::support::memory::{Arena, bytes_of};
use crate::testing::Random;

/// With `signed`, the operands are differences of blocks, and the product is subtracted from one target.
fn check<C: Coding<Entry: Debug + PartialEq>>(
    coding: impl Fn() -> C,
    signed: bool,
    draw: impl Fn(&mut Random) -> C::Entry,
    times: impl Fn(C::Entry, C::Entry) -> C::Entry,
) {
    let (isa, random, model) =
        (Isa::new(Simd::available().next().unwrap()).unwrap(), &mut Random(71), coding());
    let (ring, all) = (model.ring(), Tiles::all(model.operation(), isa).collect::<Vec<_>>());
    for &tiles in &all {
        assert!(tiles.matches(all.last().unwrap()), "{} fails its trial", tiles.name);
        let coder = Coded { coding: coding(), tiles, isa };
        let (rows, cols, depth) = (tiles.rows, tiles.cols, coder.sizes().depth());
        let shapes = [
            (1, 1, 1),
            (rows, 2, cols),
            (rows + 1, 7, cols - 1),
            (rows - 1, depth, cols + 1),
            (3, 2 * depth + 3, 5),
            (17 * rows + 1, 5, 203),
        ];
        for (case, (m, k, n)) in shapes.into_iter().cycle().take(18).enumerate() {
            let (fused, col_major) = (case >= 6, case >= 12);
            let [a, b, old] = [(m, k), (k, n), (m, n)]
                .map(|(rows, cols)| Matrix::from_fn(2 * rows, cols, |_, _| draw(random)).unwrap());
            let [a, b] = [&a, &b].map(|matrix| laid(matrix.as_slice(), matrix.rows(), col_major));
            let terms = |rows| [Term::PLUS, Term { row: rows, col: 0, negated: signed }];
            let (left_terms, right_terms, count) = (terms(m), terms(k), 1 + usize::from(fused));
            let (left, right) =
                (BlockSum::new(a, &left_terms[..count], m, k), BlockSum::new(b, &right_terms[..count], k, n));
            let targets = [OutputBlock::REPLACE, OutputBlock { block: terms(m)[1], replace: false }];

            let mut entries = old.as_slice().to_vec();
            let matrix = if col_major {
                MatMut::from_col_major(&mut entries, 2 * m, n)
            } else {
                MatMut::from_row_major(&mut entries, 2 * m, n)
            };
            let out = OutputBlocks {
                targets: &targets[..count],
                part: Rect::sized(m, n),
                ..OutputBlocks::whole(matrix.unwrap(), false)
            };
            let packing = Packing::fit(&coder.sizes(), Shape { m, k, n }, 2, u128::MAX);
            let mut arena = Arena::default();
            let buffer = arena.bytes(bytes_of::<C::Entry>(packing.len() as u128), false).unwrap();
            buffer.fill(0xff);
            let buffer = bytemuck::cast_slice_mut(buffer);
            CodedLeaves { coder: &coder, threads: Threads::ambient(), packing, buffer }.multiply(
                left,
                right,
                out,
                &ProgressMeter::silent(),
            );

            let combine = |x: C::Entry, y: C::Entry| if signed { ring.sub(&x, &y) } else { ring.add(&x, &y) };
            let entry = |matrix: MatRef<'_, C::Entry>, (row, col)| match fused {
                true => combine(matrix[(row, col)], matrix[(row + matrix.rows() / 2, col)]),
                false => matrix[(row, col)],
            };
            let [found, old] = [&entries, old.as_slice()].map(|entries| laid(entries, 2 * m, col_major));
            for (row, col) in (0..m).flat_map(|row| (0..n).map(move |col| (row, col))) {
                let product = (0..k).fold(ring.zero(), |sum, p| {
                    ring.add(&sum, &times(entry(a, (row, p)), entry(b, (p, col))))
                });
                let below = if fused { combine(old[(row + m, col)], product) } else { old[(row + m, col)] };
                assert_eq!(
                    [found[(row, col)], found[(row + m, col)]],
                    [product, below],
                    "{} case {case} at {row}, {col}",
                    tiles.name
                );
            }
        }
    }
}

fn laid<T>(entries: &[T], rows: usize, col_major: bool) -> MatRef<'_, T> {
    let cols = entries.len() / rows;
    if col_major {
        MatRef::from_col_major(entries, rows, cols)
    } else {
        MatRef::from_row_major(entries, rows, cols)
    }
    .unwrap()
}

/// The largest totals come from residues of half the modulus, with equal signs or opposite ones.
fn check_residues<C: Coding<Entry = u16>>(coding: fn(Residues) -> C, modulus: u16) {
    let (ring, half) = (Residues::new(modulus), modulus / 2);
    let times = |a: u16, b: u16| (u32::from(a) * u32::from(b) % u32::from(modulus)) as u16;
    check(|| coding(ring), true, |random| random.below(modulus.into()) as u16, times);
    for worst in [half, half + 1] {
        check(|| coding(ring), false, |random| if random.below(999) == 0 { 0 } else { worst }, times);
    }
}

#[test]
fn residues_never_overflow() {
    [3, 8191, 20_011].into_iter().for_each(|modulus| check_residues(PairedResidues, modulus));
    [43_691, 65_535].into_iter().for_each(|modulus| check_residues(SplitResidues, modulus));
}

#[test]
fn words_wrap_around() {
    check(|| WholeWords, true, |random| random.bits() as u32, u32::wrapping_mul);
    check(|| NarrowWords, true, |random| (random.bits() as i16 / 2) as u32, u32::wrapping_mul);
}

fn check_extremes<T: Float, const IS_MAX: bool>() {
    let zero = T::rounded(if IS_MAX { f64::NEG_INFINITY } else { f64::INFINITY });
    let draw = |random: &mut Random| match random.below(4000) {
        0 => -zero,
        1..2000 => zero,
        _ => T::rounded(random.normal()),
    };
    check(
        || Extreme::<T, IS_MAX>(PhantomData),
        false,
        draw,
        |a, b| if a == zero || b == zero { zero } else { a + b },
    );
}

#[test]
fn zero_absorbs_the_opposite_infinity() {
    check_extremes::<f32, false>();
    check_extremes::<f32, true>();
    check_extremes::<f64, false>();
    check_extremes::<f64, true>();
}

#[test]
fn blocks_of_bits_multiply_as_matrices() {
    let bit = |block: u64, row: usize, col: usize| block >> (8 * col + row) & 1;
    let of_bits = |entry: &dyn Fn(usize, usize) -> u64| {
        (0..64).fold(0, |block, at| block | entry(at % 8, at / 8) << at)
    };
    let times = |cancels: bool| {
        move |a: u64, b: u64| {
            let rows = transposed_block(a).to_le_bytes();
            of_bits(&|row, col| {
                let terms = u64::from((rows[row] & b.to_le_bytes()[col]).count_ones());
                if cancels { terms % 2 } else { terms.min(1) }
            })
        }
    };
    let block = Random(72).bits();
    assert_eq!(transposed_block(block), of_bits(&|row, col| bit(block, col, row)));
    check(|| Nibbles::<true>, true, Random::bits, times(true));
    check(|| WholeBlocks, true, Random::bits, times(true));
    check(|| Nibbles::<false>, false, |random| 1 << random.below(64) | 1 << random.below(64), times(false));
}
