//! Products between a host's buffers.

use half::f16;

use super::super::Product;
use super::*;
use crate::Float;
use crate::gpu::buffer_layout::{Axis, BufferLayout};
use crate::plan::DeviceKind;
use crate::testing::Random;

fn upload<T: bytemuck::Pod>(host: &Host, entries: &[T]) -> wgpu::Buffer {
    host.device.filled_buffer(bytemuck::cast_slice(entries), Usage::STORAGE | Usage::COPY_SRC).unwrap()
}

fn run<T: Float>(host: &Host, product: &Product, accumulates: bool, output: &wgpu::Buffer) -> Vec<T> {
    let record = if accumulates { Product::record_accumulating } else { Product::record };
    host.run_and_read(output, |encoder| record(product, encoder)).unwrap()
}

#[derive(Clone, Copy, Debug, PartialEq)]
enum Storage {
    /// Row-major or column-major, with every line starting at a multiple of 4.
    Rows,
    Columns,
    /// The axes nest in a random order, with random gaps and a random offset.
    Scattered,
}

use Storage::{Columns, Rows, Scattered};

impl Storage {
    fn layout(self, lens @ [rows, cols, count]: [usize; 3], start: u64, random: &mut Random) -> BufferLayout {
        if self != Scattered {
            let line = if self == Rows { cols } else { rows };
            let pitch = line.next_multiple_of(4) + 4 * random.below(2);
            let offset = start.next_multiple_of(4) + 4 * random.below(25) as u64;
            return BufferLayout { offset, ..BufferLayout::dense(rows, cols, self == Columns, pitch, count) };
        }
        let mut axes = lens.map(|len| Axis { len, stride: 0 });
        let mut stride = 1 + random.below(2) as u64;
        for index in [[0, 1, 2], [1, 0, 2], [2, 1, 0], [1, 2, 0]][random.below(4)] {
            axes[index].stride = stride;
            stride = stride * lens[index].max(1) as u64 + random.below(3) as u64;
        }
        BufferLayout {
            offset: start + random.below(99) as u64,
            rows: axes[0],
            cols: axes[1],
            matrices: axes[2],
        }
    }
}

#[derive(Clone, Copy, Debug)]
struct Case {
    /// `None` for the default.
    kernel: Option<GpuKernel>,
    shape: [usize; 3],
    storage: [Storage; 3],
    halves: [bool; 2],
    a_shares_output: bool,
}

impl Case {
    fn new(kernel: Option<GpuKernel>, shape: [usize; 3], storage: [Storage; 3]) -> Self {
        Self { kernel, shape, storage, halves: [false; 2], a_shares_output: false }
    }

