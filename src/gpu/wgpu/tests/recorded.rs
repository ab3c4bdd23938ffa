//! Products between a host's buffers.

use super::super::Product;
use super::super::product::ValidProduct;
use super::*;
use crate::Float;
use crate::gpu::buffer_layout::{Axis, BufferLayout};
use crate::gpu::shader::RecordedKernel;
use crate::testing::Random;

fn upload<T: Float>(host: &Host, entries: &[T]) -> wgpu::Buffer {
    host.device.filled_buffer(bytemuck::cast_slice(entries), Usage::STORAGE | Usage::COPY_SRC).unwrap()
}

fn run<T: Float>(host: &Host, product: &Product, accumulates: bool, output: &wgpu::Buffer) -> Vec<T> {
    let record = if accumulates { Product::record_accumulating } else { Product::record };
    host.run_and_read(output, |encoder| record(product, encoder)).unwrap()
}

/// A layout whose axes nest in a random order, with random gaps.
fn random_layout(lens: [usize; 3], start: u64, random: &mut Random) -> BufferLayout {
    let mut axes = lens.map(|len| Axis { len, stride: 0 });
    let mut stride = 1 + random.below(2) as u64;
    for index in [[0, 1, 2], [1, 0, 2], [2, 1, 0], [1, 2, 0]][random.below(4)] {
        axes[index].stride = stride;
        stride = stride * lens[index].max(1) as u64 + random.below(3) as u64;
    }
    BufferLayout { offset: start + random.below(99) as u64, rows: axes[0], cols: axes[1], matrices: axes[2] }
}

fn at(layout: BufferLayout, matrix: usize, row: usize, col: usize) -> usize {
    let strides = layout.axes().map(|axis| axis.stride as usize);
    layout.offset as usize + row * strides[0] + col * strides[1] + matrix % layout.matrices.len * strides[2]
}

fn check_random_products<T: Float>(host: &Host, is_tiled: bool, cases: usize) {
    let mut random = Random(12);
    for case in 0..cases {
        let mut size = || [0, 1, 2, 3, 4, 5, 9, 17, 63, 66, 70][random.below(11)];
        let (m, k, n) = (size().max(1), size(), size().max(1));
        let count = 1 + case % 3;
        let lens = [[m, k, [count, 1][case / 3 % 2]], [k, n, [count, 1][case / 6 % 2]], [m, n, count]];
        let mut end = 0;
        let layouts @ [a, b, c] = lens.map(|lens| {
            let layout = random_layout(lens, end, &mut random);
            end = layout.end() as u64;
            layout
        });
        let contents: Vec<T> = (0..end + 9).map(|_| T::rounded(random.small())).collect();
        let [input, output] = [(); 2].map(|()| upload(host, &contents));
        let buffers = [if case % 5 == 0 { &output } else { &input }, &input, &output];
        let matrices = [0, 1, 2].map(|index| BufferMatrix { buffer: buffers[index], layout: layouts[index] });
        let product = if is_tiled {
            let product = ValidProduct::new(matrices, T::PRECISION).unwrap();
            let kernel = RecordedKernel { direct_tile: None, ..product.kernel(&host.gpu.facts) };
            product.bind(&host.device, &host.gpu.facts, kernel, host.pipeline::<T>(kernel).unwrap())
        } else {
            host.prepare::<T>(matrices[0], matrices[1], matrices[2])
        };
        let accumulates = case % 2 == 0;
        let mut expected = contents.clone();
        for (matrix, i, j) in (0..count * m * n).map(|index| (index / (m * n), index / n % m, index % n)) {
            let entry = &mut expected[at(c, matrix, i, j)];
            let terms = (0..k).map(|p| contents[at(a, matrix, i, p)] * contents[at(b, matrix, p, j)]);
            *entry = terms.fold(if accumulates { *entry } else { T::ZERO }, |sum, term| sum + term);
        }
        assert!(run::<T>(host, &product.unwrap(), accumulates, &output) == expected, "{layouts:?}");
    }
}

#[test]
fn any_layout_gives_the_product_and_touches_nothing_else() {
    let host = default_host();
    for is_tiled in [false, true] {
        check_random_products::<f32>(&host, is_tiled, 90);
        if host.gpu.facts.info.supports_f64 {
            check_random_products::<f64>(&host, is_tiled, 12);
        }
    }
}

#[test]
#[cfg_attr(not(target_os = "linux"), ignore = "only Linux has OpenGL with compute shaders as a rule")]
fn recorded_products_are_right_on_gl() {
    let host = host_on(Backends::GL, Limits::downlevel_defaults());
    [false, true].into_iter().for_each(|is_tiled| check_random_products::<f32>(&host, is_tiled, 8));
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
fn a_long_sum_is_not_cut_short() {
    let host = default_host();
    let [one, out] = [1.0f32, 7.0].map(|entry| upload(&host, &[entry]));
    let ones = BufferMatrix::row_major(&one, 1, 200_000).strides(0, 0);
    let product = host.prepare::<f32>(ones, ones.transposed(), BufferMatrix::row_major(&out, 1, 1)).unwrap();
    assert_eq!([false, true].map(|adds| run::<f32>(&host, &product, adds, &out)[0]), [2e5, 4e5]);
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
        ([a.batch(3, 16), a, c.batch(2, 16)], "a batch of 3"),
        ([a.strides(300, 1), a, c], "needs a binding"),
        ([a, BufferMatrix::row_major(&input, 3, 4), c], "inner sizes"),
        ([a, a, BufferMatrix::row_major(&output, 4, 5)], "the result is 4x5"),
        ([square(&destroyed), a, c], "destroyed"),
    ] {
        let error = host.prepare::<f32>(a, b, c).unwrap_err();
        assert!(error.to_string().contains(clue), "{clue}: {error}");
    }
    // Two fields of an array of structs.
    host.prepare::<f32>(c.batch(5, 32), a, c.offset(16).batch(5, 32)).unwrap();
    assert_eq!(host.prepare::<f32>(a, a, c.batch(0, 16)).unwrap().dispatches(), 0);
}
