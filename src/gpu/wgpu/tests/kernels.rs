//! Every kernel on staged floats, on real devices of each graphics API.

use super::*;
use crate::accuracy::fits_half;
use crate::algebra::{Arithmetic, Float, Floats, Sealed};
use crate::cpu::{BlockOps, FloatKernels, Gemm};
use crate::error::{Error, Result};
use crate::gpu::shader::Variant;
use crate::gpu::{BatchConfig, Gpu, Stream};
use crate::matrix::{BlockSum, MatMut, MatRef, Matrix, Shape};
use crate::plan::{Algorithm, Batching, LeafKernel, Options, Plan, Request};
use crate::recursion::Engine;
use crate::support::{Isa, ProgressMeter, Threads};
use crate::testing::{Laid, Order, Random, naive_product};

/// A device, and which operands travel to it as `f16`.
#[derive(Clone, Copy)]
struct Route<'a> {
    gpu: &'a Gpu,
    halves: [bool; 2],
}

impl<'a> Route<'a> {
    fn to(gpu: &'a Gpu) -> Self {
        Self { gpu, halves: [false; 2] }
    }

    fn plan<T: Float>(self, shape: Shape, options: &Options) -> Result<Plan> {
        let cpu = LeafKernel::Simd(FloatKernels::portable().get::<T>().sizes);
        Request { halves: self.halves, ..Request::of_floats::<T>(shape, options, cpu, Some(&self.gpu.facts)) }
            .plan()
    }

