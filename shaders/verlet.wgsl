// One stage of a Verlet step: drift half a step, kick, and drift again. The twin of src/backend/cpu/verlet.rs.
//
// The first stage's acceleration lies in `slopes`. `scratch` holds the change in velocity after the stage before, at
// `job.planes.x`, and after the one before that, at `job.planes.y`, which this stage overwrites. The weights are
// those of `KickStage` in src/stepping/tableau.rs, and then half the step.

// Without viscosity the one stage is both.
override IS_FIRST: bool = true;
override IS_LAST: bool = true;

fn motion(place: Place) -> Motion {
    let w = state_before(place, 1u);
    let middle = state_before(place, 0u) + job.weights[1].x * w;
    if IS_FIRST {
        return Motion(middle, w, Kept(ZERO, w, ZERO, ZERO));
    }
    let change = scratched(job.planes.x, place);
    return Motion(middle, w + change, Kept(ZERO, w, change, ZERO));
}

fn finish(place: Place, state: Motion, acceleration: lanes) {
    let weights = job.weights[0];
    var change = weights.z * acceleration;
    if !IS_FIRST {
        change += weights.w * slope(0u, place);
        // The second stage has no earlier change, and must not use what is left there.
        change += select(ZERO, weights.y * scratched(job.planes.y, place), weights.y != 0.0);
        change += weights.x * state.kept.first;
    }
    if IS_LAST {
        let w = flushed(state.kept.w + change);
        store_state(place, flushed(state.v + job.weights[1].x * w), w);
        return;
    }
    if IS_FIRST {
        slopes[index_of(place)] = acceleration;
    }
    scratch[job.planes.y + index_of(place)] = change;
}

@compute @workgroup_size(WIDTH, HEIGHT)
fn main(@builtin(global_invocation_id) id: vec3<u32>) {
    _ = march(id, IS_LAST);
}
