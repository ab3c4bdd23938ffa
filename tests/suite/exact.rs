//! Integers, moduli, bits, paths and complex numbers on the CPU, and their oracles.

use std::fmt::Debug;
use std::num::Wrapping;

use matmult::{
    Algebra, Algorithm, Backend, BigInt, Complex, Error, Gf2, MatRef, Matrix, MaxPlus, MinPlus, Modular,
    Multiplier, Options, Simd, Usual,
};

use crate::algebras;
use crate::algebras::{big, filled, signed};
use crate::common::{RECURSIVE, Random};

fn on_every_instruction_set(check: impl Fn(&Multiplier, Backend, usize)) {
    Simd::available().for_each(|simd| {
        check(&Multiplier::builder().simd(simd).threads(3).build().unwrap(), Backend::Cpu, 90)
    });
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
fn bits_paths_and_complex_numbers_are_exact() {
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
        for entries in [[modulus - 1; 2], [modulus / 2; 2], [modulus / 2, modulus / 2 + 1]] {
            let [a, b] = [0, 1].map(|side| MatRef::from_strided(&entries[side..], (2, K), (0, 0)).unwrap());
            let (c, _) = multiplier
                .over(&Modular::new(modulus).unwrap())
                .multiply(a, b.transposed(), &Options::new())
                .unwrap();
            assert_eq!(
                BigInt::from(c[(1, 1)]),
                BigInt::from(K) * entries[0] * entries[1] % modulus,
                "{modulus} {entries:?}"
            );
        }
    }
}

#[test]
fn results_at_the_edge_of_the_moduli_s_range_are_exact() {
    let (multiplier, mut passes) = (Multiplier::new().unwrap(), Vec::new());
    for step in 0..2000 {
        let size = 2f64.powf(14.0 + f64::from(step) * 0.008_74) as i64;
        let (c, report) = multiplier
            .multiply(&Matrix::from([[size], [-size]]), &Matrix::from([[size]]), &Options::new())
            .unwrap();
        assert_eq!(c, Matrix::from([[size * size], [-size * size]]));
        passes.push(report.plan().passes());
    }
    passes.dedup();
    assert_eq!(passes, [1, 2, 3, 4]);
}

fn overflow<T>(outcome: matmult::Result<T>) -> (usize, usize, Option<u64>) {
    match outcome.map(drop) {
        Err(Error::Overflow { row, col, power, .. }) => (row, col, power),
        other => panic!("{other:?}"),
    }
}

#[test]
fn only_a_final_entry_overflows() {
    let (multiplier, huge) = (Multiplier::new().unwrap(), i64::MAX);
    let a = Matrix::from([[huge, huge], [i64::MIN, i64::MIN]]);
    for options in RECURSIVE.map(|algorithm| Options::new().algorithm(algorithm).cutoff(1).verify(true)) {
        let (c, _) =
            multiplier.multiply(&a, &Matrix::from([[huge, huge], [-huge, 1 - huge]]), &options).unwrap();
        assert_eq!(c, Matrix::from([[0, huge], [0, i64::MIN]]));
        assert_eq!(
            overflow(multiplier.multiply(&a, &Matrix::from([[-1, huge], [0, 0]]), &options)),
            (0, 1, None)
        );
    }
    assert_eq!(
        overflow(matmult::multiply(&Matrix::from([[1], [i32::MIN]]), &Matrix::from([[-1]]))),
        (1, 0, None)
    );

    let (adding, mut c) = (Options::new().accumulate(true).verify(true), Matrix::from([[-huge, 1]]));
    let two = Matrix::from([[2]]);
    assert_eq!(
        overflow(multiplier.multiply_into(&two, &Matrix::from([[huge, huge]]), &mut c, &adding)),
        (0, 1, None)
    );
    multiplier.multiply_into(&two, &Matrix::from([[huge, 1]]), &mut c, &adding).unwrap();
    assert_eq!(c, Matrix::from([[huge, 3]]));
}

