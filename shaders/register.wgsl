// Each invocation keeps a block of C in registers and reads its operands straight from the
// buffers. Without barriers, a workgroup can span many small tiles.
// Sizes are padded: m to ROWS, k to 4, and n to 4 * VECTORS.

alias Unit = Quad;

const ROWS = {{rows}}u;
const VECTORS = {{vectors}}u;

@compute @workgroup_size({{invocations}})
fn main(
    @builtin(workgroup_id) id: vec3<u32>,
    @builtin(num_workgroups) grid: vec3<u32>,
    @builtin(local_invocation_index) local: u32,
) {
    let a_stride = batch.k / 4u;
    let stride = batch.n / 4u;
    let own = piece(workgroup_number(id, grid) * {{invocations}}u + local, batch.m / ROWS, stride / VECTORS);
    if own.tile < batch.tiles {
        let first_row = own.tile * batch.m + own.row * ROWS;
        let a_start = first_row * a_stride;
        var b_at = own.tile * batch.k * stride + own.col * VECTORS;

        //for i in 0..{{rows}}
        //for j in 0..{{vectors}}
        var sum_{{i}}_{{j}} = no_sums();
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

        let c_start = first_row * stride + own.col * VECTORS;
        //for i in 0..{{rows}}
        //for j in 0..{{vectors}}
        c[c_start + {{i}}u * stride + {{j}}u] = finished_sums(sum_{{i}}_{{j}});
        //end
        //end
    }
    sign_off(local);
}
