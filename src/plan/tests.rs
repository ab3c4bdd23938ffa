//! Tests of the planner, which need no device.

use super::*;
use crate::algebra::{Arithmetic, Sealed};
use crate::cpu::FloatKernels;
use crate::error::{Error, Result};
use crate::testing::{RECURSIVE, Random};

const F32: Arithmetic = Arithmetic::Float(f32::PRECISION);

fn cube(n: usize) -> Shape {
    Shape { m: n, k: n, n }
}

fn request<'a>(shape: Shape, options: &'a Options, device: Option<&'a Device>) -> Request<'a> {
    let cpu = LeafKernel::Simd(FloatKernels::portable().get::<f32>().sizes);
    Request::of_floats::<f32>(shape, options, cpu, device)
}

fn plan(shape: Shape, options: &Options, device: Option<&Device>) -> Result<Plan> {
    request(shape, options, device).plan()
}

#[test]
fn a_product_is_a_leaf_when_its_smallest_size_is_within_the_cutoff() {
    let levels = |shape, algorithm| {
        plan(shape, &Options::new().algorithm(algorithm).cutoff(15), None).unwrap().levels()
    };
    assert_eq!([15, 16, 31, 32, 127].map(|n| levels(cube(n), Algorithm::Matmult)), [0, 1, 1, 2, 3]);
    assert_eq!([15, 16, 17, 127].map(|n| levels(cube(n), Algorithm::Strassen)), [0, 1, 2, 4]);
    assert_eq!(levels(Shape { k: 15, ..cube(1000) }, Algorithm::Matmult), 0);
    assert_eq!(levels(cube(64), Algorithm::Schoolbook), 0);
}

#[test]
fn levels_stop_at_single_entries() {
    let plan = plan(cube(9), &Options::new().algorithm(Algorithm::Matmult).levels(u32::MAX), None).unwrap();
    assert_eq!((plan.levels(), plan.leaves(), plan.leaf_shape()), (3, 343, cube(1)));
}

fn batching([m, k, n]: [usize; 3], options: &Options, device: &Device) -> Batching {
    plan(Shape { m, k, n }, options, Some(device)).unwrap().gpu.unwrap().1
}

fn real_gpus() -> [Device; 3] {
    let [discrete, integrated] = [DeviceKind::Discrete, DeviceKind::Integrated].map(Device::hypothetical);
    let apple = Device::typical(AdapterInfo { name: "Apple M2".to_owned(), ..integrated.info.clone() });
    [discrete, integrated, apple]
}

#[test]
fn the_manual_has_the_kernel_for_each_shape() {
    let shapes = [
        [2048, 2048, 2048],
        [1024, 1024, 1024],
        [512, 512, 512],
        [256, 256, 256],
        [64, 65_536, 64],
        [4096, 4096, 1],
        [1, 4096, 4096],
        [7, 2000, 3001],
        [1, 300_001, 1],
        [16, 16, 16],
        [2, 2, 2],
    ];
    let rows = shapes.map(|shape @ [m, k, n]| {
        let cells = real_gpus().map(|device| {
            let batching = batching(shape, &Options::new(), &device);
            let split =
                if batching.splits() > 1 { format!(" / {}", batching.splits()) } else { String::new() };
            format!("`{}`, {}{split}", batching.kernel, batching.workgroups())
        });
        format!("| {m} x {k} x {n} | {} |\n", cells.join(" | "))
    });
    assert!(include_str!("../../docs/gpu-kernels.md").contains(&rows.concat()), "\n{}", rows.concat());
}

