//! Integer, modular, bit, tropical and complex products on the CPU, and their oracles.

use std::fmt::Debug;
use std::num::Wrapping;

use matmult::{
    Algebra, Algorithm, Backend, BigInt, Complex, Error, Gf2, MatRef, Matrix, MaxPlus, MinPlus, Modular,
    Multiplier, Options, Simd, Usual,
};

use crate::algebras::{self, big, filled, signed};
use crate::common::{RECURSIVE, Random};

fn on_every_instruction_set(check: impl Fn(&Multiplier, Backend, usize)) {
    for simd in Simd::available() {
        check(&Multiplier::builder().simd(simd).threads(3).build().unwrap(), Backend::Cpu, 90);
    }
}

#[test]
fn integers_are_exact() {
    on_every_instruction_set(algebras::check_integers);
}

#[test]
fn every_kind_of_modulus_is_exact() {
    on_every_instruction_set(algebras::check_moduli);
}

#[test]
fn bit_tropical_and_complex_products_are_exact() {
    on_every_instruction_set(algebras::check_bits);
    on_every_instruction_set(algebras::check_paths::<f32>);
    on_every_instruction_set(algebras::check_paths::<f64>);
    on_every_instruction_set(algebras::check_complex::<f32>);
    on_every_instruction_set(algebras::check_complex::<f64>);
}

#[test]
fn long_sums_of_the_largest_residues_are_exact() {
    const K: usize = 300_001;
    let multiplier = Multiplier::new().unwrap();
    for modulus in [3, 8191, 20_011, 65_521, 65_535, (1 << 31) - 1, (1 << 61) - 1, u64::MAX - 58, u64::MAX] {
        let ring = Modular::new(modulus).unwrap();
        for entries in [[modulus - 1; 2], [modulus / 2; 2], [modulus / 2, modulus / 2 + 1]] {
            let [a, b] = [0, 1].map(|side| MatRef::from_strided(&entries[side..], (2, K), (0, 0)).unwrap());
            let (c, _) = multiplier.over(&ring).multiply(a, b.transposed(), &Options::new()).unwrap();
            let expected = BigInt::from(K) * entries[0] * entries[1] % modulus;
            assert_eq!(BigInt::from(c[(1, 1)]), expected, "{modulus} {entries:?}");
        }
    }
}

/// Each entry of the result repeats one product of extreme residues, more often than any kernel's block holds.
#[test]
fn extreme_residues_are_exact_wherever_the_method_changes() {
    const K: usize = 4101;
    // Pairs of 16 bits give way somewhere in this range, at a point that depends on 2^16 modulo N.
    let end_of_pairs = (28_000..=32_770).step_by(53).chain(32_765..32_770);
    let wide = [8_388_593, 11_863_283, 11_863_284, (1 << 26) - 2, (1 << 26) - 1, (1 << 26) + 1];
    let moduli: Vec<u64> = (3..=258).chain(end_of_pairs).chain(65_533..=65_538).chain(wide).collect();
    for simd in Simd::available() {
        let multiplier = Multiplier::builder().simd(simd).build().unwrap();
        for &modulus in &moduli {
            let extremes = [1, modulus / 2 - 1, modulus / 2, modulus / 2 + 1, modulus - 2, modulus - 1];
            let a = Matrix::from_fn(extremes.len(), K, |row, _| extremes[row]).unwrap();
            let expected = Matrix::from_fn(a.rows(), a.rows(), |row, col| {
                extremes[row] * extremes[col] % modulus * K as u64 % modulus
            });
            let ring = Modular::new(modulus).unwrap();
            let (c, report) =
                multiplier.over(&ring).multiply(&a, a.view().transposed(), &Options::new()).unwrap();
            assert_eq!(c, expected.unwrap(), "modulo {modulus} on {simd}");
            assert_eq!(report.plan().passes() == 1, modulus <= 1 << 26, "modulo {modulus}");
        }
    }
}

#[test]
fn results_are_exact_where_another_modulus_becomes_necessary() {
    let multiplier = Multiplier::new().unwrap();
    let mut passes = Vec::new();
    for step in 0..2000 {
        let x = 2f64.powf(14.0 + f64::from(step) * 0.008_74) as i64;
        let a = Matrix::from([[x], [-x]]);
        let (c, report) = multiplier.multiply(&a, &Matrix::from([[x]]), &Options::new()).unwrap();
        assert_eq!(c, Matrix::from([[x * x], [-x * x]]));
        passes.push(report.plan().passes());
    }
    passes.dedup();
    assert_eq!(passes, [1, 2, 3, 4]);
}

