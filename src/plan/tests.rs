//! Plans for devices that need not be there.

use super::*;
use crate::algebra::{Arithmetic, Sealed};
use crate::cpu::Kernel;
use crate::error::{Error, Result};
use crate::plan::Options;
use crate::testing::{RECURSIVE, Random};

fn plan((m, k, n): (usize, usize, usize), options: &Options, device: Option<&Device>) -> Result<Plan> {
    let cpu = LeafKernel::Simd(Kernel::<f32>::portable().sizes);
    Request::of_floats::<f32>(Shape { m, k, n }, options, cpu, device).plan()
}

#[test]
fn a_product_is_a_leaf_when_its_smallest_size_is_within_the_cutoff() {
    let levels = |shape, algorithm| {
        plan(shape, &Options::new().algorithm(algorithm).cutoff(15), None).unwrap().levels()
    };
    assert_eq!([15, 16, 31, 32, 127].map(|n| levels((n, n, n), Algorithm::Matmult)), [0, 1, 1, 2, 3]);
    assert_eq!([15, 16, 17, 127].map(|n| levels((n, n, n), Algorithm::Strassen)), [0, 1, 2, 4]);
    assert_eq!(levels((1000, 15, 1000), Algorithm::Matmult), 0);
    assert_eq!(levels((64, 64, 64), Algorithm::Schoolbook), 0);
}

#[test]
fn levels_stop_at_single_entries() {
    let plan = plan((9, 9, 9), &Options::new().algorithm(Algorithm::Matmult).levels(u32::MAX), None).unwrap();
    assert_eq!((plan.levels(), plan.leaves(), plan.leaf_shape()), (3, 343, Shape { m: 1, k: 1, n: 1 }));
}

#[test]
fn the_kernel_suits_the_device_and_the_leaf() {
    let kernel = |n, kind| plan((n, n, n), &Options::new(), Some(&Device::imagined(kind))).unwrap().kernel();
    assert_eq!(kernel(4096, DeviceKind::Discrete), "workgroup-8x8");
    assert_eq!(kernel(4096, DeviceKind::Integrated), "workgroup-8x4");
    assert!(kernel(4096, DeviceKind::Software).starts_with("register"));
    assert_eq!(kernel(16, DeviceKind::Discrete), "register-4x4");
    assert_eq!(kernel(2, DeviceKind::Discrete), "tiny-2x2");
}

#[test]
fn batches_keep_to_bindings_and_to_the_watchdog() {
    let (device, mut random) = (Device::imagined(DeviceKind::Integrated), Random(7));
    for _ in 0..300 {
        let mut size = || 1 + (2f64.powf(16.0 * random.uniform()) as usize);
        let shape = (size(), size(), size());
        let options = Options::new().algorithm(RECURSIVE[random.below(4)]).levels(random.below(5) as u32);
        let (_, batching) = plan(shape, &options, Some(&device)).unwrap().gpu.unwrap();
        assert!(batching.buffer_bytes().iter().all(|&bytes| (1..=128 << 20).contains(&bytes)), "{shape:?}");
        assert!(
            batching.tile.volume() * batching.tiles_per_batch as f64
                <= device.submission_work(Arithmetic::Float(f32::PRECISION))
        );
    }
}

#[test]
fn a_refusal_names_a_budget_that_works() {
    let (device, mut random) = (Device::imagined(DeviceKind::Discrete), Random(8));
    for case in 0..200 {
        let shape = (1 + random.below(3000), 1 + random.below(3000), 1 + random.below(3000));
        let options = Options::new().algorithm(RECURSIVE[case % 4]).levels(random.below(5) as u32);
        let device = (case % 8 < 4).then_some(&device);
        let Err(Error::Budget { needed, .. }) = plan(shape, &options.clone().memory(1), device) else {
            panic!("one byte sufficed")
        };
        for budget in [needed, needed + needed / 7, 3 * needed].map(|budget| budget as u64) {
            assert!(
                plan(shape, &options.clone().memory(budget), device).unwrap().workspace_bytes() <= budget
            );
        }
    }
}

#[test]
fn auto_peels_once_and_takes_less_than_one_more_matrix() {
    let (options, cpu) = (Options::new(), LeafKernel::Simd(Kernel::<f32>::portable().sizes));
    let fastest_levels = |shape| {
        let request = Request::of_floats::<f32>(shape, &options, cpu, None);
        Candidate::fastest(&request.candidates(Arithmetic::Float(f32::PRECISION), CpuRates::typical(2), 1))
            .unwrap()
            .levels
    };
    for (n, levels) in [(1024, 0), (2048, 1), (4099, 2), (5003, 2), (8192, 3), (16_383, 4)] {
        let shape = Shape { m: n, k: n, n };
        assert_eq!(fastest_levels(shape), levels);
        let auto_depth = Some((levels, Guarantee::Even { scaled: [false; 2] }));
        let plan =
            Request { auto_depth, ..Request::of_floats::<f32>(shape, &options, cpu, None) }.plan().unwrap();
        assert_eq!(plan.recursion.peeled_levels(), n % 2);
        assert!(plan.workspace_bytes() < 4 * (n * n) as u64, "{plan}");
    }
    assert_eq!(fastest_levels(Shape { m: 8192, k: 64, n: 8192 }), 0);
    assert_eq!(fastest_levels(Shape { m: 8192, k: 0, n: 8192 }), 0);
}

#[test]
fn the_explanation_names_what_was_chosen() {
    let options = Options::new().algorithm(Algorithm::Matmult).levels(2);
    let text = plan((1001, 1001, 1001), &options, Some(&Device::imagined(DeviceKind::Discrete)))
        .unwrap()
        .to_string();
    for part in
        ["matmult, 2 levels", "peeled at 1", "49 of 250x250x250", "imagined (discrete)", "workgroup-8x8"]
    {
        assert!(text.contains(part), "{part} in\n{text}");
    }
}
