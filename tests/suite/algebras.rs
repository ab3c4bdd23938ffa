//! Checks random products in every exact algebra against a reference, in any shape, layout and
//! algorithm, for either backend.

use std::fmt::Debug;
use std::num::Wrapping;

use matmult::{
    Algebra, Algorithm, Backend, BigInt, Complex, Error, Float, Gf2, MatMut, MatRef, Matrix, MaxPlus,
    MinPlus, Modular, Multiplier, Options, Usual,
};

use crate::common::{Order, RECURSIVE, Random};

/// An algebra, with independent arithmetic that gives the expected products.
pub struct Model<'a, A: Algebra> {
    pub algebra: A,
    /// Whether the algebra has subtraction, and so allows Strassen's recursion.
    pub subtracts: bool,
    pub zero: A::Element,
    /// Draws an entry. The second argument is about the number of bits that the case's entries have.
    pub draw: &'a dyn Fn(&mut Random, u32) -> A::Element,
    /// Maps `[sum, left, right]` to `sum + left * right`.
    pub add_product: &'a dyn Fn([&A::Element; 3]) -> A::Element,
}

impl<A: Algebra<Element: Debug + PartialEq>> Model<'_, A> {
    pub fn check(&self, multiplier: &Multiplier, backend: Backend, cases: usize) {
        let random = &mut Random(80);
        for case in 0..cases {
            let [m, k, n] = [(); 3].map(|()| {
                let limit = [4, 30, 30, 90][random.below(4)];
                random.below(limit)
            });
            let algorithm = match case % 6 {
                0 | 1 => Algorithm::Auto,
                named if self.subtracts => RECURSIVE[named - 2],
                named => [Algorithm::Schoolbook, Algorithm::Quadrants][named % 2],
            };
            let accumulate = random.below(2) == 0;
            let verify = random.below(2) == 0;
            let bits = [3, 12, 15, 16, 28, 64][random.below(6)];
            let options =
                Options::new().backend(backend).algorithm(algorithm).accumulate(accumulate).verify(verify);
            let options =
                if algorithm == Algorithm::Auto { options } else { options.levels(random.below(3) as u32) };
            let [a, b, mut c] = [(m, k), (k, n), (m, n)]
                .map(|shape| Strided::new(shape, random, |random| (self.draw)(random, bits)));
            let mut expected = c.clone();
            for (row, col) in (0..m).flat_map(|row| (0..n).map(move |col| (row, col))) {
                let old = if accumulate { c.view().get(row, col).unwrap() } else { &self.zero };
                // Adding 0 * 0 reduces the old entry to its canonical form, as a product with k = 0 must.
                let old = (self.add_product)([old, &self.zero, &self.zero]);
                let sum = (0..k)
                    .fold(old, |sum, p| (self.add_product)([&sum, &a.view()[(row, p)], &b.view()[(p, col)]]));
                *expected.view_mut().get_mut(row, col).unwrap() = sum;
            }
            let mut attempt = |options: &Options| {
                multiplier.over(&self.algebra).multiply_into(a.view(), b.view(), c.view_mut(), options)
            };
            // Every fifth case runs in the smallest memory budget, which the first error names.
            let first_options = if case % 5 == 0 { options.clone().memory(1) } else { options.clone() };
            let outcome = match attempt(&first_options) {
                Err(Error::Budget { needed, .. }) => attempt(&options.clone().memory(needed as u64)),
                outcome => outcome,
            };
            let context =
                format!("{}, case {case}: {m}x{k}x{n}, {bits} bits, {options:?}", std::any::type_name::<A>());
            let report = outcome.unwrap_or_else(|error| panic!("{context}: {error}"));
            assert!(c.entries == expected.entries, "{context}");
            let plan = report.plan();
            assert_eq!((plan.backend(), plan.shape().k), (backend, k), "{context}");
            assert_eq!(report.verdict().is_some(), verify, "{context}");
        }
    }
}

/// A matrix in a random layout, among other entries that must stay as they are.
#[derive(Clone)]
struct Strided<T> {
    entries: Vec<T>,
    shape: (usize, usize),
    strides: (isize, isize),
}

impl<T> Strided<T> {
    fn new(shape: (usize, usize), random: &mut Random, draw: impl Fn(&mut Random) -> T) -> Self {
        let (rows, cols) = shape;
        let strides = Order::ALL[random.below(Order::ALL.len())].strides(rows as isize, cols as isize);
        let len = rows * strides.0.unsigned_abs() + cols * strides.1.unsigned_abs();
        Self { entries: (0..len).map(|_| draw(random)).collect(), shape, strides }
    }

    fn view(&self) -> MatRef<'_, T> {
        MatRef::from_strided(&self.entries, self.shape, self.strides).unwrap()
    }

    fn view_mut(&mut self) -> MatMut<'_, T> {
        MatMut::from_strided(&mut self.entries, self.shape, self.strides).unwrap()
    }
}

/// A random signed integer of `bits` bits. One in four is the most negative such integer.
pub fn signed(random: &mut Random, bits: u32) -> i64 {
    (if random.below(4) == 0 { i64::MIN } else { random.bits() as i64 }) >> (64 - bits)
}

