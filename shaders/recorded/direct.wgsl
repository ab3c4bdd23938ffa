// Each invocation computes one small block straight from the buffers, so a workgroup spans as many
// small products as fit.

@compute @workgroup_size({{invocations}})
fn main(
    @builtin(workgroup_id) id: vec3<u32>,
    @builtin(num_workgroups) grid: vec3<u32>,
    @builtin(local_invocation_index) local: u32,
) {
    let own = corner((id.y * grid.x + id.x) * {{invocations}}u + local, {{rows}}u, {{cols}}u);
    if own.product >= job.count {
        return;
    }
    //for i in 0..{{rows}}
    let a_start_{{i}} = row_start(own.product, own.row + {{i}}u);
    //for j in 0..{{cols}}
    var sum_{{i}}_{{j}} = Entry();
    //end
    //end
    //for j in 0..{{cols}}
    let b_start_{{j}} = col_start(own.product, own.col + {{j}}u);
    //end

    for (var step = 0u; step < job.k; step++) {
        //for j in 0..{{cols}}
        let b_{{j}} = {{b}}[b_start_{{j}} + step * job.b.row];
        //end
        //for i in 0..{{rows}}
        let a_{{i}} = {{a}}[a_start_{{i}} + step * job.a.col];
        //for j in 0..{{cols}}
        sum_{{i}}_{{j}} += a_{{i}} * b_{{j}};
        //end
        //end
    }

    //for i in 0..{{rows}}
    //for j in 0..{{cols}}
    deliver(own.product, own.row + {{i}}u, own.col + {{j}}u, sum_{{i}}_{{j}});
    //end
    //end
}
