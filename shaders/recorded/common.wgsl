// The bindings and helpers that `direct.wgsl` and `tiled.wgsl` share. Those compute C = A B or
// C += A B for a batch of matrices in the host program's own buffers, with any strides.
//
// `../common.wgsl` describes the template syntax. An operand that lies in C's buffer must be read
// through C's binding, so the names of the arrays for A and B are filled in too.

alias Entry = {{entry}};

// The index of the first matrix's entry (0, 0), and the strides to the next row, column and matrix.
struct Strided {
    start: u32,
    row_stride: u32,
    col_stride: u32,
    matrix_stride: u32,
}

struct Params {
    a: Strided,
    b: Strided,
    c: Strided,
    m: u32,
    k: u32,
    n: u32,
    count: u32,
    accumulate: u32,
}

@group(0) @binding(0) var<uniform> params: Params;
@group(0) @binding(1) var<storage, read> a: array<Entry>;
@group(0) @binding(2) var<storage, read> b: array<Entry>;
@group(0) @binding(3) var<storage, read_write> c: array<Entry>;

// Where a workgroup tile or register tile begins: its product, and its first row and column of C.
struct TileOrigin {
    product: u32,
    row: u32,
    col: u32,
}

// Finds the tile with this number, where each tile is `height` by `width` entries.
fn tile_origin(number: u32, height: u32, width: u32) -> TileOrigin {
    let down = (params.m + height - 1u) / height;
    let across = (params.n + width - 1u) / width;
    return TileOrigin(number / (down * across), number / across % down * height, number % across * width);
}

// A tile that overhangs its matrix reads the last row or column again, and does not write there.
fn row_start(product: u32, row: u32) -> u32 {
    return params.a.start + product * params.a.matrix_stride + min(row, params.m - 1u) * params.a.row_stride;
}

fn col_start(product: u32, col: u32) -> u32 {
    return params.b.start + product * params.b.matrix_stride + min(col, params.n - 1u) * params.b.col_stride;
}

fn store_sum(product: u32, row: u32, col: u32, sum: Entry) {
    if product < params.count && row < params.m && col < params.n {
        let at = params.c.start + product * params.c.matrix_stride + row * params.c.row_stride + col * params.c.col_stride;
        if params.accumulate != 0u {
            c[at] += sum;
        } else {
            c[at] = sum;
        }
    }
}
