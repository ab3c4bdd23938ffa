//! Every pack format with every micro-kernel that this CPU has, against sums that are taken term by term.

use std::fmt::Debug;
use std::marker::PhantomData;

use super::formats::{BitMatrices, FourRussians, NarrowWords, Weights, WholeWords};
use super::kernel::{ExactKernel, PackFormat};
use super::residue_formats::{
    BytePairs, ByteQuads, FloatResidues, PairedResidues, SharedDigit, SplitResidues, TernaryTables,
};
use crate::algebra::{Additive, Float, Residues, WideResidues, transposed_block};
use crate::cpu::{Gemm, Kernel, Leaves};
use crate::matrix::{BlockSum, MatRef, Matrix, OutputBlock, OutputBlocks, Rect, Shape, Term};
use crate::plan::{Packing, packed_a_stride};
use crate::support::memory::{Workspace, bytes_of};
use crate::support::{Isa, Pool, ProgressMeter, Simd, Threads};
use crate::testing::Random;

/// Each shape runs three times: with plain operands, with sums of two blocks and two outputs, and
/// with those in column-major order. With `subtracts`, the second block and output are negated.
fn check<F: PackFormat<Entry: Debug + PartialEq> + Copy>(
    format: F,
    subtracts: bool,
    draw: impl Fn(&mut Random) -> F::Entry,
    times: impl Fn(F::Entry, F::Entry) -> F::Entry,
) {
    let isa = Isa::choose(Simd::available().next()).unwrap();
    let random = &mut Random(71);
    let ring = &format.ring();
    let operation = format.operation();
    for micro_kernel in operation.supported(isa).chain([operation.portable]) {
        assert!(operation.self_test(micro_kernel), "{} fails its self-test", micro_kernel.name);
        let kernel = &ExactKernel { format, micro_kernel, isa };
        let [mr, nr, kc] = [micro_kernel.mr, micro_kernel.nr, kernel.sizes().kc()];
        let shapes = [
            (1, 1, 1),
            (mr, 2, nr),
            (mr + 1, 7, nr - 1),
            (mr - 1, kc, nr + 1),
            (3, 2 * kc + 3, 5),
            (17 * mr + 1, 5, 203),
        ];
        for (case, (m, k, n)) in shapes.into_iter().cycle().take(18).enumerate() {
            let count = if case < 6 { 1 } else { 2 };
            let is_col_major = case >= 12;
            let [a, b, old] = [(2 * m, k), (2 * k, n), (2 * m, n)].map(|(rows, cols)| {
                let (rows, cols) = if is_col_major { (cols, rows) } else { (rows, cols) };
                Matrix::from_fn(rows, cols, |_, _| draw(random)).unwrap()
            });
            let mut c = old.clone();
            let [a, b, old] = [&a, &b, &old].map(|matrix| matrix.view().transposed_if(is_col_major));
            let [a_terms, b_terms] = [m, k].map(|row| [Term::PLUS, Term { row, col: 0, negated: subtracts }]);
            let blocks = &[OutputBlock::REPLACE, OutputBlock { block: a_terms[1], replace: false }][..count];
            let whole = OutputBlocks::whole(c.view_mut().transposed_if(is_col_major), false);
            let out = OutputBlocks { blocks, part: Rect::sized(m, n), ..whole };

            let packing = Packing::fit(&kernel.sizes(), None, Shape { m, k, n }, usize::MAX, 2, u128::MAX);
            let pool = Pool::new();
            let mut workspace =
                Workspace::borrow(&pool, bytes_of::<F::Entry>(packing.len() as u128), false).unwrap();
            workspace.entries().fill(0xffu8);
            let mut gemm =
                Gemm { ring, kernel, threads: Threads::ambient(), packing, buffer: workspace.entries() };
            let left = BlockSum::new(a, &a_terms[..count], m, k);
            gemm.multiply(left, BlockSum::new(b, &b_terms[..count], k, n), out, &ProgressMeter::silent());

            let combine = |x: F::Entry, y: F::Entry| match (count, subtracts) {
                (1, _) => x,
                (_, true) => ring.sub(&x, &y),
                (_, false) => ring.add(&x, &y),
            };
            let entry = |matrix: MatRef<'_, F::Entry>, row, col| {
                combine(matrix[(row, col)], matrix[(row + matrix.rows() / 2, col)])
            };
            let c = c.view().transposed_if(is_col_major);
            for (row, col) in (0..m).flat_map(|row| (0..n).map(move |col| (row, col))) {
                let product = (0..k)
                    .fold(ring.zero(), |sum, p| ring.add(&sum, &times(entry(a, row, p), entry(b, p, col))));
                let expected = [product, combine(old[(row + m, col)], product)];
                let found = [c[(row, col)], c[(row + m, col)]];
                assert_eq!(found, expected, "{} case {case} at {row}, {col}", micro_kernel.name);
            }
        }
    }
}

