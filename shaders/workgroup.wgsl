// C = A B with workgroup tiling and register tiling: the kernel for large products on real GPUs.
//
// A workgroup of SIDE by SIDE invocations computes a tile of C, of which each invocation accumulates
// {{rows}} by {{cols}} entries in registers. The workgroup steps through k in K-slices of SLICE_K terms.
// It copies each K-slice of A and B into workgroup memory, so that one load from a buffer serves
// SIDE invocations. The next K-slice is prefetched into registers while the current one is
// multiplied, which hides the buffers' latency.
//
// `README.md` explains the template's `//for` and `//if` lines, which are code, and says where the
// functions are that this file calls.

const SIDE = {{side}}u;
const INVOCATIONS = SIDE * SIDE;
const SLICE_K = {{slice_k}}u;

// A vector's place within a K-slice, and its index in workgroup memory.
struct Slot {
    outer: u32,
    inner: u32,
    at: u32,
    // False for an invocation that is left over when the K-slice has fewer vectors.
    is_used: bool,
}

@compute @workgroup_size(INVOCATIONS)
fn main(
    @builtin(workgroup_id) id: vec3<u32>,
    @builtin(num_workgroups) grid: vec3<u32>,
    @builtin(local_invocation_index) local_id: u32,
) {
    let tile = locate_tile(workgroup_number(id, grid), SIDE * {{rows}}u, SIDE * {{cols}}u, params.splits);
    let a_outer = tile.row;
    let b_outer = tile.col;

    // Only the last K-slice can overhang k. It goes first, so that the loop needs no check of its own.
    let whole_slices = (tile.k_end - tile.k_start - 1u) / SLICE_K;
    let last_start = tile.k_start + whole_slices * SLICE_K;
    //for x in a b
    let of_{{x}} = {{x}}_slot(local_id);
    {{x}}_share(of_{{x}}, {{x}}_load(tile, {{x}}_outer + of_{{x}}.outer, last_start + of_{{x}}.inner, true));
    let {{x}}_first = {{x}}_first_address(tile, {{x}}_outer + of_{{x}}.outer, of_{{x}}.inner, last_start);
    //end

    // An invocation's blocks lie SIDE blocks apart, so that neighbours touch neighbouring addresses.
    let x = local_id % SIDE;
    let y = local_id / SIDE;
    //for i in 0..{{row_blocks}}
    //for j in 0..{{col_blocks}}
    var sums_{{i}}_{{j}} = zero_block();
    //end
    //end

    for (var slice = 0u; slice <= whole_slices; slice++) {
        workgroupBarrier();
        // In the final round nothing is left to prefetch, so it fetches the first K-slice and never uses it.
        let next = select(0u, slice * SLICE_K, slice < whole_slices);
        let a_next = a_fetch(a_first + a_distance(next));
        let b_next = b_fetch(b_first + b_distance(next));

        // Each step holds blocks of B, but only one vector of A at a time, which saves registers.
        //for q in 0..{{slice_blocks}}
        {
            //for j in 0..{{col_blocks}}
            let b_{{j}} = b_shared_block({{j}}u * SIDE + x, 4u * {{q}}u);
            //end
            //for i in 0..{{row_blocks}}
            //for v in 0..4
            let a_{{i}}_{{v}} = a_shared_vector({{i}}u * SIDE + y, 4u * {{q}}u, {{v}}u);
            //for j in 0..{{col_blocks}}
            //if {{a_along_k}}
            sums_{{i}}_{{j}}[{{v}}] = add_row_product(sums_{{i}}_{{j}}[{{v}}], a_{{i}}_{{v}}, b_{{j}});
            //else
            sums_{{i}}_{{j}} = add_outer_product(sums_{{i}}_{{j}}, a_{{i}}_{{v}}, b_{{j}}[{{v}}]);
            //end
            //end
            //end
            //end
        }
        //end

        workgroupBarrier();
        a_share(of_a, a_unpack(a_next));
        b_share(of_b, b_unpack(b_next));
    }

    //for i in 0..{{row_blocks}}
    //for j in 0..{{col_blocks}}
    store_block(tile, tile.row + 4u * ({{i}}u * SIDE + y), tile.col + 4u * ({{j}}u * SIDE + x), sums_{{i}}_{{j}});
    //end
    //end
    finish_workgroup(local_id);
}
