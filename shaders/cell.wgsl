// The physics of one cell, four cells at a time. The twin of src/backend/cpu/cell.rs.
//
// A cell has four edge gradients. With s half the sum of their squares, and p half the sum of their products with the
// velocity's, each edge carries the flux a grad v + b grad w. The elastic part is the derivative of the cell's energy.
// Each kernel defines `motion`, the state that it works on. The compiler drops whatever a kernel does not use.

// What a kernel has read on the way and needs again when it finishes the node: the state at the start of the step,
// and what earlier stages left.
struct Kept {
    v: lanes,
    w: lanes,
    first: lanes,
    second: lanes,
}

struct Motion {
    v: lanes,
    w: lanes,
    kept: Kept,
}

// A group of nodes, and the nodes one column to the east of each.
struct Nodes {
    own: Motion,
    east: Motion,
}

// A field's differences along the four edges, eastward and southward.
struct Edges {
    top: lanes,
    bottom: lanes,
    left: lanes,
    right: lanes,
}

// See `Measure` in src/discrete/tables.rs.
struct Sizes {
    width: lanes,
    reach: lanes,
    extent: lanes,
    rate: lanes,
    // 1 in the domain proper. Elsewhere it is 0, which makes s zero and so the solid linear.
    solid: lanes,
}

struct Cell {
    material: Material,
    across: Sizes,
    down: Sizes,
    v: Edges,
    w: Edges,
}

struct Response {
    a: lanes,
    b: lanes,
    // The viscous power for each unit of area.
    power: lanes,
    // A bound on the squared frequency of the cell's waves, or ILL_POSED.
    wave_rate: lanes,
    // A bound on its rates of viscous decay.
    viscous_rate: lanes,
    // max(K_t, 0) / K.
    stiffening: lanes,
}

fn moving(v: lanes, w: lanes) -> Motion {
    return Motion(v, w, Kept());
}

// Past the edge of the mesh a node stands in for its missing neighbour, and the cell between them has no area.
fn row_below(row: u32) -> u32 {
    return select(row + 1u, select(row, 0u, IS_PERIODIC.y), row + 1u == ROWS);
}

fn column_east(column: u32) -> u32 {
    return select(column + 1u, select(COLUMNS - 1u, 0u, IS_PERIODIC.x), column + 1u >= COLUMNS);
}

fn nodes_of(row: u32, group: u32) -> Nodes {
    let own = motion(group_at(row, group));
    // Its lane is a constant, so that only that number is read.
    let next = motion(Place(row, select(group + 1u, select(group, 0u, IS_PERIODIC.x), group + 1u == GROUPS), 0u, false));
    var east = moving(lanes(own.v.yzw, next.v.x), lanes(own.w.yzw, next.w.x));
    if IS_PERIODIC.x {
        let wraps = columns_of(group_at(row, group)) == vec4(COLUMNS - 1u);
        east.v = select(east.v, next.v, wraps);
        east.w = select(east.w, next.w, wraps);
    }
    return Nodes(own, east);
}

fn sizes_across(place: Place) -> Sizes {
    let columns = columns_of(place);
    return Sizes(
        table_at(COLUMN_WIDTH + place.group, place),
        table_at(COLUMN_REACH + place.group, place),
        table_at(COLUMN_EXTENT + place.group, place),
        table_at(COLUMN_RATE + place.group, place),
        select(ZERO, lanes(1.0), (columns >= vec4(SOLID_COLUMNS.x)) & (columns < vec4(SOLID_COLUMNS.y))),
    );
}

fn sizes_down(row: u32) -> Sizes {
    return Sizes(
        lanes(table(4u * ROW_WIDTH + row)),
        lanes(table(4u * ROW_REACH + row)),
        lanes(table(4u * ROW_EXTENT + row)),
        lanes(table(4u * ROW_RATE + row)),
        select(ZERO, lanes(1.0), row >= SOLID_ROWS.x && row < SOLID_ROWS.y),
    );
}

