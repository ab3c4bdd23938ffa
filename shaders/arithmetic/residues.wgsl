// Modular arithmetic with delayed reduction, in 32-bit integers only. A buffer packs two 16-bit
// residues into each word, and the square of the modulus fits in 29 bits.

alias Entry = u32;
alias Vector = vec4<u32>;

fn zero() -> Entry {
    return 0u;
}

fn add(left: Vector, right: Vector) -> Vector {
    return after_four_terms(left + right);
}

fn multiply_add(sums: Vector, left: Vector, right: Vector) -> Vector {
    return sums + left * right;
}

// Sums stay below `params.sum_bound`, a multiple of the modulus just under 2^31 that four products
// cannot reach. Subtracting that bound from a smaller sum wraps around, so `min` then keeps the sum.
fn after_four_terms(sums: Vector) -> Vector {
    return min(sums, sums - params.sum_bound);
}

fn unpack_pair(word: u32) -> vec2<Entry> {
    return vec2(word & 0xffffu, word >> 16u);
}

fn pack(sums: Vector) -> vec2<u32> {
    let residues = sums % params.modulus;
    return residues.xz | (residues.yw << vec2(16u));
}

//if {{uses_subgroups}}
fn add_across_subgroup(sums: Vector) -> Vector {
    return subgroupAdd(sums % params.modulus);
}
//end
