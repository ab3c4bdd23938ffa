// The parameters of a dispatch, and how its tiles are numbered.
//
// One dispatch computes `count` products C = A B of the same shape. Nothing checks bounds at run
// time: the Rust code has proved that every entry of A, B and C lies within its binding, and
// so does the rest of each vector that an aligned operand ends in. `operand.wgsl` and `output.wgsl`
// touch nothing else.

// Where an operand lies in its buffer, counted in entries. The *outer* index is the row of A or the
// column of B, and the *inner* index runs along k. For C, they are the row and the column.
struct Strided {
    start: u32,
    outer_stride: u32,
    inner_stride: u32,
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
    // Split-K: the inner size is cut into `splits` parts of `split_k` terms, a multiple of 4.
    // Each part gets a matrix of partial sums in place of C, and `reduce.wgsl` adds those up.
    splits: u32,
    split_k: u32,
    // Only `arithmetic/residues.wgsl` reads these two.
    modulus: u32,
    sum_bound: u32,
    //if {{is_scaled}}
    alpha: Entry,
    beta: Entry,
    //end
}

@group(0) @binding(0) var<uniform> params: Params;

// The work of one workgroup or invocation: a block of one C, and the terms to add up for it.
struct Tile {
    product: u32,
    // The matrix to write. It differs from `product` when the inner size is split.
    output: u32,
    row: u32,
    col: u32,
    k_start: u32,
    k_end: u32,
    // A dispatch may have more tiles than it needs. The surplus ones read the last product and write
    // nothing, so that no barrier depends on a condition.
    is_surplus: bool,
}

// A dispatch is two-dimensional only because each dimension is limited. This flattens it again.
fn workgroup_number(id: vec3<u32>, grid: vec3<u32>) -> u32 {
    return id.y * grid.x + id.x;
}

// Finds the tile with this number, where each is `height` by `width` entries of C.
fn locate_tile(number: u32, height: u32, width: u32, splits: u32) -> Tile {
    let down = (params.m + height - 1u) / height;
    let across = (params.n + width - 1u) / width;
    let output = number / (down * across);
    let k_start = output % splits * params.split_k;
    return Tile(
        min(output / splits, params.count - 1u),
        output,
        number / across % down * height,
        number % across * width,
        k_start,
        min(k_start + params.split_k, params.k),
        output >= params.count * splits,
    );
}

//if {{counts_workgroups}}
// Counts the workgroups that ran to their end, because a driver may abort a dispatch silently.
@group(0) @binding(4) var<storage, read_write> finished_workgroups: atomic<u32>;
//end

fn finish_workgroup(local_id: u32) {
    //if {{counts_workgroups}}
    if local_id == 0u {
        atomicAdd(&finished_workgroups, 1u);
    }
    //end
}
