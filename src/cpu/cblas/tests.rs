//! The leaves over a strict model of a BLAS, and over the linked library if this build has one.

use std::cell::Cell;
use std::ffi::c_int;
use std::sync::atomic::{AtomicBool, Ordering};

use super::ffi::{NO_TRANSPOSE, ROW_MAJOR, TRANSPOSE, leading_dimension};
use super::{Cblas, CblasLeaves};
use crate::algebra::{Float, Floats};
use crate::cpu::{BlockOps, Leaves};
use crate::matrix::{BlockSum, Matrix, OutputBlock, OutputBlocks, Rect, Shape, Term};
use crate::plan::Packing;
use crate::support::{CancelFlag, Isa, ProgressMeter, Stage, Threads};
use crate::testing::{Laid, Order, Random, naive_product};

thread_local! {
    static MODEL_CALLS: Cell<usize> = const { Cell::new(0) };
}

/// A gemm that checks its arguments as the standard does. With beta = 1 it sums on top of C's old entry.
///
/// # Safety
/// The arguments describe three matrices.
unsafe extern "C" fn model_gemm<T: Float>(
    order: c_int,
    transpose_a: c_int,
    transpose_b: c_int,
    m: c_int,
    n: c_int,
    k: c_int,
    alpha: T,
    a: *const T,
    lda: c_int,
    b: *const T,
    ldb: c_int,
    beta: T,
    c: *mut T,
    ldc: c_int,
) {
    MODEL_CALLS.set(MODEL_CALLS.get() + 1);
    let strides = |transpose, rows, cols, leading| match transpose {
        NO_TRANSPOSE if leading >= cols => (leading, 1),
        TRANSPOSE if leading >= rows => (1, leading),
        _ => panic!("an illegal argument"),
    };
    let (of_a, of_b) = (strides(transpose_a, m, k, lda), strides(transpose_b, k, n, ldb));
    assert!(order == ROW_MAJOR && ldc >= n);
    for (row, col) in (0..m).flat_map(|row| (0..n).map(move |col| (row, col))) {
        // SAFETY: these are entries of the three matrices.
        unsafe {
            let entry = c.add((row * ldc + col) as usize);
            *entry = (0..k).fold(if beta == T::ZERO { T::ZERO } else { beta * *entry }, |sum, inner| {
                let left = *a.add((row * of_a.0 + inner * of_a.1) as usize);
                sum + alpha * left * *b.add((inner * of_b.0 + col * of_b.1) as usize)
            });
        }
    }
}

fn model<T: Float>() -> Cblas<T> {
    // SAFETY: it touches only the entries of its arguments.
    unsafe { Cblas::new(model_gemm::<T>) }
}