/// The largest sums come from residues of half the modulus, with equal signs or opposite ones, and
/// from the last residue where a format does not balance them.
fn check_modulo<F>(format: F, modulus: u64, entry: fn(u64) -> F::Entry)
where
    F: PackFormat<Entry: Debug + PartialEq + Into<u64>> + Copy,
{
    let times = |a: F::Entry, b: F::Entry| entry(a.into() * b.into() % modulus);
    check(format, true, |random| entry(random.bits() % modulus), times);
    for worst in [modulus / 2, modulus / 2 + 1, modulus - 1] {
        check(format, false, |random| entry(if random.below(999) == 0 { 0 } else { worst }), times);
    }
}

fn check_residues<F: PackFormat<Entry = u16> + Copy>(format: fn(Residues) -> F, moduli: &[u16]) {
    for &modulus in moduli {
        check_modulo(format(Residues::new(modulus)), modulus.into(), |entry| entry as u16);
    }
}

#[test]
fn residues_in_bytes_never_overflow() {
    check_residues(TernaryTables, &[3]);
    check_residues(BytePairs, &[3, 31, 83]);
    check_residues(ByteQuads::<false>, &[3, 254, 255]);
    check_residues(ByteQuads::<true>, &[3, 254, 255]);
}

#[test]
fn residues_in_pairs_never_overflow() {
    check_residues(PairedResidues, &[3, 8191, 20_011]);
    check_residues(SharedDigit::new, &[43_691, 65_535]);
    check_residues(SplitResidues, &[43_690, 65_534]);
}

#[test]
fn residues_in_floats_never_round() {
    for modulus in [65_537, 11_863_283, 11_863_285, (1 << 26) - 1] {
        let format = FloatResidues(WideResidues::new(modulus.into()).unwrap());
        check_modulo(format, modulus, |entry| entry as u32);
    }
}

/// Sums one group of terms over and over, for as long as a row of packed A allows, in every micro-kernel.
fn check_repeated<F: PackFormat<Entry = u16>>(format: &F, modulus: u16, a: [u16; 4], b: [u16; 4]) {
    let isa = Isa::choose(Simd::available().next()).unwrap();
    let stride = packed_a_stride(size_of::<F::A>());
    let terms = a.into_iter().zip(b).take(F::ENTRIES).map(|(a, b)| u64::from(a) * u64::from(b));
    let expected = terms.sum::<u64>() * (stride / F::STEPS) as u64 % u64::from(modulus);
    let operation = format.operation();
    for kernel in operation.supported(isa).chain([operation.portable]) {
        let rows: Vec<_> = (0..kernel.mr * stride).map(|at| format.pack_a(a, at % F::STEPS)).collect();
        let panel: Vec<_> =
            (0..stride * kernel.nr).map(|at| format.pack_b(b, at / kernel.nr % F::STEPS)).collect();
        let mut tile = vec![bytemuck::Zeroable::zeroed(); kernel.mr * kernel.nr];
        kernel.multiply(&rows, &panel, format.reduction(), &mut tile);
        assert_eq!(
            u64::from(format.unpack(tile[0])),
            expected,
            "{} modulo {modulus}: {a:?} {b:?}",
            kernel.name
        );
    }
}

