// Surveys the state for the step controller. The twin of `of_tile` in src/backend/cpu/survey.rs.
//
// The span starts on a whole strip. The viscous rate of each strip of each group goes to `out`, and all else to the
// record. The first weight is the magnitude above which a node is part of the wave.

fn motion(place: Place) -> Motion {
    return moving(state_before(place, 0u), state_before(place, 1u));
}

@compute @workgroup_size(LIST_GROUP)
fn main(@builtin(global_invocation_id) id: vec3<u32>) {
    let group = job.span.x + id.x;
    let first = job.span.z + id.y * STRIP;
    if group >= job.span.y || !may_run() {
        return;
    }
    let across = sizes_across(group_at(0u, group));
    let columns = columns_of(group_at(0u, group));
    var upper = nodes_of(first, group);
    var extremes = array<vec4<u32>, 4>();
    // A first index is kept as its complement, so that every bound is a maximum and zero stands for none.
    var wave = vec4(0u);
    for (var row = first; row < min(first + STRIP, job.span.w); row++) {
        let lower = nodes_of(row_below(row), group);
        let moves = max(abs(upper.own.v), abs(upper.own.w)) > job.weights[0].xxxx;
        if any(moves) {
            let bounds = vec2(largest(select(vec4(0u), ~columns, moves)), largest(select(vec4(0u), columns + 1u, moves)));
            wave = max(wave, vec4(bounds, ~row, row + 1u));
        }
        extremes[0] = max(extremes[0], magnitudes(upper.own.v));
        extremes[1] = max(extremes[1], magnitudes(upper.own.w));
        if DEPENDS_ON_STATE {
            let material = material_at(group_at(row, group));
            let response = respond(cell_between(material, across, sizes_down(row), upper, lower));
            extremes[2] = max(extremes[2], magnitudes(response.wave_rate));
            extremes[3] = max(extremes[3], magnitudes(response.viscous_rate));
        }
        upper = lower;
    }
    raise(PEAKS, largest(extremes[0]));
    raise(PEAKS + 1u, largest(extremes[1]));
    raise(WAVE_RATE, largest(extremes[2]));
    for (var bound = 0u; bound < 4u; bound++) {
        raise(WAVE + bound, wave[bound]);
    }
    if IS_DISSIPATIVE {
        out[job.out + id.y * (job.span.y - job.span.x) + id.x] = real(bitcast<f32>(largest(extremes[3])));
    }
}