fn edges(north_west: lanes, north_east: lanes, south_west: lanes, south_east: lanes) -> Edges {
    return Edges(north_east - north_west, south_east - south_west, south_west - north_west, south_east - north_east);
}

fn cell_between(material: Material, across: Sizes, down: Sizes, upper: Nodes, lower: Nodes) -> Cell {
    let v = edges(upper.own.v, upper.east.v, lower.own.v, lower.east.v);
    return Cell(material, across, down, v, edges(upper.own.w, upper.east.w, lower.own.w, lower.east.w));
}

// The mean product of two gradients in the solver's units, and zero outside the domain proper.
fn product(cell: Cell, f: Edges, g: Edges) -> lanes {
    let along_x = (f.top * g.top + f.bottom * g.bottom) * cell.across.reach;
    let along_z = (f.left * g.left + f.right * g.right) * cell.down.reach;
    return (along_x + along_z) * (cell.across.solid * (0.5 * cell.down.solid));
}

fn area(cell: Cell) -> lanes {
    return cell.across.extent * cell.down.extent;
}

fn strain_energy(cell: Cell) -> lanes {
    let gradient_squared = product(cell, cell.v, cell.v);
    return area(cell) * gradient_squared * (LAW_SCALE * law_secant(cell.material, STRAIN_SCALE * gradient_squared));
}

fn respond(cell: Cell) -> Response {
    let s = STRAIN_SCALE * product(cell, cell.v, cell.v);
    let modulus = 2.0 * LAW_SCALE * law_first(cell.material, s);
    let modulus_slope = 2.0 * LAW_SCALE * law_second(cell.material, s);
    let tangent = modulus + 2.0 * s * modulus_slope;
    let volume = cell.material.volume;
    let scaled_p = product(cell, cell.v, cell.w);
    let p = STRAIN_SCALE * scaled_p;
    let tangent_slope = 3.0 * modulus_slope + 4.0 * LAW_SCALE * s * law_third(cell.material, s);
    let stiffening = max(2.0 * tangent_slope * p, ZERO) / tangent;

    let cubic = select(ZERO, cell.material.eta * s, IS_VISCOUS);
    var response = Response(modulus, cubic, ZERO, ZERO, cubic, stiffening);
    if HAS_FULL_VISCOSITY {
        response.a += cubic * p;
        response.b += cubic * s;
        response.viscous_rate += 2.0 * cubic * s;
        response.power = cubic * p * scaled_p;
    }
    if CAPTURES_SHOCKS {
        let width = max(cell.across.width, cell.down.width);
        let speed = sqrt(abs(tangent * volume));
        let jump = width * abs(stiffening);
        let spread = SHOCK_VISCOSITY.y * min(sqrt(speed * jump), speed);
        let added = min(SHOCK_VISCOSITY.x * jump, spread) * width / volume;
        response.b += added;
        // It grows with the velocity gradient, so its flux is up to twice as stiff as its size.
        response.viscous_rate += 2.0 * added;
    }
    let rate = (cell.across.rate + cell.down.rate) * volume;
    response.power += response.b * product(cell, cell.w, cell.w);
    response.wave_rate = select(lanes(ILL_POSED), max(modulus, tangent) * rate, (modulus > ZERO) & (tangent > ZERO));
    response.viscous_rate *= rate;
    return response;
}

fn flux(response: Response, displacement: lanes, velocity: lanes) -> lanes {
    if IS_DISSIPATIVE {
        return response.a * displacement + response.b * velocity;
    }
    return response.a * displacement;
}

// The force with which each edge pulls its western or northern node. Its other node feels the opposite.
fn pulls(cell: Cell, response: Response) -> Edges {
    let half_area = cell.across.extent * (0.5 * cell.down.extent);
    let along_x = half_area * cell.across.reach;
    let along_z = half_area * cell.down.reach;
    return Edges(
        along_x * flux(response, cell.v.top, cell.w.top),
        along_x * flux(response, cell.v.bottom, cell.w.bottom),
        along_z * flux(response, cell.v.left, cell.w.left),
        along_z * flux(response, cell.v.right, cell.w.right),
    );
}
