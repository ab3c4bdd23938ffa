//! `auto` keeps the schoolbook's four promises. Made-up CPU rates let small products recurse.

use crate::plan::{CpuRates, Guarantee, Rates};
use crate::testing::structured::{operands, roundoffs};
use crate::testing::{Laid, Order, Random, naive_product};
use crate::{Backend, Complex, Float, Matrix, Multiplier, Options, Plan};

const K: usize = 4096;
const SIZE: usize = 67;

/// Its cost model asks for two levels of a product of `SIZE` by `K` by `SIZE`.
fn eager(threads: usize) -> Multiplier {
    recursing_to(20, threads)
}

fn recursing_to(smallest_leaf: usize, threads: usize) -> Multiplier {
    let mut multiplier = Multiplier::builder().threads(threads).build().unwrap();
    multiplier.resources.rates = Rates::assumed(CpuRates::with_smallest_leaf(smallest_leaf)).into();
    multiplier
}

fn auto<T: Float>(a: &Matrix<T>, b: &Matrix<T>) -> (Matrix<T>, Plan) {
    let (c, report) = eager(2).multiply(a, b, &Options::new().verify(true)).unwrap();
    crate::verify(a, b, &c).unwrap();
    (c, report.plan())
}

/// `entry` gets the index of a row of A or a column of B, and the inner index.
fn pair<T: Float>(entry: impl Fn(&mut Random, usize, usize) -> f64) -> [Matrix<T>; 2] {
    let random = &mut Random(60);
    let a = Matrix::from_fn(SIZE, K, |row, col| T::rounded(entry(random, row, col))).unwrap();
    [a, Matrix::from_fn(K, SIZE, |row, col| T::rounded(entry(random, col, row))).unwrap()]
}

fn assert_choice<T: Float>([a, b]: [Matrix<T>; 2], levels: u32, clue: &str) -> Matrix<T> {
    let (c, plan) = auto(&a, &b);
    assert!(plan.levels() == levels && plan.reasons().any(|reason| reason.contains(clue)), "{clue}:\n{plan}");
    c
}

fn choices<T: Float>() {
    let huge = T::PRECISION.largest.sqrt();
    let tiny = T::PRECISION.smallest_normal.sqrt();
    // KC is smaller in f64, so it bears more unevenness.
    let weak = if T::PRECISION.is_double { 0.11 } else { 0.22 };
    let check = |entry: &dyn Fn(&mut Random, usize, usize) -> f64, levels, clue| {
        assert_choice(pair::<T>(entry), levels, clue)
    };
    check(&|random, _, _| random.normal(), 2, "dense and even");
    check(&|random, _, _| random.uniform(), 2, "dense and even");
    check(&|random, _, _| random.uniform().ln() * random.sign(), 2, "dense and even");
    check(&|random, line, _| random.uniform() * 10f64.powi(line as i32 % 9 - 4), 2, "scaled");
    check(&|random, _, inner| random.normal() * if inner < K / 2 { 1.0 } else { weak }, 1, "no deeper");
    check(&|random, _, inner| random.normal() * 10f64.powi(inner as i32 % 9 - 4), 0, "uneven");
    check(&|random, line, inner| if inner > line * 60 { random.normal() } else { 0.0 }, 0, "sparse");
    check(&|random, line, _| if line == 3 { 0.0 } else { random.normal() }, 0, "sparse");
    check(&|random, _, _| (3.0 * random.normal()).exp(), 0, "uneven");
    check(&|random, _, _| random.normal() * huge / 300.0, 0, "overflow");
    check(&|random, _, _| random.normal() * huge * 4.0, 0, "overflow");
    check(&|random, _, _| random.normal() * tiny, 0, "underflow");
    for special in [f64::INFINITY, f64::NAN] {
        let entry = |random: &mut Random, line, inner| {
            if (line, inner) == (SIZE - 1, K - 1) { special } else { random.normal() }
        };
        assert_choice(pair::<T>(entry), 0, "Inf or NaN");
    }
}

#[test]
fn ordinary_input_recurses_and_other_input_is_told_why_not() {
    choices::<f32>();
    choices::<f64>();
}

