// Boolean and GF(2) arithmetic, where multiplication is AND and addition is OR or XOR.
// An entry is a block of 8 by 8 bits with a byte for each column, so it takes two words.

alias Entry = vec2<u32>;
alias Vector = array<Entry, 4>;

const LOW_BITS = vec2(0x01010101u);

fn zero() -> Entry {
    return Entry();
}

fn add(left: Vector, right: Vector) -> Vector {
    return Vector(
        //for i in 0..4
        left[{{i}}] {{plus}} right[{{i}}],
        //end
    );
}

// The bytes of `columns` are four columns of a block of A. Each byte of `selectors` is a column of B,
// whose lowest four bits say which of them to add to that column of the sum. Multiplying a byte
// by bits that lie 8 apart copies it to each of those places, and cannot carry.
fn add_columns(sum: Entry, columns: u32, selectors: Entry) -> Entry {
    return sum
        //for p in 0..4
        {{plus}} (((selectors >> vec2({{p}}u)) & LOW_BITS) * ((columns >> (8u * {{p}}u)) & 0xffu))
        //end
    ;
}

fn multiply_add(sums: Vector, left: Vector, right: Vector) -> Vector {
    return Vector(
        //for i in 0..4
        add_columns(add_columns(sums[{{i}}], left[{{i}}].x, right[{{i}}]), left[{{i}}].y, right[{{i}}] >> vec2(4u)),
        //end
    );
}

fn after_four_terms(sums: Vector) -> Vector {
    return sums;
}

fn pack(sums: Vector) -> Vector {
    return sums;
}

//if {{uses_subgroups}}
fn add_across_subgroup(sums: Vector) -> Vector {
    return Vector(
        //for i in 0..4
        {{subgroup_sum}}(sums[{{i}}]),
        //end
    );
}
//end
