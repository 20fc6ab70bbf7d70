// One stage of an RK23 step. The twin of src/backend/cpu/rk23.rs.
//
// The first two stages rebuild their state from v, w and the accelerations as they read it. The second then knows the
// step's result, and the third only evaluates that. a1 lies in `slopes` at `job.planes.x`, and a2 in `scratch`. At
// `job.planes.y` the second stage leaves the error of the velocity so far, and the third replaces that by a4.

// From 1.
override STAGE: u32 = 1u;

// The rows of `job.weights`, from `Rk23` in src/stepping/tableau.rs. The first is the stage's own: the weights of w
// and a1 in its displacement, and of a1 and a2 in its velocity. The next is of w, a1 and a2, and the rest of a1 to a4.
const OWN = 0;
const END_SHIFT = 1;
const END_KICK = 2;
const SHIFT_ERROR = 3;
const KICK_ERROR = 4;

// The errors and the peaks, each in displacement and in velocity.
var<private> extremes: array<vec4<u32>, 4>;

fn motion(place: Place) -> Motion {
    if STAGE == 3u {
        return moving(state_after(place, 0u), state_after(place, 1u));
    }
    let v = state_before(place, 0u);
    let w = state_before(place, 1u);
    let a1 = slope(job.planes.x, place);
    let own = job.weights[OWN];
    if STAGE == 1u {
        return moving(v + own.x * w, w + own.z * a1);
    }
    let a2 = scratched(0u, place);
    return Motion(v + (own.y * a1 + own.x * w), w + own.w * a2, Kept(v, w, a1, a2));
}

fn weighted(weights: lanes, first: lanes, second: lanes, third: lanes) -> lanes {
    return weights.x * first + weights.y * second + weights.z * third;
}

fn finish(place: Place, state: Motion, acceleration: lanes) {
    let last = job.planes.y + index_of(place);
    if STAGE == 1u {
        scratch[index_of(place)] = acceleration;
    } else if STAGE == 2u {
        let start = state.kept;
        let v = flushed(start.v + weighted(job.weights[END_SHIFT], start.w, start.first, start.second));
        let w = flushed(start.w + weighted(job.weights[END_KICK], start.first, start.second, acceleration));
        store_state(place, v, w);
        slopes[last] = weighted(job.weights[KICK_ERROR], start.first, start.second, acceleration);
        let error = weighted(job.weights[SHIFT_ERROR], start.first, start.second, acceleration);
        extremes[0] = max(extremes[0], magnitudes(error));
        extremes[2] = max(extremes[2], magnitudes(v));
        extremes[3] = max(extremes[3], magnitudes(w));
    } else {
        extremes[1] = max(extremes[1], magnitudes(slopes[last] + job.weights[KICK_ERROR].w * acceleration));
        slopes[last] = acceleration;
    }
}

@compute @workgroup_size(WIDTH, HEIGHT)
fn main(@builtin(global_invocation_id) id: vec3<u32>) {
    if !march(id, STAGE == 2u) {
        return;
    }
    if STAGE == 2u {
        raise(ERRORS, largest(extremes[0]));
        raise(PEAKS, largest(extremes[2]));
        raise(PEAKS + 1u, largest(extremes[3]));
    } else if STAGE == 3u {
        raise(ERRORS + 1u, largest(extremes[1]));
    }
}