/// Multiplies in calls of at most 5 x 4 x 3.
fn multiply<T: Float>(
    cblas: Cblas<T>,
    adds_to_c: bool,
    [a, b]: [BlockSum<'_, T>; 2],
    c: OutputBlocks<'_, T>,
    progress: &ProgressMeter<'_>,
) {
    let packing = Packing::for_cblas(Shape { m: 5, k: 4, n: 3 }, usize::MAX, u128::MAX);
    let buffer = &mut vec![T::rounded(f64::NAN); packing.len()];
    let ops = BlockOps { ring: &Floats::RING, isa: Isa::PORTABLE, threads: Threads::ONE };
    CblasLeaves { ops, cblas, blocks: packing.blocks, adds_to_c, buffer }.multiply(a, b, c, progress);
}

#[test]
fn products_are_right_in_every_layout() {
    fn test<T: Float>(random: &mut Random) {
        for cblas in Cblas::<T>::linked().into_iter().chain([model()]) {
            for case in 0..4 * 343 {
                let orders = [case, case / 7, case / 49].map(|index| Order::ALL[index % 7]);
                let [m, k, n] = [(); 3].map(|()| [1, 2, 5, 11][random.below(4)]);
                let [a, b] = [(m, k), (k, n)].map(|(rows, cols)| random.matrix(rows, cols, Random::small));
                let [left, right] = [Laid::new(&a, orders[0]), Laid::new(&b, orders[1])];
                let mut c = Laid::poisoned(m, n, orders[2]);
                let operands = [left.view(), right.view()].map(BlockSum::of);
                let out = OutputBlocks::whole(c.view_mut(), false);
                multiply(cblas, case % 2 == 0, operands, out, &ProgressMeter::silent());
                assert_eq!(c.unpack(), naive_product(&a, &b), "{m}x{k}x{n} {orders:?}");
            }
        }
    }
    test::<f32>(&mut Random(1));
    test::<f64>(&mut Random(2));
}

/// With P = (A1 - A2) (-B1), it sets C1 to P and subtracts P from C2.
#[test]
fn operands_are_added_up_and_every_output_is_written() {
    let (m, k, n) = (7, 9, 8);
    let mut random = Random(3);
    for order in Order::ALL {
        let [a, b, old] = [(2 * m, k), (k, n), (2 * m, n)]
            .map(|(rows, cols)| random.matrix::<f64>(rows, cols, Random::small));
        let left = Matrix::from_fn(m, k, |row, col| a[(row + m, col)] - a[(row, col)]).unwrap();
        let product = naive_product(&left, &b);
        let expected =
            |row, col| if row < m { product[(row, col)] } else { old[(row, col)] - product[(row - m, col)] };

        let [a, b, mut c] = [&a, &b, &old].map(|matrix| Laid::new(matrix, order));
        let terms = [Term::PLUS, Term { row: m, ..Term::MINUS }];
        let operands = [BlockSum::new(a.view(), &terms, m, k), BlockSum::signed(b.view(), true)];
        let blocks = &[OutputBlock::REPLACE, OutputBlock { block: terms[1], replace: false }];
        let out =
            OutputBlocks { blocks, part: Rect::sized(m, n), ..OutputBlocks::whole(c.view_mut(), false) };
        multiply(model(), false, operands, out, &ProgressMeter::silent());
        assert_eq!(c.unpack(), Matrix::from_fn(2 * m, n, expected).unwrap(), "{order:?}");
    }
}

/// One accumulator that holds 2^24 loses every 1 that is added to it.
#[test]
fn no_accumulator_sums_more_than_kc_terms_unless_the_library_may_add_to_c() {
    let a = Matrix::from([[16_777_216f32, 0.0, 0.0, 0.0, 1.0, 1.0, 1.0, 1.0]]);
    let b = Matrix::from([[1.0]; 8]);
    let excess = |adds_to_c| {
        let mut c = Matrix::from([[0.0]]);
        let (operands, out) =
            ([a.view(), b.view()].map(BlockSum::of), OutputBlocks::whole(c.view_mut(), false));
        multiply(model(), adds_to_c, operands, out, &ProgressMeter::silent());
        c[(0, 0)] - 16_777_216.0
    };
    assert_eq!([false, true].map(excess), [4.0, 0.0]);
}

#[test]
fn no_call_follows_cancelling() {
    static CANCELLED: AtomicBool = AtomicBool::new(false);
    let cancel = |_| CANCELLED.store(true, Ordering::Relaxed);
    let mut progress = ProgressMeter::new(Some(&cancel), Stage::Multiply, 8000.0);
    progress.cancel = CancelFlag(Some(&CANCELLED));
    let a = Matrix::<f32>::zeros(20, 20).unwrap();
    let before = MODEL_CALLS.get();
    let mut c = a.clone();
    multiply(model(), true, [BlockSum::of(a.view()); 2], OutputBlocks::whole(c.view_mut(), false), &progress);
    assert_eq!(MODEL_CALLS.get() - before, 1);
}

#[test]
fn a_library_gets_no_stride_that_it_cannot_take() {
    assert_eq!(leading_dimension((3, 4), (9, 1)), Some(9));
    assert_eq!(leading_dimension((1, 4), (isize::MIN, 1)), Some(4));
    assert_eq!(leading_dimension((3, 1), (2, -7)), Some(2));
    for strides in [(0, 1), (3, 1), (-4, 1), (8, 2), (4, 0), (1 << 30, 1), (isize::MAX, 1)] {
        assert_eq!(leading_dimension((3, 4), strides), None, "{strides:?}");
    }
    assert_eq!(leading_dimension((1, 1 << 31), (1, 1)), None);
}
