// C = A B with workgroup tiling and register tiling: the kernel for large products on real GPUs.
//
// A workgroup of SIDE by SIDE invocations computes a workgroup tile of TILE_ROWS rows by
// TILE_VECTORS vectors of C. Each invocation accumulates a register tile of {{rows}} rows by {{vectors}} vectors.
// The workgroup steps through k in K-slices of SLICE_K terms. It copies each K-slice of A and B into
// workgroup memory, so that one load from a buffer serves SIDE invocations. The next K-slice is
// prefetched into registers while the current one is multiplied, which hides the buffers' latency.
// Sizes are padded to multiples: m of TILE_ROWS, k of SLICE_K, and n of 4 * TILE_VECTORS.
//
// `common.wgsl` declares the buffers and `batch`, and explains `add_products` and the template's
// `//for` lines, which are code.

alias BufferElement = Vector;

const SIDE = {{side}}u;
const INVOCATIONS = SIDE * SIDE;
const TILE_ROWS = SIDE * {{rows}}u;
const TILE_VECTORS = SIDE * {{vectors}}u;
const SLICE_K = {{slice_k}}u;
const SLICE_VECTORS = SLICE_K / 4u;

// Every entry is written before it is read, so the pipeline turns zero-initialisation off.
// No K-slice has more vectors than there are invocations, so each loads at most one of A and one of B.
var<workgroup> a_slice: array<BufferElement, TILE_ROWS * SLICE_VECTORS>;
var<workgroup> b_slice: array<BufferElement, SLICE_K * TILE_VECTORS>;
const_assert TILE_ROWS * SLICE_VECTORS <= INVOCATIONS && SLICE_K * TILE_VECTORS <= INVOCATIONS;

@compute @workgroup_size(INVOCATIONS)
fn main(
    @builtin(workgroup_id) id: vec3<u32>,
    @builtin(num_workgroups) grid: vec3<u32>,
    @builtin(local_invocation_index) local_id: u32,
) {
    // Row strides in vectors. B and C have the same one.
    let a_stride = batch.k / 4u;
    let stride = batch.n / 4u;
    let position = locate_tile(workgroup_number(id, grid), batch.m / TILE_ROWS, stride / TILE_VECTORS);
    // Surplus workgroups repeat the last product without writing, so that no barrier is conditional.
    let product = min(position.product, batch.count - 1u);
    let first_row = product * batch.m + position.row * TILE_ROWS;

    // The vectors of each K-slice that this invocation loads.
    let a_slot = local_id % (TILE_ROWS * SLICE_VECTORS);
    let b_slot = local_id % (SLICE_K * TILE_VECTORS);
    let a_start = (first_row + a_slot / SLICE_VECTORS) * a_stride + a_slot % SLICE_VECTORS;
    let b_start = (product * batch.k + b_slot / TILE_VECTORS) * stride + position.col * TILE_VECTORS + b_slot % TILE_VECTORS;
    var a_next = a[a_start];
    var b_next = b[b_start];

    // The rows and vectors of a register tile lie SIDE apart, so neighbouring invocations touch
    // neighbouring addresses. That avoids bank conflicts in workgroup memory, and coalesces stores.
    let x = local_id % SIDE;
    let y = local_id / SIDE;

    //for i in 0..{{rows}}
    //for j in 0..{{vectors}}
    var sum_{{i}}_{{j}} = zero_accumulator();
    //end
    //end

    let slices = batch.k / SLICE_K;
    for (var slice = 0u; slice < slices; slice++) {
        if local_id == a_slot {
            a_slice[a_slot] = a_next;
        }
        if local_id == b_slot {
            b_slice[b_slot] = b_next;
        }
        workgroupBarrier();

        let next = min(slice + 1u, slices - 1u);
        a_next = a[a_start + next * SLICE_VECTORS];
        b_next = b[b_start + next * SLICE_K * stride];

        //for q in 0..{{slice_vectors}}
        {
            //for p in 0..4
            //for j in 0..{{vectors}}
            let b_{{p}}_{{j}} = b_slice[(4u * {{q}}u + {{p}}u) * TILE_VECTORS + {{j}}u * SIDE + x];
            //end
            //end
            //for i in 0..{{rows}}
            let a_{{i}} = a_slice[({{i}}u * SIDE + y) * SLICE_VECTORS + {{q}}u];
            //for j in 0..{{vectors}}
            sum_{{i}}_{{j}} = add_products(sum_{{i}}_{{j}}, a_{{i}}, b_0_{{j}}, b_1_{{j}}, b_2_{{j}}, b_3_{{j}});
            //end
            //end
        }
        //end
        workgroupBarrier();
    }

    if position.product == product {
        let c_start = (first_row + y) * stride + position.col * TILE_VECTORS + x;
        //for i in 0..{{rows}}
        //for j in 0..{{vectors}}
        c[c_start + {{i}}u * SIDE * stride + {{j}}u * SIDE] = finish_accumulator(sum_{{i}}_{{j}});
        //end
        //end
    }
    count_finished_workgroup(local_id);
}
