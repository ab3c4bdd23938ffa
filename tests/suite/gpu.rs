//! GPU products through the public API. Without an adapter these tests fail.

use matmult::{Algorithm, Backend, CpuKernel, Error, Matrix, MinPlus, Multiplier, Options};

use crate::common::{Random, naive_product};
use crate::{algebras, cases};

#[test]
fn any_product_is_right_in_f32() {
    cases::check_exact_products::<f32>(Backend::Gpu, CpuKernel::Auto, 300);
}

#[test]
fn f64_runs_where_the_adapter_has_it_and_is_refused_elsewhere() {
    if matmult::adapters().first().expect("an adapter; scripts/test installs one").supports_f64 {
        return cases::check_exact_products::<f64>(Backend::Gpu, CpuKernel::Auto, 100);
    }
    let a = Matrix::from([[1.0f64]]);
    let outcome = Multiplier::new().unwrap().multiply(&a, &a, &Options::new().backend(Backend::Gpu));
    assert!(matches!(outcome, Err(Error::GpuUnsupported(_))));
}

#[test]
fn integers_of_every_kind_are_exact() {
    let multiplier = Multiplier::new().unwrap();
    algebras::check_integers(&multiplier, Backend::Gpu, 30);
    algebras::check_moduli(&multiplier, Backend::Gpu, 24);
}

#[test]
fn bits_paths_and_complex_numbers_are_exact() {
    let multiplier = Multiplier::new().unwrap();
    algebras::check_bits(&multiplier, Backend::Gpu, 40);
    algebras::check_paths::<f32>(&multiplier, Backend::Gpu, 40);
    algebras::check_complex::<f32>(&multiplier, Backend::Gpu, 40);
    if matmult::adapters()[0].supports_f64 {
        algebras::check_paths::<f64>(&multiplier, Backend::Gpu, 12);
        algebras::check_complex::<f64>(&multiplier, Backend::Gpu, 12);
    }
}

#[test]
fn min_plus_weights_that_shaders_cannot_represent_go_to_the_cpu() {
    let multiplier = Multiplier::new().unwrap();
    let options = Options::new().backend(Backend::PreferGpu).verify(true);
    let limit = f32::MAX / 32.0;
    for (weight, backend) in [
        (limit, Backend::Gpu),
        (-limit, Backend::Gpu),
        (2.0 * limit, Backend::Cpu),
        (f32::NEG_INFINITY, Backend::Cpu),
        (1e-40, Backend::Cpu),
    ] {
        let a = Matrix::from([[weight], [f32::INFINITY]]);
        let (c, report) =
            multiplier.over(&MinPlus::new()).multiply(&a, a.view().transposed(), &options).unwrap();
        assert_eq!(c.as_slice(), [2.0 * weight, f32::INFINITY, f32::INFINITY, f32::INFINITY]);
        assert_eq!(report.plan().backend(), backend);
    }
}

#[test]
fn tiny_leaves_go_in_few_batches() {
    let a = Random(40).matrix::<f32>(128, 128, |random| random.below(3) as f64 - 1.0);
    let options = Options::new().backend(Backend::Gpu).algorithm(Algorithm::Matmult).cutoff(2);
    let (c, report) = Multiplier::new().unwrap().multiply(&a, &a, &options).unwrap();
    assert!(c == naive_product(&a, &a));
    assert_eq!((report.plan().leaves(), report.gpu_submissions()), (117_649, 4));
}

#[test]
fn values_that_shaders_may_mishandle_go_to_the_cpu_with_a_reason() {
    let multiplier = Multiplier::new().unwrap();
    for (left, right, clue) in [
        (f32::NAN, 1.0, "NaN"),
        (1.0, f32::INFINITY, "Inf"),
        (1e30, 1e30, "overflow"),
        (1e-42, 1e9, "subnormal"),
    ] {
        let [a, b] = [left, right].map(|entry| Matrix::from([[entry]]));
        let refusal = multiplier.multiply(&a, &b, &Options::new().backend(Backend::Gpu)).unwrap_err();
        assert!(matches!(&refusal, Error::GpuUnsupported(cause) if cause.contains(clue)), "{refusal}");
        let (c, report) =
            multiplier.multiply(&a, &b, &Options::new().backend(Backend::PreferGpu).verify(true)).unwrap();
        assert_eq!(c[(0, 0)].to_string(), (left * right).to_string());
        assert!(report.plan().backend() == Backend::Cpu && report.plan().fallback().unwrap().contains(clue));
    }
}

#[test]
fn auto_keeps_the_schoolbook_s_accuracy_on_an_adapter() {
    let multiplier = Multiplier::new().unwrap();
    let options = Options::new().backend(Backend::Gpu);
    let mut random = Random(41);
    let ordinary = random.matrix::<f32>(513, 513, |random| random.sign() * (1.0 + random.uniform()));
    let triangular =
        Matrix::from_fn(513, 513, |row, col| if row <= col { ordinary[(row, col)] } else { 0.0 }).unwrap();
    for (a, is_ordinary) in [(ordinary, true), (triangular, false)] {
        let (c, report) = multiplier.multiply(&a, &a, &options).unwrap();
        matmult::verify(&a, &a, &c).unwrap();
        // Only a software adapter is slow enough for recursion to pay at this size.
        let plan = report.plan();
        assert_eq!(plan.levels() > 0, is_ordinary && plan.is_software_adapter(), "{plan}");
    }
}

#[test]
fn operands_are_scaled_for_an_adapter_and_its_result_is_repaired() {
    let mut random = Random(42);
    let mut entry =
        |line: usize| (random.sign() * (1.0 + random.uniform())) as f32 * 100f32.powi(line as i32 % 5);
    let mut a = Matrix::from_fn(513, 513, |row, _| entry(row)).unwrap();
    let mut b = Matrix::from_fn(513, 513, |_, col| entry(col)).unwrap();
    // Row 7 and column 11 have no term in common.
    for inner in 0..513 {
        *[&mut a[(7, inner)], &mut b[(inner, 11)]][inner % 2] = 0.0;
    }
    let (c, report) =
        Multiplier::new().unwrap().multiply(&a, &b, &Options::new().backend(Backend::Gpu)).unwrap();
    matmult::verify(&a, &b, &c).unwrap();
    assert_eq!(c[(7, 11)], 0.0);
    let plan = report.plan();
    let is_repaired =
        plan.levels() > 0 && plan.reasons().any(|reason| reason.contains("the schoolbook computed"));
    assert_eq!(is_repaired, plan.is_software_adapter(), "{plan}");
}
