//! Surveys a state for the step controller. The twin of shaders/survey.wgsl and shaders/steepening.wgsl.

use super::cell::Nodes;
use super::lanes::largest;
use super::passes::{Rates, Steepening};
use super::rows::{Ring, Window};
use super::stencil::{Model, Stencil};
use super::tiles::Tiling;
use crate::backend::{Findings, Inquiry, SOURCE_CLEARANCE, coarse_cells, steepening_spans};
use crate::mesh::Rectangle;
use crate::real::Real;
use crate::stepping::{BLOCK, Survey, larger};

/// `state` is the displacement and the velocity, row by row.
pub(super) fn survey<T: Real>(model: &Model<T>, state: [&[T]; 2], inquiry: &Inquiry) -> Findings {
    let mesh = &model.discrete.mesh;
    let mut survey = Survey::blank(&model.discrete);
    for (part, blocks) in Tiling::new(&inquiry.region, 2).map(|tile| of_tile(model, state, tile, inquiry.threshold)) {
        survey.wave_rate = larger(survey.wave_rate, part.wave_rate);
        survey.peaks = [0, 1].map(|field| larger(survey.peaks[field], part.peaks[field]));
        survey.wave = survey.wave.union(&part.wave);
        blocks.into_iter().for_each(|(row, column, rate)| survey.take_viscous_rate(mesh, row, column, rate));
    }
    let steepening = inquiry.steepening_span.map_or([0.0; 2], |span| {
        steepening_spans(span).map(|coarse| {
            let of_tile = |tile: &Rectangle| steepening(model, state, tile, coarse, SOURCE_CLEARANCE * span);
            Tiling::new(&coarse_cells(&inquiry.region, coarse), 2 * coarse).map(of_tile).into_iter().fold(0.0, larger)
        })
    });
    Findings { survey, steepening }
}

/// The tile's survey, and the viscous rate in each of its blocks with a node of that block.
fn of_tile<T: Real>(
    model: &Model<T>,
    state: [&[T]; 2],
    tile: &Rectangle,
    threshold: f64,
) -> (Survey, Vec<(usize, usize, f32)>) {
    let (mesh, terms) = (&model.discrete.mesh, model.discrete.terms);
    let (mut survey, mut blocks) = (Survey::default(), Vec::new());
    let window = Window::new(&mesh.columns, &tile.columns, 1);
    let mut stencil = Stencil::new(model, &window);
    let [mut v, mut w, mut stiffest] = [2, 2, 1].map(|depth| Ring::new(&window, depth));
    let row_of = |field: usize, row: usize| &state[field][mesh.index(row, 0)..][..mesh.columns.len()];

    for row in tile.rows.clone() {
        for field in 0..2 {
            let values = &row_of(field, row)[tile.columns.clone()];
            let peak = largest(model.level, values);
            survey.peaks[field] = larger(survey.peaks[field], peak);
            if f64::from(peak) > threshold {
                survey.wave = survey.wave.union(&extent(values, threshold, row, tile.columns.start, &survey.wave));
            }
        }
        if !terms.depend_on_state() {
            continue;
        }
        for fresh in (if row == tile.rows.start { row } else { row + 1 }..=row + 1).map(|row| row as isize) {
            let source = mesh.rows.wrap(fresh).unwrap_or(row);
            window.gather(v.row_mut(fresh), row_of(0, source));
            window.gather(w.row_mut(fresh), row_of(1, source));
        }
        let nodes = Nodes { displacement: v.pair(row as isize), velocity: w.pair(row as isize) };
        survey.wave_rate = larger(survey.wave_rate, stencil.apply(row, Rates { nodes, viscous: stiffest.row_mut(0) }));
        if terms.dissipative() && ((row + 1).is_multiple_of(BLOCK) || row + 1 == tile.rows.end) {
            for first in (tile.columns.start / BLOCK * BLOCK..tile.columns.end).step_by(BLOCK) {
                let columns = first.max(tile.columns.start)..(first + BLOCK).min(tile.columns.end);
                let block = &stiffest.row(0)[window.own.start + columns.start - tile.columns.start..][..columns.len()];
                blocks.push((row, first, largest(model.level, block)));
            }
            stiffest.row_mut(0).fill(T::of(0.0));
        }
    }
    (survey, blocks)
}

/// The part of a row that exceeds the threshold, or more of it. Columns that `known` covers are not searched.
fn extent<T: Real>(values: &[T], threshold: f64, row: usize, first_column: usize, known: &Rectangle) -> Rectangle {
    let exceeds = |value: &T| (*value).into().abs() > threshold;
    let (left, right) = match known.is_empty() {
        true => (values.len(), 0),
        false => (known.columns.start - first_column, known.columns.end - first_column),
    };
    let start = values[..left].iter().position(exceeds).unwrap_or(left);
    let end = values[right..].iter().rposition(exceeds).map_or(right, |last| right + last + 1);
    Rectangle { rows: row..row + 1, columns: first_column + start..first_column + end }
}

/// The largest c_t / c over some cells of the mesh of block means, each `span` nodes a side.
fn steepening<T: Real>(model: &Model<T>, state: [&[T]; 2], cells: &Rectangle, span: usize, clearance: usize) -> f32 {
    let mesh = &model.discrete.mesh;
    let height = if mesh.rows.is_point() { 1 } else { span };
    let (first, count) = (cells.columns.start * span, cells.columns.len());
    // A coarse cell takes its sizes and its solid from the fine cell at its centre.
    let window = Window::strided(&mesh.columns, first + span - 1, span, count);
    let mut stencil = Stencil::new(model, &window);
    let wider = Window::strided(&mesh.columns, first, span, count + 1);
    let mut means = [2; 2].map(|depth| Ring::<T>::new(&wider, depth));
    let (mut sums, mut mask) = (vec![T::of(0.0); (count + 1) * span], Ring::<T>::new(&window, 1));
    // The mean, and a difference over `span` cells in place of one.
    let weight = T::of(1.0 / (span * span * height) as f64);
    let (mut steepest, sources) = (0.0, model.discrete.source_cells());

    for row in cells.rows.start..=cells.rows.end {
        for (field, means) in state.iter().zip(&mut means) {
            sums.fill(T::of(0.0));
            for fine in (row * height..(row + 1) * height).map(|fine| fine.min(mesh.rows.len() - 1)) {
                sums.iter_mut().zip(&field[mesh.index(fine, first)..]).for_each(|(sum, &value)| *sum += value);
            }
            let blocks = means.row_mut(row as isize).iter_mut().zip(sums.chunks_exact(span));
            blocks.for_each(|(mean, block)| *mean = weight * block.iter().copied().sum::<T>());
        }
        if row == cells.rows.start {
            continue;
        }
        let centre = row * height - 1;
        mask.row_mut(0)[..count].fill(T::of(1.0));
        for &(_, column) in sources.iter().filter(|source| source.0.abs_diff(centre) <= clearance) {
            let near = mask
                .row_mut(0)
                .iter_mut()
                .enumerate()
                .filter(|(at, _)| column.abs_diff(first + (at + 1) * span - 1) <= clearance);
            near.for_each(|(_, mask)| *mask = T::of(0.0));
        }
        let [displacement, velocity] = means.each_ref().map(|means| means.pair(row as isize - 1));
        let pass = Steepening { nodes: Nodes { displacement, velocity }, mask: mask.row(0) };
        steepest = larger(steepest, stencil.apply(centre, pass));
    }
    steepest
}