#[test]
fn every_shape_of_some_size_fills_a_real_gpu() {
    let mut random = Random(9);
    let mut shapes = vec![[512, 512, 512], [64, 65_536, 64], [4096, 4096, 1]];
    shapes.extend((0..2000).map(|_| [(); 3].map(|()| 2f64.powf(16.0 * random.uniform()) as usize)));
    for device in real_gpus() {
        for &shape in shapes.iter().filter(|shape| shape.iter().product::<usize>() >= 1 << 24) {
            let batching = batching(shape, &Options::new(), &device);
            let is_named = shapes[..3].contains(&shape);
            // No part of a split is shorter than 512, so 2^24 multiplications can make as few as 8 workgroups.
            assert!(batching.workgroups() >= if is_named { 64 } else { 8 }, "{shape:?}: {batching:?}");
            assert!(
                batching.split_k <= 4096 && batching.partial_sum_bytes() < 8 << 20,
                "{shape:?}: {batching:?}"
            );
        }
    }
}

#[test]
fn both_dispatches_of_a_split_keep_within_a_small_grid() {
    let mut random = Random(10);
    let mut splits = 0;
    for _ in 0..2000 {
        let device = Device { workgroups_per_dimension: 2 + random.below(12), ..real_gpus()[1].clone() };
        let shape = [300, 20_000, 300].map(|largest| 1 + random.below(largest));
        let name = ["workgroup-4x4", "gemv-axpy-4x4", "register-4x4"][random.below(3)];
        let batching = batching(shape, &Options::new().gpu_kernel(name), &device);
        let reducing = batching.kernel.reduce_workgroups(batching.tile, batching.tiles_per_batch);
        assert!(device.grid(batching.workgroups()).is_some(), "{batching:?}");
        assert!(batching.splits() == 1 || device.grid(reducing).is_some(), "{batching:?}");
        splits += usize::from(batching.splits() > 1);
    }
    assert!(splits > 20, "{splits}");
}

#[test]
fn a_software_adapter_gets_a_real_gpu_s_plan_for_a_kernel_that_is_named() {
    let [software, integrated] = [DeviceKind::Software, DeviceKind::Integrated].map(Device::hypothetical);
    let deep = [64, 65_536, 64];
    let named = Options::new().gpu_kernel("workgroup-4x4");
    assert_eq!(batching(deep, &named, &software), batching(deep, &Options::new(), &integrated));
    let default = batching(deep, &Options::new(), &software);
    assert_eq!((default.kernel.style, default.splits()), (Style::Register, 1));
}

#[test]
fn only_the_schoolbook_sends_halves_and_uses_matrix_units() {
    let device = Device { cooperative_side: Some(16), shared_bytes: 32 << 10, ..real_gpus()[0].clone() };
    let planned = |options: &Options, halves| {
        let plan = Request { halves, ..request(cube(1024), options, Some(&device)) }.plan()?;
        Ok::<_, Error>((plan.kernel(), plan.gpu.unwrap().1.format.entry_bytes()))
    };
    let [schoolbook, recursive] = [Options::new(), Options::new().levels(1)];
    assert_eq!(planned(&schoolbook, [true; 2]).unwrap(), ("cooperative-16x16".to_owned(), [2, 2, 4]));
    assert_eq!(planned(&schoolbook, [true, false]).unwrap(), ("workgroup-8x4".to_owned(), [2, 4, 4]));
    assert_eq!(planned(&recursive, [true; 2]).unwrap().1, [4; 3]);
    for (options, name, clue) in
        [(recursive, "cooperative-16x16", "schoolbook"), (schoolbook, "cooperative-8x8", "size")]
    {
        let refusal = planned(&options.gpu_kernel(name), [true; 2]).unwrap_err();
        assert!(refusal.to_string().contains(clue), "{refusal}");
    }
}

#[test]
fn batches_stay_within_the_binding_size_and_the_time_limit() {
    let device = Device::hypothetical(DeviceKind::Integrated);
    let mut random = Random(7);
    for _ in 0..300 {
        let [m, k, n] = [(); 3].map(|()| 1 + (2f64.powf(16.0 * random.uniform()) as usize));
        let options = Options::new().algorithm(RECURSIVE[random.below(4)]).levels(random.below(5) as u32);
        let (_, batching) = plan(Shape { m, k, n }, &options, Some(&device)).unwrap().gpu.unwrap();
        assert!(batching.buffer_bytes().iter().all(|&bytes| (1..=128 << 20).contains(&bytes)), "{m} {k} {n}");
        let work = batching.tile.volume() * batching.tiles_per_batch as f64;
        assert!(work <= cost::max_submission_work(&device, F32), "{m} {k} {n}");
    }
}