    /// Checks a batch with random scalars. The gaps in every matrix hold NaN, and must stay so.
    fn check<T: Float>(self, host: &Host, random: &mut Random) -> Product {
        let [m, k, n] = self.shape;
        let count = 1 + random.below(3);
        let lens = [[m, k, [count, 1][random.below(2)]], [k, n, [count, 1][random.below(2)]], [m, n, count]];
        let mut end = 0;
        let layouts @ [a, b, c] = [0, 1, 2].map(|index| {
            let layout = self.storage[index].layout(lens[index], end, random);
            end = layout.end() as u64;
            layout
        });
        let [alpha, beta] = [[1.0, 0.0], [-2.0, 0.0], [0.5, 3.0]][random.below(3)];
        let accumulates = random.below(3) == 0;
        let beta_used = if accumulates { 1.0 } else { beta };
        let entries = |[rows, cols, count]: [usize; 3]| {
            (0..count * rows * cols).map(move |at| (at / (rows * cols), at / cols % rows, at % cols))
        };
        let mut contents = vec![f64::NAN; end.next_multiple_of(2) as usize];
        for (layout, lens) in layouts.into_iter().zip(lens).take(if beta_used == 0.0 { 2 } else { 3 }) {
            entries(lens).for_each(|(matrix, i, j)| contents[layout.index(matrix, i, j)] = random.small());
        }

        let typed = |contents: &[f64]| contents.iter().map(|&entry| T::rounded(entry)).collect::<Vec<_>>();
        let [input, output] = [(); 2].map(|()| upload(host, &typed(&contents)));
        let halves = upload(host, &contents.iter().map(|&entry| f16::from_f64(entry)).collect::<Vec<_>>());
        let matrices = [0, 1, 2].map(|index| {
            let is_half = index < 2 && self.halves[index];
            let is_output = index == 2 || (index == 0 && self.a_shares_output);
            let buffer = if is_half { &halves } else { [&input, &output][usize::from(is_output)] };
            BufferMatrix { buffer, layout: layouts[index], is_half }
        });
        let product = host.prepare_with([alpha, beta].map(T::rounded), matrices, self.kernel);
        let product = product.unwrap_or_else(|error| panic!("{self:?}: {error}"));
        assert!(self.kernel.is_none_or(|kernel| product.kernel() == Some(kernel.to_string())), "{self:?}");

        let mut expected = contents.clone();
        for (matrix, i, j) in entries(lens[2]) {
            let at = |layout: BufferLayout, row, col| {
                contents[layout.index(matrix % layout.matrices.len, row, col)]
            };
            let old = if beta_used == 0.0 { 0.0 } else { beta_used * at(c, i, j) };
            expected[c.index(matrix, i, j)] =
                old + alpha * (0..k).map(|p| at(a, i, p) * at(b, p, j)).sum::<f64>();
        }
        let found = run::<T>(host, &product, accumulates, &output);
        let agree = |(found, expected): (T, f64)| {
            found.into() == expected || (found.into().is_nan() && expected.is_nan())
        };
        assert!(found.into_iter().zip(expected).all(agree), "{self:?} {layouts:?}");
        product
    }
}

/// Each row of the table compiles a shader, so it covers every choice but not every combination.
fn check_kernel(host: &Host, kernel: GpuKernel, random: &mut Random) {
    let step = kernel.step();
    let only_halves = kernel.style == Style::Cooperative;
    // The sizes are multiples of 4 if `unit` is 4. With `is_tall`, m and n change places.
    for (storage, unit, is_tall, is_deep, halves, a_shares_output) in [
        ([Rows, Rows, Rows], 4, false, false, [false, false], true),
        ([Columns, Columns, Rows], 1, false, false, [false, false], false),
        ([Rows, Columns, Columns], 1, true, true, [true, false], false),
        ([Columns, Scattered, Scattered], 1, true, false, [false, true], true),
    ] {
        let around = |edge: usize| [edge.max(unit + 1) - unit, edge, edge + unit, 2 * edge + unit];
        for round in 0..4 {
            let [m, k, n] = [(step.m, 0), (step.k, 1), (step.n, 2)]
                .map(|(edge, shift)| around(edge)[(round + shift) % 4].next_multiple_of(unit));
            let [m, n] = if is_tall { [m.max(n), m.min(n)] } else { [m, n] };
            let shape = if is_deep { [m.min(70), k + 1100, n.min(7)] } else { [m, k, n] };
            let halves = halves.map(|is_half| is_half || only_halves);
            Case { halves, a_shares_output, ..Case::new(Some(kernel), shape, storage) }
                .check::<f32>(host, random);
        }
    }
}

fn every_kernel_in_every_layout(apis: Backends) {
    let host = host_on(apis, Limits::downlevel_defaults());
    let mut random = Random(12);
    // The larger tiles differ only in counts. One of them shows that, and the others only add time.
    let is_distinct =
        |kernel: &GpuKernel| is_smallest_of_its_style(*kernel) || kernel.to_string() == "workgroup-8x4";
    portable_kernels().filter(is_distinct).for_each(|kernel| check_kernel(&host, kernel, &mut random));
}

#[test]
fn every_kernel_is_right_in_every_layout_on_the_primary_api() {
    every_kernel_in_every_layout(Backends::PRIMARY);
}

