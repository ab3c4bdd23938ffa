// The bindings and helpers that `workgroup.wgsl`, `register.wgsl` and `tiny.wgsl` share.
//
// One dispatch computes a batch of `count` products C = A B of the same shape. They lie one after
// another in each buffer, and every matrix is row-major. (The Rust code calls each a tile of a leaf.)
//
// These files are templates. The Rust code fills in each `{{name}}`, and repeats the lines between
// `//for i in 0..N` and `//end` with `{{i}}` set to each value. Accumulators then live in named
// variables, which every shader compiler keeps in registers, and nothing is indexed at run time.
//
// A shader is a file of `arithmetic/`, then this file, then a kernel. The arithmetic defines:
//   Vector              four adjacent entries of a row, as a buffer stores them
//   Accumulator         the running sums for one Vector of C
//   zero_accumulator    the empty sums
//   add_products        adds a Vector of A times four rows of B, a Vector from each
//   finish_accumulator  converts the sums into a Vector of C
// The kernel defines `BufferElement`, the type that it loads and stores.

struct Batch {
    m: u32,
    k: u32,
    n: u32,
    count: u32,
    // Only `arithmetic/residues.wgsl` reads these two.
    modulus: u32,
    sum_bound: u32,
}

@group(0) @binding(0) var<uniform> batch: Batch;
@group(0) @binding(1) var<storage, read> a: array<BufferElement>;
@group(0) @binding(2) var<storage, read> b: array<BufferElement>;
@group(0) @binding(3) var<storage, read_write> c: array<BufferElement>;
// Counts the workgroups that ran to their end, because a driver may abort a dispatch silently.
@group(0) @binding(4) var<storage, read_write> finished_workgroups: atomic<u32>;

// The dispatch is two-dimensional only because each dimension is limited. This flattens it again.
fn workgroup_number(id: vec3<u32>, grid: vec3<u32>) -> u32 {
    return id.y * grid.x + id.x;
}

fn count_finished_workgroup(local_id: u32) {
    if local_id == 0u {
        atomicAdd(&finished_workgroups, 1u);
    }
}

// The position of a workgroup tile or register tile: its product, and its row and column in tiles.
struct TilePosition {
    product: u32,
    row: u32,
    col: u32,
}

// Finds the tile with this number, where each C has `down` by `across` tiles.
fn locate_tile(number: u32, down: u32, across: u32) -> TilePosition {
    return TilePosition(number / (down * across), number / across % down, number % across);
}
