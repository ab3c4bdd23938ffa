// C = A B with register tiling, where neighbours in a subgroup share their loads of A. It is the
// kernel for large products on a software adapter, whose loads are slow and whose shuffles are fast.
//
// LANES invocations compute a tile of {{rows}} rows together, and each accumulates {{cols}} of its columns.
// Each loads one row of A in LANES, and gets the others by shuffles. There is no workgroup memory
// and no barrier. Without subgroups, each loads all the rows itself.

const INVOCATIONS = {{invocations}}u;
const LANES = {{lanes}}u;

@compute @workgroup_size(INVOCATIONS)
fn main(
    @builtin(workgroup_id) id: vec3<u32>,
    @builtin(num_workgroups) grid: vec3<u32>,
    @builtin(local_invocation_index) local_id: u32,
    //if {{uses_subgroups}}
    @builtin(subgroup_id) subgroup: u32,
    @builtin(subgroup_size) subgroup_size: u32,
    @builtin(subgroup_invocation_id) id_in_subgroup: u32,
    //end
) {
    //if {{uses_subgroups}}
    // Nothing promises that subgroups follow the order of `local_id`.
    let number = subgroup * subgroup_size + id_in_subgroup;
    let first_lane = id_in_subgroup / LANES * LANES;
    //else
    let number = local_id;
    //end
    let lane = number % LANES;
    let tile_number = (workgroup_number(id, grid) * INVOCATIONS + number) / LANES;
    let tile = locate_tile(tile_number, {{rows}}u, LANES * {{cols}}u, params.splits);
    if !tile.is_surplus {
        //for j in 0..{{col_blocks}}
        let col_{{j}} = tile.col + 4u * ({{j}}u * LANES + lane);
        //for band in 0..{{bands}}
        //for i in 0..{{lanes}}
        var sums_{{band}}_{{i}}_{{j}} = splat(zero());
        //end
        //end
        //end

        const_assert a_along_k;
        for (var inner = tile.k_start; inner < tile.k_end; inner += 4u) {
            //for j in 0..{{col_blocks}}
            let b_{{j}} = b_load_block(tile, col_{{j}}, inner);
            //end
            // A band is LANES rows.
            //for band in 0..{{bands}}
            //if {{uses_subgroups}}
            let own_row_{{band}} = a_load(tile, tile.row + {{band}}u * LANES + lane, inner, {{has_ragged_k}});
            //end
            //for i in 0..{{lanes}}
            //if {{uses_subgroups}}
            let a_{{band}}_{{i}} = subgroupShuffle(own_row_{{band}}, first_lane + {{i}}u);
            //else
            let a_{{band}}_{{i}} = a_load(tile, tile.row + {{band}}u * LANES + {{i}}u, inner, {{has_ragged_k}});
            //end
            //for j in 0..{{col_blocks}}
            sums_{{band}}_{{i}}_{{j}} = add_row_product(sums_{{band}}_{{i}}_{{j}}, a_{{band}}_{{i}}, b_{{j}});
            //end
            //end
            //end
        }

        //for band in 0..{{bands}}
        //for i in 0..{{lanes}}
        //for j in 0..{{col_blocks}}
        store_vector(tile, tile.row + {{band}}u * LANES + {{i}}u, col_{{j}}, sums_{{band}}_{{i}}_{{j}});
        //end
        //end
        //end
    }
    finish_workgroup(local_id);
}