#[test]
fn integers_too_long_for_the_moduli_take_plain_leaves() {
    let (multiplier, random) = (Multiplier::new().unwrap(), &mut Random(81));
    for (n, words, is_plain) in [(40, 4, false), (48, 88, false), (3, 4, true), (12, 100, true)] {
        let a = Matrix::from_fn(n, n, |_, _| big(random, words)).unwrap();
        let (_, report) = multiplier.multiply(&a, &a, &Options::new().verify(true)).unwrap();
        assert_eq!(report.plan().kernel() == "generic", is_plain, "{n} {words}");
    }
}

#[test]
fn auto_recurses_over_exact_numbers() {
    let (multiplier, random) = (Multiplier::new().unwrap(), &mut Random(82));
    let n = 4100;
    let a = Matrix::from_fn(n, n, |_, _| random.bits() % 251).unwrap();
    let (_, report) =
        multiplier.over(&Modular::new(251).unwrap()).multiply(&a, &a, &Options::new().verify(true)).unwrap();
    assert!(report.plan().levels() > 0 && report.verdict().unwrap().miss_chance < 1e-12);
}

/// Large enough to be screened where `is_screened`, by way of a long inner size.
fn assert_oracle_finds<A: Algebra<Element: Debug + PartialEq>>(
    algebra: A,
    (n, k): (usize, usize),
    is_screened: bool,
    draw: impl Fn(&mut Random) -> A::Element,
    spoil: impl Fn(&A::Element) -> A::Element,
) {
    let (multiplier, random, options) = (Multiplier::new().unwrap(), &mut Random(83), Options::new());
    let (a, over) = (Matrix::from_fn(n, k, |_, _| draw(random)).unwrap(), multiplier.over(&algebra));
    let (mut c, _) = over.multiply(&a, a.view().transposed(), &options).unwrap();
    let verdict = over.verify(&a, a.view().transposed(), &c, &options).unwrap();
    assert_eq!(verdict.miss_chance > 0.0, is_screened);
    let adding = Options::new().accumulate(true).verify(true);
    assert!(
        over.multiply_into(&a, a.view().transposed(), &mut c.clone(), &adding).unwrap().verdict().is_some()
    );
    c[(n - 2, 1)] = spoil(&c[(n - 2, 1)]);
    let outcome = over.verify(&a, a.view().transposed(), &c, &options);
    assert!(matches!(outcome, Err(Error::WrongEntry { row, col: 1, .. }) if row == n - 2), "{outcome:?}");
}

#[test]
fn every_oracle_names_one_wrong_entry() {
    for (shape, is_screened) in [((21, 30), false), ((530, 520), true)] {
        assert_oracle_finds(Usual::new(), shape, is_screened, |random| signed(random, 26), |entry| entry + 1);
        assert_oracle_finds(
            Usual::new(),
            shape,
            is_screened,
            |random| signed(random, 10) as i32,
            |entry| entry - 1,
        );
        // An error in the top bit alone escapes every other vector.
        assert_oracle_finds(
            Usual::new(),
            shape,
            is_screened,
            |random| Wrapping(signed(random, 64)),
            |entry| entry + Wrapping(i64::MIN),
        );
        assert_oracle_finds(
            Usual::new(),
            shape,
            is_screened,
            |random| Wrapping(random.bits() as i32),
            |entry| entry + Wrapping(i32::MIN),
        );
        assert_oracle_finds(Modular::new(3 << 40).unwrap(), shape, is_screened, Random::bits, |entry| {
            entry + (1 << 40)
        });
        assert_oracle_finds(Modular::new(2).unwrap(), shape, false, Random::bits, |entry| 1 - entry);
        assert_oracle_finds(Usual::new(), shape, false, |random| random.below(20) == 0, |entry| !entry);
        assert_oracle_finds(
            MinPlus::new(),
            shape,
            false,
            |random| random.normal() as f32,
            |entry| entry.next_up(),
        );
        assert_oracle_finds(MaxPlus::new(), shape, false, Random::normal, |entry| entry.next_down());
    }
    assert_oracle_finds(
        Usual::new(),
        (70, 70),
        true,
        |random| big(random, 2),
        |entry| entry + (BigInt::from(1) << 64u32),
    );
    assert_oracle_finds(Gf2, (4200, 4100), true, |random| random.bits() & 1 == 1, |entry| !entry);
    assert_oracle_finds(
        Usual::new(),
        (21, 30),
        false,
        |random| Complex::new(random.normal(), random.normal()),
        Complex::conj,
    );
}

