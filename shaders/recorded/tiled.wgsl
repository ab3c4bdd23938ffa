// C = A B between the host program's buffers, for large products on real GPUs.
//
// A workgroup of SIDE by SIDE invocations computes a square workgroup tile of C, and each invocation
// accumulates a register tile of 4 by 4 entries. Each K-slice of A and B, SLICE_K terms long, is
// copied into workgroup memory, so that one load from a buffer serves SIDE invocations.

const SIDE = 16u;
const TILE_SIDE = 4u * SIDE;
const SLICE_K = 8u;
// One entry of padding spreads a column of a K-slice over the banks of workgroup memory.
const SLICE_STRIDE = TILE_SIDE + 1u;

var<workgroup> a_slice: array<Entry, SLICE_K * SLICE_STRIDE>;
var<workgroup> b_slice: array<Entry, SLICE_K * SLICE_STRIDE>;

// The entry of a K-slice that `slot` loads: its row of A or column of B, and its index along k.
// Neighbouring slots take neighbouring addresses, whether the operand is row-major or column-major.
fn slot_position(slot: u32, k_is_contiguous: bool) -> vec2<u32> {
    return select(vec2(slot % TILE_SIDE, slot / TILE_SIDE), vec2(slot / SLICE_K, slot % SLICE_K), k_is_contiguous);
}

@compute @workgroup_size(SIDE * SIDE)
fn main(
    @builtin(workgroup_id) id: vec3<u32>,
    @builtin(num_workgroups) grid: vec3<u32>,
    @builtin(local_invocation_index) local_id: u32,
) {
    let origin = tile_origin(id.y * grid.x + id.x, TILE_SIDE, TILE_SIDE);
    // Surplus workgroups repeat the last product without writing, so that no barrier is conditional.
    let product = min(origin.product, params.count - 1u);
    // Each invocation loads two entries of each operand's K-slice.
    //for half in 0..2
    let a_slot_{{half}} = slot_position(local_id + {{half}}u * SIDE * SIDE, params.a.col_stride < params.a.row_stride);
    let b_slot_{{half}} = slot_position(local_id + {{half}}u * SIDE * SIDE, params.b.row_stride < params.b.col_stride);
    let a_start_{{half}} = row_start(product, origin.row + a_slot_{{half}}.x);
    let b_start_{{half}} = col_start(product, origin.col + b_slot_{{half}}.x);
    //end

    let x = local_id % SIDE;
    let y = local_id / SIDE;
    //for i in 0..4
    var sums_{{i}} = vec4<Entry>();
    //end

    for (var slice_start = 0u; slice_start < params.k; slice_start += SLICE_K) {
        //for half in 0..2
        {
            let k_index = slice_start + vec2(a_slot_{{half}}.y, b_slot_{{half}}.y);
            let clamped = min(k_index, vec2(params.k - 1u));
            let pair = vec2({{a}}[a_start_{{half}} + clamped.x * params.a.col_stride], {{b}}[b_start_{{half}} + clamped.y * params.b.row_stride]);
            let terms = select(vec2<Entry>(), pair, k_index == clamped);
            a_slice[a_slot_{{half}}.y * SLICE_STRIDE + a_slot_{{half}}.x] = terms.x;
            b_slice[b_slot_{{half}}.y * SLICE_STRIDE + b_slot_{{half}}.x] = terms.y;
        }
        //end
        workgroupBarrier();
        //for p in 0..8
        {
            let at = {{p}}u * SLICE_STRIDE;
            let right = vec4(b_slice[at + x], b_slice[at + x + SIDE], b_slice[at + x + 2u * SIDE], b_slice[at + x + 3u * SIDE]);
            //for i in 0..4
            sums_{{i}} += a_slice[at + y + {{i}}u * SIDE] * right;
            //end
        }
        //end
        workgroupBarrier();
    }

    //for i in 0..4
    //for j in 0..4
    store_sum(origin.product, origin.row + y + {{i}}u * SIDE, origin.col + x + {{j}}u * SIDE, sums_{{i}}[{{j}}]);
    //end
    //end
}
