// A plain copy of two numbers for each node, against which `antiplane bench` measures the solver.

@group(0) @binding(0) var<storage, read> source: array<vec2<f32>>;
@group(0) @binding(1) var<storage, read_write> copy: array<vec2<f32>>;

@compute @workgroup_size(256)
fn main(@builtin(global_invocation_id) id: vec3<u32>, @builtin(num_workgroups) groups: vec3<u32>) {
    let node = id.y * groups.x * 256u + id.x;
    copy[node] = source[node];
}
