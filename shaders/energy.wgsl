// The kinetic and the strain energy of each strip of each group. The twin of `Energies` in src/backend/cpu/passes.rs.

@compute @workgroup_size(LIST_GROUP)
fn main(@builtin(global_invocation_id) id: vec3<u32>) {
    let group = job.span.x + id.x;
    let first = job.span.z + id.y * STRIP;
    if group >= job.span.y || !may_run() {
        return;
    }
    let across = sizes_across(group_at(0u, group));
    let share = tables[COLUMN_SOLID_SHARE + group];
    var upper = nodes_of(first, group);
    var kinetic = ZERO;
    var strain = ZERO;
    for (var row = first; row < min(first + STRIP, job.span.w); row++) {
        let place = group_at(row, group);
        let lower = nodes_of(row_below(row), group);
        kinetic += share * table(4u * ROW_SOLID_SHARE + row) / node_volume(place) * upper.own.w * upper.own.w;
        strain += strain_energy(cell_between(material_at(place), across, sizes_down(row), upper, lower));
        upper = lower;
    }
    let slot = job.out + 2u * (id.y * (job.span.y - job.span.x) + id.x);
    out[slot] = 0.5 * total(kinetic);
    out[slot + 1u] = total(strain);
}
