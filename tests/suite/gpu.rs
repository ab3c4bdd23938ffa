//! GPU products through the public API. Without an adapter these tests fail.

use matmult::{Algorithm, Backend, CpuKernel, Error, Matrix, MinPlus, Multiplier, Options, f16};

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
fn each_pass_has_its_own_modulus() {
    // Spot checks would nearly always land on a zero here, so only the comparison notices a wrong modulus.
    let a = Matrix::from_fn(64, 64, |row, col| if row + col == 0 { 30_000_000i64 } else { 0 }).unwrap();
    let (c, report) =
        Multiplier::new().unwrap().multiply(&a, &a, &Options::new().backend(Backend::Gpu)).unwrap();
    assert!(report.plan().passes() > 2);
    assert_eq!(c[(0, 0)], 900_000_000_000_000);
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
fn halves_travel_as_half_the_bytes_unless_the_product_recurses() {
    let multiplier = Multiplier::new().unwrap();
    let mut random = Random(43);
    let single = random.matrix::<f32>(160, 160, Random::normal);
    let half = Matrix::from_fn(160, 160, |_, _| f16::from_f64(random.normal())).unwrap();
    let widened = Matrix::from_fn(160, 160, |row, col| half[(row, col)].to_f32()).unwrap();
    let schoolbook = Options::new().backend(Backend::Gpu).algorithm(Algorithm::Schoolbook);
    let bytes_per_entry = |report: matmult::Report| {
        let usage = report.gpu_usage();
        [usage.bytes_up, usage.bytes_down].map(|bytes| bytes as f64 / (160.0 * 160.0))
    };

    let (c, report) = multiplier.multiply_widened(&half, half.view().transposed(), &schoolbook).unwrap();
    matmult::verify(&widened, widened.view().transposed(), &c).unwrap();
    assert_eq!(bytes_per_entry(report), [2.0 + 2.0, 4.0]);
    let (c, report) = multiplier.multiply_widened(&single, &half, &schoolbook).unwrap();
    matmult::verify(&single, &widened, &c).unwrap();
    assert_eq!(bytes_per_entry(report), [4.0 + 2.0, 4.0]);

    // Entries of `f32` that `f16` holds count too, as a file's do. One that it does not hold spoils that.
    let mut nearly = widened.clone();
    nearly[(159, 159)] = 0.1;
    let (c, report) = multiplier.multiply(&widened, &nearly, &schoolbook).unwrap();
    matmult::verify(&widened, &nearly, &c).unwrap();
    assert_eq!(bytes_per_entry(report), [2.0 + 4.0, 4.0]);

    let recursive = schoolbook.algorithm(Algorithm::Matmult).levels(1).verify(true);
    let (_, report) = multiplier.multiply_widened(&half, &half, &recursive).unwrap();
    assert_eq!(bytes_per_entry(report), [7.0 * 2.0, 7.0]);
}

#[test]
fn widened_products_keep_to_the_options_on_the_cpu() {
    let multiplier = Multiplier::new().unwrap();
    let options = Options::new().backend(Backend::Cpu);
    let a = Matrix::from_fn(40, 60, |row, col| f16::from_f32((row + 2 * col) as f32)).unwrap();
    let a = a.view().step_by(-1, 2).unwrap();
    let widened = Matrix::from_fn(40, 30, |row, col| a[(row, col)].to_f32()).unwrap();
    let expected = naive_product(&widened, &Matrix::from_fn(30, 40, |row, col| widened[(col, row)]).unwrap());
    let mut c = expected.clone();
    multiplier.multiply_widened_into(a, a.transposed(), &mut c, &options.clone().accumulate(true)).unwrap();
    assert!(c.as_slice().iter().zip(expected.as_slice()).all(|(found, once)| *found == 2.0 * once));

    let within = |bytes| multiplier.multiply_widened(a, a.transposed(), &options.clone().memory(bytes));
    let Err(Error::Budget { needed, .. }) = within(1) else { panic!("one byte sufficed") };
    assert!(needed >= 2 * 4 * 40 * 30 && within(needed as u64).unwrap().0 == expected);
    assert!(multiplier.multiply_widened(a, a, &options).unwrap_err().to_string().contains("inner sizes"));
    let no_terms = a.block(0..2, 0..0).unwrap();
    let (zeros, _) = multiplier.multiply_widened(no_terms, no_terms.transposed(), &options).unwrap();
    assert_eq!(zeros.as_slice(), [0.0; 4]);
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
