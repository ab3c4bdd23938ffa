//! Assembles WGSL from the templates in `shaders/`. `shaders/common.wgsl` describes their syntax.

mod recorded;
mod template;
#[cfg(test)]
mod tests;

pub(super) use recorded::{PARAMS_WORDS, RecordedKernel};

use self::template::{fill, unroll};
use super::Shader;
use crate::algebra::Arithmetic;
use crate::matrix::Shape;
use crate::plan::{GpuKernel, Style};

/// Builds the shader for `kernel` in this arithmetic.
pub(super) fn assemble(kernel: GpuKernel, arithmetic: Arithmetic) -> Shader {
    let common = include_str!("../../../shaders/common.wgsl");
    let body = match kernel.style {
        Style::Workgroup => include_str!("../../../shaders/workgroup.wgsl"),
        Style::Register => include_str!("../../../shaders/register.wgsl"),
        Style::Tiny => include_str!("../../../shaders/tiny.wgsl"),
    };
    let sizes = [
        ("rows", kernel.rows),
        ("cols", kernel.cols),
        ("vectors", kernel.cols / 4),
        ("slice_k", kernel.min_tile().k),
        ("slice_vectors", kernel.min_tile().k / 4),
        ("side", GpuKernel::WORKGROUP_SIDE),
        ("invocations", kernel.invocations()),
    ];
    let source = unroll(&fill(&[&arithmetic_source(arithmetic), common, body].join("\n"), &sizes));
    Shader { name: kernel.to_string(), source, needs_f64: arithmetic.needs_f64() }
}

/// The part of a shader that depends on the arithmetic. It is the same for every modulus.
pub(super) fn arithmetic_source(arithmetic: Arithmetic) -> String {
    let scalar = |entry: &str, zero: &str, sum_with_term: &str| {
        let template = include_str!("../../../shaders/arithmetic/scalar.wgsl");
        fill(template, &[("entry", entry), ("zero", zero), ("sum_with_term", sum_with_term)])
    };
    match arithmetic {
        Arithmetic::Float(precision) => scalar(precision.name, "0", "sum + left * right"),
        Arithmetic::Words => scalar("u32", "0", "sum + left * right"),
        Arithmetic::Tropical { precision, is_max } => {
            let infinity = precision.infinity_stand_in();
            let (zero, pick) = if is_max { (-infinity, "max") } else { (infinity, "min") };
            scalar(precision.name, &format!("{zero:e}"), &format!("{pick}(sum, left + right)"))
        }
        Arithmetic::Residues { .. } => include_str!("../../../shaders/arithmetic/residues.wgsl").to_owned(),
        Arithmetic::WideResidues => unreachable!("no kernel supports it"),
        Arithmetic::Bits { cancels } => {
            let plus = if cancels { "^" } else { "|" };
            fill(include_str!("../../../shaders/arithmetic/bits.wgsl"), &[("plus", plus)])
        }
    }
}

/// The fields of `Batch` in `shaders/common.wgsl`. A test checks their order.
pub(super) fn batch_uniforms(Shape { m, k, n }: Shape, count: usize, arithmetic: Arithmetic) -> [u32; 6] {
    let modulus = if let Arithmetic::Residues { modulus } = arithmetic { modulus } else { 1 };
    assert!(modulus <= Arithmetic::LARGEST_SHADER_MODULUS);
    let modulus = u32::from(modulus);
    [m as u32, k as u32, n as u32, count as u32, modulus, (1 << 31) / modulus * modulus]
}