#[test]
fn a_refusal_names_a_budget_that_works() {
    let device = Device::hypothetical(DeviceKind::Discrete);
    let mut random = Random(8);
    for case in 0..200 {
        let [m, k, n] = [(); 3].map(|()| 1 + random.below(3000));
        let options = Options::new().algorithm(RECURSIVE[case % 4]).levels(random.below(5) as u32);
        let device = (case % 8 < 4).then_some(&device);
        let within = |budget| plan(Shape { m, k, n }, &options.clone().memory(budget), device);
        let Err(Error::Budget { needed, .. }) = within(1) else { panic!("one byte sufficed") };
        for budget in [needed, needed + needed / 7, 3 * needed].map(|budget| budget as u64) {
            assert!(within(budget).unwrap().workspace_bytes() <= budget);
        }
    }
}

#[test]
fn calls_of_a_blas_fit_the_budget_and_bound_the_sums_whatever_the_threads() {
    let cpu = LeafKernel::Cblas { library: "cblas", entry_bytes: 4 };
    let plan = |options: &Options, threads| {
        Request { threads, ..Request::of_floats::<f32>(cube(10_000), options, cpu, None) }.plan().unwrap()
    };
    let one_level = Options::new().levels(1);
    for (options, sum_length) in [(one_level.clone(), 1667), (one_level.memory(1 << 20), 417)] {
        let found = plan(&options, 1);
        assert_eq!((found.leaf_sum_length(), found.cblas_adds_to_c()), (sum_length, false));
        assert!(u128::from(found.workspace_bytes()) <= options.budget() && found == plan(&options, 16));
    }
    let schoolbook = plan(&Options::new(), 1);
    assert_eq!((schoolbook.longest_sum(), schoolbook.cblas_adds_to_c()), (10_000, true));
}

#[test]
fn auto_peels_once_and_takes_less_than_one_more_matrix() {
    let options = Options::new();
    let candidates = |shape| request(shape, &options, None).candidates(F32, CpuRates::typical(2), 1);
    let fastest_levels = |shape| Candidate::fastest(&candidates(shape)).unwrap().levels;
    for (n, levels) in [(1024, 0), (2048, 1), (4099, 2), (5003, 2), (8192, 3), (16_383, 4)] {
        assert_eq!(fastest_levels(cube(n)), levels);
        let auto_depth = Some((levels, Guarantee::Checked));
        let plan = Request { auto_depth, ..request(cube(n), &options, None) }.plan().unwrap();
        assert_eq!(plan.recursion.peeled_levels(), n % 2);
        assert!(plan.workspace_bytes() < 4 * (n * n) as u64, "{plan}");
    }
    assert_eq!([64, 0].map(|k| fastest_levels(Shape { k, ..cube(8192) })), [0, 0]);
}

#[test]
fn the_explanation_names_what_was_chosen() {
    let options = Options::new().algorithm(Algorithm::Matmult).levels(2);
    let text =
        plan(cube(1001), &options, Some(&Device::hypothetical(DeviceKind::Discrete))).unwrap().to_string();
    let parts = [
        "matmult, 2 levels",
        "peeled at 1",
        "49 of 250x250x250",
        "imagined (discrete)",
        "kernel workgroup-",
        " workgroups",
    ];
    assert!(parts.iter().all(|part| text.contains(part)), "{text}");
}

