// C = A B with register tiling only: for batches of small products, and for software adapters without subgroups.
//
// Each invocation accumulates {{rows}} by {{cols}} entries of C. It steps through k four terms at a time,
// loading blocks of A and B straight from the buffers. There is no workgroup memory and no barrier,
// so one workgroup spans as many small products as fit.

@compute @workgroup_size({{invocations}})
fn main(
    @builtin(workgroup_id) id: vec3<u32>,
    @builtin(num_workgroups) grid: vec3<u32>,
    @builtin(local_invocation_index) local_id: u32,
) {
    let tile = locate_tile(workgroup_number(id, grid) * {{invocations}}u + local_id, {{rows}}u, {{cols}}u, params.splits);
    if !tile.is_surplus {
        //for i in 0..{{row_blocks}}
        //for j in 0..{{col_blocks}}
        var sums_{{i}}_{{j}} = zero_block();
        //end
        //end

        for (var inner = tile.k_start; inner < tile.k_end; inner += 4u) {
            //for j in 0..{{col_blocks}}
            let b_{{j}} = b_load_block(tile, tile.col + 4u * {{j}}u, inner);
            //end
            //for i in 0..{{row_blocks}}
            let a_{{i}} = a_load_block(tile, tile.row + 4u * {{i}}u, inner);
            //for j in 0..{{col_blocks}}
            sums_{{i}}_{{j}} = add_block_product(sums_{{i}}_{{j}}, a_{{i}}, b_{{j}});
            //end
            //end
        }

        //for i in 0..{{row_blocks}}
        //for j in 0..{{col_blocks}}
        store_block(tile, tile.row + 4u * {{i}}u, tile.col + 4u * {{j}}u, sums_{{i}}_{{j}});
        //end
        //end
    }
    finish_workgroup(local_id);
}
