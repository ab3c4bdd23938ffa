//! A property test of float products in any shape, layout and algorithm, for either backend.

use matmult::{Algorithm, Backend, CpuKernel, Error, Float, Matrix, Multiplier, Options};
use proptest::prelude::*;
use proptest::test_runner::{Config, RngSeed, TestRunner};

use crate::common::{Laid, Order, RECURSIVE, Random, naive_product};

/// The entries are small integers, so no algorithm rounds and each result must equal the reference.
pub fn check_exact_products<T: Float>(backend: Backend, kernel: CpuKernel, cases: u32) {
    let multiplier = Multiplier::new().unwrap();
    let size = || prop_oneof![0..4usize, 0..40usize, 0..140usize];
    let algorithm =
        proptest::sample::select([&[Algorithm::Auto, Algorithm::Schoolbook], &RECURSIVE[..]].concat());
    let orders = proptest::array::uniform3(proptest::sample::select(&Order::ALL[..]));
    let budget = proptest::option::weighted(0.3, 1u64..300_000);
    let strategy = ((size(), size(), size()), algorithm, 0..4u32, orders, any::<(bool, bool, u64)>(), budget);
    let config =
        Config { cases, rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..Config::default() };
    let outcome = TestRunner::new(config).run(
        &strategy,
        |((m, k, n), algorithm, levels, orders, (accumulate, verify, seed), budget)| {
            let mut random = Random(seed);
            let [a, b, old] =
                [(m, k), (k, n), (m, n)].map(|(rows, cols)| random.matrix::<T>(rows, cols, Random::small));
            let product = naive_product(&a, &b);
            let expected = Matrix::from_fn(m, n, |row, col| {
                product[(row, col)] + if accumulate { old[(row, col)] } else { T::ZERO }
            });

            let options =
                Options::new().backend(backend).algorithm(algorithm).accumulate(accumulate).verify(verify);
            let options = options.cpu_kernel(kernel);
            let options = if algorithm == Algorithm::Auto { options } else { options.levels(levels) };
            let a = Laid::new(&a, orders[0]);
            let b = Laid::new(&b, orders[1]);
            let mut c = if accumulate { Laid::new(&old, orders[2]) } else { Laid::poisoned(m, n, orders[2]) };
            let mut attempt = |budget: Option<u64>| {
                let options = budget.map_or(options.clone(), |bytes| options.clone().memory(bytes));
                multiplier.multiply_into(a.view(), b.view(), c.view_mut(), &options)
            };
            // If the budget is too small, the amount that the error asks for must be enough.
            let report = match attempt(budget) {
                Err(Error::Budget { needed, .. }) => attempt(Some(needed as u64))?,
                outcome => outcome?,
            };
            prop_assert!(c.unpack() == expected?);
            prop_assert_eq!((report.plan().backend(), report.verdict().is_some()), (backend, verify));
            Ok(())
        },
    );
    outcome.unwrap();
}
