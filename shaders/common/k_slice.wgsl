// One operand's K-slice in workgroup memory, for `workgroup.wgsl`. It is included for `a` and for `b`.
//
// The K-slice is a grid of blocks, whose vectors are stored as they were loaded. Vector v of the
// block at (outer, inner) is in row inner + v, column outer / 4. So in either storage order,
// neighbouring invocations read neighbouring vectors, which causes no bank conflicts.

const {{x}}_blocks = {{tile_size}}u / 4u;
const {{x}}_vectors = {{x}}_blocks * SLICE_K;
// Padding spreads the writes to a column over the banks.
const {{x}}_pitch = {{x}}_blocks + {{padding}}u;

// Every entry is written before it is read, so the pipeline turns zero-initialisation off.
var<workgroup> {{x}}_slice: array<Vector, SLICE_K * {{x}}_pitch>;
const_assert {{x}}_vectors <= INVOCATIONS;

// The vector of each K-slice that an invocation copies. Neighbours load from neighbouring addresses.
fn {{x}}_slot(local_id: u32) -> Slot {
    let number = local_id % {{x}}_vectors;
    //if {{along_k}}
    let outer = number / (SLICE_K / 4u);
    let inner = number % (SLICE_K / 4u) * 4u;
    //else
    let outer = number % {{x}}_blocks * 4u;
    let inner = number / {{x}}_blocks;
    //end
    return Slot(outer, inner, (inner + outer % 4u) * {{x}}_pitch + outer / 4u, local_id < {{x}}_vectors);
}

// A slot's address in the tile's first K-slice. That is never above its address in the last one, so
// the `min` changes nothing. It keeps AMD's compiler from moving part of this sum into the main loop.
fn {{x}}_first_address(tile: Tile, outer: u32, inner: u32, last_start: u32) -> vec4<u32> {
    let first = {{x}}_address(tile.product, outer, tile.k_start + inner);
    return min(first, {{x}}_address(tile.product, outer, last_start + inner));
}

fn {{x}}_share(slot: Slot, vector: Vector) {
    if {{x}}_vectors == INVOCATIONS || slot.is_used {
        {{x}}_slice[slot.at] = vector;
    }
}

fn {{x}}_shared_vector(block: u32, inner: u32, v: u32) -> Vector {
    return {{x}}_slice[(inner + v) * {{x}}_pitch + block];
}

fn {{x}}_shared_block(block: u32, inner: u32) -> Block {
    return {{x}}_as_block(Block(
        //for v in 0..4
        {{x}}_shared_vector(block, inner, {{v}}u),
        //end
    ));
}
