// One stage of an RK23 step. The twin of src/backend/cpu/rk23.rs.
//
// Only accelerations are stored, and a stage's state is rebuilt from them as it is read. a1 and a4 lie in `slopes`,
// at `job.planes`, and a2 and a3 in `scratch`. The weights are those of `Rk23` in src/stepping/tableau.rs: the drift
// and the displacement's, the velocity's, and those of the two errors.

// From 1. The third gives the step's result and its error.
override STAGE: u32 = 1u;

// The errors and the peaks, each in displacement and in velocity.
var<private> extremes: array<vec4<u32>, 4>;

fn motion(place: Place) -> Motion {
    let v = state_before(place, 0u);
    let w = state_before(place, 1u);
    let a1 = slope(job.planes.x, place);
    let shift = job.weights[0];
    let kick = job.weights[1];
    if STAGE == 1u {
        return Motion(v + shift.x * w, w + kick.x * a1, ZERO, ZERO);
    }
    let a2 = scratched(0u, place);
    if STAGE == 2u {
        return Motion(v + (shift.y * a1 + shift.x * w), w + kick.y * a2, ZERO, ZERO);
    }
    let a3 = scratched(PLANE, place);
    let v_error = job.weights[2].x * a1 + job.weights[2].y * a2 + job.weights[2].z * a3;
    let w_error = job.weights[3].x * a1 + job.weights[3].y * a2 + job.weights[3].z * a3;
    let new_v = v + (shift.y * a1 + shift.z * a2 + shift.x * w);
    return Motion(flushed(new_v), flushed(w + (kick.x * a1 + kick.y * a2 + kick.z * a3)), v_error, w_error);
}

fn finish(place: Place, state: Motion, acceleration: lanes) {
    if STAGE < 3u {
        scratch[(STAGE - 1u) * PLANE + index_of(place)] = acceleration;
        return;
    }
    slopes[job.planes.y + index_of(place)] = acceleration;
    store_state(place, state.v, state.w);
    extremes[0] = max(extremes[0], magnitudes(state.kept));
    extremes[1] = max(extremes[1], magnitudes(state.also_kept + job.weights[3].w * acceleration));
    extremes[2] = max(extremes[2], magnitudes(state.v));
    extremes[3] = max(extremes[3], magnitudes(state.w));
}

@compute @workgroup_size(WIDTH, HEIGHT)
fn main(@builtin(global_invocation_id) id: vec3<u32>) {
    if march(id, STAGE == 3u) && STAGE == 3u {
        raise(ERRORS, largest(extremes[0]));
        raise(ERRORS + 1u, largest(extremes[1]));
        raise(PEAKS, largest(extremes[2]));
        raise(PEAKS + 1u, largest(extremes[3]));
    }
}
