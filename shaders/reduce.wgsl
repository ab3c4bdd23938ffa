// The second step of split-K: adds up each product's matrices of partial sums, and stores C.
//
// Each invocation adds four entries of a row, in the order of the splits. No atomics are involved,
// so the result is the same on every run. The partial sums are bound as A, whose inner size is then n.

@compute @workgroup_size({{invocations}})
fn main(
    @builtin(workgroup_id) id: vec3<u32>,
    @builtin(num_workgroups) grid: vec3<u32>,
    @builtin(local_invocation_index) local_id: u32,
) {
    let tile = locate_tile(workgroup_number(id, grid) * {{invocations}}u + local_id, 1u, 4u, 1u);
    if !tile.is_surplus {
        var sums = splat(zero());
        for (var split = 0u; split < params.splits; split++) {
            let address = a_address(tile.product * params.splits + split, tile.row, tile.col);
            sums = add(sums, a_unpack(a_fetch(address)));
        }
        store_vector(tile, tile.row, tile.col, sums);
    }
    finish_workgroup(local_id);
}
