// The displacement and the velocity of some nodes in `lists`.

@compute @workgroup_size(LIST_GROUP)
fn main(@builtin(global_invocation_id) id: vec3<u32>) {
    let index = list_index(id);
    if index >= job.span.y || !may_run() {
        return;
    }
    let state = motion(listed_node(lists[job.span.x + index]));
    out[job.out + 2u * index] = state.v.x;
    out[job.out + 2u * index + 1u] = state.w.x;
}
