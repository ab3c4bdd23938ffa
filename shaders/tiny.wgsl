// For tiny and thin tiles, where padding would outweigh the data: scalar loads, any sizes, and as
// many tiles to a workgroup as fit. A block that overhangs its tile reads the last row or column
// again, and does not write there. It needs `arithmetic/scalar.wgsl`.

alias Unit = Entry;

const ROWS = {{rows}}u;
const COLS = {{cols}}u;

@compute @workgroup_size({{invocations}})
fn main(
    @builtin(workgroup_id) id: vec3<u32>,
    @builtin(num_workgroups) grid: vec3<u32>,
    @builtin(local_invocation_index) local: u32,
) {
    let down = (batch.m + ROWS - 1u) / ROWS;
    let across = (batch.n + COLS - 1u) / COLS;
    let own = piece(workgroup_number(id, grid) * {{invocations}}u + local, down, across);
    if own.tile < batch.tiles {
        let row = own.row * ROWS;
        let col = own.col * COLS;

        //for i in 0..{{rows}}
        let a_start_{{i}} = (own.tile * batch.m + min(row + {{i}}u, batch.m - 1u)) * batch.k;
        //for j in 0..{{cols}}
        var sum_{{i}}_{{j}} = zero();
        //end
        //end
        //for j in 0..{{cols}}
        let b_start_{{j}} = own.tile * batch.k * batch.n + min(col + {{j}}u, batch.n - 1u);
        //end

        for (var step = 0u; step < batch.k; step++) {
            //for j in 0..{{cols}}
            let b_{{j}} = b[b_start_{{j}} + step * batch.n];
            //end
            //for i in 0..{{rows}}
            let a_{{i}} = a[a_start_{{i}} + step];
            //for j in 0..{{cols}}
            sum_{{i}}_{{j}} = add_term(sum_{{i}}_{{j}}, a_{{i}}, b_{{j}});
            //end
            //end
        }

        //for i in 0..{{rows}}
        //for j in 0..{{cols}}
        if row + {{i}}u < batch.m && col + {{j}}u < batch.n {
            c[(own.tile * batch.m + row + {{i}}u) * batch.n + col + {{j}}u] = sum_{{i}}_{{j}};
        }
        //end
        //end
    }
    sign_off(local);
}
