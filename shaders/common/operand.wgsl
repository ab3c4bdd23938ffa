// Reads one operand. This file is included twice, with `{{x}}` as `a` and as `b`.
//
// Entries are read four at a time, along whichever index is adjacent in memory. That is one load if
// the operand is aligned, and otherwise four. Beyond its edges, the last row or column is read
// again. Along the outer index that only spoils sums which are never stored; along k, `load`
// replaces such entries with zero. So an operand needs no padding.

//if {{is_bound}}
@group(0) @binding({{binding}}) var<storage, read> {{x}}: array<{{element}}>;
//end

// Whether a vector runs along k, and not along the outer index.
const {{x}}_along_k = {{along_k}};
const {{x}}_outer_steps = select(vec4(0u, 1u, 2u, 3u), vec4(0u), {{x}}_along_k);
const {{x}}_inner_steps = select(vec4(0u), vec4(0u, 1u, 2u, 3u), {{x}}_along_k);
// Addresses count vectors if the operand is aligned, and otherwise entries.
const {{x}}_entries_per_address = select(1u, 4u, {{is_aligned}});

// The addresses of the four entries from (outer, inner) on. An aligned operand uses only the first.
fn {{x}}_address(product: u32, outer: u32, inner: u32) -> vec4<u32> {
    let outers = min(outer + {{x}}_outer_steps, vec4(params.{{outer_size}} - 1u));
    let inners = min(inner + {{x}}_inner_steps, vec4(params.k - 1u));
    let start = params.{{x}}.start + product * params.{{x}}.matrix_stride;
    return (start + outers * params.{{x}}.outer_stride + inners * params.{{x}}.inner_stride) / {{x}}_entries_per_address;
}

// The distance between addresses that are so many terms apart, a multiple of 4.
fn {{x}}_distance(terms: u32) -> u32 {
    return terms / {{x}}_entries_per_address * params.{{x}}.inner_stride;
}

// `fetch` only starts the loads, so that a kernel can do other work before `unpack` needs the result.
//if {{is_aligned}}
fn {{x}}_fetch(address: vec4<u32>) -> {{element}} {
    return {{buffer}}[address.x];
}

fn {{x}}_unpack(fetched: {{element}}) -> Vector {
    //if {{is_packed}}
    return Vector(unpack_pair(fetched.x), unpack_pair(fetched.y));
    //else
    return fetched;
    //end
}
//else
fn {{x}}_entry(at: u32) -> Entry {
    //if {{is_packed}}
    return unpack_pair({{buffer}}[at / 2u] >> (at % 2u * 16u)).x;
    //else
    return {{buffer}}[at];
    //end
}

fn {{x}}_fetch(address: vec4<u32>) -> Vector {
    return Vector({{x}}_entry(address.x), {{x}}_entry(address.y), {{x}}_entry(address.z), {{x}}_entry(address.w));
}

fn {{x}}_unpack(fetched: Vector) -> Vector {
    return fetched;
}
//end

// The four entries from (outer, inner) on. With `may_overhang`, terms beyond the tile's are zero.
fn {{x}}_load(tile: Tile, outer: u32, inner: u32, may_overhang: bool) -> Vector {
    let entries = {{x}}_unpack({{x}}_fetch({{x}}_address(tile.product, outer, inner)));
    let is_inside = inner + {{x}}_inner_steps < vec4(tile.k_end);
    return Vector(
        //for i in 0..4
        select(zero(), entries[{{i}}], !may_overhang || is_inside[{{i}}]),
        //end
    );
}

// Makes a block of four vectors that follow one another in memory.
fn {{x}}_as_block(vectors: Block) -> Block {
    //if {{along_k}}
    return transposed(vectors);
    //else
    return vectors;
    //end
}

// The block from (outer, inner) on. Both are multiples of 4, and `inner` is one of the tile's terms.
fn {{x}}_load_block(tile: Tile, outer: u32, inner: u32) -> Block {
    return {{x}}_as_block(Block(
        //for i in 0..4
        {{x}}_load(tile, outer + {{x}}_inner_steps[{{i}}], inner + {{x}}_outer_steps[{{i}}], {{has_ragged_k}}),
        //end
    ));
}
