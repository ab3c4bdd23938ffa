//! Real devices that fail. The host's error and loss callbacks must stay its own throughout.

use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering};

use super::super::device::WgpuDevice;
use super::*;
use crate::algebra::{Floats, NativeRing};
use crate::gpu::self_test::self_test;
use crate::gpu::shader::Variant;
use crate::gpu::{BatchConfig, Gpu, Program, Stream};
use crate::matrix::Shape;
use crate::plan::{Batching, DeviceKind, GpuFormat, GpuKernel};
use crate::testing::{Random, naive_product};
use crate::{Backend, Error, Matrix, Multiplier, Options};

fn operand() -> Matrix<f32> {
    Random(11).matrix(60, 60, Random::small)
}

/// Checks that the CPU takes over and adds the product exactly once. Returns the reason given.
fn falls_back(host: &Host, options: Options) -> String {
    let a = operand();
    let mut c = naive_product(&a, &a);
    let doubled = Matrix::from_fn(60, 60, |row, col| 2.0 * c[(row, col)]).unwrap();
    let multiplier = Multiplier::builder().device(host).build().unwrap();
    let options = options.levels(1).accumulate(true).backend(Backend::PreferGpu);
    let plan = multiplier.multiply_into(&a, &a, &mut c, &options).unwrap().plan();
    let refusal = multiplier.multiply_into(&a, &a, &mut c, &options.backend(Backend::Gpu)).unwrap_err();
    assert!(matches!(refusal, Error::GpuFailed(_) | Error::GpuUnsupported(_)), "{refusal}");
    assert!(c == doubled && plan.backend() == Backend::Cpu);
    plan.fallback().unwrap().to_owned()
}

#[test]
fn a_device_destroyed_at_any_moment_leaves_the_product_to_the_cpu() {
    // The product has seven batches.
    for batches_done in 0..6 {
        let host =
            host_with(Limits { max_storage_buffer_binding_size: 4096, ..Limits::downlevel_defaults() });
        let device = host.device.handle.clone();
        let counts = Arc::new([0, 0].map(AtomicUsize::new));
        let [errors, losses] = [(); 2].map(|()| Arc::clone(&counts));
        device.on_uncaptured_error(Arc::new(move |_| _ = errors[0].fetch_add(1, Ordering::Relaxed)));
        device.set_device_lost_callback(move |_, _| _ = losses[1].fetch_add(1, Ordering::Relaxed));
        if batches_done == 0 {
            device.destroy();
        }
        let reports = AtomicUsize::new(0);
        let options = Options::new().on_progress(move |_| {
            if reports.fetch_add(1, Ordering::Relaxed) + 1 == batches_done {
                device.destroy();
            }
        });
        assert!(falls_back(&host, options).contains("the GPU failed"));
        _ = host.device.handle.poll(wgpu::PollType::wait_indefinitely());
        assert_eq!(counts.each_ref().map(|count| count.load(Ordering::Relaxed)), [0, 1], "{batches_done}");
    }
}

#[test]
fn the_host_still_gets_its_own_errors() {
    let host = default_host();
    let errors = Arc::new(AtomicUsize::new(0));
    let count = Arc::clone(&errors);
    host.device.handle.on_uncaptured_error(Arc::new(move |_| _ = count.fetch_add(1, Ordering::Relaxed)));
    let multiplier = Multiplier::builder().device(&host).build().unwrap();
    multiplier.multiply(&operand(), &operand(), &Options::new().backend(Backend::Gpu)).unwrap();
    host.device.buffer(4, Usage::empty());
    assert_eq!(errors.load(Ordering::Relaxed), 1);
}

#[test]
fn a_device_that_runs_nothing_fails_the_self_test() {
    let (device, queue) = wgpu::Device::noop(&Default::default());
    let host = Host::new(&device, &queue);
    assert!(falls_back(&host, Options::new()).contains("self-test"));
    let [a, c] = [(); 2].map(|()| host.device.buffer(64, Usage::STORAGE));
    let [a, c] = [&a, &c].map(|buffer| BufferMatrix::row_major(buffer, 4, 4));
    assert!(matches!(host.prepare::<f32>(a, a, c), Err(Error::GpuFailed(why)) if why.contains("self-test")));
}

#[test]
fn limits_too_small_for_any_kernel_are_named() {
    let usual = Limits::downlevel_defaults;
    // This starts from no storage buffers, since wgpu 31 raises the limit to that of the drawing stages.
    let two_buffers =
        Limits { max_storage_buffers_per_shader_stage: 2, ..Limits::downlevel_webgl2_defaults() };
    for (limits, clue) in [
        (two_buffers, "2 storage buffers"),
        (Limits { max_compute_invocations_per_workgroup: 32, ..usual() }, "32 invocations"),
        (Limits { max_compute_workgroups_per_dimension: 0, ..usual() }, "too small"),
        (Limits::downlevel_webgl2_defaults(), "0 storage buffers"),
    ] {
        let reason = falls_back(&host_with(limits), Options::new());
        assert!(reason.contains(clue), "{reason}");
    }
}