/// A random integer of about `words` 64-bit words.
pub fn big(random: &mut Random, words: usize) -> BigInt {
    (0..words).fold(BigInt::ZERO, |value, _| (value << 64u32) + signed(random, 64))
}

pub fn check_integers(multiplier: &Multiplier, backend: Backend, cases: usize) {
    macro_rules! check {
        ($entry:ty, |$random:ident, $bits:ident| $draw:expr) => {
            let model = Model {
                algebra: Usual::<$entry>::new(),
                subtracts: true,
                zero: <$entry>::default(),
                draw: &|$random, $bits| $draw,
                add_product: &|[sum, a, b]| sum + a * b,
            };
            model.check(multiplier, backend, cases);
        };
    }
    check!(i32, |random, bits| signed(random, bits.min(12)) as i32);
    check!(i64, |random, bits| signed(random, bits.min(28)));
    check!(Wrapping<i32>, |random, bits| Wrapping(signed(random, bits.min(32)) as i32));
    check!(Wrapping<i64>, |random, bits| Wrapping(signed(random, bits)));
    check!(BigInt, |random, bits| if bits < 28 { signed(random, bits).into() } else { big(random, 3) });
}

pub fn check_moduli(multiplier: &Multiplier, backend: Backend, cases: usize) {
    let powers_of_two = [2, 4, 1 << 16, 1 << 17, 1 << 32, 1 << 63];
    let small = [3, 6, 251, 8191, 23_170, 23_171, 65_521, 65_534, 65_535, 65_537, (1 << 26) - 1];
    let large = [(1 << 31) - 1, (1 << 32) + 1, (1 << 61) - 1, u64::MAX];
    for modulus in powers_of_two.into_iter().chain(small).chain(large) {
        // Here `bits` only selects the kind of entry: extreme, small, unreduced or uniform.
        let draw = &|random: &mut Random, bits| match bits {
            3 => modulus - 1,
            12 => modulus / 2,
            15 => random.bits() % 100 % modulus,
            16 => random.bits(),
            _ => random.bits() % modulus,
        };
        let add_product = &|[sum, a, b]: [&u64; 3]| {
            ((u128::from(*sum) + u128::from(*a) * u128::from(*b)) % u128::from(modulus)) as u64
        };
        let algebra = Modular::new(modulus).unwrap();
        Model { algebra, subtracts: true, zero: 0, draw, add_product }.check(multiplier, backend, cases / 2);
    }
}

pub fn check_bits(multiplier: &Multiplier, backend: Backend, cases: usize) {
    let draw = &|random: &mut Random, bits: u32| random.below(bits as usize / 2 + 1) == 0;
    Model { algebra: Gf2, subtracts: true, zero: false, draw, add_product: &|[sum, a, b]| sum ^ (a & b) }
        .check(multiplier, backend, cases);
    let add_product = &|[sum, a, b]: [&bool; 3]| sum | (a & b);
    Model { algebra: Usual::<bool>::new(), subtracts: false, zero: false, draw, add_product }
        .check(multiplier, backend, cases);
}

pub fn check_paths<T: Float>(multiplier: &Multiplier, backend: Backend, cases: usize) {
    fn model<T: Float, A: Algebra<Element = T>>(
        algebra: A,
        zero: f64,
        pick: fn(f64, f64) -> f64,
        check: impl FnOnce(Model<'_, A>),
    ) {
        let draw = &|random: &mut Random, bits: u32| {
            T::rounded(if random.below(bits as usize / 2) > 0 { zero } else { random.normal() })
        };
        let add_product = &|[sum, a, b]: [&T; 3]| T::rounded(pick((*sum).into(), (*a + *b).into()));
        check(Model { algebra, subtracts: false, zero: T::rounded(zero), draw, add_product });
    }
    model(MinPlus::<T>::new(), f64::INFINITY, f64::min, |model| model.check(multiplier, backend, cases));
    model(MaxPlus::<T>::new(), f64::NEG_INFINITY, f64::max, |model| model.check(multiplier, backend, cases));
}

/// The real and imaginary parts are small integers, so no algorithm rounds.
pub fn check_complex<T: Float>(multiplier: &Multiplier, backend: Backend, cases: usize) {
    let draw =
        &|random: &mut Random, _| Complex { re: T::rounded(random.small()), im: T::rounded(random.small()) };
    let add_product = &|[sum, a, b]: [&Complex<T>; 3]| Complex {
        re: sum.re + a.re * b.re - a.im * b.im,
        im: sum.im + a.re * b.im + a.im * b.re,
    };
    let zero = Complex { re: T::ZERO, im: T::ZERO };
    Model { algebra: Usual::new(), subtracts: true, zero, draw, add_product }
        .check(multiplier, backend, cases);
}

pub fn filled<T: Clone>(rows: usize, cols: usize, entry: T) -> Matrix<T> {
    Matrix::from_fn(rows, cols, |_, _| entry.clone()).unwrap()
}
