// For entries that are one WGSL number each: floats, wrapping words, and min-plus and max-plus.

alias Entry = {{entry}};
alias Quad = vec4<Entry>;
alias Sums = Quad;

fn zero() -> Entry {
    return Entry({{zero}});
}

fn add_term(sum: Entry, left: Entry, right: Entry) -> Entry {
    return {{sum_with_term}};
}

fn add_terms(sum: Sums, left: Entry, right: Quad) -> Sums {
    return {{sum_with_term}};
}

fn no_sums() -> Sums {
    return Sums(zero());
}

fn add_products(sums: Sums, left: Quad, row_0: Quad, row_1: Quad, row_2: Quad, row_3: Quad) -> Sums {
    var total = sums;
    //for p in 0..4
    total = add_terms(total, left[{{p}}], row_{{p}});
    //end
    return total;
}

fn finished_sums(sums: Sums) -> Quad {
    return sums;
}

