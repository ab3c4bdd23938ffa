//! The engine over rings of the caller's own.

mod common;

use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

use common::{RECURSIVE, Random};
use matmult::{Algorithm, Backend, Error, MatMut, Matrix, Multiplier, Options, Ring, Semiring};

/// 2x2 matrices of wrapping integers, which do not commute.
struct Blocks;

impl Semiring for Blocks {
    type Element = [u32; 4];

    fn zero(&self) -> [u32; 4] {
        [0; 4]
    }

    fn add(&self, left: &[u32; 4], right: &[u32; 4]) -> [u32; 4] {
        std::array::from_fn(|at| left[at].wrapping_add(right[at]))
    }

    fn mul(&self, left: &[u32; 4], right: &[u32; 4]) -> [u32; 4] {
        let term = |at: usize, inner: usize| left[at / 2 * 2 + inner].wrapping_mul(right[2 * inner + at % 2]);
        std::array::from_fn(|at| term(at, 0).wrapping_add(term(at, 1)))
    }
}

impl Ring for Blocks {
    fn sub(&self, left: &[u32; 4], right: &[u32; 4]) -> [u32; 4] {
        std::array::from_fn(|at| left[at].wrapping_sub(right[at]))
    }
}

#[test]
fn factors_never_change_places() {
    let (multiplier, mut random) = (Multiplier::new().unwrap(), Random(20));
    for case in 0..320 {
        let (m, k, n) = (random.below(40), random.below(40), random.below(40));
        let [a, b, old] = [(m, k), (k, n), (n, m)].map(|(rows, cols)| {
            Matrix::from_fn(rows, cols, |_, _| [(); 4].map(|()| random.bits() as u32)).unwrap()
        });
        let (accumulate, by_columns) = (case & 4 != 0, case & 8 != 0);
        let options =
            Options::new().algorithm(RECURSIVE[case % 4]).cutoff(random.below(9)).accumulate(accumulate);
        let mut entries = old.as_slice().to_vec();
        let mut c = if by_columns {
            MatMut::from_col_major(&mut entries, m, n)
        } else {
            MatMut::from_row_major(&mut entries, m, n)
        }
        .unwrap();
        let expected = Matrix::from_fn(m, n, |row, col| {
            let start = if accumulate { c.view()[(row, col)] } else { [0; 4] };
            (0..k).fold(start, |sum, p| Blocks.add(&sum, &Blocks.mul(&a[(row, p)], &b[(p, col)])))
        });
        multiplier.multiply_over(&Blocks, &a, &b, c.view_mut(), &options).unwrap();
        assert!(
            Matrix::from_fn(m, n, |row, col| c.view()[(row, col)]) == expected,
            "{m}x{k}x{n} {options:?}"
        );
    }
}

#[derive(Default)]
struct Counter {
    multiplications: AtomicU64,
    additions: AtomicU64,
}

impl Semiring for Counter {
    type Element = ();

    fn zero(&self) {}

    fn add(&self, (): &(), (): &()) {
        self.additions.fetch_add(1, Relaxed);
    }

    fn mul(&self, (): &(), (): &()) {
        self.multiplications.fetch_add(1, Relaxed);
    }
}

impl Ring for Counter {
    fn sub(&self, left: &(), right: &()) {
        self.add(left, right);
    }
}

fn count(algorithm: Algorithm, n: usize, cutoff: usize) -> (u64, u64) {
    let (counter, a) = (Counter::default(), Matrix::from_fn(n, n, |_, _| ()).unwrap());
    let options = Options::new().algorithm(algorithm).cutoff(cutoff);
    Multiplier::new().unwrap().multiply_over(&counter, &a, &a, &mut a.clone(), &options).unwrap();
    (counter.multiplications.into_inner(), counter.additions.into_inner())
}

#[test]
fn operation_counts_are_the_textbook_s() {
    assert_eq!(RECURSIVE.map(|algorithm| count(algorithm, 2, 1)), [(8, 4), (7, 18), (7, 18), (7, 15)]);
    let total = |(multiplications, additions)| multiplications + additions;
    assert_eq!([5, 64].map(|n| total(count(Algorithm::Strassen, n, 1))), [2017, 798_967]);
    assert_eq!(
        [15, 16, 17, 127].map(|n| total(count(Algorithm::Matmult, n, 15))),
        [6525, 7872, 9473, 3_158_534]
    );
}

#[test]
fn what_needs_floats_is_refused() {
    let a = Matrix::from([[[1; 4]]]);
    let attempt =
        |options| Multiplier::new().unwrap().multiply_over(&Blocks, &a, &a, &mut a.clone(), &options);
    assert!(matches!(attempt(Options::new().backend(Backend::Gpu)), Err(Error::GpuUnsupported(_))));
    assert!(matches!(attempt(Options::new().verify(true)), Err(Error::InvalidOption(_))));
}
