// C = A B for batches of products that are smaller than a block, and for an inner size of zero.
//
// Each invocation accumulates 2 by 2 entries of C in one vector, from loads of single entries.
// So nothing needs to be aligned, and one workgroup spans as many products as fit.

@compute @workgroup_size({{invocations}})
fn main(
    @builtin(workgroup_id) id: vec3<u32>,
    @builtin(num_workgroups) grid: vec3<u32>,
    @builtin(local_invocation_index) local_id: u32,
) {
    let tile = locate_tile(workgroup_number(id, grid) * {{invocations}}u + local_id, 2u, 2u, params.splits);
    if !tile.is_surplus {
        var sums = splat(zero());
        for (var inner = tile.k_start; inner < tile.k_end; inner++) {
            //for i in 0..2
            let a_{{i}} = a_entry(a_address(tile.product, tile.row + {{i}}u, inner).x);
            let b_{{i}} = b_entry(b_address(tile.product, tile.col + {{i}}u, inner).x);
            //end
            sums = multiply_add(sums, Vector(a_0, a_0, a_1, a_1), Vector(b_0, b_1, b_0, b_1));
        }
        //for at in 0..4
        store_entry(tile, tile.row + {{at}}u / 2u, tile.col + {{at}}u % 2u, sums[{{at}}]);
        //end
    }
    finish_workgroup(local_id);
}