#[test]
fn a_device_opened_without_f64_is_not_asked_for_it() {
    let request = adapter(Backends::PRIMARY).handle.request_device(&Default::default());
    let (device, queue) = pollster::block_on(request).unwrap();
    let multiplier = Multiplier::builder().device(&Host::new(&device, &queue)).build().unwrap();
    let a = Matrix::from([[2.0f64]]);
    let outcome = multiplier.multiply(&a, &a, &Options::new().backend(Backend::Gpu));
    assert!(matches!(outcome, Err(Error::GpuUnsupported(cause)) if cause.contains("f64")));
}

#[test]
fn a_bad_shader_and_a_refused_buffer_are_errors() {
    let gpu = default_host().gpu;
    let kernel = GpuKernel::named("register-4x4").unwrap();
    let ring = &Floats::<f32>::RING;
    let config = BatchConfig::with_timeout(gpu.facts.timeout());
    let batching = Batching::single(kernel, &gpu.facts, ring.arithmetic().into(), kernel.step(), 1).unwrap();
    let open = |program: &Program, batching: &Batching| {
        Stream::open(&*gpu.driver, &gpu.facts, ring, program, batching, config).err()
    };
    let mut broken = Program::assemble(Variant::staged(&batching, &gpu.facts), ring.arithmetic());
    broken.shaders[0].source = "fn main( {".to_owned();
    assert!(matches!(open(&broken, &batching), Some(Error::GpuFailed(_))));
    let program = gpu.program(ring, &batching, config.timeout).unwrap();
    let huge = Batching { tiles_per_batch: 1 << 30, ..batching };
    assert!(matches!(open(&program, &huge), Some(Error::GpuFailed(_))));
}

/// Both self-tests must notice a driver that takes subnormal halves for zero, and go on without its conversion.
#[test]
fn halves_are_widened_in_integers_if_the_driver_flushes_subnormals() {
    let host = default_host();
    let Gpu { driver, facts, .. } = &*host.gpu;
    let ring = &Floats::<f32>::RING;
    let format = GpuFormat { arithmetic: ring.arithmetic(), halves: [true, false] };
    let kernel = GpuKernel::named("register-4x4").unwrap();
    let staged = Variant::staged(
        &Batching::single(kernel, facts, format, Shape { m: 4, k: 4, n: 4 }, 1).unwrap(),
        facts,
    );
    for variant in [staged, Variant { is_recorded: true, ..staged }] {
        let test_with_flushing = |program: &Program| {
            let mut flushing = Program::assemble(program.variant, ring.arithmetic());
            let source = &mut flushing.shaders[0].source;
            let flushed =
                "select(unpack2x16float(word), vec2f(), abs(unpack2x16float(word)) < vec2(0x1p-14f))";
            *source = source.replace("unpack2x16float(word)", flushed);
            match variant.is_recorded {
                true => host.self_test::<f32>(&flushing),
                false => self_test(&**driver, facts, ring, &flushing, facts.timeout()),
            }
        };
        let program = host.gpu.tested_program(variant, ring.arithmetic(), &test_with_flushing).unwrap();
        assert!(variant.unpacks_natively && !program.variant.unpacks_natively);
    }
}

/// The device lacks the features that it is said to have, so the cooperative kernel does not compile.
#[test]
fn a_cooperative_kernel_that_fails_its_self_test_gives_way_to_another() {
    let request = adapter(Backends::PRIMARY).handle.request_device(&Default::default());
    let (device, queue) = pollster::block_on(request).unwrap();
    let mut host = Host::new(&device, &queue);
    let facts = &mut Arc::get_mut(&mut host.gpu).unwrap().facts;
    (facts.info.kind, facts.cooperative_side, facts.shared_bytes) =
        (DeviceKind::Integrated, Some(8), 32 << 10);

    let a = Random(11).matrix::<f32>(64, 64, Random::small);
    let multiplier = Multiplier::builder().device(&host).build().unwrap();
    let (c, report) = multiplier.multiply(&a, &a, &Options::new().backend(Backend::Gpu)).unwrap();
    let plan = report.plan();
    assert!(c == naive_product(&a, &a) && plan.kernel().contains("workgroup"), "{plan}");
    assert!(plan.notes().any(|note| note.contains("the matrix units are not used")), "{plan}");

    let [a, c] = [(); 2].map(|()| host.device.buffer(4 * 64 * 64, Usage::STORAGE));
    let [a, c] = [&a, &c].map(|buffer| BufferMatrix::row_major(buffer, 64, 64));
    assert_eq!(host.prepare::<f32>(a.f16(), a.f16(), c).unwrap().kernel(), Some(plan.kernel()));
}

#[test]
fn a_device_of_our_own_knows_that_it_is_lost() {
    let (device, queue) = adapter(Backends::PRIMARY).request_device(Default::default()).unwrap();
    let gpu = Gpu::from(WgpuDevice::owned(device.clone(), queue));
    assert!(!gpu.driver.is_lost());
    device.destroy();
    _ = device.poll(wgpu::PollType::wait_indefinitely());
    assert!(gpu.driver.is_lost());
}