    fn run<T: Float>(self, [a, b]: [MatRef<'_, T>; 2], c: MatMut<'_, T>, options: &Options) -> Batching {
        let gpu = self.gpu;
        let plan = self.plan::<T>(Shape::of(a, b).unwrap(), options).unwrap();
        let mut scratch = vec![T::rounded(f64::NAN); plan.scratch_len() as usize];
        let (packed, scratch) = scratch.split_at_mut(plan.packing.len());
        let (_, batching) = plan.gpu.as_ref().unwrap();
        let threads = Threads::ambient();
        let ring = &Floats::<T>::RING;
        let config =
            BatchConfig { threads, is_timed: true, ..BatchConfig::with_timeout(gpu.facts.timeout()) };
        let program = gpu.program(ring, batching, config.timeout).unwrap();
        // A fallback would hide a fault in the form that uses subgroups.
        assert_eq!(program.variant.uses_subgroups, Variant::wants_subgroups(batching.kernel, &gpu.facts));
        let mut stream = Stream::open(&*gpu.driver, &gpu.facts, ring, &program, batching, config).unwrap();
        let kernels = FloatKernels::portable();
        let cpu =
            &mut Gemm { ring, kernel: kernels.get::<T>(), threads, packing: plan.packing, buffer: packed };
        let engine = Engine {
            ops: BlockOps { ring, isa: Isa::PORTABLE, threads },
            recursion: &plan.recursion,
            progress: &ProgressMeter::silent(),
            cpu,
            gpu: Some((&mut stream as _, batching)),
        };
        engine
            .run([a, b].map(BlockSum::of), c, false, scratch)
            .unwrap_or_else(|error| panic!("{error}\n{plan}"));
        assert_eq!(stream.finish().0.submissions, batching.batches);
        batching.clone()
    }

    /// Leaves NaN in the buffers that the next product will reuse.
    fn poison_buffers<T: Float>(self, options: &Options) {
        let nan = Laid::<T>::poisoned(260, 260, Order::Rows);
        self.run([nan.view(); 2], Matrix::zeros(260, 260).unwrap().view_mut(), options);
    }

    /// Multiplies small whole numbers in random layouts, and compares the result exactly.
    fn check_exact<T: Float>(
        self,
        [m, k, n]: [usize; 3],
        options: &Options,
        random: &mut Random,
    ) -> Batching {
        let a = random.matrix::<T>(m, k, Random::small);
        let b = random.matrix(k, n, Random::small);
        let orders = [(); 3].map(|()| Order::ALL[random.below(Order::ALL.len())]);
        let [left, right] = [Laid::new(&a, orders[0]), Laid::new(&b, orders[1])];
        let mut c = Laid::poisoned(m, n, orders[2]);
        let batching = self.run([left.view(), right.view()], c.view_mut(), options);
        assert!(c.unpack() == naive_product(&a, &b), "{m}x{k}x{n} {orders:?}\n{batching:?}");
        batching
    }

    /// Checks sizes around the edges of the kernel's tile, in both orientations.
    fn check_edges<T: Float>(self, kernel: GpuKernel, random: &mut Random) {
        let options = Options::new().gpu_kernel(kernel.to_string());
        let step = kernel.step();
        let around = |edge: usize| [edge.max(2) - 1, edge, edge + 1, 2 * edge + 1];
        for (i, m) in around(step.m).into_iter().enumerate() {
            self.poison_buffers::<T>(&options);
            for (j, n) in around(step.n).into_iter().enumerate() {
                let k = around(step.k)[(i + j) % 4];
                let (m, n) =
                    if matches!(kernel.style, Style::Gemv { .. }) && i % 2 == 0 { (n, m) } else { (m, n) };
                let [a, b] = [(m, k, self.halves[0]), (k, n, self.halves[1])].map(|(rows, cols, is_half)| {
                    let rounded = |value| if is_half { half::f16::from_f64(value).to_f64() } else { value };
                    random.matrix::<T>(rows, cols, |random| rounded(random.normal()))
                });
                let [left, right] = [Laid::new(&a, Order::PaddedRows), Laid::new(&b, Order::PaddedColumns)];
                let mut c = Laid::poisoned(m, n, Order::PaddedRows);
                self.run([left.view(), right.view()], c.view_mut(), &options);
                crate::verify(&a, &b, &c.unpack())
                    .unwrap_or_else(|why| panic!("{kernel} {m}x{k}x{n}: {why}"));
            }
        }
    }

    /// Checks the edges, and a deep product, which the kernels for real GPUs split.
    fn check_kernel<T: Float>(self, kernel: GpuKernel, random: &mut Random) {
        self.check_edges::<T>(kernel, random);
        let batching =
            self.check_exact::<T>([5, 1601, 9], &Options::new().gpu_kernel(kernel.to_string()), random);
        assert!(batching.splits() == 3 || !kernel.has_barriers(), "{batching:?}");
    }
}

fn every_kernel_and_type(apis: Backends) {
    let downlevel = host_on(apis, Limits::downlevel_defaults()).gpu;
    let full = full_host(apis).gpu;
    let mut random = Random(4);
    for kernel in portable_kernels() {
        Route::to(&downlevel).check_kernel::<f32>(kernel, &mut random);
        let recursive = Options::new().gpu_kernel(kernel.to_string()).algorithm(Algorithm::Matmult).levels(2);
        Route::to(&downlevel).check_exact::<f32>([75, 41, 67], &recursive, &mut random);
        // Larger tiles are the same code for other types, and take a software adapter seconds to compile.
        if is_smallest_of_its_style(kernel) {
            Route { gpu: &downlevel, halves: [true; 2] }.check_kernel::<f32>(kernel, &mut random);
            if full.facts.info.supports_f64 && full.facts.can_run(kernel, Arithmetic::Float(f64::PRECISION)) {
                Route::to(&full).check_kernel::<f64>(kernel, &mut random);
            }
        }
    }
}

#[test]
fn every_kernel_is_right_on_the_primary_api() {
    every_kernel_and_type(Backends::PRIMARY);
}

#[test]
#[cfg_attr(not(target_os = "linux"), ignore = "only Linux has OpenGL with compute shaders as a rule")]
fn every_kernel_is_right_on_gl() {
    every_kernel_and_type(Backends::GL);
}

#[test]
#[cfg(feature = "cooperative-matrix")]
#[ignore = "it needs cooperative matrices; scripts/test-adapters runs it on lavapipe 26"]
fn the_cooperative_kernel_is_right() {
    let host = full_host(Backends::PRIMARY);
    Route { gpu: &host.gpu, halves: [true; 2] }
        .check_kernel::<f32>(cooperative_kernel(&host), &mut Random(6));
}

#[test]
fn every_finite_half_arrives_exactly() {
    let halves = (0..=u16::MAX).map(half::f16::from_bits).filter(|half| half.is_finite());
    let column = Matrix::from_row_major(halves.map(f32::from).collect(), 63_488, 1).unwrap();
    assert!(fits_half(column.view()));
    let mut c = Matrix::zeros(column.rows(), 1).unwrap();
    let operands = [column.view(), MatRef::from_row_major(&[1.0], 1, 1).unwrap()];
    for kernel in ["register-4x4", "tiny-2x2"] {
        let options = Options::new().gpu_kernel(kernel);
        Route { gpu: &default_host().gpu, halves: [true, false] }.run(operands, c.view_mut(), &options);
        assert!(c == column, "{kernel}");
    }
    // No neighbour of a half passes for one.
    let neighbours = column.as_slice().iter().flat_map(|half| [half.next_up(), half.next_down()]);
    for entry in
        neighbours.chain([65_536.0, 2f32.powi(-25), 3.0 * 2f32.powi(-25), 2049.0, f32::INFINITY, f32::NAN])
    {
        assert!(!fits_half(MatRef::from_row_major(&[entry], 1, 1).unwrap()), "{entry:e}");
    }
}

#[test]
fn no_kernel_cuts_a_long_sum_short() {
    let gpu = default_host().gpu;
    let ones = MatRef::from_strided(&[1.0f32], (1, 300_000), (0, 0)).unwrap();
    for name in ["workgroup-4x4", "gemv-dot-1x4", "gemv-axpy-1x4", "register-4x4", "tiny-2x2"] {
        let mut c = Matrix::from([[f32::NAN]]);
        Route::to(&gpu).run([ones, ones.transposed()], c.view_mut(), &Options::new().gpu_kernel(name));
        assert_eq!(c[(0, 0)], 300_000.0, "{name}");
    }
}

#[test]
fn a_split_repeats_to_the_bit() {
    let mut random = Random(7);
    let [a, b] =
        [(9, 20_000), (20_000, 11)].map(|(rows, cols)| random.matrix::<f32>(rows, cols, Random::normal));
    for name in ["small-workgroup-4x4", "gemv-dot-4x4"] {
        let results = [(); 3].map(|()| {
            let mut c = Matrix::zeros(9, 11).unwrap();
            let options = Options::new().gpu_kernel(name);
            assert!(
                Route::to(&default_host().gpu).run([a.view(), b.view()], c.view_mut(), &options).splits()
                    > 16
            );
            c
        });
        assert!(results.iter().all(|c| *c == results[0]), "{name}");
        crate::verify(&a, &b, &results[0]).unwrap();
    }
}

#[test]
fn leaves_are_tiled_to_fit_small_limits() {
    let limits = Limits {
        max_storage_buffer_binding_size: 20_000,
        max_compute_workgroups_per_dimension: 9,
        max_compute_invocations_per_workgroup: 64,
        ..Limits::downlevel_defaults()
    };
    let gpu = host_with(limits).gpu;
    let mut random = Random(5);
    for algorithm in [Algorithm::Schoolbook, Algorithm::Matmult, Algorithm::Winograd] {
        for kernel in ["small-workgroup-4x4", "gemv-dot-4x4", "register-8x8", "tiny-2x2"] {
            let options = Options::new().algorithm(algorithm).levels(1).gpu_kernel(kernel);
            for shape in [[201, 155, 173], [3, 12_001, 2]] {
                let batching = Route::to(&gpu).check_exact::<f32>(shape, &options, &mut random);
                assert!(batching.tiles_per_leaf > 1);
            }
        }
    }
    let too_large =
        Route::to(&gpu).plan::<f32>(Shape { m: 9, k: 9, n: 9 }, &Options::new().gpu_kernel("workgroup-8x8"));
    assert!(matches!(too_large, Err(Error::GpuUnsupported(_))));
}
