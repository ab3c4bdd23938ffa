// Boolean and GF(2) arithmetic, where multiplication is AND and addition is OR or XOR.
// An entry is a block of 8 by 8 bits with a byte for each column, so it takes two words.

struct Vector {
    first: vec4<u32>,
    second: vec4<u32>,
}

alias Accumulator = Vector;

const LOW_BITS = 0x01010101u;

fn zero_accumulator() -> Accumulator {
    return Accumulator();
}

// The bytes of `columns` are four columns of a block of A. Each byte of `selectors` is a column of B,
// whose lowest four bits say which of them to add to that column of the sums. Multiplying a byte
// by bits that lie 8 apart copies it to each of those places, and cannot carry.
fn add_columns(sums: vec4<u32>, columns: u32, selectors: vec4<u32>) -> vec4<u32> {
    return sums
        //for p in 0..4
        {{plus}} (((selectors >> vec4({{p}}u)) & vec4(LOW_BITS)) * ((columns >> (8u * {{p}}u)) & 0xffu))
        //end
    ;
}

// Adds one block of A times each of four blocks of B.
fn add_terms(sums: Accumulator, left: vec2<u32>, right: Vector) -> Accumulator {
    return Accumulator(
        add_columns(add_columns(sums.first, left.x, right.first), left.y, right.first >> vec4(4u)),
        add_columns(add_columns(sums.second, left.x, right.second), left.y, right.second >> vec4(4u)),
    );
}

fn add_products(sums: Accumulator, left: Vector, row_0: Vector, row_1: Vector, row_2: Vector, row_3: Vector) -> Accumulator {
    let halfway = add_terms(add_terms(sums, left.first.xy, row_0), left.first.zw, row_1);
    return add_terms(add_terms(halfway, left.second.xy, row_2), left.second.zw, row_3);
}

fn finish_accumulator(sums: Accumulator) -> Vector {
    return sums;
}
