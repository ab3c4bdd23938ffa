// Blocks of 8 by 8 bits, a byte to a column and so two words to a block.

struct Quad {
    first: vec4<u32>,
    second: vec4<u32>,
}

alias Sums = Quad;

const LOW_BITS = 0x01010101u;

fn no_sums() -> Sums {
    return Sums();
}

// Adds four columns of a block of A, the bytes of `columns`, to the columns of the sums that the
// lowest four bits of each byte of `picks` choose. A product of a byte and single bits cannot carry.
fn add_columns(sums: vec4<u32>, columns: u32, picks: vec4<u32>) -> vec4<u32> {
    return sums
        //for p in 0..4
        {{plus}} (((picks >> vec4({{p}}u)) & vec4(LOW_BITS)) * ((columns >> (8u * {{p}}u)) & 0xffu))
        //end
    ;
}

fn add_terms(sums: Sums, left: vec2<u32>, right: Quad) -> Sums {
    return Sums(
        add_columns(add_columns(sums.first, left.x, right.first), left.y, right.first >> vec4(4u)),
        add_columns(add_columns(sums.second, left.x, right.second), left.y, right.second >> vec4(4u)),
    );
}

fn add_products(sums: Sums, left: Quad, row_0: Quad, row_1: Quad, row_2: Quad, row_3: Quad) -> Sums {
    let halfway = add_terms(add_terms(sums, left.first.xy, row_0), left.first.zw, row_1);
    return add_terms(add_terms(halfway, left.second.xy, row_2), left.second.zw, row_3);
}

fn finished_sums(sums: Sums) -> Quad {
    return sums;
}

