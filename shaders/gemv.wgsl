// C = A B where A has only a few rows: a vector times a matrix. A matrix times a vector is computed
// as its transpose, so the matrix is always called B here.
//
// Each entry of B is used once, so the time goes into reading it. A workgroup is a grid of LANES_K
// by LANES_N invocations, each of which reads a block of B at a time, and its shape follows B's
// order so that the loads coalesce:
//   gemv-dot    B's columns are contiguous. All invocations lie along k, and share four columns.
//   gemv-axpy   B's rows are contiguous. Most invocations lie along n.
// At the end, the invocations that share columns add up their sums in a fixed order.

const INVOCATIONS = {{invocations}}u;
const LANES_N = {{lanes_n}}u;
const LANES_K = INVOCATIONS / LANES_N;

var<workgroup> partial_sums: array<array<Vector, INVOCATIONS>, {{rows}}>;

fn add_terms(sums: Vector, row: Vector, matrix: Block) -> Vector {
    //if {{is_transposed}}
    // The factors keep their order, because blocks of bits do not commute.
    var total = sums;
    //for p in 0..4
    total = multiply_add(total, matrix[{{p}}], splat(row[{{p}}]));
    //end
    return after_four_terms(total);
    //else
    return add_row_product(sums, row, matrix);
    //end
}

@compute @workgroup_size(INVOCATIONS)
fn main(
    @builtin(workgroup_id) id: vec3<u32>,
    @builtin(num_workgroups) grid: vec3<u32>,
    @builtin(local_invocation_index) local_id: u32,
    //if {{uses_subgroups}}
    @builtin(subgroup_id) subgroup: u32,
    @builtin(num_subgroups) subgroups: u32,
    @builtin(subgroup_invocation_id) id_in_subgroup: u32,
    //end
) {
    let tile = locate_tile(workgroup_number(id, grid), {{rows}}u, 4u * LANES_N, params.splits);
    let col = tile.col + 4u * (local_id % LANES_N);
    let lane = local_id / LANES_N;

    //for i in 0..{{rows}}
    var sums_{{i}} = splat(zero());
    //end
    const_assert a_along_k;
    for (var inner = tile.k_start + 4u * lane; inner < tile.k_end; inner += 4u * LANES_K) {
        let matrix = b_load_block(tile, col, inner);
        //for i in 0..{{rows}}
        sums_{{i}} = add_terms(sums_{{i}}, a_load(tile, tile.row + {{i}}u, inner, {{has_ragged_k}}), matrix);
        //end
    }

    //if {{uses_subgroups}}
    // Each subgroup adds up its own sums first. The barrier makes its invocations meet again after the loop.
    const_assert LANES_N == 1u;
    workgroupBarrier();
    //for i in 0..{{rows}}
    sums_{{i}} = add_across_subgroup(sums_{{i}});
    if id_in_subgroup == 0u {
        partial_sums[{{i}}][subgroup] = sums_{{i}};
    }
    //end
    let parts = subgroups;
    //else
    //for i in 0..{{rows}}
    partial_sums[{{i}}][local_id] = sums_{{i}};
    //end
    let parts = LANES_K;
    //end

    // A binary tree, which leaves the totals with the first lane.
    workgroupBarrier();
    for (var gap = 1u; gap < parts; gap *= 2u) {
        if (lane & (2u * gap - 1u)) == 0u && lane + gap < parts {
            //for i in 0..{{rows}}
            partial_sums[{{i}}][local_id] = add(partial_sums[{{i}}][local_id], partial_sums[{{i}}][local_id + gap * LANES_N]);
            //end
        }
        workgroupBarrier();
    }
    if lane == 0u {
        //for i in 0..{{rows}}
        store_vector(tile, tile.row + {{i}}u, col, partial_sums[{{i}}][local_id]);
        //end
    }
    finish_workgroup(local_id);
}
