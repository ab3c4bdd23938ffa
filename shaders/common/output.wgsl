// Writes sums to C, and ignores those beyond its edges.
//
// A recorded product stores alpha times the sums plus beta times C. It does not read C if beta is
// zero, so C may start out with anything in it.

@group(0) @binding(3) var<storage, read_write> c: array<{{c_element}}>;

fn is_in_c(tile: Tile, row: u32, col: u32) -> bool {
    return !tile.is_surplus && row < params.m && col < params.n;
}

fn c_index(tile: Tile, row: u32, col: u32) -> u32 {
    return params.c.start + tile.output * params.c.matrix_stride + row * params.c.outer_stride + col * params.c.inner_stride;
}

fn write_c(at: u32, value: {{c_element}}) {
    //if {{is_scaled}}
    if params.beta == 0 {
        c[at] = params.alpha * value;
    } else {
        c[at] = params.alpha * value + params.beta * c[at];
    }
    //else
    c[at] = value;
    //end
}

// `store_vector` writes four entries of a row, from a column that is a multiple of 4.
//if {{c_is_aligned}}
fn store_vector(tile: Tile, row: u32, col: u32, sums: Vector) {
    if is_in_c(tile, row, col) {
        write_c(c_index(tile, row, col) / 4u, pack(sums));
    }
}
//else
fn store_entry(tile: Tile, row: u32, col: u32, sum: Entry) {
    if is_in_c(tile, row, col) {
        write_c(c_index(tile, row, col), sum);
    }
}

fn store_vector(tile: Tile, row: u32, col: u32, sums: Vector) {
    //for j in 0..4
    store_entry(tile, row, col + {{j}}u, sums[{{j}}]);
    //end
}
//end

fn store_block(tile: Tile, row: u32, col: u32, sums: Block) {
    //for i in 0..4
    store_vector(tile, row + {{i}}u, col, sums[{{i}}]);
    //end
}
