//! Checks the formulas against the engine and against the textbook.

use matmult::Algorithm::{self, Matmult, Quadrants, Schoolbook, Strassen, Winograd};
use matmult::Options;

use super::table::win_row;
use super::{Count, counter, default_cutoff};

fn assert_agreement(algorithm: Algorithm, cutoff: usize, max_size: usize) {
    for n in 0..=max_size {
        let counted = counter::run(n, &Options::new().algorithm(algorithm).cutoff(cutoff)).unwrap();
        assert_eq!(counted, Count::of(algorithm, n as u128, cutoff as u128), "{algorithm} {n} {cutoff}");
    }
}

#[test]
fn the_engine_does_what_strassen_s_formula_says() {
    assert_agreement(Strassen, default_cutoff(Strassen), 130);
}

#[test]
fn the_engine_does_what_the_other_formulas_say() {
    for algorithm in [Schoolbook, Quadrants, Matmult, Winograd] {
        assert_agreement(algorithm, default_cutoff(algorithm), 130);
    }
    for algorithm in [Quadrants, Strassen, Matmult, Winograd] {
        for cutoff in [0, 1, 2, 5, 12] {
            assert_agreement(algorithm, cutoff, 35);
        }
    }
}

#[test]
fn matmult_equals_the_schoolbook_below_16_beats_it_from_there_and_keeps_its_bound() {
    for n in (1..1 << 16).chain((16..40).flat_map(|k| [(1 << k) - 1, 1 << k, 3 << (k - 1)])) {
        let [matmult, schoolbook] =
            [Matmult, Schoolbook].map(|algorithm| Count::of(algorithm, n, 15).total());
        assert!(if n < 16 { matmult == schoolbook } else { matmult < schoolbook }, "{n}");
        assert!(matmult as f64 <= 4.8 * (n as f64).powf(7f64.log2()), "{n}");
    }
}

#[test]
fn totals_are_the_closed_forms() {
    for k in 0..=12 {
        assert_eq!(Count::of(Strassen, 1 << k, 1).total(), 7u128.pow(k + 1) - 6 * 4u128.pow(k));
    }
    for n in 1..300 {
        let expected = Count { multiplications: n * n * n, additions: n * n * (n - 1) };
        assert_eq!(Count::of(Quadrants, n, 1), expected);
    }
    let totals = [1000, 1023, 1024].map(|n| Count::of(Matmult, n, 15).total());
    assert_eq!(totals, [1_051_755_405, 1_146_723_285, 1_100_550_336]);
    let wins = [win_row(Matmult, 15), win_row(Quadrants, 1)];
    assert_eq!(wins.map(|row| [row.first_win, row.always_from]), [[Some(16); 2], [None; 2]]);
}
