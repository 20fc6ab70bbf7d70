// Consecutive groups of the state, laid out as the state is.

@compute @workgroup_size(LIST_GROUP)
fn main(@builtin(global_invocation_id) id: vec3<u32>) {
    let index = list_index(id);
    if index >= job.span.y || !may_run() {
        return;
    }
    let group = job.span.x + index;
    let state = motion(group_at(group / GROUPS, group % GROUPS));
    for (var lane = 0u; lane < 4u; lane++) {
        out[job.out + 8u * index + lane] = state.v[lane];
        out[job.out + 8u * index + 4u + lane] = state.w[lane];
    }
}
