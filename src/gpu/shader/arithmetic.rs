//! Fills in the templates of `shaders/arithmetic/`.

use super::template::fill;
use crate::algebra::Arithmetic;

/// The part of a shader that depends on the arithmetic. It is the same for every modulus.
pub(crate) fn arithmetic_source(arithmetic: Arithmetic) -> String {
    let scalar = |entry: &str, zero: &str, [sum, times, subgroup_sum]: [&str; 3]| {
        fill(
            include_str!("../../../shaders/arithmetic/scalar.wgsl"),
            &[
                ("entry", &entry),
                ("zero", &zero),
                ("sum", &sum),
                ("times", &times),
                ("subgroup_sum", &subgroup_sum),
            ],
        )
    };
    let usual = ["left + right", "*", "subgroupAdd"];
    match arithmetic {
        Arithmetic::Float(precision) => scalar(precision.name, "0", usual),
        Arithmetic::Words => scalar("u32", "0", usual),
        Arithmetic::Tropical { precision, is_max } => {
            let infinity = precision.infinity_stand_in();
            let (zero, operations) = match is_max {
                true => (-infinity, ["max(left, right)", "+", "subgroupMax"]),
                false => (infinity, ["min(left, right)", "+", "subgroupMin"]),
            };
            scalar(precision.name, &format!("{zero:e}"), operations)
        }
        Arithmetic::Residues { .. } => include_str!("../../../shaders/arithmetic/residues.wgsl").to_owned(),
        Arithmetic::WideResidues => unreachable!("no kernel supports it"),
        Arithmetic::Bits { cancels } => {
            let (plus, subgroup_sum) = if cancels { ("^", "subgroupXor") } else { ("|", "subgroupOr") };
            let template = include_str!("../../../shaders/arithmetic/bits.wgsl");
            fill(template, &[("plus", &plus), ("subgroup_sum", &subgroup_sum)])
        }
    }
}