/// The row, the column and the power that an overflow error names.
fn overflow<T>(outcome: matmult::Result<T>) -> (usize, usize, Option<u64>) {
    match outcome.map(drop) {
        Err(Error::Overflow { row, col, power, .. }) => (row, col, power),
        other => panic!("{other:?}"),
    }
}

#[test]
fn only_a_final_entry_overflows() {
    const MAX: i64 = i64::MAX;
    let multiplier = Multiplier::new().unwrap();
    let a = Matrix::from([[MAX, MAX], [i64::MIN, i64::MIN]]);
    for options in RECURSIVE.map(|algorithm| Options::new().algorithm(algorithm).cutoff(1).verify(true)) {
        let times = |b: [[i64; 2]; 2]| multiplier.multiply(&a, &Matrix::from(b), &options);
        assert_eq!(times([[MAX, MAX], [-MAX, 1 - MAX]]).unwrap().0, Matrix::from([[0, MAX], [0, i64::MIN]]));
        assert_eq!(overflow(times([[-1, MAX], [0, 0]])), (0, 1, None));
    }
    let outcome = matmult::multiply(&Matrix::from([[1], [i32::MIN]]), &Matrix::from([[-1]]));
    assert_eq!(overflow(outcome), (1, 0, None));

    let options = Options::new().accumulate(true).verify(true);
    let two = Matrix::from([[2]]);
    let mut c = Matrix::from([[-MAX, 1]]);
    let mut add_twice = |b: [i64; 2]| multiplier.multiply_into(&two, &Matrix::from([b]), &mut c, &options);
    assert_eq!(overflow(add_twice([MAX, MAX])), (0, 1, None));
    add_twice([MAX, 1]).unwrap();
    assert_eq!(c, Matrix::from([[MAX, 3]]));
}

#[test]
fn very_long_integers_and_tiny_matrices_use_the_generic_kernel() {
    let multiplier = Multiplier::new().unwrap();
    let mut random = Random(81);
    for (n, words, is_generic) in [(40, 4, false), (48, 88, false), (3, 4, true), (12, 100, true)] {
        let a = Matrix::from_fn(n, n, |_, _| big(&mut random, words)).unwrap();
        let (_, report) = multiplier.multiply(&a, &a, &Options::new().verify(true)).unwrap();
        assert_eq!(report.plan().kernel() == "generic", is_generic, "{n} {words}");
    }
}

#[test]
fn auto_recurses_over_exact_numbers() {
    let multiplier = Multiplier::new().unwrap();
    let mut random = Random(82);
    let a = Matrix::from_fn(4100, 4100, |_, _| random.bits() % 251).unwrap();
    let ring = Modular::new(251).unwrap();
    let (_, report) = multiplier.over(&ring).multiply(&a, &a, &Options::new().verify(true)).unwrap();
    assert!(report.plan().levels() > 0 && report.verdict().unwrap().miss_chance < 1e-12);
}

/// A test of the oracle on A Aᵀ, where A is `n` by `k`.
#[derive(Clone, Copy)]
struct OracleCase {
    n: usize,
    k: usize,
    is_screened: bool,
}

impl OracleCase {
    /// The right product passes, also when accumulating, and one corrupted entry is named.
    fn check<A: Algebra<Element: Debug + PartialEq>>(
        self,
        algebra: A,
        draw: impl Fn(&mut Random) -> A::Element,
        corrupt: impl Fn(&A::Element) -> A::Element,
    ) {
        let multiplier = Multiplier::new().unwrap();
        let over = multiplier.over(&algebra);
        let mut random = Random(83);
        let a = Matrix::from_fn(self.n, self.k, |_, _| draw(&mut random)).unwrap();
        let b = a.view().transposed();
        let (mut c, _) = over.multiply(&a, b, &Options::new()).unwrap();
        assert_eq!(over.verify(&a, b, &c, &Options::new()).unwrap().miss_chance > 0.0, self.is_screened);
        let accumulate = Options::new().accumulate(true).verify(true);
        assert!(over.multiply_into(&a, b, &mut c.clone(), &accumulate).unwrap().verdict().is_some());
        let wrong = (self.n - 2, 1);
        c[wrong] = corrupt(&c[wrong]);
        let error = over.verify(&a, b, &c, &Options::new()).unwrap_err();
        assert!(matches!(error, Error::WrongEntry { row, col, .. } if (row, col) == wrong), "{error}");
    }
}