#[test]
#[cfg_attr(not(target_os = "linux"), ignore = "only Linux has OpenGL with compute shaders as a rule")]
fn every_kernel_is_right_in_every_layout_on_gl() {
    every_kernel_in_every_layout(Backends::GL);
}

#[test]
#[cfg(feature = "cooperative-matrix")]
#[ignore = "it needs cooperative matrices; scripts/test-adapters runs it on lavapipe 26"]
fn the_cooperative_kernel_is_right_in_every_layout() {
    let host = full_host(Backends::PRIMARY);
    check_kernel(&host, cooperative_kernel(&host), &mut Random(13));
}

#[test]
fn any_layout_gives_the_product_and_touches_nothing_else() {
    let host = default_host();
    let mut random = Random(14);
    for index in 0..40 {
        let [m, k, n] = [(); 3].map(|()| [0, 1, 2, 3, 4, 5, 9, 17, 66][random.below(9)]);
        let storage = [(); 3].map(|()| [Rows, Columns, Scattered][random.below(3)]);
        let case =
            Case { a_shares_output: index % 5 == 0, ..Case::new(None, [m.max(1), k, n.max(1)], storage) };
        match host.gpu.facts.info.supports_f64 && index % 8 == 0 {
            true => case.check::<f64>(&host, &mut random),
            false => case.check::<f32>(&host, &mut random),
        };
    }
}

#[test]
fn a_real_gpu_gets_the_kernel_that_suits_the_shape_and_the_order() {
    let mut host = default_host();
    std::sync::Arc::get_mut(&mut host.gpu).unwrap().facts.info.kind = DeviceKind::Integrated;
    let mut random = Random(15);
    for (shape, storage, kernel, dispatches) in [
        ([300, 200, 1], [Rows; 3], "gemv-dot-1x4", 1),
        ([300, 200, 1], [Columns; 3], "gemv-axpy-1x4", 1),
        ([1, 200, 300], [Rows; 3], "gemv-axpy-1x4", 1),
        ([3, 200, 300], [Columns; 3], "gemv-dot-4x4", 1),
        ([40, 40, 40], [Rows; 3], "small-workgroup-4x4", 1),
        ([32, 3000, 32], [Rows; 3], "small-workgroup-4x4", 2),
        ([4, 4, 4], [Columns; 3], "register-4x4", 1),
        ([4, 64, 4], [Rows; 3], "register-4x4", 1),
        ([40, 0, 40], [Rows; 3], "tiny-2x2", 1),
    ] {
        let product = Case::new(None, shape, storage).check::<f32>(&host, &mut random);
        assert_eq!(
            (product.kernel().unwrap().as_str(), product.dispatches()),
            (kernel, dispatches),
            "{shape:?}"
        );
    }
}

#[test]
fn with_an_alpha_of_zero_the_operands_are_not_read() {
    let host = default_host();
    let [nan, out] = [f32::NAN, 7.0].map(|entry| upload(&host, &[entry; 16]));
    let [a, c] = [&nan, &out].map(|buffer| BufferMatrix::row_major(buffer, 4, 4));
    let product = host.prepare_gemm(0.0f32, a.f16(), a, 2.0, c).unwrap();
    assert_eq!(run::<f32>(&host, &product, false, &out), [14.0; 16]);
    let no_terms = BufferMatrix::row_major(&nan, 4, 0);
    let product = host.prepare_gemm(f32::INFINITY, no_terms, no_terms.transposed(), 0.5, c).unwrap();
    assert_eq!(run::<f32>(&host, &product, false, &out), [7.0; 16]);
}

#[test]
fn thousands_of_transforms_take_one_dispatch() {
    let host = host_with(Limits { max_compute_workgroups_per_dimension: 40, ..Limits::downlevel_defaults() });
    let count = 50_000;
    let models: Vec<f32> = (0..16 * count).map(|index| index as f32).collect();
    let doubling: Vec<f32> = (0..16).map(|index| if index % 5 == 0 { 2.0 } else { 0.0 }).collect();
    let [view, model, out] = [&doubling, &models, &models].map(|entries| upload(&host, entries));
    let each = |buffer| BufferMatrix::col_major(buffer, 4, 4).batch(count, 16);
    let product =
        host.prepare::<f32>(BufferMatrix::col_major(&view, 4, 4), each(&model), each(&out)).unwrap();
    assert_eq!(product.dispatches(), 1);
    let doubled: Vec<f32> = models.iter().map(|model| 2.0 * model).collect();
    assert!(run::<f32>(&host, &product, false, &out) == doubled);
}

