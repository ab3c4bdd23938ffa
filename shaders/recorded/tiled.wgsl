// For large products on real GPUs. A workgroup computes a square of C, and stages slabs of A and B
// in workgroup memory, so that each entry is fetched once for SIDE invocations.

const SIDE = 16u;
const SQUARE = 4u * SIDE;
const DEPTH = 8u;
// The spare entry keeps a column of a slab out of one bank.
const PITCH = SQUARE + 1u;

var<workgroup> a_slab: array<Entry, DEPTH * PITCH>;
var<workgroup> b_slab: array<Entry, DEPTH * PITCH>;

// The line and the step that a slot fetches. Neighbouring slots take neighbouring addresses,
// whichever way the operand is stored.
fn fetched(slot: u32, steps_are_adjacent: bool) -> vec2<u32> {
    return select(vec2(slot % SQUARE, slot / SQUARE), vec2(slot / DEPTH, slot % DEPTH), steps_are_adjacent);
}

@compute @workgroup_size(SIDE * SIDE)
fn main(
    @builtin(workgroup_id) id: vec3<u32>,
    @builtin(num_workgroups) grid: vec3<u32>,
    @builtin(local_invocation_index) local: u32,
) {
    let own = corner(id.y * grid.x + id.x, SQUARE, SQUARE);
    // Spare workgroups repeat the last product without writing, so no barrier is under a condition.
    let product = min(own.product, job.count - 1u);
    //for half in 0..2
    let a_slot_{{half}} = fetched(local + {{half}}u * SIDE * SIDE, job.a.col < job.a.row);
    let b_slot_{{half}} = fetched(local + {{half}}u * SIDE * SIDE, job.b.row < job.b.col);
    let a_start_{{half}} = row_start(product, own.row + a_slot_{{half}}.x);
    let b_start_{{half}} = col_start(product, own.col + b_slot_{{half}}.x);
    //end

    let x = local % SIDE;
    let y = local / SIDE;
    //for i in 0..4
    var sums_{{i}} = vec4<Entry>();
    //end

    for (var first = 0u; first < job.k; first += DEPTH) {
        //for half in 0..2
        {
            let steps = first + vec2(a_slot_{{half}}.y, b_slot_{{half}}.y);
            let inside = min(steps, vec2(job.k - 1u));
            let pair = vec2({{a}}[a_start_{{half}} + inside.x * job.a.col], {{b}}[b_start_{{half}} + inside.y * job.b.row]);
            let terms = select(vec2<Entry>(), pair, steps == inside);
            a_slab[a_slot_{{half}}.y * PITCH + a_slot_{{half}}.x] = terms.x;
            b_slab[b_slot_{{half}}.y * PITCH + b_slot_{{half}}.x] = terms.y;
        }
        //end
        workgroupBarrier();
        //for p in 0..8
        {
            let at = {{p}}u * PITCH;
            let right = vec4(b_slab[at + x], b_slab[at + x + SIDE], b_slab[at + x + 2u * SIDE], b_slab[at + x + 3u * SIDE]);
            //for i in 0..4
            sums_{{i}} += a_slab[at + y + {{i}}u * SIDE] * right;
            //end
        }
        //end
        workgroupBarrier();
    }

    //for i in 0..4
    //for j in 0..4
    deliver(own.product, own.row + y + {{i}}u * SIDE, own.col + x + {{j}}u * SIDE, sums_{{i}}[{{j}}]);
    //end
    //end
}