#[test]
fn semirings_refuse_to_subtract_and_paths_refuse_nan() {
    let (multiplier, a) = (Multiplier::new().unwrap(), filled(9, 9, 1.0));
    for options in [
        Options::new().levels(1),
        Options::new().algorithm(Algorithm::Strassen),
        Options::new().algorithm(Algorithm::Winograd),
    ] {
        assert!(matches!(
            multiplier.over(&MaxPlus::new()).multiply(&a, &a, &options),
            Err(Error::NeedsSubtraction { .. })
        ));
        assert!(matches!(
            multiplier.power(&filled(9, 9, true), 1, &options),
            Err(Error::NeedsSubtraction { .. })
        ));
    }
    let mut b = a.clone();
    b[(4, 7)] = f64::NAN;
    let outcome = multiplier.over(&MinPlus::new()).multiply(&a, b.view().transposed(), &Options::new());
    assert!(matches!(outcome, Err(Error::InvalidEntry { row: 7, col: 4, .. })));
}

#[test]
fn powers_are_repeated_products() {
    let (multiplier, random, options) =
        (Multiplier::new().unwrap(), &mut Random(85), Options::new().verify(true));
    let (a, modular) =
        (Matrix::from_fn(5, 5, |_, _| random.bits()).unwrap(), Modular::new(1_000_000_007).unwrap());
    let (over, mut expected) =
        (multiplier.over(&modular), Matrix::from_fn(5, 5, |row, col| u64::from(row == col)).unwrap());
    for exponent in 0..40u64 {
        let power = over.power(&a, exponent, &options).unwrap();
        assert_eq!(power.value, expected);
        assert_eq!(
            power.reports.len() as u32,
            exponent.checked_ilog2().map_or(0, |squarings| squarings + exponent.count_ones() - 1)
        );
        expected = over.multiply(&expected, &a, &options).unwrap().0;
    }
    let identity = multiplier.over(&MinPlus::new()).power(&filled(2, 2, 3.0), 0, &options).unwrap().value;
    assert_eq!(identity, Matrix::from([[0.0, f32::INFINITY], [f32::INFINITY, 0.0]]));
    assert!(matches!(
        multiplier.power(&filled(2, 3, 1.0), 2, &options),
        Err(Error::NotSquare { rows: 2, cols: 3, .. })
    ));
}

#[test]
fn a_power_may_fit_though_one_on_the_way_does_not() {
    let (multiplier, options, huge) = (Multiplier::new().unwrap(), Options::new(), 1i64 << 40);
    let shift = Matrix::from([[0, huge, 0], [0, 0, huge], [0, 0, 0]]);
    assert_eq!(overflow(multiplier.power(&shift, 2, &options)), (0, 2, Some(2)));
    assert_eq!(multiplier.power(&shift, u64::MAX, &options).unwrap().value, filled(3, 3, 0));
    let rotation = Matrix::from([[0, 2, 0], [0, 0, 2], [2, 0, 0]]);
    assert_eq!(overflow(multiplier.power(&rotation, u64::MAX, &options)).2, Some(31));
    let growing = Matrix::from([[BigInt::from(3)]]);
    assert!(matches!(multiplier.power(&growing, u64::MAX, &options), Err(Error::OutOfMemory { .. })));
}
