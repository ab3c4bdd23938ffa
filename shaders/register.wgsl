// C = A B with register tiling only, for small products and for software adapters.
//
// Each invocation accumulates a register tile of ROWS by 4 * VECTORS entries of C. It steps through
// k four terms at a time, loading vectors of A and B straight from the buffers. There is no
// workgroup memory and no barrier, so one workgroup can span many small products.
// Sizes are padded to multiples: m of ROWS, k of 4, and n of 4 * VECTORS.

alias BufferElement = Vector;

const ROWS = {{rows}}u;
const VECTORS = {{vectors}}u;

@compute @workgroup_size({{invocations}})
fn main(
    @builtin(workgroup_id) id: vec3<u32>,
    @builtin(num_workgroups) grid: vec3<u32>,
    @builtin(local_invocation_index) local_id: u32,
) {
    // Row strides in vectors. B and C have the same one.
    let a_stride = batch.k / 4u;
    let stride = batch.n / 4u;
    let position = locate_tile(workgroup_number(id, grid) * {{invocations}}u + local_id, batch.m / ROWS, stride / VECTORS);
    if position.product < batch.count {
        let first_row = position.product * batch.m + position.row * ROWS;
        let a_start = first_row * a_stride;
        var b_at = position.product * batch.k * stride + position.col * VECTORS;

        //for i in 0..{{rows}}
        //for j in 0..{{vectors}}
        var sum_{{i}}_{{j}} = zero_accumulator();
        //end
        //end

        for (var step = 0u; step < a_stride; step++) {
            //for i in 0..{{rows}}
            let a_{{i}} = a[a_start + {{i}}u * a_stride + step];
            //end
            //for p in 0..4
            //for j in 0..{{vectors}}
            let b_{{p}}_{{j}} = b[b_at + {{p}}u * stride + {{j}}u];
            //end
            //end
            //for i in 0..{{rows}}
            //for j in 0..{{vectors}}
            sum_{{i}}_{{j}} = add_products(sum_{{i}}_{{j}}, a_{{i}}, b_0_{{j}}, b_1_{{j}}, b_2_{{j}}, b_3_{{j}});
            //end
            //end
            b_at += 4u * stride;
        }

        let c_start = first_row * stride + position.col * VECTORS;
        //for i in 0..{{rows}}
        //for j in 0..{{vectors}}
        c[c_start + {{i}}u * stride + {{j}}u] = finish_accumulator(sum_{{i}}_{{j}});
        //end
        //end
    }
    count_finished_workgroup(local_id);
}
