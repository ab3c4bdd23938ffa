//! `auto` keeps the schoolbook's four promises. Made-up CPU rates let small products recurse.

use crate::plan::{CpuRates, Guarantee, Rates};
use crate::testing::families::FAMILIES;
use crate::testing::structured::{operands, roundoffs};
use crate::testing::{Laid, Order, Random, naive_product};
use crate::{Backend, Complex, CpuKernel, Float, Matrix, Multiplier, Options, Plan};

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
    let check = |entry: &dyn Fn(&mut Random, usize, usize) -> f64, levels, clue| {
        assert_choice(pair::<T>(entry), levels, clue)
    };
    check(&|random, _, _| random.normal(), 2, "dense and even");
    check(&|random, _, _| random.uniform(), 2, "dense and even");
    check(&|random, line, _| random.uniform() * 10f64.powi(line as i32 % 9 - 4), 2, "scaled");
    check(&|random, _, inner| random.normal() * 10f64.powf(inner as f64 % 5.0 - 2.0), 2, "accuracy");
    check(&|random, line, inner| if inner > line * 60 { random.normal() } else { 0.0 }, 0, "sparse");
    check(&|random, _, _| (3.0 * random.normal()).exp(), 0, "uneven");
    check(&|random, _, _| random.normal() * huge / 300.0, 0, "overflow");
    check(&|random, _, _| random.normal() * huge * 4.0, 0, "overflow");
    check(&|random, _, _| random.normal() * tiny, 0, "underflow");
    check(&|random, _, inner| if inner == 9 { f64::NAN } else { random.normal() }, 0, "Inf or NaN");
}

#[test]
fn ordinary_input_recurses_and_other_input_is_told_why_not() {
    choices::<f32>();
    choices::<f64>();
}

#[test]
fn the_depth_depends_on_neither_remainders_nor_layouts() {
    let random = &mut Random(63);
    for (extra, order) in (0..14).zip(Order::ALL.into_iter().cycle()) {
        let a = Laid::new(&random.matrix::<f32>(SIZE + extra, K + extra, Random::normal), order);
        let b = Laid::new(&random.matrix::<f32>(K + extra, SIZE + 13 - extra, Random::normal), order);
        let (_, report) = eager(2).multiply(a.view(), b.view(), &Options::new().verify(true)).unwrap();
        assert_eq!(report.plan().levels(), 2, "{order:?}\n{}", report.plan());
    }
}

/// Gaussian operands, of which `spoil` changes some entries. It gets the side, the line and the inner index.
fn spoilt(spoil: impl Fn(usize, usize, usize, f64) -> f64) -> [Matrix<f32>; 2] {
    let random = &mut Random(61);
    let a = Matrix::from_fn(SIZE, K, |row, col| spoil(0, row, col, random.normal()) as f32).unwrap();
    [a, Matrix::from_fn(K, SIZE, |row, col| spoil(1, col, row, random.normal()) as f32).unwrap()]
}

/// `auto` recurses and keeps the bound, where the same depth by name breaks it.
fn assert_rescued([a, b]: [Matrix<f32>; 2], clue: &str) {
    let named = eager(2).multiply(&a, &b, &Options::new().levels(2)).unwrap().0;
    assert!(roundoffs(&a, &b, &named).total_cmp(&(K as f64)).is_gt(), "{clue}: the operands are harmless");
    let c = assert_choice([a.clone(), b.clone()], 2, clue);
    assert!(roundoffs(&a, &b, &c) < 200.0, "{clue}");
}

#[test]
fn scaling_rescues_uneven_operands() {
    let decades = |index: usize| 10f64.powi(index as i32 % 7 - 3);
    assert_rescued(spoilt(|_, line, _, x| x * decades(line)), "scaled");
    assert_rescued(spoilt(|side, _, inner, x| x * decades(inner).powi([1, -1][side])), "accuracy");
}

