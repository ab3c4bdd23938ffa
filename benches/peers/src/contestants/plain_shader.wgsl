// Each invocation computes one entry of C. The matrices are square, and their size is a multiple of 16.

@group(0) @binding(0) var<storage, read> a: array<f32>;
@group(0) @binding(1) var<storage, read> b: array<f32>;
@group(0) @binding(2) var<storage, read_write> c: array<f32>;

@compute @workgroup_size(16, 16)
fn main(@builtin(global_invocation_id) id: vec3<u32>, @builtin(num_workgroups) grid: vec3<u32>) {
    let n = grid.x * 16u;
    var sum = 0.0;
    for (var p = 0u; p < n; p++) {
        sum += a[id.y * n + p] * b[p * n + id.x];
    }
    c[id.y * n + id.x] = sum;
}
