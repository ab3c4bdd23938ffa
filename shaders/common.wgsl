// Shared by every kernel. A batch is `tiles` products of the same shape, one after another in
// each buffer, each stored row after row.
//
// `{{name}}` is filled in by the host. Lines between `//for i in 0..N` and `//end` are repeated
// with `{{i}}` set to each value: sums then live in named variables, which every shader compiler
// keeps in registers, and nothing is indexed at run time.
//
// A file of `arithmetic/` comes before this one. It defines a `Quad` of four adjacent entries, their
// `Sums`, and `no_sums`, `add_products` and `finished_sums`.

struct Batch {
    m: u32,
    k: u32,
    n: u32,
    tiles: u32,
    // Only for residues.
    modulus: u32,
    ceiling: u32,
}

@group(0) @binding(0) var<uniform> batch: Batch;
@group(0) @binding(1) var<storage, read> a: array<Unit>;
@group(0) @binding(2) var<storage, read> b: array<Unit>;
@group(0) @binding(3) var<storage, read_write> c: array<Unit>;
// Workgroups that ran to their end. A driver that gives up on a dispatch may not say so.
@group(0) @binding(4) var<storage, read_write> finished: atomic<u32>;

// Workgroups come in a grid only because each of its sides is limited.
fn workgroup_number(id: vec3<u32>, grid: vec3<u32>) -> u32 {
    return id.y * grid.x + id.x;
}

fn sign_off(local: u32) {
    if local == 0u {
        atomicAdd(&finished, 1u);
    }
}

// Which piece of which tile has the given number, with `down` by `across` pieces to a tile.
struct Piece {
    tile: u32,
    row: u32,
    col: u32,
}

fn piece(number: u32, down: u32, across: u32) -> Piece {
    return Piece(number / (down * across), number / across % down, number % across);
}
