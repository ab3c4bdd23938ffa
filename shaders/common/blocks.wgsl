// Blocks of 4 by 4 entries, the unit in which kernels multiply.
//
// In a block of A or B, `block[p][i]` has the inner index p and the outer index i. In a block of
// sums, `block[i]` is row i. Every index is a constant, so blocks live in registers, and
// transposing one costs nothing.

alias Block = array<Vector, 4>;

fn splat(entry: Entry) -> Vector {
    return Vector(entry, entry, entry, entry);
}

fn zero_block() -> Block {
    return Block(splat(zero()), splat(zero()), splat(zero()), splat(zero()));
}

fn transposed(block: Block) -> Block {
    return Block(
        //for i in 0..4
        Vector(block[0][{{i}}], block[1][{{i}}], block[2][{{i}}], block[3][{{i}}]),
        //end
    );
}

// Adds four terms of a row of A times a block of B.
fn add_row_product(sums: Vector, row: Vector, right: Block) -> Vector {
    var total = sums;
    //for p in 0..4
    total = multiply_add(total, splat(row[{{p}}]), right[{{p}}]);
    //end
    return after_four_terms(total);
}

// Adds one term: four entries of a column of A times four of a row of B.
fn add_outer_product(sums: Block, column: Vector, row: Vector) -> Block {
    return Block(
        //for i in 0..4
        after_four_terms(multiply_add(sums[{{i}}], splat(column[{{i}}]), row)),
        //end
    );
}

fn add_block_product(sums: Block, left: Block, right: Block) -> Block {
    let rows = transposed(left);
    return Block(
        //for i in 0..4
        add_row_product(sums[{{i}}], rows[{{i}}], right),
        //end
    );
}
