//! Every kernel on real devices of each graphics API.

use super::*;
use crate::algebra::{Arithmetic, Float, Floats, Sealed};
use crate::cpu::{BlockOps, FloatKernels, Gemm};
use crate::error::{Error, Result};
use crate::gpu::{Adapter, BatchConfig, Gpu, Stream};
use crate::matrix::{BlockSum, MatMut, MatRef, Matrix, Shape};
use crate::plan::{Algorithm, GpuKernel, LeafKernel, Options, Plan, Request};
use crate::recursion::Engine;
use crate::support::{Isa, ProgressMeter, Threads};
use crate::testing::{Laid, Order, Random, naive_product};

fn plan<T: Float>(gpu: &Gpu, shape: Shape, options: &Options) -> Result<Plan> {
    let cpu = LeafKernel::Simd(FloatKernels::portable().get::<T>().sizes);
    Request::of_floats::<T>(shape, options, cpu, Some(&gpu.facts)).plan()
}

fn run<T: Float>(
    gpu: &Gpu,
    a: MatRef<'_, T>,
    b: MatRef<'_, T>,
    c: MatMut<'_, T>,
    options: &Options,
) -> Result<Plan> {
    let plan = plan::<T>(gpu, Shape::of(a, b)?, options)?;
    let mut scratch = vec![T::rounded(f64::NAN); plan.scratch_len() as usize];
    let (packed, scratch) = scratch.split_at_mut(plan.packing.len());
    let (_, batching) = plan.gpu.as_ref().unwrap();
    let threads = Threads::ambient();
    let ring = &Floats::<T>::RING;
    let config = BatchConfig { threads, is_timed: true, ..BatchConfig::with_timeout(gpu.facts.timeout()) };
    let shader = gpu.shader(ring, batching.kernel, config.timeout)?;
    let mut stream = Stream::open(&*gpu.driver, &gpu.facts, ring, &shader, batching, config)?;
    let kernels = FloatKernels::portable();
    let cpu = &mut Gemm { ring, kernel: kernels.get::<T>(), threads, packing: plan.packing, buffer: packed };
    let progress = &ProgressMeter::silent();
    let gpu = Some((&mut stream as _, batching));
    let engine = Engine {
        ops: BlockOps { ring, isa: Isa::PORTABLE, threads },
        recursion: &plan.recursion,
        progress,
        cpu,
        gpu,
    };
    engine.run([a, b].map(BlockSum::of), c, false, scratch)?;
    assert_eq!(stream.finish().0, batching.batches);
    Ok(plan)
}

/// Leaves NaN in the buffers that the next product will reuse.
fn poison_buffers<T: Float>(gpu: &Gpu, options: &Options) {
    let nan = Laid::<T>::poisoned(300, 300, Order::Rows);
    run(gpu, nan.view(), nan.view(), Matrix::zeros(300, 300).unwrap().view_mut(), options).unwrap();
}

/// Multiplies small whole numbers in random layouts, and compares the result exactly.
fn check_exact<T: Float>(gpu: &Gpu, [m, k, n]: [usize; 3], options: &Options, random: &mut Random) -> Plan {
    let a = random.matrix::<T>(m, k, Random::small);
    let b = random.matrix(k, n, Random::small);
    let orders = [(); 3].map(|()| Order::ALL[random.below(Order::ALL.len())]);
    let left = Laid::new(&a, orders[0]);
    let right = Laid::new(&b, orders[1]);
    let mut c = Laid::poisoned(m, n, orders[2]);
    let plan = run(gpu, left.view(), right.view(), c.view_mut(), options).unwrap();
    assert!(c.unpack() == naive_product(&a, &b), "{orders:?}\n{plan}");
    plan
}

/// Checks sizes around the edges of the kernel's smallest tile, and a recursion.
fn check_kernel<T: Float>(gpu: &Gpu, kernel: GpuKernel, random: &mut Random) {
    let options = Options::new().gpu_kernel(kernel.to_string());
    let tile = kernel.min_tile();
    let around = |edge: usize| [edge.max(2) - 1, edge, edge + 1, 2 * edge + 1];
    for (i, m) in around(tile.m).into_iter().enumerate() {
        poison_buffers::<T>(gpu, &options);
        for (j, n) in around(tile.n).into_iter().enumerate() {
            let k = around(tile.k)[(i + j) % 4];
            let a = random.matrix::<T>(m, k, Random::normal);
            let b = random.matrix(k, n, Random::normal);
            let left = Laid::new(&a, Order::PaddedRows);
            let right = Laid::new(&b, Order::PaddedColumns);
            let mut c = Laid::poisoned(m, n, Order::PaddedRows);
            run(gpu, left.view(), right.view(), c.view_mut(), &options).unwrap();
            crate::verify(&a, &b, &c.unpack()).unwrap_or_else(|why| panic!("{kernel} {m}x{k}x{n}: {why}"));
        }
    }
    check_exact::<T>(gpu, [75, 41, 67], &options.algorithm(Algorithm::Matmult).levels(2), random);
}

fn every_kernel_and_type(apis: wgpu::Backends) {
    let downlevel = host_on(apis, Limits::downlevel_defaults()).gpu;
    let full = adapter(apis).open().unwrap();
    let mut random = Random(4);
    for kernel in GpuKernel::ALL {
        check_kernel::<f32>(&downlevel, kernel, &mut random);
        if full.facts.info.supports_f64 && full.facts.can_run(kernel, Arithmetic::Float(f64::PRECISION)) {
            check_kernel::<f64>(&full, kernel, &mut random);
        }
    }
}

#[test]
fn every_kernel_is_right_on_the_primary_api() {
    every_kernel_and_type(wgpu::Backends::PRIMARY);
}

#[test]
#[cfg_attr(not(target_os = "linux"), ignore = "only Linux has OpenGL with compute shaders as a rule")]
fn every_kernel_is_right_on_gl() {
    every_kernel_and_type(wgpu::Backends::GL);
}

#[test]
fn no_kernel_cuts_a_long_sum_short() {
    let gpu = default_host().gpu;
    let ones = MatRef::from_strided(&[1.0f32], (1, 300_000), (0, 0)).unwrap();
    for name in ["workgroup-4x4", "register-4x4", "tiny-2x2"] {
        let mut c = Matrix::from([[f32::NAN]]);
        run(&gpu, ones, ones.transposed(), c.view_mut(), &Options::new().gpu_kernel(name)).unwrap();
        assert_eq!(c[(0, 0)], 300_000.0, "{name}");
    }
}

#[test]
fn leaves_are_tiled_to_fit_small_limits() {
    let limits = Limits {
        max_storage_buffer_binding_size: 20_000,
        max_compute_workgroups_per_dimension: 9,
        ..Limits::downlevel_defaults()
    };
    let gpu = host_with(limits).gpu;
    let mut random = Random(5);
    for algorithm in [Algorithm::Schoolbook, Algorithm::Matmult, Algorithm::Winograd] {
        for kernel in ["workgroup-4x4", "register-8x8", "tiny-2x2"] {
            let options = Options::new().algorithm(algorithm).levels(1).gpu_kernel(kernel);
            let (_, batching) = check_exact::<f32>(&gpu, [201, 155, 173], &options, &mut random).gpu.unwrap();
            assert!(batching.tiles_per_leaf > 1);
        }
    }
    let too_large =
        plan::<f32>(&gpu, Shape { m: 9, k: 9, n: 9 }, &Options::new().gpu_kernel("workgroup-8x8"));
    assert!(matches!(too_large, Err(Error::GpuUnsupported(_))));
}
