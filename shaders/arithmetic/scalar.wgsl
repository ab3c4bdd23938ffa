// Arithmetic on entries that are one WGSL scalar each: floats, wrapping `u32`, min-plus and max-plus.
// The Rust code fills in the type, the zero and the multiply-add.

alias Entry = {{entry}};
alias Vector = vec4<Entry>;
alias Accumulator = Vector;

fn zero() -> Entry {
    return Entry({{zero}});
}

fn add_term(sum: Entry, left: Entry, right: Entry) -> Entry {
    return {{sum_with_term}};
}

fn add_terms(sum: Accumulator, left: Entry, right: Vector) -> Accumulator {
    return {{sum_with_term}};
}

fn zero_accumulator() -> Accumulator {
    return Accumulator(zero());
}

fn add_products(sums: Accumulator, left: Vector, row_0: Vector, row_1: Vector, row_2: Vector, row_3: Vector) -> Accumulator {
    var total = sums;
    //for p in 0..4
    total = add_terms(total, left[{{p}}], row_{{p}});
    //end
    return total;
}

fn finish_accumulator(sums: Accumulator) -> Vector {
    return sums;
}
