//! Assembles WGSL from the templates in `shaders/`, whose README describes them.

mod arithmetic;
mod defaults;
mod params;
mod template;
#[cfg(test)]
mod tests;
mod variant;

pub(super) use arithmetic::arithmetic_source;
pub use defaults::{DefaultShader, default_shaders};
pub(crate) use params::{Dispatch, Gemm, Params};
pub(crate) use variant::{Access, Variant};

use self::template::{expand, fill};
use crate::algebra::Arithmetic;
use crate::plan::{GpuKernel, Style};

/// The buffers that a product's shaders are bound to.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Buffer {
    A,
    B,
    C,
    PartialSums,
    Counter,
}

pub(crate) struct Shader {
    pub name: String,
    pub source: String,
    pub needs_f64: bool,
    /// The storage buffers that it uses, by their binding numbers. Binding 0 holds its [`Params`].
    pub bindings: Vec<(u32, Buffer)>,
}

/// The shaders that compute a product, in the order of their dispatches.
pub(crate) struct Program {
    pub variant: Variant,
    pub shaders: Vec<Shader>,
}

impl Program {
    pub fn assemble(variant: Variant, arithmetic: Arithmetic) -> Self {
        let kernel = variant.kernel;
        let mut operands = vec![(Buffer::A, variant.operands[0]), (Buffer::B, variant.operands[1])];
        if variant.is_transposed {
            operands.reverse();
        }
        let c = (Buffer::C, variant.c_is_aligned);
        let output = if variant.is_split { (Buffer::PartialSums, kernel.style != Style::Tiny) } else { c };
        let body = kernel_source(kernel, [0, 1].map(|index| operands[index].1.along_k));
        let main = Parts { name: kernel.to_string(), body, operands, output };
        let mut shaders = vec![main.assemble(variant, arithmetic)];
        if variant.is_split {
            let sums = Access { along_k: true, is_aligned: true, is_half: false, is_in_output: false };
            let invocations = GpuKernel::MIN_INVOCATIONS;
            let body = fill(include_str!("../../../shaders/reduce.wgsl"), &[("invocations", &invocations)]);
            let operands = vec![(Buffer::PartialSums, sums)];
            let reduce = Parts { name: "reduce".to_owned(), body, operands, output: c };
            shaders.push(reduce.assemble(Variant { has_ragged_k: false, ..variant.portable() }, arithmetic));
        }
        Self { variant, shaders }
    }
}

/// A kernel's own template. `along_k` gives the orders of what it calls A and B.
fn kernel_source(kernel: GpuKernel, along_k: [bool; 2]) -> String {
    let step = kernel.step();
    let k_slice = |name: &str, tile_size: usize, along_k: bool| {
        let template = include_str!("../../../shaders/common/k_slice.wgsl");
        fill(template, &[("x", &name), ("tile_size", &tile_size), ("along_k", &along_k)])
    };
    let template = match kernel.style {
        Style::Workgroup { side } => {
            let main = fill(include_str!("../../../shaders/workgroup.wgsl"), &[("side", &side)]);
            [k_slice("a", step.m, along_k[0]), k_slice("b", step.n, along_k[1]), main].join("\n")
        }
        Style::Cooperative => {
            let per_quadrant = step.m / 2 / kernel.rows;
            fill(include_str!("../../../shaders/cooperative.wgsl"), &[("matrices", &per_quadrant)])
        }
        Style::Gemv { .. } => {
            fill(include_str!("../../../shaders/gemv.wgsl"), &[("lanes_n", &(step.n / kernel.cols))])
        }
        Style::Subgroup => {
            let lanes = GpuKernel::LANES;
            fill(
                include_str!("../../../shaders/subgroup.wgsl"),
                &[("lanes", &lanes), ("bands", &(kernel.rows / lanes))],
            )
        }
        Style::Register => include_str!("../../../shaders/register.wgsl").to_owned(),
        Style::Tiny => include_str!("../../../shaders/tiny.wgsl").to_owned(),
    };
    fill(
        &template,
        &[
            ("rows", &kernel.rows),
            ("cols", &kernel.cols),
            ("row_blocks", &(kernel.rows / GpuKernel::VECTOR)),
            ("col_blocks", &(kernel.cols / GpuKernel::VECTOR)),
            ("slice_k", &step.k),
            ("slice_blocks", &(step.k / GpuKernel::VECTOR)),
            ("invocations", &kernel.invocations()),
            ("a_along_k", &along_k[0]),
            ("b_along_k", &along_k[1]),
        ],
    )
}

/// What distinguishes one shader of a program from the other.
struct Parts {
    name: String,
    body: String,
    /// What the shader calls A and, if it has one, B.
    operands: Vec<(Buffer, Access)>,
    /// What it calls C, and whether that is aligned.
    output: (Buffer, bool),
}

impl Parts {
    fn assemble(self, variant: Variant, arithmetic: Arithmetic) -> Shader {
        let Self { name, body, operands, output: (output, c_is_aligned) } = self;
        let is_residues = matches!(arithmetic, Arithmetic::Residues { .. });
        // The type that a buffer is declared to hold. Entries of 16 bits are packed into words.
        let element = |is_aligned, is_packed| match (is_aligned, is_packed) {
            (true, true) => "vec2<u32>",
            (true, false) => "Vector",
            (false, true) => "u32",
            (false, false) => "Entry",
        };

        let mut files = Vec::new();
        if body.contains("coop_mat") {
            files.push("enable f16;\nenable wgpu_cooperative_matrix;\n".to_owned());
        }
        files.push(arithmetic_source(arithmetic));
        if operands.iter().any(|(_, access)| access.is_half) {
            files.push(include_str!("../../../shaders/arithmetic/halves.wgsl").to_owned());
        }
        files.push(include_str!("../../../shaders/common/params.wgsl").to_owned());
        files.push(include_str!("../../../shaders/common/blocks.wgsl").to_owned());
        let mut bindings = vec![(3, output)];
        for ((buffer, access), (x, outer_size, binding)) in
            operands.into_iter().zip([("a", "m", 1), ("b", "n", 2)])
        {
            let is_packed = access.is_half || is_residues;
            files.push(fill(
                include_str!("../../../shaders/common/operand.wgsl"),
                &[
                    ("x", &x),
                    ("outer_size", &outer_size),
                    ("is_bound", &!access.is_in_output),
                    ("binding", &binding),
                    ("buffer", if access.is_in_output { &"c" } else { &x }),
                    ("element", &element(access.is_aligned, is_packed)),
                    ("along_k", &access.along_k),
                    ("is_aligned", &access.is_aligned),
                    ("is_packed", &is_packed),
                ],
            ));
            bindings.extend((!access.is_in_output).then_some((binding, buffer)));
        }
        files.extend([include_str!("../../../shaders/common/output.wgsl").to_owned(), body]);
        bindings.extend((!variant.is_recorded).then_some((4, Buffer::Counter)));

        let source = expand(&fill(
            &files.join("\n"),
            &[
                ("c_element", &element(c_is_aligned, is_residues)),
                ("padding", &GpuKernel::slice_padding(arithmetic)),
                ("c_is_aligned", &c_is_aligned),
                ("is_scaled", &(variant.is_recorded && output == Buffer::C)),
                ("counts_workgroups", &!variant.is_recorded),
                ("is_transposed", &variant.is_transposed),
                ("has_ragged_k", &variant.has_ragged_k),
                ("uses_subgroups", &variant.uses_subgroups),
                ("unpacks_natively", &variant.unpacks_natively),
            ],
        ));
        Shader { name, source, needs_f64: arithmetic.needs_f64(), bindings }
    }
}
