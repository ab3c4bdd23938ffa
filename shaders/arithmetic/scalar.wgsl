// Arithmetic on entries that are one WGSL scalar each: floats, wrapping `u32`, min-plus and max-plus.
// The Rust code fills in the type, the zero and the operations.

alias Entry = {{entry}};
alias Vector = vec4<Entry>;

fn zero() -> Entry {
    return Entry({{zero}});
}

fn add(left: Vector, right: Vector) -> Vector {
    return {{sum}};
}

fn multiply_add(sums: Vector, left: Vector, right: Vector) -> Vector {
    return add(sums, left {{times}} right);
}

fn after_four_terms(sums: Vector) -> Vector {
    return sums;
}

fn pack(sums: Vector) -> Vector {
    return sums;
}

//if {{uses_subgroups}}
fn add_across_subgroup(sums: Vector) -> Vector {
    return {{subgroup_sum}}(sums);
}
//end