#[test]
fn a_batch_too_long_for_a_workgroup_each_shares_them() {
    let host = host_with(Limits { max_compute_workgroups_per_dimension: 20, ..Limits::downlevel_defaults() });
    let [one, out] = [upload(&host, &[1.0f32]), upload(&host, &[0.0f32; 1000])];
    let ones = BufferMatrix::row_major(&one, 1, 600).strides(0, 0);
    let product =
        host.prepare::<f32>(ones, ones.transposed(), BufferMatrix::row_major(&out, 1, 1).batch(1000, 1));
    assert_eq!(run::<f32>(&host, &product.unwrap(), false, &out), [600.0; 1000]);
}

#[test]
fn a_long_sum_is_not_cut_short() {
    let host = default_host();
    let [one, out] = [1.0f32, 7.0].map(|entry| upload(&host, &[entry]));
    // The inner size takes several dispatches, each of which is split. Beta applies only once.
    let ones = BufferMatrix::row_major(&one, 1, 2_500_000).strides(0, 0);
    let product =
        host.prepare_gemm(1.0f32, ones, ones.transposed(), 2.0, BufferMatrix::row_major(&out, 1, 1)).unwrap();
    assert!(product.dispatches() > 2);
    assert_eq!(
        [false, true].map(|adds| run::<f32>(&host, &product, adds, &out)[0]),
        [2_500_014.0, 5_000_014.0]
    );
}

#[test]
fn bad_buffers_are_refused_with_their_cause() {
    let host = host_with(Limits { max_storage_buffer_binding_size: 1024, ..Limits::downlevel_defaults() });
    let [input, output, destroyed] = [(); 3].map(|()| upload(&host, &[0.0f32; 1000]));
    let vertices = host.device.buffer(64, Usage::VERTEX);
    destroyed.destroy();
    let square = |buffer| BufferMatrix::row_major(buffer, 4, 4);
    let [a, c] = [&input, &output].map(square);
    for ([a, b, c], clue) in [
        ([square(&vertices), a, c], "A's buffer lacks the usage STORAGE"),
        ([a, a.offset(985), c], "B needs 1001 entries"),
        ([a, a.offset(u64::MAX).strides(u64::MAX, u64::MAX), c], "B needs"),
        ([a, a, c.strides(3, 1)], "overlap one another"),
        ([a, a, c.batch(2, 15)], "overlap one another"),
        ([c.offset(15), a, c], "A may overlap C"),
        ([a.f16().offset(1985), a, c], "A needs 2001 entries"),
        ([a, a, c.f16()], "C is of f16"),
        ([a, c.f16().offset(99), c], "cannot share C's buffer"),
        ([a.batch(3, 16), a, c.batch(2, 16)], "a batch of 3"),
        ([a.strides(300, 1), a, c], "needs a binding"),
        ([a, BufferMatrix::row_major(&input, 3, 4), c], "inner sizes"),
        ([a, a, BufferMatrix::row_major(&output, 4, 5)], "the result is 4x5"),
        ([square(&destroyed), a, c], "destroyed"),
    ] {
        let error = host.prepare::<f32>(a, b, c).unwrap_err();
        assert!(error.to_string().contains(clue), "{clue}: {error}");
    }
    assert!(host.prepare::<f64>(a.f16(), a, c).unwrap_err().to_string().contains("A is of f16"));
    // Two fields of an array of structs.
    host.prepare::<f32>(c.batch(5, 32), a, c.offset(16).batch(5, 32)).unwrap();
    assert_eq!(host.prepare::<f32>(a, a, c.batch(0, 16)).unwrap().dispatches(), 0);
}