#[test]
fn whole_numbers_stay_exact() {
    let assert_exact = |[a, b]: [Matrix<f32>; 2], levels, clue| {
        assert!(naive_product(&a, &b) == assert_choice([a, b], levels, clue), "{clue}");
    };
    assert_exact(pair(|random, _, _| f64::from(random.below(50) == 0)), 2, "whole numbers");
    assert_exact(pair(|random, _, _| 10.0 + random.below(2) as f64), 2, "whole numbers");
    assert_exact(pair(|random, _, _| 14.0 + random.below(2) as f64), 1, "might round");
    assert_exact(pair(|random, _, _| 32.0 + random.below(32) as f64), 0, "might round");
    // One whole row and column among others are promised their entry.
    let [a, b] =
        pair::<f32>(|random, line, _| 32.0 + random.below(32) as f64 + if line == 5 { 0.0 } else { 0.3 });
    assert_eq!(naive_product(&a, &b)[(5, 5)], assert_choice([a, b], 0, "might round")[(5, 5)]);
    assert_choice(pair::<f32>(|random, _, _| random.below(60_000) as f64), 2, "dense and even");
}

#[test]
fn structured_input_keeps_the_bound() {
    let mut recursions = 0;
    let mut failed_trials = 0;
    for seed in 0..240 {
        let (k, smallest_leaf) = [(480, 60), (960, 40), (2048, 20)][seed % 3];
        let ([a, b], recipes) = operands::<f32>(128, k, &mut Random(seed as u64));
        let (c, report) = recursing_to(smallest_leaf, 1).multiply(&a, &b, &Options::new()).unwrap();
        assert!(roundoffs(&a, &b, &c) <= (k + 2) as f64 / 2.0, "{recipes:?}\n{}", report.plan());
        recursions += usize::from(report.plan().levels() > 0);
        failed_trials += usize::from(report.plan().reasons().any(|reason| reason.contains("trial")));
    }
    assert!(recursions > 80 && failed_trials > 5, "{recursions} recursions, {failed_trials} failed trials");
}

#[test]
fn scaling_suits_every_layout_and_adds_to_old_entries() {
    let [a, b] = pair::<f64>(|random, line, _| random.uniform() * 10f64.powi(line as i32 % 7 * 9));
    let (product, plan) = auto(&a, &b);
    assert_eq!(plan.guarantee, Some(Guarantee::Balanced { scaled: [true; 2] }));
    let doubled = Matrix::from_fn(SIZE, SIZE, |row, col| 2.0 * product[(row, col)]).unwrap();
    for (order, threads) in Order::ALL.into_iter().zip(1..) {
        let [a, b] = [&a, &b].map(|operand| Laid::new(operand, order));
        let mut c = Laid::poisoned(SIZE, SIZE, order);
        eager(threads).multiply_into(a.view(), b.view(), c.view_mut(), &Options::new()).unwrap();
        crate::verify(a.view(), b.view(), &c.unpack()).unwrap();
        let mut c = Laid::new(&product, order);
        let options = Options::new().accumulate(true);
        eager(threads).multiply_into(a.view(), b.view(), c.view_mut(), &options).unwrap();
        let is_close = |(found, expected): (&f64, &f64)| (found / expected - 1.0).abs() < 1e-13;
        assert!(c.unpack().as_slice().iter().zip(doubled.as_slice()).all(is_close), "{order:?}");
    }
}

#[test]
fn complex_products_keep_the_accuracy_rule() {
    let random = &mut Random(84);
    let options = Options::new().backend(Backend::Cpu).verify(true);
    let mut a =
        Matrix::from_fn(SIZE, K / 2, |_, _| Complex::new(random.normal() as f32, random.normal() as f32))
            .unwrap();
    let levels = |a: &Matrix<Complex<f32>>| {
        eager(2).multiply(a, a.view().transposed(), &options).unwrap().1.plan().levels()
    };
    assert!(levels(&a) > 0);
    (0..K / 2).for_each(|col| a[(5, col)] = Complex::ZERO);
    assert_eq!(levels(&a), 0);
}

#[test]
fn a_tight_budget_costs_levels_and_threads_change_nothing() {
    let [a, b] = pair::<f32>(|random, _, _| random.normal());
    let mut depths = Vec::new();
    for budget in [150_000, 900_000, 1_300_000, 1 << 30] {
        let options = Options::new().backend(Backend::Cpu).memory(budget);
        let (alone, report) = eager(1).multiply(&a, &b, &options).unwrap();
        let agrees = |threads| eager(threads).multiply(&a, &b, &options).unwrap().0 == alone;
        assert!(agrees(2) && agrees(5));
        assert!(report.plan().workspace_bytes() <= budget);
        depths.push(report.plan().levels());
    }
    assert!(depths.is_sorted() && (depths[0], depths[3]) == (0, 2), "{depths:?}");
}
