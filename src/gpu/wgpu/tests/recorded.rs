//! Products between a host's buffers.

use super::super::product::Checked;
use super::super::{BufferMatrix, Product, calls};
use super::{Program, wgpu};
use crate::gpu::shader::Recorded;
use crate::gpu::{Axis, Placement};
use crate::testing::Random;
use crate::{Error, Float};

impl Program {
    fn upload<T: Float>(&self, entries: &[T]) -> wgpu::Buffer {
        let usage = wgpu::BufferUsages::STORAGE | wgpu::BufferUsages::COPY_SRC;
        calls::filled_buffer(&self.device, bytemuck::cast_slice(entries), usage).unwrap()
    }

    fn run<T: Float>(&self, product: &Product, accumulates: bool, output: &wgpu::Buffer) -> Vec<T> {
        let usage = wgpu::BufferUsages::MAP_READ | wgpu::BufferUsages::COPY_DST;
        let download = calls::buffer(&self.device, output.size(), usage, false);
        let mut encoder = self.device.create_command_encoder(&Default::default());
        if accumulates {
            product.record_accumulating(&mut encoder)
        } else {
            product.record(&mut encoder)
        }
        encoder.copy_buffer_to_buffer(output, 0, &download, 0, output.size());
        self.queue.submit([encoder.finish()]);
        download.map_async(wgpu::MapMode::Read, .., Result::unwrap);
        self.device.poll(wgpu::PollType::wait_indefinitely()).unwrap();
        bytemuck::pod_collect_to_vec(&download.get_mapped_range(..).unwrap())
    }
}

/// The axes nest in a random order, with random gaps.
fn scattered(lens: [usize; 3], start: u64, random: &mut Random) -> Placement {
    let (mut axes, mut step) = (lens.map(|len| Axis { len, step: 0 }), 1 + random.below(2) as u64);
    for index in [[0, 1, 2], [1, 0, 2], [2, 1, 0], [1, 2, 0]][random.below(4)] {
        axes[index].step = step;
        step = step * lens[index].max(1) as u64 + random.below(3) as u64;
    }
    Placement { offset: start + random.below(99) as u64, rows: axes[0], cols: axes[1], matrices: axes[2] }
}

fn at(Placement { offset, rows, cols, matrices }: Placement, matrix: usize, row: usize, col: usize) -> usize {
    offset as usize
        + matrix % matrices.len * matrices.step as usize
        + row * rows.step as usize
        + col * cols.step as usize
}

fn check_random_products<T: Float>(program: &Program, is_tiled: bool, cases: usize) {
    let mut random = Random(12);
    for case in 0..cases {
        let mut size = || [0, 1, 2, 3, 4, 5, 9, 17, 63, 66, 70][random.below(11)];
        let (m, k, n, count) = (size().max(1), size(), size().max(1), 1 + case % 3);
        let mut end = 0;
        let places @ [a, b, c] =
            [[m, k, [count, 1][case / 3 % 2]], [k, n, [count, 1][case / 6 % 2]], [m, n, count]].map(|lens| {
                let placement = scattered(lens, end, &mut random);
                end = placement.end() as u64;
                placement
            });
        let contents: Vec<T> = (0..end + 9).map(|_| T::rounded(random.small())).collect();
        let (input, output) = (program.upload(&contents), program.upload(&contents));
        let buffers = [if case % 5 == 0 { &output } else { &input }, &input, &output];
        let matrices =
            [0, 1, 2].map(|index| BufferMatrix { buffer: buffers[index], placement: places[index] });
        let product = if is_tiled {
            let checked = Checked::new(matrices, size_of::<T>()).unwrap();
            let kernel =
                Recorded { entry: T::PRECISION.name, block: None, through_output: checked.through_output };
            program.host.prepare_with::<T>(&checked, kernel)
        } else {
            program.host.prepare::<T>(matrices[0], matrices[1], matrices[2])
        };
        let (mut expected, accumulates) = (contents.clone(), case % 2 == 0);
        for (matrix, row, col) in (0..count * m * n).map(|place| (place / (m * n), place / n % m, place % n))
        {
            let entry = &mut expected[at(c, matrix, row, col)];
            let terms =
                (0..k).map(|inner| contents[at(a, matrix, row, inner)] * contents[at(b, matrix, inner, col)]);
            *entry = terms.fold(if accumulates { *entry } else { T::ZERO }, |sum, term| sum + term);
        }
        assert!(program.run::<T>(&product.unwrap(), accumulates, &output) == expected, "{places:?}");
    }
}

