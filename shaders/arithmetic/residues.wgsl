// Modular arithmetic with delayed reduction, in 32-bit integers only. An entry is a 16-bit residue,
// packed two to a word, and the square of the modulus fits in 29 bits.

alias Vector = vec2<u32>;
alias Accumulator = vec4<u32>;

fn unpack(vector: Vector) -> Accumulator {
    return (vector.xxyy >> Accumulator(0u, 16u, 0u, 16u)) & Accumulator(0xffffu);
}

fn zero_accumulator() -> Accumulator {
    return Accumulator();
}

// Sums stay below `batch.sum_bound`, a multiple of the modulus just under 2^31 that four products
// cannot reach. Subtracting that bound from a smaller sum wraps around, so `min` then keeps the sum.
fn add_products(sums: Accumulator, left: Vector, row_0: Vector, row_1: Vector, row_2: Vector, row_3: Vector) -> Accumulator {
    let factors = unpack(left);
    let total = sums
        //for p in 0..4
        + factors[{{p}}] * unpack(row_{{p}})
        //end
    ;
    return min(total, total - batch.sum_bound);
}

fn finish_accumulator(sums: Accumulator) -> Vector {
    let residues = sums % batch.modulus;
    return residues.xz | (residues.yw << Vector(16u));
}