#[test]
fn every_oracle_names_one_wrong_entry() {
    let small = OracleCase { n: 21, k: 30, is_screened: false };
    let large = OracleCase { n: 530, k: 520, is_screened: true };
    for case in [small, large] {
        case.check(Usual::new(), |random| signed(random, 26), |x| x + 1);
        case.check(Usual::new(), |random| signed(random, 10) as i32, |x| x - 1);
        // Half of all random vectors miss an error in the top bit alone.
        case.check(Usual::new(), |random| Wrapping(signed(random, 64)), |x| x + Wrapping(i64::MIN));
        case.check(Usual::new(), |random| Wrapping(random.bits() as i32), |x| x + Wrapping(i32::MIN));
        case.check(Modular::new(3 << 40).unwrap(), Random::bits, |x| x + (1 << 40));
        let case = OracleCase { is_screened: false, ..case };
        case.check(Modular::new(2).unwrap(), Random::bits, |x| 1 - x);
        case.check(Usual::new(), |random| random.below(20) == 0, |x| !x);
        case.check(MinPlus::new(), |random| random.normal() as f32, |x| x.next_up());
        case.check(MaxPlus::new(), Random::normal, |x| x.next_down());
    }
    OracleCase { n: 70, k: 70, ..large }.check(Usual::new(), |random| big(random, 2), |x| x + (1u128 << 64));
    OracleCase { n: 4200, k: 4100, ..large }.check(Gf2, |random| random.bits() & 1 == 1, |x| !x);
    small.check(Usual::new(), |random| Complex::new(random.normal(), random.normal()), Complex::conj);
}

#[test]
fn semirings_refuse_to_subtract_and_min_plus_refuses_nan() {
    let multiplier = Multiplier::new().unwrap();
    let a = filled(9, 9, 1.0);
    let named = |algorithm| Options::new().algorithm(algorithm);
    for options in [Options::new().levels(1), named(Algorithm::Strassen), named(Algorithm::Winograd)] {
        let max_plus = multiplier.over(&MaxPlus::new()).multiply(&a, &a, &options);
        assert!(matches!(max_plus, Err(Error::NeedsSubtraction { .. })));
        let boolean = multiplier.power(&filled(9, 9, true), 1, &options);
        assert!(matches!(boolean, Err(Error::NeedsSubtraction { .. })));
    }
    let mut b = a.clone();
    b[(4, 7)] = f64::NAN;
    let outcome = multiplier.over(&MinPlus::new()).multiply(&a, b.view().transposed(), &Options::new());
    assert!(matches!(outcome, Err(Error::InvalidEntry { row: 7, col: 4, .. })));
}

#[test]
fn powers_are_repeated_products() {
    let multiplier = Multiplier::new().unwrap();
    let options = Options::new().verify(true);
    let ring = Modular::new(1_000_000_007).unwrap();
    let mut random = Random(85);
    let a = Matrix::from_fn(5, 5, |_, _| random.bits()).unwrap();
    let mut expected = Matrix::from_fn(5, 5, |row, col| u64::from(row == col)).unwrap();
    for exponent in 0..40u64 {
        let power = multiplier.over(&ring).power(&a, exponent, &options).unwrap();
        assert_eq!(power.value, expected);
        let products = exponent.checked_ilog2().map_or(0, |squarings| squarings + exponent.count_ones() - 1);
        assert_eq!(power.reports.len() as u32, products);
        expected = multiplier.over(&ring).multiply(&expected, &a, &options).unwrap().0;
    }
    let identity = multiplier.over(&MinPlus::new()).power(&filled(2, 2, 3.0), 0, &options).unwrap().value;
    assert_eq!(identity, Matrix::from([[0.0, f32::INFINITY], [f32::INFINITY, 0.0]]));
    let outcome = multiplier.power(&filled(2, 3, 1.0), 2, &options);
    assert!(matches!(outcome, Err(Error::NotSquare { rows: 2, cols: 3, .. })));
}

#[test]
fn a_power_may_fit_though_an_intermediate_one_overflows() {
    let multiplier = Multiplier::new().unwrap();
    let options = Options::new();
    let shift = Matrix::from([[0, 1i64 << 40, 0], [0, 0, 1 << 40], [0, 0, 0]]);
    assert_eq!(overflow(multiplier.power(&shift, 2, &options)), (0, 2, Some(2)));
    assert_eq!(multiplier.power(&shift, u64::MAX, &options).unwrap().value, filled(3, 3, 0));
    let rotation = Matrix::from([[0, 2, 0], [0, 0, 2], [2, 0, 0]]);
    assert_eq!(overflow(multiplier.power(&rotation, u64::MAX, &options)).2, Some(31));
    let growing = Matrix::from([[BigInt::from(3)]]);
    assert!(matches!(multiplier.power(&growing, u64::MAX, &options), Err(Error::OutOfMemory { .. })));
}