#[test]
fn any_placement_gives_the_product_and_touches_nothing_else() {
    let program = Program::new();
    for is_tiled in [false, true] {
        check_random_products::<f32>(&program, is_tiled, 90);
        if program.host.gpu.facts.info.supports_f64 {
            check_random_products::<f64>(&program, is_tiled, 12);
        }
    }
}

#[test]
#[cfg_attr(not(target_os = "linux"), ignore = "only Linux has OpenGL with compute shaders as a rule")]
fn recorded_products_are_right_on_gl() {
    let program = Program::on(wgpu::Backends::GL, wgpu::Limits::downlevel_defaults());
    [false, true].into_iter().for_each(|is_tiled| check_random_products::<f32>(&program, is_tiled, 8));
}

#[test]
fn thousands_of_transforms_take_one_dispatch() {
    let limits =
        wgpu::Limits { max_compute_workgroups_per_dimension: 40, ..wgpu::Limits::downlevel_defaults() };
    let (program, count) = (Program::on(wgpu::Backends::PRIMARY, limits), 50_000);
    let models: Vec<f32> = (0..16 * count).map(|index| index as f32).collect();
    let doubling: Vec<f32> = (0..16).map(|index| if index % 5 == 0 { 2.0 } else { 0.0 }).collect();
    let [view, model, out] = [&doubling, &models, &models].map(|entries| program.upload(entries));
    let each = |buffer| BufferMatrix::col_major(buffer, 4, 4).batch(count, 16);
    let product =
        program.host.prepare::<f32>(BufferMatrix::col_major(&view, 4, 4), each(&model), each(&out)).unwrap();
    assert_eq!(product.dispatches(), 1);
    assert!(
        program
            .run::<f32>(&product, false, &out)
            .iter()
            .zip(models)
            .all(|(found, model)| *found == 2.0 * model)
    );
}

#[test]
fn a_long_sum_is_not_cut_short() {
    let program = Program::new();
    let (one, out) = (program.upload(&[1.0f32]), program.upload(&[7.0f32]));
    let ones = BufferMatrix::row_major(&one, 1, 200_000).strides(0, 0);
    let product =
        program.host.prepare::<f32>(ones, ones.transposed(), BufferMatrix::row_major(&out, 1, 1)).unwrap();
    assert_eq!(
        [false, true].map(|accumulates| program.run::<f32>(&product, accumulates, &out)[0]),
        [2e5, 4e5]
    );
}

#[test]
fn bad_buffers_are_refused_with_their_cause() {
    let limits = wgpu::Limits { max_storage_buffer_binding_size: 1024, ..wgpu::Limits::downlevel_defaults() };
    let program = Program::on(wgpu::Backends::PRIMARY, limits);
    let [input, output, destroyed] = [(); 3].map(|()| program.upload(&[0.0f32; 1000]));
    let vertices = calls::buffer(&program.device, 64, wgpu::BufferUsages::VERTEX, false);
    destroyed.destroy();
    let square = |buffer| BufferMatrix::row_major(buffer, 4, 4);
    let (a, c) = (square(&input), square(&output));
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
        let error: Error = program.host.prepare::<f32>(a, b, c).unwrap_err();
        assert!(error.to_string().contains(clue), "{clue}: {error}");
    }
    // Two fields of an array of structs.
    program.host.prepare::<f32>(c.batch(5, 32), a, c.offset(16).batch(5, 32)).unwrap();
    assert_eq!(program.host.prepare::<f32>(a, a, c.batch(0, 16)).unwrap().dispatches(), 0);
}