/// Three typical laptops, whose predictions `docs/crossover.md` lists.
fn laptops() -> [(&'static str, Device); 3] {
    let [integrated, discrete] = [DeviceKind::Integrated, DeviceKind::Discrete].map(Device::hypothetical);
    let rates =
        GpuRates { multiply: 1e12, upload: 5e10, download: 5e10, latency: 2e-4, ..integrated.rates.clone() };
    let tuned =
        Rates { gpus: vec![(integrated.info.clone(), rates)], ..Rates::assumed(CpuRates::typical(16)) };
    let unified = tuned.applied_to(integrated.clone());
    [("Integrated", integrated), ("Unified memory", unified), ("Discrete", discrete)]
}

fn fastest(shape: Shape, device: Option<&Device>, arithmetic: Arithmetic) -> Candidate {
    let options = Options::new();
    let device = device.map(|device| (device, arithmetic));
    let request = Request { device, ..request(shape, &options, None) };
    Candidate::fastest(&request.candidates(arithmetic, CpuRates::typical(16), 1)).unwrap()
}

#[test]
fn the_manual_has_the_predicted_crossovers() {
    let rows = laptops().map(|(name, device)| {
        let seconds = |n, device| fastest(cube(n), device, F32).time.as_secs_f64();
        let saving = |n| seconds(n, None) - seconds(n, Some(&device));
        let crossover = |holds: &dyn Fn(usize) -> bool| {
            let sizes = (1..=64).rev().map(|step| 256 * step);
            sizes.take_while(|&n| holds(n)).last().expect("a crossover below 16384")
        };
        let wins = crossover(&|n| saving(n) > 0.0);
        let repays = crossover(&|n| saving(n) > device.rates.startup);
        let recurses = crossover(&|n| fastest(cube(n), Some(&device), F32).levels > 0);
        let gflops = device.rates.multiply / 5e8;
        let gigabytes = device.rates.upload / 1e9;
        let microseconds = (device.rates.latency * 1e6).round();
        format!("| {name} | {gflops} | {gigabytes} | {microseconds} | {wins} | {repays} | {recurses} |\n")
    });
    assert!(include_str!("../../docs/crossover.md").contains(&rows.concat()), "\n{}", rows.concat());
}

#[test]
fn only_large_products_in_single_precision_go_to_a_gpu() {
    for (name, device) in laptops() {
        let wins = |shape, arithmetic| {
            fastest(shape, Some(&device), arithmetic).time < fastest(shape, None, arithmetic).time
        };
        assert!(wins(cube(8192), F32) && !wins(cube(200), F32), "{name}");
        assert!(!wins(Shape { n: 1, ..cube(8192) }, F32), "{name}");
        assert!(!wins(Shape { k: 16, ..cube(8192) }, F32), "{name}");
        assert!(!wins(cube(8192), Arithmetic::Float(f64::PRECISION)), "{name}");
    }
}

#[test]
fn batches_grow_with_the_latency() {
    let tiles = |latency| {
        let mut device = Device::hypothetical(DeviceKind::Discrete);
        device.rates.latency = latency;
        let plan = request(cube(1024), &Options::new().levels(3), Some(&device)).plan().unwrap();
        plan.gpu.unwrap().1.tiles_per_batch
    };
    assert!([1e-6, 1e-4, 1e-2].map(tiles).is_sorted_by(|fewer, more| fewer < more));
}

#[test]
fn tuning_decides_the_order_of_kernels() {
    let mut device = Device::hypothetical(DeviceKind::Discrete);
    device.rates.kernels =
        ["register-8x8", "workgroup-4x4"].map(|name| (GpuKernel::named(name).unwrap(), 1e12)).to_vec();
    let ranked = |shape| {
        device.ranked_kernels(shape, F32.into(), true).iter().map(ToString::to_string).collect::<Vec<_>>()
    };
    assert_eq!(ranked(cube(1024)), ["register-8x8", "workgroup-4x4", "tiny-2x2"]);
    // Tuning ranks no gemv kernel, so a profile does not rule them out.
    assert_eq!(ranked(Shape { n: 1, ..cube(1024) })[0], "gemv-dot-1x4");
}