#[test]
fn awkward_lines_and_entries_go_to_the_schoolbook() {
    // Lines of zeros need no repair, however many there are.
    assert_rescued(spoilt(|_, line, _, x| if line % 3 == 0 { 0.0 } else { x }), "every entry checked");
    for (side, clue) in [(0, "computed 1 row"), (1, "computed 1 column")] {
        let in_line = |change: fn(usize, f64) -> f64| {
            spoilt(move |of, line, inner, x| if (of, line) == (side, 17) { change(inner, x) } else { x })
        };
        assert_rescued(
            in_line(|inner, x| if inner == 3 { 1e9 } else { x * 1e-9 }).map(|mut operand| {
                // The other operand has nothing where that line has all its weight.
                let (rows, cols) = (operand.rows(), operand.cols());
                match (side, rows == K) {
                    (0, true) => (0..cols).for_each(|col| operand[(3, col)] = 0.0),
                    (1, false) => (0..rows).for_each(|row| operand[(row, 3)] = 0.0),
                    _ => {}
                }
                operand
            }),
            clue,
        );
        assert_rescued(in_line(|inner, x| if inner == 3 { f64::NAN } else { x }), "the schoolbook computed");
        assert_rescued(
            in_line(|inner, x| if inner == 3 { f64::INFINITY } else { x }),
            "the schoolbook computed",
        );
        assert_rescued(in_line(|_, x| x * 1e30), clue);
    }
    // An inner index that is huge in every other line.
    let outlier = |_, line: usize, inner, x: f64| if inner == 55 { (line % 3) as f64 * 1e5 } else { x };
    assert_rescued(spoilt(outlier), "computed 1 term of each entry");
    // One row and one column that never meet. The floor passes their other entries.
    let apart = |side, line, inner: usize, x: f64| match line {
        17 if inner % 2 == side => 0.0,
        17 => x.signum(),
        _ => x.signum() * 1.1,
    };
    assert_rescued(spoilt(apart), "computed 1 single entry");
}

#[test]
fn missing_rows_count_by_their_number_and_not_their_place() {
    let depth = |missing: std::ops::Range<usize>| {
        let is_missing = |side, line| side == 0 && missing.contains(&line);
        let [a, b] = spoilt(|side, line, _, x| if is_missing(side, line) { f64::NAN } else { x });
        auto(&a, &b).1.levels()
    };
    for first in (0..SIZE - 3).step_by(9) {
        assert_eq!([depth(first..first + 2), depth(first..first + 3)], [2, 0], "from row {first}");
    }
}

#[test]
fn outliers_of_the_sample_alone_do_not_pass_for_all() {
    // Every row has one large entry. Leaving out those of the sampled rows would help no other row.
    let random = &mut Random(64);
    for (diagonal, levels) in [(0.0, 1), (1.0, 0)] {
        let mut entry = |row, col| diagonal * f32::from(row == col) + 1e-4 * random.normal() as f32;
        let a = Matrix::from_fn(K, K, &mut entry).unwrap();
        let b = Matrix::from_fn(K, K, entry).unwrap();
        assert_eq!(recursing_to(K / 3, 1).plan(&a, &b, &Options::new()).unwrap().levels(), levels);
    }
}

#[test]
fn the_computed_entries_serve_as_the_floor_for_operands_of_one_sign() {
    let positive = spoilt(|_, _, _, x| (x - 0.2).max(0.0));
    assert_choice(positive, 2, "every entry checked");
    // With signs, the same magnitudes cancel, and nothing shows that the lines overlap.
    let signed =
        spoilt(|side, _, inner, x| (x - 0.2).max(0.0) * if side == 0 && inner % 2 == 0 { -1.0 } else { 1.0 });
    assert_choice(signed, 0, "sparse or uneven");
}

#[test]
fn most_families_from_practice_recurse_and_all_survive_an_unsafe_line() {
    let mut refused = Vec::new();
    for family in &FAMILIES {
        let name = format!("{}: {}", family.field, family.name);
        let [mut a, mut b] = family.operands::<f32>(SIZE, K + 3);
        let (c, report) = eager(2).multiply(&a, &b, &Options::new()).unwrap();
        assert!(roundoffs(&a, &b, &c) <= K as f64 / 8.0, "{name}\n{}", report.plan());
        if report.plan().levels() == 0 {
            refused.push(name.clone());
        }
        // Row 7 and column 11 now have no term in common, and one of them is far smaller than the rest.
        for inner in 0..a.cols() {
            a[(7, inner)] *= if inner % 2 == 0 { 0.0 } else { 1e-6 };
            b[(inner, 11)] *= if inner % 2 == 0 { 1.1 } else { 0.0 };
        }
        let [by_rule, named] = [Options::new(), Options::new().levels(2)]
            .map(|options| roundoffs(&a, &b, &eager(2).multiply(&a, &b, &options).unwrap().0));
        assert!(
            by_rule <= K as f64 / 8.0 && named.total_cmp(&(K as f64)).is_gt(),
            "{name}: {by_rule}, {named}"
        );
    }
    assert!(refused.len() * 5 <= FAMILIES.len(), "{refused:#?}");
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
    assert_eq!(naive_product(&a, &b)[(5, 5)], assert_choice([a, b], 2, "1 single entry")[(5, 5)]);
    assert_choice(pair::<f32>(|random, _, _| random.below(60_000) as f64), 2, "dense and even");
}

