// The kernel for real GPUs. A workgroup computes HEIGHT rows by WIDTH vectors of C, staging slabs
// of A and B in workgroup memory so that each entry is fetched once for SIDE invocations. The next
// slabs are fetched into registers while these are multiplied, which hides the buffers' latency.
// Sizes are padded: m to HEIGHT, k to DEPTH, and n to 4 * WIDTH.

alias Unit = Quad;

const SIDE = {{side}}u;
const INVOCATIONS = SIDE * SIDE;
const HEIGHT = SIDE * {{rows}}u;
const WIDTH = SIDE * {{vectors}}u;
const DEPTH = {{depth}}u;
const QUADS = DEPTH / 4u;

// Every entry is written before it is read, so the host turns zero-filling off.
// No slab has more vectors than there are invocations: each fetches at most one of each.
var<workgroup> a_slab: array<Unit, HEIGHT * QUADS>;
var<workgroup> b_slab: array<Unit, DEPTH * WIDTH>;
const_assert HEIGHT * QUADS <= INVOCATIONS && DEPTH * WIDTH <= INVOCATIONS;

@compute @workgroup_size(INVOCATIONS)
fn main(
    @builtin(workgroup_id) id: vec3<u32>,
    @builtin(num_workgroups) grid: vec3<u32>,
    @builtin(local_invocation_index) local: u32,
) {
    let a_stride = batch.k / 4u;
    let stride = batch.n / 4u;
    let own = piece(workgroup_number(id, grid), batch.m / HEIGHT, stride / WIDTH);
    // Spare workgroups repeat the last tile without writing, so no barrier is under a condition.
    let tile = min(own.tile, batch.tiles - 1u);
    let first_row = tile * batch.m + own.row * HEIGHT;

    let a_slot = local % (HEIGHT * QUADS);
    let b_slot = local % (DEPTH * WIDTH);
    let a_start = (first_row + a_slot / QUADS) * a_stride + a_slot % QUADS;
    let b_start = (tile * batch.k + b_slot / WIDTH) * stride + own.col * WIDTH + b_slot % WIDTH;
    var a_next = a[a_start];
    var b_next = b[b_start];

    // An invocation's rows and vectors lie SIDE apart, so neighbours touch neighbouring addresses:
    // no bank conflicts in workgroup memory, and coalesced stores.
    let x = local % SIDE;
    let y = local / SIDE;

    //for i in 0..{{rows}}
    //for j in 0..{{vectors}}
    var sum_{{i}}_{{j}} = no_sums();
    //end
    //end

    let slabs = batch.k / DEPTH;
    for (var slab = 0u; slab < slabs; slab++) {
        if local == a_slot {
            a_slab[a_slot] = a_next;
        }
        if local == b_slot {
            b_slab[b_slot] = b_next;
        }
        workgroupBarrier();

        let next = min(slab + 1u, slabs - 1u);
        a_next = a[a_start + next * QUADS];
        b_next = b[b_start + next * DEPTH * stride];

        //for q in 0..{{quads}}
        {
            //for p in 0..4
            //for j in 0..{{vectors}}
            let b_{{p}}_{{j}} = b_slab[(4u * {{q}}u + {{p}}u) * WIDTH + {{j}}u * SIDE + x];
            //end
            //end
            //for i in 0..{{rows}}
            let a_{{i}} = a_slab[({{i}}u * SIDE + y) * QUADS + {{q}}u];
            //for j in 0..{{vectors}}
            sum_{{i}}_{{j}} = add_products(sum_{{i}}_{{j}}, a_{{i}}, b_0_{{j}}, b_1_{{j}}, b_2_{{j}}, b_3_{{j}});
            //end
            //end
        }
        //end
        workgroupBarrier();
    }

    if own.tile == tile {
        let c_start = (first_row + y) * stride + own.col * WIDTH + x;
        //for i in 0..{{rows}}
        //for j in 0..{{vectors}}
        c[c_start + {{i}}u * SIDE * stride + {{j}}u * SIDE] = finished_sums(sum_{{i}}_{{j}});
        //end
        //end
    }
    sign_off(local);
}
