//! The planner on described laptops. The manual's table is these predictions.

use super::*;
use crate::algebra::{Arithmetic, Sealed};
use crate::cpu::Kernel;
use crate::plan::Options;

const SINGLE: Arithmetic = Arithmetic::Float(f32::PRECISION);

fn laptops() -> [(&'static str, Device); 3] {
    let described = |device: Device, rates| {
        Rates { gpus: vec![(device.info.clone(), rates)], ..Rates::assumed(CpuRates::typical(16)) }
            .applied_to(device)
    };
    let [integrated, discrete] = [DeviceKind::Integrated, DeviceKind::Discrete].map(Device::imagined);
    let unified =
        GpuRates { multiply: 1e12, upload: 5e10, download: 5e10, latency: 2e-4, ..integrated.rates.clone() };
    [
        ("Integrated", integrated.clone()),
        ("Unified memory", described(integrated, unified)),
        ("Discrete", discrete),
    ]
}

fn request<'a>(shape: Shape, options: &'a Options, device: Option<&'a Device>) -> Request<'a> {
    Request::of_floats::<f32>(shape, options, LeafKernel::Simd(Kernel::<f32>::portable().sizes), device)
}

fn fastest(shape: Shape, device: Option<&Device>, arithmetic: Arithmetic) -> Candidate {
    let options = Options::new();
    let request =
        Request { device: device.map(|device| (device, arithmetic)), ..request(shape, &options, None) };
    Candidate::fastest(&request.candidates(arithmetic, CpuRates::typical(16), 1)).unwrap()
}

fn square(n: usize) -> Shape {
    Shape { m: n, k: n, n }
}

#[test]
fn the_manual_has_the_predicted_crossovers() {
    let rows = laptops().map(|(name, device)| {
        let saving = |n| {
            let [cpu, gpu] =
                [None, Some(&device)].map(|device| fastest(square(n), device, SINGLE).time.as_secs_f64());
            cpu - gpu
        };
        let from = |holds: &dyn Fn(usize) -> bool| {
            let sizes = (1..=64).rev().map(|step| 256 * step);
            sizes.take_while(|&n| holds(n)).last().expect("a crossover below 16384")
        };
        let GpuRates { multiply, upload, latency, opening, .. } = device.rates;
        let (wins, repays) = (from(&|n| saving(n) > 0.0), from(&|n| saving(n) > opening));
        let recurses = from(&|n| fastest(square(n), Some(&device), SINGLE).levels > 0);
        format!(
            "| {name} | {} | {} | {} | {wins} | {repays} | {recurses} |\n",
            multiply / 5e8,
            upload / 1e9,
            (latency * 1e6).round()
        )
    });
    assert!(include_str!("../../docs/crossover.md").contains(&rows.concat()), "\n{}", rows.concat());
}

#[test]
fn only_large_products_in_single_precision_go_to_a_gpu() {
    for (name, device) in laptops() {
        let wins = |shape, arithmetic| {
            fastest(shape, Some(&device), arithmetic).time < fastest(shape, None, arithmetic).time
        };
        assert!(wins(square(8192), SINGLE) && !wins(square(200), SINGLE), "{name}");
        assert!(
            !wins(Shape { m: 8192, k: 8192, n: 1 }, SINGLE)
                && !wins(Shape { m: 8192, k: 16, n: 8192 }, SINGLE),
            "{name}"
        );
        assert!(!wins(square(8192), Arithmetic::Float(f64::PRECISION)), "{name}");
    }
}

#[test]
fn batches_grow_with_the_latency() {
    let tiles = |latency| {
        let mut device = Device::imagined(DeviceKind::Discrete);
        device.rates.latency = latency;
        let plan = request(square(1024), &Options::new().levels(3), Some(&device)).plan().unwrap();
        plan.gpu.unwrap().1.tiles_per_batch
    };
    assert!([1e-6, 1e-4, 1e-2].map(tiles).is_sorted_by(|fewer, more| fewer < more));
}

#[test]
fn a_race_decides_the_kernel() {
    let mut device = Device::imagined(DeviceKind::Discrete);
    device.rates.kernels =
        ["register-8x8", "workgroup-4x4"].map(|name| (GpuKernel::named(name).unwrap(), 1e12)).to_vec();
    let ranked = GpuKernel::ranked(&device, square(1024), SINGLE).map(|kernel| kernel.to_string());
    assert_eq!(ranked.collect::<Vec<_>>(), ["register-8x8", "workgroup-4x4", "tiny-2x2"]);
}