#[test]
fn structured_input_keeps_the_bound() {
    let mut recursions = 0;
    let mut failed_trials = 0;
    let mut worst = 0f64;
    // A longer search for input that breaks the rule sets more seeds.
    for seed in 0..std::env::var("MATMULT_TEST_SEEDS").map_or(240, |seeds| seeds.parse().unwrap()) {
        let (k, smallest_leaf) = [(480, 60), (960, 40), (2048, 20), (4096, 40), (4096, 70)][seed % 5];
        let ([a, b], recipes) = operands::<f32>(128, k, &mut Random(seed as u64));
        let (c, report) = recursing_to(smallest_leaf, 1).multiply(&a, &b, &Options::new()).unwrap();
        let share = roundoffs(&a, &b, &c) / (k + 2) as f64;
        // The schoolbook's bound is proved, and it needs no margin: constants come close to it.
        let recursed = report.plan().levels() > 0;
        let limit = if recursed { 0.5 } else { 1.0 };
        assert!(share <= limit, "seed {seed} used {share:.2} of the promise: {recipes:?}");
        recursions += usize::from(recursed);
        worst = worst.max(if recursed { share } else { 0.0 });
        failed_trials += usize::from(report.plan().reasons().any(|reason| reason.contains("trial")));
    }
    println!("the worst of {recursions} recursions used {worst:.2} of the promise");
    assert!(recursions > 80 && failed_trials > 5, "{recursions} recursions, {failed_trials} failed trials");
}

#[test]
fn scaling_suits_every_layout_and_adds_to_old_entries() {
    let [a, b] = pair::<f64>(|random, line, _| random.uniform() * 10f64.powi(line as i32 % 7 * 9));
    let (product, plan) = auto(&a, &b);
    assert_eq!(plan.guarantee, Some(Guarantee::Checked));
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
    (0..SIZE).for_each(|row| (0..row * 28).for_each(|col| a[(row, col)] = Complex::ZERO));
    assert_eq!(levels(&a), 0);
}

#[test]
fn a_matrix_times_its_transpose_computes_one_triangle() {
    let a = Random(62).matrix::<f32>(451, 70, Random::normal);
    let transpose = Matrix::from_fn(70, 451, |row, col| a[(col, row)]).unwrap();
    let multiplier = Multiplier::new().unwrap();
    let options = Options::new().backend(Backend::Cpu).cpu_kernel(CpuKernel::Builtin);
    let is_triangular = |plan: Plan| plan.reasons().any(|reason| reason.contains("one triangle"));
    let (expected, report) = multiplier.multiply(&a, &transpose, &options).unwrap();
    assert!(!is_triangular(report.plan()));
    for order in Order::ALL {
        let a = Laid::new(&a, order);
        let mut c = Laid::poisoned(451, 451, order);
        let report =
            multiplier.multiply_into(a.view(), a.view().transposed(), c.view_mut(), &options).unwrap();
        assert!(is_triangular(report.plan()) && c.unpack() == expected, "{order:?}");
    }
    // The old entries of C need not be symmetric.
    let mut sum = Matrix::from_fn(451, 451, |row, _| row as f32).unwrap();
    multiplier.multiply_into(&a, a.view().transposed(), &mut sum, &options.accumulate(true)).unwrap();
    assert_eq!([sum[(400, 2)], sum[(2, 400)]], [400.0 + expected[(2, 400)], 2.0 + expected[(2, 400)]]);
}

#[test]
fn a_tight_budget_costs_levels_and_threads_change_nothing() {
    let [a, b] = pair::<f32>(|random, _, _| random.normal());
    let mut depths = Vec::new();
    for budget in [150_000, 3_000_000, 4_000_000, 1 << 30] {
        let options = Options::new().backend(Backend::Cpu).memory(budget);
        let (alone, report) = eager(1).multiply(&a, &b, &options).unwrap();
        let agrees = |threads| eager(threads).multiply(&a, &b, &options).unwrap().0 == alone;
        assert!(agrees(2) && agrees(5));
        assert!(report.plan().workspace_bytes() <= budget);
        depths.push(report.plan().levels());
    }
    assert!(depths.is_sorted() && (depths[0], depths[3]) == (0, 2), "{depths:?}");
}
