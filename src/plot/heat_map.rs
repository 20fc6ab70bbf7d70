//! A field shown in colour, and the bar that explains the colours.

use ndarray::Array2;

use super::axis::{Scale, extent};
use super::canvas::{Canvas, Rectangle};
use super::panel::{Plot, TICK, WIDEST_LABEL, label_width, rule};
use super::text::{Align, Text};
use super::{Colour, ColourMap};

/// Odd, so that zero has a colour of its own.
const LEVELS: usize = 255;

#[derive(Debug, Clone)]
pub(crate) struct HeatMap {
    label: String,
    pub(super) x: Vec<f64>,
    pub(super) y: Vec<f64>,
    values: Array2<f64>,
    map: ColourMap,
    limits: Option<[f64; 2]>,
}

impl HeatMap {
    /// `values[[row, column]]` lies at `x[column]` and `y[row]`, which rise or fall, evenly or not. Between them it is
    /// interpolated. The colours diverge from zero and reach the largest magnitude.
    pub fn new(label: impl Into<String>, x: &[f64], y: &[f64], values: Array2<f64>) -> Self {
        let (x, y) = (x[..x.len().min(values.ncols())].to_vec(), y[..y.len().min(values.nrows())].to_vec());
        Self { label: label.into(), x, y, values, map: ColourMap::Diverging, limits: None }
    }

    pub fn colours(self, map: ColourMap) -> Self {
        Self { map, ..self }
    }

    /// The values at the ends of the colour bar.
    pub fn limits(self, limits: [f64; 2]) -> Self {
        Self { limits: Some(limits), ..self }
    }

    /// Fills the plot, and draws the colour bar to its right.
    pub(super) fn draw(&self, canvas: &mut Canvas, plot: &Plot) {
        let whole = || self.map.limits(extent(self.values.iter().copied()).unwrap_or([0.0; 2]));
        let scale = colour_scale(self.map, self.limits.unwrap_or_else(whole));
        let colours = self.map.levels(LEVELS);
        let (area, low, high) = (plot.area, scale.value(0.0), scale.value(1.0));
        let centres = |count: i32| (0..count).map(move |pixel| (f64::from(pixel) + 0.5) / f64::from(count));
        let columns: Vec<_> = centres(area.width()).map(|place| bracket(&self.x, plot.x.value(place))).collect();
        for (y, place) in (area.top..).zip(centres(area.height())) {
            let Some((rows, down)) = bracket(&self.y, plot.y.value(1.0 - place)) else { continue };
            let rows = rows.map(|row| self.values.row(row));
            for (x, column) in (area.left..).zip(&columns) {
                let Some(([left, right], across)) = *column else { continue };
                let in_row = |row: usize| rows[row][left] + across * (rows[row][right] - rows[row][left]);
                let place = (in_row(0) + down * (in_row(1) - in_row(0)) - low) / (high - low);
                if place.is_finite() && canvas.bounds.contains(x, y) {
                    let index = canvas.index(x, y);
                    canvas.pixels[index] = colours[((place * LEVELS as f64) as usize).min(LEVELS - 1)].0;
                }
            }
        }
        let bar = ColourBar::beside(plot);
        for (y, level) in bar.rows(LEVELS) {
            canvas.fill(Rectangle { top: y, bottom: y + 1, ..bar.area }, colours[level]);
        }
        bar.annotate(canvas, scale, &self.label, plot.steady);
    }
}

/// The scale between `limits`. A field of zeros takes the colour of zero, whichever the map.
pub(super) fn colour_scale(map: ColourMap, limits: [f64; 2]) -> Scale {
    Scale::linear(if map == ColourMap::Sequential && limits == [0.0; 2] { [0.0, 1.0] } else { limits })
}

/// The nodes either side of `value`, and its share of the way between them.
fn bracket(nodes: &[f64], value: f64) -> Option<([usize; 2], f64)> {
    let (first, last) = (*nodes.first()?, *nodes.last()?);
    if nodes.len() == 1 {
        return Some(([0, 0], 0.0));
    }
    let next = nodes.partition_point(|&node| (node < value) == (first < last)).clamp(1, nodes.len() - 1);
    let share = (value - nodes[next - 1]) / (nodes[next] - nodes[next - 1]);
    (-0.501..=1.501).contains(&share).then(|| ([next - 1, next], share.clamp(0.0, 1.0)))
}

pub(super) struct ColourBar {
    pub area: Rectangle,
    font: f64,
}

impl ColourBar {
    /// The room that it takes beside a plot, in font sizes.
    pub const MARGIN: f64 = 7.0;
    /// Its least height, in font sizes.
    pub const SHORTEST: f64 = 7.0;

    pub fn beside(plot: &Plot) -> Self {
        let font = plot.font;
        let height = plot.area.height().max((Self::SHORTEST * font) as i32);
        let top = plot.area.top - (height - plot.area.height()) / 2;
        Self { area: Rectangle::at(plot.area.right + (0.9 * font) as i32, top, [(0.85 * font) as i32, height]), font }
    }

    /// Each row of pixels, and which of `levels` colours it has.
    pub fn rows(&self, levels: usize) -> impl Iterator<Item = (i32, usize)> {
        let Rectangle { top, bottom, .. } = self.area;
        (top..bottom)
            .map(move |y| (y, ((f64::from(bottom - y) - 0.5) / f64::from(bottom - top) * levels as f64) as usize))
    }

    /// Draws all but the colours.
    pub fn annotate(&self, canvas: &mut Canvas, scale: Scale, label: &str, steady: bool) {
        let Self { area, font } = *self;
        let (height, thickness) = (f64::from(area.height()), rule(font));
        canvas.outline(area, thickness, Colour::INK);
        let ticks = scale.ticks((height / (1.7 * font)).min(10.0));
        for tick in ticks.labelled() {
            let y = f64::from(area.bottom) - tick.place * height;
            let mark = Rectangle::at(area.right, (y - 0.5).round() as i32, [(TICK * font) as i32, thickness]);
            canvas.fill(mark, Colour::INK);
            Text::fitted(&tick.label, font, WIDEST_LABEL * font).draw(
                canvas,
                [f64::from(area.right) + 0.5 * font, y],
                Align::Start,
            );
        }
        let anchor = [f64::from(area.right) + label_width(&ticks, font, steady) + 1.2 * font, area.centre()[1]];
        Text::fitted(&ticks.caption(label), font, height + 3.5 * font).draw_upward(canvas, anchor);
    }
}
