// The kick of the absorbing layers, by the trapezoidal rule. The twin of src/backend/cpu/absorb.rs.
//
// It follows a step that passed, and changes only the velocity. See src/discrete/absorbing.rs for the equations.
// `lists` holds each node and its four neighbours. The weights are those of `kick_weights`, and then the step.

// Writing one lane of a vector may write all four, so this kernel sees the state as single numbers.
@group(0) @binding(2) var<storage, read_write> state: array<real>;
// For each node: the decay of each edge; the drive of each edge; the damping and the spring.
@group(0) @binding(7) var<storage, read_write> coefficients: array<lanes>;
@group(0) @binding(8) var<storage, read_write> memory: array<lanes>;

// Where a listed node's displacement lies. Its velocity is four numbers on.
fn address(entry: u32) -> u32 {
    let node = lists[ABSORBING_NODES + entry];
    return 8u * (node / 4u) + node % 4u;
}

fn displacement(entry: u32) -> real {
    let node = listed_node(lists[ABSORBING_NODES + entry]);
    let weights = job.weights[0];
    return weights.x * state[address(entry)] + (weights.y * state_before(node, 0u).x + weights.z * state_before(node, 1u).x);
}

@compute @workgroup_size(LIST_GROUP)
fn main(@builtin(global_invocation_id) id: vec3<u32>) {
    let index = list_index(id);
    if index >= job.span.y || !may_run() {
        return;
    }
    let step = job.weights[0].w;
    let entry = 5u * index;
    let own = displacement(entry);
    let others = lanes(displacement(entry + 1u), displacement(entry + 2u), displacement(entry + 3u), displacement(entry + 4u));
    let old = memory[index];
    let mean = (old + 0.5 * step * coefficients[3u * index + 1u] * (others - own)) / (1.0 + 0.5 * step * coefficients[3u * index]);
    memory[index] = flushed(mean + (mean - old));

    let rates = coefficients[3u * index + 2u].xy;
    let velocity = state[address(entry) + 4u];
    let force = total(mean) - rates.y * own - rates.x * velocity;
    state[address(entry) + 4u] = flushed(lanes(velocity + step * force / (1.0 + 0.5 * step * rates.x))).x;
}
