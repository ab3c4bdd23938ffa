//! Ten thousand mixed products under Vulkan's validation layers, without leaking memory.
//! This binary has only one test, because it counts all allocations.
#![cfg(target_os = "linux")]

#[path = "../src/testing/operands.rs"]
mod common;

use std::sync::Mutex;

use common::{RECURSIVE, Random, naive_product};
use matmult::wgpu30::{BufferMatrix, Host, wgpu};
use matmult::{Backend, Matrix, Multiplier, Options};
use peak_alloc::PeakAlloc;

#[global_allocator]
static HEAP: PeakAlloc = PeakAlloc;

/// Collects the errors of the validation layers, which wgpu logs.
struct ErrorLog(Mutex<Vec<String>>);

static ERRORS: ErrorLog = ErrorLog(Mutex::new(Vec::new()));

impl log::Log for ErrorLog {
    fn enabled(&self, _: &log::Metadata<'_>) -> bool {
        true
    }

    fn log(&self, record: &log::Record<'_>) {
        self.0.lock().unwrap().push(record.args().to_string());
    }

    fn flush(&self) {}
}

fn validated_device() -> (wgpu::Device, wgpu::Queue) {
    let mut descriptor = wgpu::InstanceDescriptor::new_without_display_handle();
    descriptor.backends = wgpu::Backends::VULKAN;
    // Not `DEBUG`, which marks shaders with a source language that older layers do not know.
    descriptor.flags = wgpu::InstanceFlags::VALIDATION;
    let adapter =
        pollster::block_on(wgpu::Instance::new(descriptor).request_adapter(&Default::default())).unwrap();
    let opened = pollster::block_on(adapter.request_device(&Default::default())).unwrap();
    let libraries = std::fs::read_to_string("/proc/self/maps").unwrap();
    assert!(libraries.contains("VkLayer_khronos_validation"), "scripts/test installs the missing layers");
    log::set_logger(&ERRORS).unwrap();
    log::set_max_level(log::LevelFilter::Error);
    opened
}

fn one_product(multiplier: &Multiplier, round: usize, random: &mut Random) {
    let [m, k, n] = [(); 3].map(|()| 1 + random.below(20));
    let a = random.matrix::<f32>(m, k, Random::small);
    let b = random.matrix(k, n, Random::small);
    let backend = if round.is_multiple_of(3) { Backend::Cpu } else { Backend::Gpu };
    let options =
        Options::new().backend(backend).algorithm(RECURSIVE[random.below(4)]).levels(random.below(3) as u32);
    let options = options.verify(round.is_multiple_of(7));
    let expected = naive_product(&a, &b);
    let whole = |matrix: &Matrix<f32>| {
        Matrix::from_fn(matrix.rows(), matrix.cols(), |row, col| matrix[(row, col)] as i32).unwrap()
    };
    match random.below(8) {
        0 => assert!(multiplier.spawn(a, b, &options).wait().unwrap().0 == expected),
        1 => assert!(multiplier.multiply(&whole(&a), &whole(&b), &options).unwrap().0 == whole(&expected)),
        _ => assert!(multiplier.multiply(&a, &b, &options).unwrap().0 == expected),
    }
}

#[test]
fn ten_thousand_products_leak_nothing() {
    let (device, queue) = validated_device();
    let mut random = Random(14);
    let host = Host::new(&device, &queue);
    let multiplier = Multiplier::builder().device(&host).build().unwrap();
    let usage = wgpu::BufferUsages::STORAGE;
    let descriptor = wgpu::BufferDescriptor { label: None, size: 4096, usage, mapped_at_creation: false };
    let buffer = device.create_buffer(&descriptor);
    let field = |offset| BufferMatrix::col_major(&buffer, 4, 4).offset(offset).batch(20, 48);
    let recorded = host.prepare::<f32>(field(0), field(16), field(32)).unwrap();

    // Bytes on the heap and allocations on the device, after each thousand.
    let held = [(); 10].map(|()| {
        for round in 0..1000 {
            one_product(&multiplier, round, &mut random);
            if round % 10 == 0 {
                let mut encoder = device.create_command_encoder(&Default::default());
                recorded.record(&mut encoder);
                queue.submit([encoder.finish()]);
            }
        }
        multiplier.release_memory();
        device.poll(wgpu::PollType::wait_indefinitely()).unwrap();
        let allocations = device.generate_allocator_report().unwrap().allocations.len();
        (HEAP.current_usage(), allocations)
    });
    // Every kernel has been compiled by the third thousand. A leak of 10 bytes a product would show.
    assert!(held[9].0 <= held[2].0 + 64_000 && held[9].1 <= held[2].1, "{held:?}");
    assert_eq!(*ERRORS.0.lock().unwrap(), Vec::<String>::new());
}
