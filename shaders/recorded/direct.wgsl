// C = A B between the host program's buffers, with register tiling only: for small products and
// for software adapters. Each invocation accumulates one register tile of C from loads straight
// from the buffers, so one workgroup spans as many small products as fit.

@compute @workgroup_size({{invocations}})
fn main(
    @builtin(workgroup_id) id: vec3<u32>,
    @builtin(num_workgroups) grid: vec3<u32>,
    @builtin(local_invocation_index) local_id: u32,
) {
    let origin = tile_origin((id.y * grid.x + id.x) * {{invocations}}u + local_id, {{rows}}u, {{cols}}u);
    if origin.product >= params.count {
        return;
    }
    //for i in 0..{{rows}}
    let a_start_{{i}} = row_start(origin.product, origin.row + {{i}}u);
    //for j in 0..{{cols}}
    var sum_{{i}}_{{j}} = Entry();
    //end
    //end
    //for j in 0..{{cols}}
    let b_start_{{j}} = col_start(origin.product, origin.col + {{j}}u);
    //end

    for (var step = 0u; step < params.k; step++) {
        //for j in 0..{{cols}}
        let b_{{j}} = {{b}}[b_start_{{j}} + step * params.b.row_stride];
        //end
        //for i in 0..{{rows}}
        let a_{{i}} = {{a}}[a_start_{{i}} + step * params.a.col_stride];
        //for j in 0..{{cols}}
        sum_{{i}}_{{j}} += a_{{i}} * b_{{j}};
        //end
        //end
    }

    //for i in 0..{{rows}}
    //for j in 0..{{cols}}
    store_sum(origin.product, origin.row + {{i}}u, origin.col + {{j}}u, sum_{{i}}_{{j}});
    //end
    //end
}
