//! Fills in the shader templates. `shaders/common.wgsl` describes their syntax.

mod recorded;

#[cfg(test)]
mod tests;

pub(crate) use recorded::{JOB_WORDS, Recorded};

use crate::algebra::{Arithmetic, Tropical};
use crate::matrix::Shape;
use crate::plan::{GpuKernel, Style};

const COMMON: &str = include_str!("../../../shaders/common.wgsl");

/// WGSL for `kernel` in this arithmetic.
pub(crate) fn source(kernel: GpuKernel, arithmetic: Arithmetic) -> String {
    let body = match kernel.style {
        Style::Workgroup => include_str!("../../../shaders/workgroup.wgsl"),
        Style::Register => include_str!("../../../shaders/register.wgsl"),
        Style::Tiny => include_str!("../../../shaders/tiny.wgsl"),
    };
    let sizes = [
        ("rows", kernel.rows),
        ("cols", kernel.cols),
        ("vectors", kernel.cols / 4),
        ("depth", kernel.granule().k),
        ("quads", kernel.granule().k / 4),
        ("side", GpuKernel::SIDE),
        ("invocations", kernel.invocations()),
    ];
    let template = [&prelude(arithmetic), COMMON, body].concat();
    unroll(&sizes.into_iter().fold(template, |text, (name, size)| fill(&text, name, size)))
}

/// The part of a shader that depends on the arithmetic. It is the same for every modulus.
pub(crate) fn prelude(arithmetic: Arithmetic) -> String {
    let scalar = |entry: &str, zero: &str, sum_with_term: &str| {
        let template = fill(include_str!("../../../shaders/arithmetic/scalar.wgsl"), "entry", entry);
        fill(&fill(&template, "zero", zero), "sum_with_term", sum_with_term)
    };
    match arithmetic {
        Arithmetic::Float(precision) => scalar(precision.name, "0", "sum + left * right"),
        Arithmetic::Words => scalar("u32", "0", "sum + left * right"),
        Arithmetic::Tropical { precision, is_max } => {
            let size =
                if precision.bytes == 4 { Tropical::<f32>::STAND_IN } else { Tropical::<f64>::STAND_IN };
            let (zero, pick) = if is_max { (-size, "max") } else { (size, "min") };
            scalar(precision.name, &format!("{zero:e}"), &format!("{pick}(sum, left + right)"))
        }
        Arithmetic::Residues { .. } => include_str!("../../../shaders/arithmetic/residues.wgsl").to_owned(),
        Arithmetic::Bits { cancels } => fill(
            include_str!("../../../shaders/arithmetic/bits.wgsl"),
            "plus",
            if cancels { "^" } else { "|" },
        ),
    }
}

/// The fields of the shaders' `Batch`, in their order.
pub(crate) fn batch_fields(tile: Shape, tiles: usize, arithmetic: Arithmetic) -> [(&'static str, u32); 6] {
    let modulus = if let Arithmetic::Residues { modulus } = arithmetic { modulus } else { 1 };
    assert!(modulus <= Arithmetic::LARGEST_SHADER_MODULUS);
    let modulus = usize::from(modulus);
    let ceiling = (1 << 31) / modulus * modulus;
    [
        ("m", tile.m),
        ("k", tile.k),
        ("n", tile.n),
        ("tiles", tiles),
        ("modulus", modulus),
        ("ceiling", ceiling),
    ]
    .map(|(name, value)| (name, value as u32))
}

fn fill(text: &str, name: &str, value: impl ToString) -> String {
    text.replace(&format!("{{{{{name}}}}}"), &value.to_string())
}

fn unroll(template: &str) -> String {
    // The text so far of each loop that is open, under the text outside all loops.
    let mut open: Vec<(&str, usize, String)> = vec![("", 1, String::new())];
    for line in template.lines() {
        let mut text = format!("{line}\n");
        if let Some((name, count)) =
            line.trim().strip_prefix("//for ").and_then(|head| head.split_once(" in 0.."))
        {
            open.push((name, count.parse().expect("a filled-in loop count"), String::new()));
            continue;
        } else if line.trim() == "//end" {
            let (name, count, body) = open.pop().expect("an open loop");
            text = (0..count).map(|index| fill(&body, name, index)).collect();
        }
        open.last_mut().expect("balanced loops").2.push_str(&text);
    }
    open.swap_remove(0).2
}
