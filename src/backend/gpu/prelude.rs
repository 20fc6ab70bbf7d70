//! The WGSL that Rust writes, so that each constant and each law exists once.

use std::fmt::Write;

use super::job::{NONE, entry};
use super::layout::{LIST_GROUP, LIST_WIDTH, Layout, STRIP, groups, literal, plane};
use crate::backend::{SHOCK_VISCOSITY, SOURCE_CLEARANCE, Watch, tiny};
use crate::discrete::Discrete;
use crate::formula::wgsl_functions;
use crate::material::Viscosity;
use crate::problem::Method;
use crate::real::{Precision, Real};
use crate::stepping::{ILL_POSED, LARGEST_VALUE};

pub(super) fn prelude<T: Real>(discrete: &Discrete, watch: &Watch, layout: &Layout<T>) -> String {
    let (mesh, terms) = (&discrete.mesh, discrete.terms);
    let mut source = String::from(if T::PRECISION == Precision::F64 { "enable wgpu_f64;\n" } else { "" });
    _ = writeln!(source, "alias real = {};\nalias lanes = vec4<real>;", T::PRECISION);

    let counts = [
        ("COLUMNS", mesh.columns.len()),
        ("ROWS", mesh.rows.len()),
        ("GROUPS", groups(mesh)),
        ("PLANE", plane(mesh)),
        ("STRIP", STRIP),
        ("LIST_GROUP", LIST_GROUP),
        ("LIST_WIDTH", LIST_WIDTH),
        ("SOURCES", discrete.problem.sources.len()),
        ("PICTURE_WIDTH", watch.picture.as_ref().map_or(1, |map| map.columns.len())),
        ("SUBJECT", watch.picture.as_ref().map_or(0, |map| map.subject as usize)),
        ("NONE", NONE as usize),
        ("ILL_POSED_BITS", ILL_POSED.to_bits() as usize),
        ("LARGEST_VALUE_BITS", LARGEST_VALUE.to_bits() as usize),
        ("STEEPENING_CLEARANCE", SOURCE_CLEARANCE * watch.steepening_span.unwrap_or(0)),
        ("RAN", entry::RAN),
        ("PEAKS", entry::PEAKS),
        ("ERRORS", entry::ERRORS),
        ("LOAD", entry::LOAD),
        ("RIM", entry::RIM),
        ("WAVE_RATE", entry::WAVE_RATE),
        ("WAVE", entry::WAVE),
    ];
    let flags = [
        ("IS_VISCOUS", terms.viscosity.is_some()),
        ("HAS_FULL_VISCOSITY", terms.viscosity == Some(Viscosity::Full)),
        ("CAPTURES_SHOCKS", terms.shock_capturing),
        ("IS_DISSIPATIVE", terms.dissipative()),
        ("DEPENDS_ON_STATE", terms.depend_on_state()),
        ("IS_LAYERED", discrete.tables.is_layered()),
        ("HAS_SOURCES", !discrete.loads.is_empty()),
        ("KEEPS_ACCELERATIONS", discrete.method == Method::Rk23),
    ];
    let numbers = [
        ("STRAIN_SCALE", discrete.tables.strain_scale),
        ("LAW_SCALE", discrete.tables.law_scale),
        ("TINY", tiny(T::PRECISION)),
        ("ILL_POSED", ILL_POSED.into()),
    ];
    let (columns, rows) = (&mesh.columns, &mesh.rows);
    let pairs = [
        ("IS_PERIODIC", format!("vec2({}, {})", columns.is_periodic(), rows.is_periodic())),
        ("SOLID_COLUMNS", format!("vec2({}u, {}u)", columns.solid.start, columns.solid.end)),
        ("SOLID_ROWS", format!("vec2({}u, {}u)", rows.solid.start, rows.solid.end.max(1))),
        ("SHOCK_VISCOSITY", format!("vec2({})", SHOCK_VISCOSITY.map(literal::<T>).join(", "))),
    ];
    let constants = (counts.map(|(name, count)| (name, format!("{count}u"))).into_iter())
        .chain(flags.map(|(name, flag)| (name, flag.to_string())))
        .chain(numbers.map(|(name, number)| (name, literal::<T>(number))))
        .chain(pairs);
    constants.for_each(|(name, value)| _ = writeln!(source, "const {name} = {value};"));

    let [_, first, second, third] = &discrete.energy.derivatives;
    let variables = ["s", "material.mu", "material.yeoh_m", "material.yeoh_a", "material.limit"];
    let mut laws = String::new();
    for (name, formula) in [("first", first), ("second", second), ("third", third), ("secant", &discrete.energy.secant)]
    {
        _ = writeln!(laws, "fn law_{name}(material: Material, s: lanes) -> lanes {{\n{}\n}}", formula.wgsl(&variables));
    }
    if laws.contains("formula_") {
        laws += &wgsl_functions(T::PRECISION);
    }
    source + &layout.source + &laws
}
