// The stencil. The twin of src/backend/cpu/march.rs.
//
// An invocation marches down one group of columns, and keeps the row above in registers, so it reads each row once.
// Neighbouring invocations read neighbouring memory. There is no barrier and no workgroup memory. A kernel defines
// `motion`, which builds the stage's state as it is read, and `finish`, which takes a node's acceleration.

// The kernel's shape. No result depends on it: sums are taken over fixed strips, and the rest are maxima.
override WIDTH: u32 = 64u;
override HEIGHT: u32 = 1u;
override STRIPS: u32 = 1u;
// Whether this stage measures the load and the viscous power of its cells.
override MEASURES: bool = false;

var<private> rim_speed: vec4<u32>;

// The node to the west of a group. Its lane is a constant where it can be, so that only that number is read.
fn west_of(row: u32, group: u32) -> Place {
    let column = select(4u * group - 1u, select(0u, COLUMNS - 1u, IS_PERIODIC.x), group == 0u);
    return Place(row, column / 4u, select(3u, column % 4u, IS_PERIODIC.x && COLUMNS % 4u != 0u), false);
}

fn source_accelerations(place: Place) -> lanes {
    var sum = ZERO;
    for (var entry = lists[LOAD_ROWS + place.row]; entry < lists[LOAD_ROWS + place.row + 1u]; entry++) {
        let acceleration = table(4u * LOAD_WEIGHTS + entry) * table(job.forces + lists[LOAD_SOURCES + entry]);
        sum += select(ZERO, lanes(acceleration), columns_of(place) == vec4(lists[LOAD_COLUMNS + entry]));
    }
    return sum;
}

// Writes the step's result, and watches for the wave on the sides of the region.
fn store_state(place: Place, v: lanes, w: lanes) {
    after[2u * index_of(place)] = v;
    after[2u * index_of(place) + 1u] = w;
    let columns = columns_of(place);
    let is_rim = (columns == job.rim.xxxx) | (columns == job.rim.yyyy) | vec4(any(vec2(place.row) == job.rim.zw));
    rim_speed = max(rim_speed, select(vec4(0u), magnitudes(w), is_rim));
}

// Returns whether this invocation had anything to do.
fn march(id: vec3<u32>, stores_state: bool) -> bool {
    let group = job.span.x + id.x;
    let first = job.span.z + id.y * STRIPS * STRIP;
    let end = min(first + STRIPS * STRIP, job.span.w);
    if group >= job.span.y || first >= end || !may_run() {
        return false;
    }
    let has_west = group > 0u || IS_PERIODIC.x;
    let across = sizes_across(group_at(0u, group));
    let across_west = sizes_across(west_of(0u, group));
    let mobility = tables[COLUMN_MOBILITY + group];

    // The cells above the first row come first, for the force that they put on it.
    var is_above = first > 0u || IS_PERIODIC.y;
    var row = select(first, select(first - 1u, ROWS - 1u, first == 0u), is_above);
    var upper = nodes_of(row, group);
    var upper_west = Nodes(motion(west_of(row, group)), upper.own);
    var carry = ZERO;
    var power = ZERO;
    var rates = array<vec4<u32>, 2>();
    loop {
        let place = group_at(row, group);
        let below = row_below(row);
        let lower = nodes_of(below, group);
        let lower_west = Nodes(motion(west_of(below, group)), lower.own);
        let down = sizes_down(row);
        let cell = cell_between(material_at(place), across, down, upper, lower);
        var material_west = cell.material;
        if !IS_LAYERED {
            material_west = material_at(west_of(row, group));
        }
        let cell_west = cell_between(material_west, across_west, down, upper_west, lower_west);
        let response = respond(cell);
        let pull = pulls(cell, response);
        let pull_west = pulls(cell_west, respond(cell_west));
        let north_east = lanes(select(0.0, pull_west.right.x - pull_west.top.x, has_west), (pull.right - pull.top).xyz);
        let south_east = lanes(select(0.0, pull_west.right.x + pull_west.bottom.x, has_west), (pull.right + pull.bottom).xyz);

        if !is_above {
            let force = carry + (pull.top + pull.left) + north_east;
            var acceleration = force * (mobility * (table(4u * ROW_MOBILITY + row) * node_volume(place)));
            if HAS_SOURCES {
                acceleration += source_accelerations(place);
            }
            finish(place, upper.own, acceleration);
            if MEASURES && group >= job.own.x && group < job.own.y && row >= job.own.z && row < job.own.w {
                rates[0] = max(rates[0], magnitudes(response.wave_rate));
                rates[1] = max(rates[1], magnitudes(response.viscous_rate));
                power += response.power * area(cell);
            }
            let done = row + 1u - job.span.z;
            if MEASURES && IS_DISSIPATIVE && (done % STRIP == 0u || row + 1u == end) {
                out[job.out + (done - 1u) / STRIP * (job.span.y - job.span.x) + id.x] = total(power);
                power = ZERO;
            }
            if row + 1u == end {
                break;
            }
        }
        carry = (pull.bottom - pull.left) - south_east;
        upper = lower;
        upper_west = lower_west;
        row = below;
        is_above = false;
    }

    if MEASURES {
        let most = vec2(largest(rates[0]), largest(rates[1]));
        let loads = bitcast<vec2<u32>>(bitcast<vec2<f32>>(most) * job.load_weights) & vec2(0x7fffffffu);
        raise(LOAD, select(max(loads.x, loads.y), ILL_POSED_BITS, most.x >= ILL_POSED_BITS));
    }
    if stores_state {
        raise(RIM, largest(rim_speed));
        raise(RAN, 1u);
    }
    return true;
}
