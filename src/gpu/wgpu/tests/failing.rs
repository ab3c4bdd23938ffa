//! Real devices that fail, under a host whose callbacks must stay its own.

use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering};

use super::super::driver::WgpuDriver;
use super::super::{BufferMatrix, calls};
use super::{Program, adapter, wgpu};
use crate::gpu::{BatchConfig, Shader};
use crate::plan::{Batching, GpuKernel};
use crate::testing::{Random, naive_product};
use crate::{Backend, Error, Matrix, Multiplier, Options, Shape};

fn operand() -> Matrix<f32> {
    Random(11).matrix(60, 60, Random::small)
}

/// The CPU takes over and adds the product once. Returns why it had to.
fn falls_back(program: &Program, options: Options) -> String {
    let (a, mut c) = (operand(), naive_product(&operand(), &operand()));
    let doubled = Matrix::from_fn(60, 60, |row, col| 2.0 * c[(row, col)]).unwrap();
    let multiplier = Multiplier::builder().device(&program.host).build().unwrap();
    let options = options.levels(1).accumulate(true).backend(Backend::PreferGpu);
    let plan = multiplier.multiply_into(&a, &a, &mut c, &options).unwrap().plan();
    let refusal = multiplier.multiply_into(&a, &a, &mut c, &options.backend(Backend::Gpu)).unwrap_err();
    assert!(matches!(refusal, Error::GpuFailed(_) | Error::GpuUnsupported(_)), "{refusal}");
    assert!(c == doubled && plan.backend() == Backend::Cpu);
    plan.fallback().unwrap().to_owned()
}

fn with_small_buffers() -> Program {
    let limits = wgpu::Limits { max_storage_buffer_binding_size: 4096, ..wgpu::Limits::downlevel_defaults() };
    Program::on(wgpu::Backends::PRIMARY, limits)
}

#[test]
fn a_device_destroyed_at_any_moment_leaves_the_product_to_the_cpu() {
    // After so many of the seven batches.
    for moment in 0..6 {
        let (program, seen) = (with_small_buffers(), AtomicUsize::new(0));
        let counts = Arc::new([0, 0].map(AtomicUsize::new));
        let (errors, losses, device) = (Arc::clone(&counts), Arc::clone(&counts), program.device.clone());
        device.on_uncaptured_error(Arc::new(move |_| _ = errors[0].fetch_add(1, Ordering::Relaxed)));
        device.set_device_lost_callback(move |_, _| _ = losses[1].fetch_add(1, Ordering::Relaxed));
        if moment == 0 {
            device.destroy();
        }
        let options = Options::new().on_progress(move |_| {
            if seen.fetch_add(1, Ordering::Relaxed) + 1 == moment {
                device.destroy();
            }
        });
        assert!(falls_back(&program, options).contains("the GPU failed"));
        _ = program.device.poll(wgpu::PollType::wait_indefinitely());
        assert_eq!(counts.each_ref().map(|count| count.load(Ordering::Relaxed)), [0, 1], "{moment}");
    }
}

#[test]
fn the_host_still_gets_its_own_errors() {
    let (program, errors) = (Program::new(), Arc::new(AtomicUsize::new(0)));
    let count = Arc::clone(&errors);
    program.device.on_uncaptured_error(Arc::new(move |_| _ = count.fetch_add(1, Ordering::Relaxed)));
    let multiplier = Multiplier::builder().device(&program.host).build().unwrap();
    multiplier.multiply(&operand(), &operand(), &Options::new().backend(Backend::Gpu)).unwrap();
    calls::buffer(&program.device, 4, wgpu::BufferUsages::empty(), false);
    assert_eq!(errors.load(Ordering::Relaxed), 1);
}

#[test]
fn a_device_that_runs_nothing_fails_the_self_test() {
    let program = Program::with(wgpu::Device::noop(&Default::default()));
    assert!(falls_back(&program, Options::new()).contains("self-test"));
    let [a, c] = [(); 2].map(|()| calls::buffer(&program.device, 64, wgpu::BufferUsages::STORAGE, false));
    let [a, c] = [&a, &c].map(|buffer| BufferMatrix::row_major(buffer, 4, 4));
    assert!(
        matches!(program.host.prepare::<f32>(a, a, c), Err(Error::GpuFailed(cause)) if cause.contains("self-test"))
    );
}

#[test]
fn limits_too_small_for_any_kernel_are_named() {
    let usual = wgpu::Limits::downlevel_defaults;
    // Built up from none, since wgpu 31 raises this limit to that of the drawing stages.
    let two_buffers =
        wgpu::Limits { max_storage_buffers_per_shader_stage: 2, ..wgpu::Limits::downlevel_webgl2_defaults() };
    for (limits, clue) in [
        (two_buffers, "2 storage buffers"),
        (wgpu::Limits { max_compute_invocations_per_workgroup: 32, ..usual() }, "32 invocations"),
        (wgpu::Limits { max_compute_workgroups_per_dimension: 0, ..usual() }, "too small"),
        (wgpu::Limits::downlevel_webgl2_defaults(), "0 storage buffers"),
    ] {
        let reason = falls_back(&Program::on(wgpu::Backends::PRIMARY, limits), Options::new());
        assert!(reason.contains(clue), "{reason}");
    }
}

#[test]
fn a_device_opened_without_f64_is_not_asked_for_it() {
    let request = adapter(wgpu::Backends::PRIMARY).handle.request_device(&Default::default());
    let program = Program::with(pollster::block_on(request).unwrap());
    let (multiplier, a) =
        (Multiplier::builder().device(&program.host).build().unwrap(), Matrix::from([[2.0f64]]));
    let outcome = multiplier.multiply(&a, &a, &Options::new().backend(Backend::Gpu));
    assert!(matches!(outcome, Err(Error::GpuUnsupported(cause)) if cause.contains("f64")));
}

#[test]
fn a_bad_shader_and_a_refused_buffer_are_errors() {
    let (gpu, kernel) = (Program::new().host.gpu, GpuKernel::ALL[5]);
    let (ring, config) = (&crate::algebra::Floats::<f32>::RING, BatchConfig::plain(gpu.facts.timeout()));
    let arithmetic = crate::algebra::NativeRing::arithmetic(ring);
    let batching = Batching::single(kernel, &gpu.facts, arithmetic, Shape { m: 4, k: 4, n: 4 }, 1).unwrap();
    let broken = Shader { name: "broken".to_owned(), source: "fn main( {".to_owned() };
    assert!(matches!(gpu.stream(ring, &broken, &batching, config), Err(Error::GpuFailed(_))));
    let (sound, huge) = (
        gpu.shader(ring, kernel, config.timeout).unwrap(),
        Batching { tiles_per_batch: 1 << 30, ..batching },
    );
    assert!(matches!(gpu.stream(ring, &sound, &huge, config), Err(Error::GpuFailed(_))));
}

#[test]
fn a_device_of_our_own_knows_that_it_is_lost() {
    let (device, queue) = adapter(wgpu::Backends::PRIMARY).request_device(Default::default()).unwrap();
    let gpu = WgpuDriver::owning(device.clone(), queue).into_gpu();
    assert!(!gpu.driver.is_lost());
    device.destroy();
    _ = device.poll(wgpu::PollType::wait_indefinitely());
    assert!(gpu.driver.is_lost());
}
