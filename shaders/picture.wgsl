// Consecutive pixels of a picture. The twin of `picture` in src/backend/cpu/look.rs.
//
// For each column of pixels and then each row, `lists` holds the two nodes or cells that it lies between, and
// `tables` the fraction of the way.

fn subject(row: u32, column: u32) -> real {
    let place = node_at(row, column);
    let own = motion(place);
    if SUBJECT < 2u {
        return select(own.v.x, own.w.x, SUBJECT == 1u);
    }
    let upper = Nodes(own, motion(node_at(row, column_east(column))));
    let lower = Nodes(motion(node_at(row_below(row), column)), motion(node_at(row_below(row), column_east(column))));
    let cell = cell_between(material_at(place), sizes_across(place), sizes_down(row), upper, lower);
    return sqrt(product(cell, cell.v, cell.v).x);
}

@compute @workgroup_size(LIST_GROUP)
fn main(@builtin(global_invocation_id) id: vec3<u32>) {
    let index = list_index(id);
    if index >= job.span.y || !may_run() {
        return;
    }
    let across = (job.span.x + index) % PICTURE_WIDTH;
    let down = PICTURE_WIDTH + (job.span.x + index) / PICTURE_WIDTH;
    let columns = vec2(lists[PIXEL_PLACES + 2u * across], lists[PIXEL_PLACES + 2u * across + 1u]);
    let rows = vec2(lists[PIXEL_PLACES + 2u * down], lists[PIXEL_PLACES + 2u * down + 1u]);
    let upper = vec2(subject(rows.x, columns.x), subject(rows.x, columns.y));
    let blend = upper + table(4u * PIXEL_FRACTIONS + down) * (vec2(subject(rows.y, columns.x), subject(rows.y, columns.y)) - upper);
    out[job.out + index] = blend.x + table(4u * PIXEL_FRACTIONS + across) * (blend.y - blend.x);
}
