//! Every kernel on real devices of each graphics API, and through each shader translator.

use super::{Adapter, Gpu, shader};
use crate::algebra::{Arithmetic, Float, Floats, Sealed};
use crate::cpu::{Adder, Kernel, SimdLeaves};
use crate::error::{Error, Result};
use crate::matrix::{MatMut, MatRef, Matrix, Shape};
use crate::options::{Algorithm, Options};
use crate::plan::{CpuLeaves, GpuKernel, Plan, Request};
use crate::progress::Meter;
use crate::recursion::{Backends, Engine};
use crate::testing::{Laid, Order, Random, naive_product};
use crate::threads::Threads;

const SINGLE: Arithmetic = Arithmetic::Float(f32::PRECISION);

/// Fails rather than skips without an adapter.
fn adapter(apis: wgpu::Backends) -> Adapter {
    let found = Adapter::list(apis).into_iter().next();
    found.unwrap_or_else(|| panic!("no {apis:?} adapter; scripts/test installs a software one"))
}

fn plan<T: Float>(gpu: &Gpu, shape: Shape, options: &Options) -> Result<Plan> {
    let cpu = CpuLeaves::Simd(Kernel::<T>::portable().sizes);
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
    let mut stream = gpu.stream(&Floats::<T>::RING, batching, threads, false)?;
    let kernel = Kernel::portable();
    let mut cpu = SimdLeaves::new(&kernel, threads, plan.packing, packed);
    let engine = Engine {
        adder: Adder { ring: &Floats::RING, threads },
        recursion: &plan.recursion,
        meter: &Meter::silent(),
    };
    engine.run(
        [a, b],
        c,
        false,
        scratch,
        Backends { cpu: &mut cpu, batched: Some((&mut stream, batching)) },
    )?;
    assert_eq!(stream.finish(), batching.batches);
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
    let gpu = Gpu::open_with(&adapter, wgpu::Limits::downlevel_defaults()).unwrap();
    assert!(GpuKernel::ALL.iter().all(|kernel| kernel.runs_on(&gpu.facts, SINGLE)));
    every_kernel::<f32>(&gpu);
    if adapter.info.supports_f64 {
        every_kernel::<f64>(&Gpu::open(&adapter).unwrap());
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
    let gpu = Gpu::open(&adapter(wgpu::Backends::PRIMARY)).unwrap();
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
    let (gpu, mut random) = (Gpu::open_with(&adapter(wgpu::Backends::PRIMARY), limits).unwrap(), Random(5));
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

#[test]
fn a_destroyed_device_is_an_error() {
    let gpu = Gpu::open(&adapter(wgpu::Backends::PRIMARY)).unwrap();
    check_exact::<f32>(&gpu, (5, 5, 5), &Options::new(), &mut Random(6));
    gpu.device.destroy();
    let a = Matrix::from([[1.0f32]]);
    assert!(matches!(
        run(&gpu, a.view(), a.view(), a.clone().view_mut(), &Options::new()),
        Err(Error::GpuFailed(_))
    ));
}

#[test]
fn a_shader_that_does_not_build_is_an_error() {
    let gpu = Gpu::open(&adapter(wgpu::Backends::PRIMARY)).unwrap();
    assert!(matches!(gpu.compile("broken", "fn main( {"), Err(Error::GpuFailed(_))));
}

/// It validates without any optional feature, so no 64-bit one.
fn parse(kernel: GpuKernel, arithmetic: Arithmetic) -> (naga::Module, naga::valid::ModuleInfo) {
    let module = naga::front::wgsl::parse_str(&shader::source(kernel, arithmetic)).unwrap();
    let mut validator =
        naga::valid::Validator::new(naga::valid::ValidationFlags::all(), naga::valid::Capabilities::empty());
    let info = validator.validate(&module).unwrap();
    (module, info)
}

#[test]
fn every_shader_translates_to_metal_and_hlsl() {
    use naga::back::{hlsl, msl};
    let arithmetics = [
        SINGLE,
        Arithmetic::Tropical { precision: f32::PRECISION, is_max: true },
        Arithmetic::Words,
        Arithmetic::Residues { modulus: 3 },
        Arithmetic::Bits { cancels: true },
    ];
    let shaders =
        GpuKernel::ALL.into_iter().flat_map(|kernel| arithmetics.map(|arithmetic| (kernel, arithmetic)));
    for (kernel, arithmetic) in shaders.filter(|&(kernel, arithmetic)| kernel.computes(arithmetic)) {
        let (module, info) = parse(kernel, arithmetic);
        let options = msl::Options { lang_version: (2, 0), ..Default::default() };
        let (metal, translation) = msl::write_string(&module, &info, &options, &Default::default()).unwrap();
        assert!(metal.contains("kernel void") && translation.entry_point_names[0].is_ok(), "{kernel}");
        let (mut text, options, pipeline) = (String::new(), hlsl::Options::default(), Default::default());
        let reflection =
            hlsl::Writer::new(&mut text, &options, &pipeline).write(&module, &info, None).unwrap();
        assert!(text.contains("numthreads") && reflection.entry_point_names[0].is_ok(), "{kernel}");
    }
}

#[test]
fn the_host_and_the_shaders_agree_on_the_batch() {
    let (module, _) = parse(GpuKernel::ALL[0], SINGLE);
    let (_, batch) = module.types.iter().find(|(_, ty)| ty.name.as_deref() == Some("Batch")).unwrap();
    let naga::TypeInner::Struct { members, .. } = &batch.inner else { panic!("Batch is a struct") };
    let in_shader: Vec<_> =
        members.iter().map(|member| (member.name.as_deref().unwrap(), member.offset)).collect();
    let on_host: Vec<_> = shader::batch_fields(Shape { m: 1, k: 1, n: 1 }, 1, SINGLE)
        .map(|(name, _)| name)
        .into_iter()
        .zip((0..).step_by(4))
        .collect();
    assert_eq!(in_shader, on_host);
}