#[test]
fn the_largest_steps_never_overflow_narrow_sums() {
    check_repeated(&TernaryTables(Residues::new(3)), 3, [1; 4], [1; 4]);
    for modulus in 3..=100 {
        for a in [modulus / 2, modulus / 2 + 1] {
            check_repeated(&BytePairs(Residues::new(modulus)), modulus, [a; 4], [modulus - 1; 4]);
        }
    }
}

/// The worst operands for shared digits are not the extreme residues, so they are searched for.
#[test]
fn the_largest_shared_digits_never_overflow() {
    let mut random = Random(73);
    for modulus in (28_001..=u16::MAX).step_by(1502).chain([43_691, 65_521, u16::MAX]) {
        let format = SharedDigit::new(Residues::new(modulus));
        let mut draw = |_| std::array::from_fn(|_| random.below(modulus.into()) as u16);
        let groups: Vec<[u16; 4]> = (0..100_000).map(&mut draw).collect();
        let digits = |group: &&[u16; 4]| format.digits([group[0], group[1], group[2]]);
        for group in &groups {
            let mut digits = digits(&group).into_iter().zip(format.largest_digits());
            assert!(digits.all(|(digit, largest)| u64::from(digit.unsigned_abs()) <= largest), "{group:?}");
        }
        let halves = |word: i32| i32::from(word as i16) + (word >> 16);
        let size_of_a =
            |group: &&[u16; 4]| halves(format.pack_a(**group, 0)) + halves(format.pack_a(**group, 1));
        let b = groups.iter().max_by_key(|group| digits(group).into_iter().sum::<i16>()).unwrap();
        for a in [groups.iter().max_by_key(size_of_a), groups.iter().min_by_key(size_of_a)] {
            check_repeated(&format, modulus, *a.unwrap(), *b);
        }
    }
}

#[test]
fn words_wrap_around() {
    check(WholeWords, true, |random| random.bits() as u32, u32::wrapping_mul);
    check(NarrowWords, true, |random| (random.bits() as i16 / 2) as u32, u32::wrapping_mul);
}

fn check_weights<T: Float, const IS_MAX: bool>() {
    let zero = T::rounded(if IS_MAX { f64::NEG_INFINITY } else { f64::INFINITY });
    let draw = |random: &mut Random| match random.below(4000) {
        0 => -zero,
        1..2000 => zero,
        _ => T::rounded(random.normal()),
    };
    let times = |a: T, b: T| if a == zero || b == zero { zero } else { a + b };
    check(Weights::<T, IS_MAX>(PhantomData), false, draw, times);
}

#[test]
fn tropical_zero_absorbs_the_opposite_infinity() {
    check_weights::<f32, false>();
    check_weights::<f32, true>();
    check_weights::<f64, false>();
    check_weights::<f64, true>();
}

#[test]
fn blocks_of_bits_multiply_as_matrices() {
    let bit = |block: u64, row: usize, col: usize| block >> (8 * col + row) & 1;
    let from_bits = |entry: &dyn Fn(usize, usize) -> u64| {
        (0..64).fold(0, |block, at| block | entry(at % 8, at / 8) << at)
    };
    let times = |cancels: bool| {
        move |a: u64, b: u64| {
            let rows = transposed_block(a).to_le_bytes();
            from_bits(&|row, col| {
                let terms = u64::from((rows[row] & b.to_le_bytes()[col]).count_ones());
                if cancels { terms % 2 } else { terms.min(1) }
            })
        }
    };
    let block = Random(72).bits();
    assert_eq!(transposed_block(block), from_bits(&|row, col| bit(block, col, row)));
    check(FourRussians::<false>, false, |random| 1 << random.below(64) | 1 << random.below(64), times(false));
    check(FourRussians::<true>, true, Random::bits, times(true));
    check(BitMatrices, true, Random::bits, times(true));
}
