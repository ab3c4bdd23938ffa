// C = A B in cooperative matrices, which run on a GPU's matrix units: f16 operands and f32 sums.
//
// A workgroup computes a tile of TILE by TILE entries, and each subgroup one quadrant of it. The
// subgroup holds that as a grid of matrices of SIDE by SIDE. K-slices of A and B pass through
// workgroup memory, and so does the tile of C, which lets this kernel take any layout and any size.

const TILE = 64u;
const QUADRANT = TILE / 2u;
const SIDE = {{rows}}u;
const SLICE_K = {{slice_k}}u;
const INVOCATIONS = {{invocations}}u;

alias Left = coop_mat{{rows}}x{{cols}}<f16, A>;
alias Right = coop_mat{{rows}}x{{cols}}<f16, B>;
alias Sums = coop_mat{{rows}}x{{cols}}<f32, C>;

var<workgroup> c_tile: array<f32, TILE * TILE>;

//for x in a b
// A K-slice keeps its operand's order. The padding keeps lines aligned to 16 bytes, and spreads them over the banks.
const {{x}}_line = select(TILE, SLICE_K, {{x}}_along_k);
const {{x}}_pitch = {{x}}_line + 8u;
var<workgroup> {{x}}_slice: array<f16, TILE * SLICE_K / {{x}}_line * {{x}}_pitch>;

fn {{x}}_offset(outer: u32, inner: u32) -> u32 {
    return select(inner * {{x}}_pitch + outer, outer * {{x}}_pitch + inner, {{x}}_along_k);
}

fn {{x}}_copy_slice(tile: Tile, first_outer: u32, first_inner: u32, local_id: u32) {
    for (var entry = 4u * local_id; entry < TILE * SLICE_K; entry += 4u * INVOCATIONS) {
        let outer = select(entry % {{x}}_line, entry / {{x}}_line, {{x}}_along_k);
        let inner = select(entry / {{x}}_line, entry % {{x}}_line, {{x}}_along_k);
        let vector = vec4<f16>({{x}}_load(tile, first_outer + outer, first_inner + inner, true));
        //for i in 0..4
        {{x}}_slice[{{x}}_offset(outer, inner) + {{i}}u] = vector[{{i}}];
        //end
    }
}
//end

@compute @workgroup_size(INVOCATIONS)
fn main(
    @builtin(workgroup_id) id: vec3<u32>,
    @builtin(num_workgroups) grid: vec3<u32>,
    @builtin(local_invocation_index) local_id: u32,
    @builtin(subgroup_id) subgroup: u32,
    @builtin(num_subgroups) subgroups: u32,
) {
    let tile = locate_tile(workgroup_number(id, grid), TILE, TILE, params.splits);

    // Subgroups of 32 invocations take one round. Larger ones need more, and smaller ones repeat one another's work.
    for (var round = 0u; round < 4u; round += subgroups) {
        let quadrant = (round + subgroup) % 4u;
        let row = quadrant / 2u * QUADRANT;
        let col = quadrant % 2u * QUADRANT;
        //for i in 0..{{matrices}}
        //for j in 0..{{matrices}}
        var sums_{{i}}_{{j}} = Sums();
        //end
        //end

        for (var start = tile.k_start; start < tile.k_end; start += SLICE_K) {
            a_copy_slice(tile, tile.row, start, local_id);
            b_copy_slice(tile, tile.col, start, local_id);
            workgroupBarrier();
            for (var inner = 0u; inner < SLICE_K; inner += SIDE) {
                // `coopLoad` reads a column-major matrix, and `coopLoadT` a row-major one.
                //for i in 0..{{matrices}}
                //if {{a_along_k}}
                let a_{{i}} = coopLoadT<Left>(&a_slice[a_offset(row + {{i}}u * SIDE, inner)], a_pitch);
                //else
                let a_{{i}} = coopLoad<Left>(&a_slice[a_offset(row + {{i}}u * SIDE, inner)], a_pitch);
                //end
                //if {{b_along_k}}
                let b_{{i}} = coopLoad<Right>(&b_slice[b_offset(col + {{i}}u * SIDE, inner)], b_pitch);
                //else
                let b_{{i}} = coopLoadT<Right>(&b_slice[b_offset(col + {{i}}u * SIDE, inner)], b_pitch);
                //end
                //end
                //for i in 0..{{matrices}}
                //for j in 0..{{matrices}}
                sums_{{i}}_{{j}} = coopMultiplyAdd(a_{{i}}, b_{{j}}, sums_{{i}}_{{j}});
                //end
                //end
            }
            workgroupBarrier();
        }

        //for i in 0..{{matrices}}
        //for j in 0..{{matrices}}
        coopStoreT(sums_{{i}}_{{j}}, &c_tile[(row + {{i}}u * SIDE) * TILE + col + {{j}}u * SIDE], TILE);
        //end
        //end
    }

    workgroupBarrier();
    for (var at = 4u * local_id; at < TILE * TILE; at += 4u * INVOCATIONS) {
        let sums = Vector(c_tile[at], c_tile[at + 1u], c_tile[at + 2u], c_tile[at + 3u]);
        store_vector(tile, tile.row + at / TILE, tile.col + at % TILE, sums);
    }
    finish_workgroup(local_id);
}
