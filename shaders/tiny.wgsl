// C = A B for tiny and thin products, where padding would outweigh the data.
//
// Each invocation accumulates a register tile of ROWS by COLS entries of C from scalar loads, so
// sizes need no padding, and one workgroup spans as many products as fit. A register tile that
// overhangs C reads the last row or column again, and does not write there.
// This kernel works only with `arithmetic/scalar.wgsl`.

alias BufferElement = Entry;

const ROWS = {{rows}}u;
const COLS = {{cols}}u;

@compute @workgroup_size({{invocations}})
fn main(
    @builtin(workgroup_id) id: vec3<u32>,
    @builtin(num_workgroups) grid: vec3<u32>,
    @builtin(local_invocation_index) local_id: u32,
) {
    let down = (batch.m + ROWS - 1u) / ROWS;
    let across = (batch.n + COLS - 1u) / COLS;
    let position = locate_tile(workgroup_number(id, grid) * {{invocations}}u + local_id, down, across);
    if position.product < batch.count {
        let row = position.row * ROWS;
        let col = position.col * COLS;

        //for i in 0..{{rows}}
        let a_start_{{i}} = (position.product * batch.m + min(row + {{i}}u, batch.m - 1u)) * batch.k;
        //for j in 0..{{cols}}
        var sum_{{i}}_{{j}} = zero();
        //end
        //end
        //for j in 0..{{cols}}
        let b_start_{{j}} = position.product * batch.k * batch.n + min(col + {{j}}u, batch.n - 1u);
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
            c[(position.product * batch.m + row + {{i}}u) * batch.n + col + {{j}}u] = sum_{{i}}_{{j}};
        }
        //end
        //end
    }
    count_finished_workgroup(local_id);
}
