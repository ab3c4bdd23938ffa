//! Every kernel on real devices of each graphics API.

use super::{Program, adapter, wgpu};
use crate::algebra::{Arithmetic, Float, Floats, Sealed};
use crate::cpu::BlockOps;
use crate::cpu::Kernel;
use crate::cpu::SimdLeaves;
use crate::error::{Error, Result};
use crate::gpu::{Adapter, BatchConfig, Gpu};
use crate::matrix::{MatMut, MatRef, Matrix, Shape};
use crate::plan::{Algorithm, Options};
use crate::plan::{GpuKernel, LeafKernel, Plan, Request};
use crate::recursion::{Backends, Engine};
use crate::support::ProgressMeter;
use crate::support::Threads;
use crate::testing::{Laid, Order, Random, naive_product};

const SINGLE: Arithmetic = Arithmetic::Float(f32::PRECISION);

fn plan<T: Float>(gpu: &Gpu, shape: Shape, options: &Options) -> Result<Plan> {
    let cpu = LeafKernel::Simd(Kernel::<T>::portable().sizes);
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
    let (batching, threads) = (&plan.gpu.as_ref().unwrap().1, Threads::ambient());
    let (ring, config) = (
        &Floats::<T>::RING,
        BatchConfig { threads, is_timed: true, ..BatchConfig::plain(gpu.facts.timeout()) },
    );
    let mut stream =
        gpu.stream(ring, &*gpu.shader(ring, batching.kernel, config.timeout)?, batching, config)?;
    let kernel = Kernel::portable();
    let mut cpu = SimdLeaves::new(&kernel, threads, plan.packing, packed);
    let engine = Engine {
        ops: BlockOps { ring: &Floats::RING, threads },
        recursion: &plan.recursion,
        progress: &ProgressMeter::silent(),
    };
    engine.run(
        [a, b],
        c,
        false,
        scratch,
        Backends { cpu: &mut cpu, batched: Some((&mut stream, batching)) },
    )?;
    assert_eq!(stream.finish().0, batching.batches);
    Ok(plan)
}

/// Leaves NaN in the buffers that the next product will reuse.
fn poison_buffers<T: Float>(gpu: &Gpu, options: &Options) {
    let nan = Laid::<T>::poisoned(300, 300, Order::Rows);
    run(gpu, nan.view(), nan.view(), Matrix::zeros(300, 300).unwrap().view_mut(), options).unwrap();
}

fn check_exact<T: Float>(
    gpu: &Gpu,
    (m, k, n): (usize, usize, usize),
    options: &Options,
    random: &mut Random,
) -> Plan {
    let (a, b) = (random.matrix::<T>(m, k, Random::small), random.matrix(k, n, Random::small));
    let orders = [(); 3].map(|()| Order::ALL[random.below(Order::ALL.len())]);
    let mut c = Laid::poisoned(m, n, orders[2]);
    let plan =
        run(gpu, Laid::new(&a, orders[0]).view(), Laid::new(&b, orders[1]).view(), c.view_mut(), options)
            .unwrap();
    assert!(c.unpack() == naive_product(&a, &b), "{orders:?}\n{plan}");
    plan
}

fn every_kernel<T: Float>(gpu: &Gpu) {
    let mut random = Random(4);
    for kernel in GpuKernel::ALL
        .into_iter()
        .filter(|kernel| kernel.runs_on(&gpu.facts, Arithmetic::Float(T::PRECISION)))
    {
        let (options, granule) = (Options::new().gpu_kernel(kernel.to_string()), kernel.granule());
        let around = |edge: usize| [edge.max(2) - 1, edge, edge + 1, 2 * edge + 1];
        for (index, (m, n)) in
            around(granule.m).into_iter().flat_map(|m| around(granule.n).map(|n| (m, n))).enumerate()
        {
            if index % 4 == 0 {
                poison_buffers::<T>(gpu, &options);
            }
            let k = around(granule.k)[(index + index / 4) % 4];
            let (a, b) = (random.matrix::<T>(m, k, Random::normal), random.matrix(k, n, Random::normal));
            let mut c = Laid::poisoned(m, n, Order::PaddedRows);
            let (left, right) = (Laid::new(&a, Order::PaddedRows), Laid::new(&b, Order::PaddedColumns));
            run(gpu, left.view(), right.view(), c.view_mut(), &options).unwrap();
            crate::verify(&a, &b, &c.unpack())
                .unwrap_or_else(|error| panic!("{kernel} {m}x{k}x{n}: {error}"));
        }
        check_exact::<T>(gpu, (75, 41, 67), &options.algorithm(Algorithm::Matmult).levels(2), &mut random);
    }
}

fn every_kernel_and_type(apis: wgpu::Backends) {
    let adapter = adapter(apis);
    let gpu = Program::on(apis, wgpu::Limits::downlevel_defaults()).host.gpu;
    assert!(GpuKernel::ALL.iter().all(|kernel| kernel.runs_on(&gpu.facts, SINGLE)));
    every_kernel::<f32>(&gpu);
    if adapter.info.supports_f64 {
        every_kernel::<f64>(&adapter.open().unwrap());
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
    let gpu = Program::new().host.gpu;
    let ones = MatRef::from_strided(&[1.0f32], (1, 300_000), (0, 0)).unwrap();
    for name in ["workgroup-4x4", "register-4x4", "tiny-2x2"] {
        let mut c = Matrix::from([[f32::NAN]]);
        run(&gpu, ones, ones.transposed(), c.view_mut(), &Options::new().gpu_kernel(name)).unwrap();
        assert_eq!(c[(0, 0)], 300_000.0, "{name}");
    }
}

#[test]
fn leaves_are_tiled_to_fit_small_limits() {
    let limits = wgpu::Limits {
        max_storage_buffer_binding_size: 20_000,
        max_compute_workgroups_per_dimension: 9,
        ..wgpu::Limits::downlevel_defaults()
    };
    let (gpu, mut random) = (Program::on(wgpu::Backends::PRIMARY, limits).host.gpu, Random(5));
    for algorithm in [Algorithm::Schoolbook, Algorithm::Matmult, Algorithm::Winograd] {
        for kernel in ["workgroup-4x4", "register-8x8", "tiny-2x2"] {
            let options = Options::new().algorithm(algorithm).levels(1).gpu_kernel(kernel);
            assert!(
                check_exact::<f32>(&gpu, (201, 155, 173), &options, &mut random)
                    .gpu
                    .unwrap()
                    .1
                    .tiles_per_leaf
                    > 1
            );
        }
    }
    let too_large =
        plan::<f32>(&gpu, Shape { m: 9, k: 9, n: 9 }, &Options::new().gpu_kernel("workgroup-8x8"));
    assert!(matches!(too_large, Err(Error::GpuUnsupported(_))));
}
