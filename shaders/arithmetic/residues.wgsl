// Residues of 16 bits, two to a word, modulo a number whose square fits 29 bits.
// Only 32-bit arithmetic is used.

alias Quad = vec2<u32>;
alias Sums = vec4<u32>;

fn widened(quad: Quad) -> Sums {
    return (quad.xxyy >> Sums(0u, 16u, 0u, 16u)) & Sums(0xffffu);
}

fn no_sums() -> Sums {
    return Sums();
}

// Sums stay below `batch.ceiling`, a multiple of the modulus just under 2^31 that four products
// cannot reach. Subtracting it from a smaller sum wraps around, and `min` then keeps the sum.
fn add_products(sums: Sums, left: Quad, row_0: Quad, row_1: Quad, row_2: Quad, row_3: Quad) -> Sums {
    let factors = widened(left);
    let total = sums
        //for p in 0..4
        + factors[{{p}}] * widened(row_{{p}})
        //end
    ;
    return min(total, total - batch.ceiling);
}

fn finished_sums(sums: Sums) -> Quad {
    let residues = sums % batch.modulus;
    return residues.xz | (residues.yw << Quad(16u));
}

