//! The shaders run without bounds checks, and a stray load whose value is unused changes no result.
//! So these tests add a check to every load, which leaves a mark after the end of C.

use super::super::Product;
use super::super::validation::ValidProduct;
use super::*;
use crate::algebra::Sealed;
use crate::gpu::Program;
use crate::gpu::buffer_layout::BufferLayout;
use crate::testing::Random;

const COUNT: usize = 5;

/// Makes the loads of an unsplit shader write zeros to the end of C's binding if they are out of range.
fn with_checked_loads(source: &str) -> String {
    let mut checked = source.to_owned();
    for buffer in ["a", "b"] {
        for index in ["address.x", "at / 2u", "at"] {
            checked = checked.replace(
                &format!("{buffer}[{index}]"),
                &format!("{buffer}[checked({index}, arrayLength(&{buffer}))]"),
            );
        }
    }
    assert_eq!(checked.matches("[checked(").count(), 2);
    let zero = if source.contains("c: array<Vector>") { "Vector()" } else { "Entry()" };
    checked
        + &format!(
            "fn checked(at: u32, len: u32) -> u32 {{ if at < len {{ return at; }} c[arrayLength(&c) - 1u] = {zero}; return 0u; }}"
        )
}

/// Whether any of some random products loads beyond its operands, which end where their buffers do.
fn loads_stray(host: &Host, kernel: GpuKernel, edit: impl Fn(String) -> String) -> bool {
    let Host { device, gpu } = host;
    let mut random = Random(30);
    let step = kernel.step();
    (0..24).any(|case| {
        // The order, the alignment and the type stay the same for eight cases, which then share a shader.
        let (is_col_major, unit, is_half) = [(false, 4, false), (true, 4, true), (true, 1, true)][case / 8];
        let [m, k, n] = [step.m, step.k, step.n].map(|edge| 2 + random.below(2 * edge.min(200)));
        let operands = [(m, k), (k, n)].map(|(rows, cols)| {
            let pitch = if is_col_major { rows } else { cols }.next_multiple_of(unit);
            let layout = BufferLayout {
                offset: unit as u64,
                ..BufferLayout::dense(rows, cols, is_col_major, pitch, COUNT)
            };
            let bytes = layout.end().next_multiple_of(unit as u128) as u64 * if is_half { 2 } else { 4 };
            (device.buffer(bytes.next_multiple_of(4), Usage::STORAGE), layout)
        });
        let [a, b] =
            operands.each_ref().map(|(buffer, layout)| BufferMatrix { buffer, layout: *layout, is_half });
        let contents = vec![1.0f32; (COUNT * m * n).next_multiple_of(4) + 4];
        let output =
            device.filled_buffer(bytemuck::cast_slice(&contents), Usage::STORAGE | Usage::COPY_SRC).unwrap();
        let c = BufferMatrix::row_major(&output, m, n).offset(1).batch(COUNT, (m * n) as u64);

        let valid = ValidProduct::new([a, b, c], f32::PRECISION).unwrap();
        let (product, mut bindings) = valid.bind(gpu.facts.indexable_bytes(), 256).unwrap();
        bindings[2].1.end = output.size();
        let plan = product.plan(kernel, &gpu.facts);
        let mut program = Program::assemble(plan.variant, product.format().arithmetic);
        program.shaders[0].source = edit(with_checked_loads(&program.shaders[0].source));
        let bound =
            Product::bind(device, &gpu.facts, (&product, &plan), &program, &bindings, [1.0, 0.0]).unwrap();
        let found = host.run_and_read::<f32>(&output, |encoder| bound.record(encoder)).unwrap();
        assert!(found[1..=COUNT * m * n].iter().all(|&entry| entry == 0.0), "{kernel} did not run");
        found[0] != 1.0 || found[COUNT * m * n + 1..].iter().any(|&entry| entry != 1.0)
    })
}

#[test]
fn no_kernel_loads_or_stores_beyond_its_matrices() {
    let host = host_with_surplus_workgroups();
    for name in ["small-workgroup-4x4", "gemv-dot-1x4", "subgroup-16x4", "register-4x4", "tiny-2x2"] {
        assert!(!loads_stray(&host, GpuKernel::named(name).unwrap(), |source| source), "{name}");
    }
}

#[test]
fn the_check_notices_a_missing_clamp() {
    let kernel = GpuKernel::named("small-workgroup-4x4").unwrap();
    for clamp in ["params.k - 1u", "params.m - 1u", "params.count - 1u"] {
        let host = host_with_surplus_workgroups();
        assert!(loads_stray(&host, kernel, |source| source.replace(clamp, "1000000u")), "{clamp}");
    }
}

/// Its dispatches need several rows of workgroups, of which the last has some to spare.
fn host_with_surplus_workgroups() -> Host {
    host_with(Limits { max_compute_workgroups_per_dimension: 8, ..Limits::downlevel_defaults() })
}
