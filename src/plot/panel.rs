//! Lays a chart out and draws it. Lengths without a unit are in font sizes.

use super::axis::{Scale, Ticks};
use super::canvas::{Canvas, Rectangle};
use super::heat_map::ColourBar;
use super::legend::Legend;
use super::series::Pixels;
use super::stroke::Stencil;
use super::text::{Align, Text};
use super::{Chart, Colour};

pub(super) const TICK: f64 = 0.3;
/// The margins are the same whatever the labels, so that panels line up and frames hold still.
pub(super) const LEFT_MARGIN: f64 = 5.3;
pub(super) const BOTTOM_MARGIN: f64 = 3.3;
pub(super) const TITLE_MARGIN: f64 = 2.1;
pub(super) const BARE_MARGIN: f64 = 1.5;
pub(super) const SHARED_MARGIN: f64 = 0.5;
pub(super) const WIDEST_LABEL: f64 = 3.1;

/// The thickness of axes and ticks, in pixels.
pub(super) fn rule(font: f64) -> i32 {
    ((font / 18.0).round() as i32).max(1)
}

/// The pixels to keep clear for the labels of an upright axis.
pub(super) fn label_width(ticks: &Ticks, font: f64, steady: bool) -> f64 {
    let widest = ticks.labelled().map(|tick| Text::new(&tick.label, font).width).fold(0.0, f64::max);
    if steady { WIDEST_LABEL * font } else { widest.min(WIDEST_LABEL * font) }
}

/// The rectangle inside the axes, and the values that it spans.
pub(super) struct Plot {
    pub area: Rectangle,
    pub x: Scale,
    pub y: Scale,
    pub font: f64,
    /// Whether captions keep their places whatever the tick labels.
    pub steady: bool,
}

impl Plot {
    fn across(&self, place: f64) -> f64 {
        f64::from(self.area.left) + place * f64::from(self.area.width())
    }

    fn down(&self, place: f64) -> f64 {
        f64::from(self.area.bottom) - place * f64::from(self.area.height())
    }

    pub fn pixel(&self, [x, y]: [f64; 2]) -> [f64; 2] {
        // Points far outside are brought nearer, where clipping them keeps its precision.
        let near = |place: f64| if place.is_finite() { place.clamp(-1e5, 1e5) } else { f64::NAN };
        [self.across(near(self.x.place(x))), self.down(near(self.y.place(y)))]
    }

    fn ticks(&self) -> [Ticks; 2] {
        let room = |pixels: i32, each: f64| f64::from(pixels) / (each * self.font);
        [self.x.ticks(room(self.area.width(), 3.6)), self.y.ticks(room(self.area.height(), 1.7).min(10.0))]
    }

    /// The rule through a tick of the x axis, or of the y axis, between two pixel coordinates along it.
    fn rule_at(&self, axis: usize, place: f64, [from, to]: [i32; 2]) -> Rectangle {
        let thickness = rule(self.font);
        let edge = |pixel: f64, low: i32, high: i32| match place {
            ..1e-6 => low,
            0.999_999.. => high,
            _ => (pixel - f64::from(thickness) / 2.0).round() as i32,
        };
        let Rectangle { left, top, right, bottom } = self.area;
        match axis {
            0 => Rectangle::at(edge(self.across(place), left - thickness, right), from, [thickness, to - from]),
            _ => Rectangle::at(from, edge(self.down(place), bottom, top - thickness), [to - from, thickness]),
        }
    }

    fn draw_grid(&self, canvas: &mut Canvas) {
        let spans = [[self.area.top, self.area.bottom], [self.area.left, self.area.right]];
        for (axis, ticks) in self.ticks().iter().enumerate() {
            ticks.labelled().for_each(|tick| canvas.fill(self.rule_at(axis, tick.place, spans[axis]), Colour::GRID));
        }
    }

    /// With no `x_label`, that axis has only its ticks.
    pub fn draw_axes(&self, canvas: &mut Canvas, x_label: Option<&str>, y_label: &str) {
        let Self { area, font, .. } = *self;
        let (left, bottom) = (f64::from(area.left), f64::from(area.bottom));
        canvas.outline(area, rule(font), Colour::INK);
        let ticks = self.ticks();
        // On a very short axis even the fewest labels may collide.
        let mut lettered = [f64::NAN; 2];
        for (axis, tick) in (0..2).flat_map(|axis| ticks[axis].marks.iter().map(move |tick| (axis, tick))) {
            let length = rule(font) + (TICK * font * if tick.label.is_empty() { 0.5 } else { 1.0 }) as i32;
            let span = [[area.bottom, area.bottom + length], [area.left - length, area.left]][axis];
            canvas.fill(self.rule_at(axis, tick.place, span), Colour::INK);
            let label = Text::fitted(&tick.label, font, WIDEST_LABEL * font);
            let (pixel, room) =
                [(self.across(tick.place), label.width + 0.3 * font), (self.down(tick.place), 0.9 * font)][axis];
            if tick.label.is_empty() || (pixel - lettered[axis]).abs() < room {
                continue;
            }
            lettered[axis] = pixel;
            match axis {
                0 if x_label.is_none() => {}
                0 => label.draw(canvas, [pixel, bottom + 1.05 * font], Align::Middle),
                _ => label.draw(canvas, [left - 0.6 * font, pixel], Align::End),
            }
        }
        let caption = |axis: usize, name: &str, length: i32| {
            Text::fitted(&ticks[axis].caption(name), font, f64::from(length) + 4.0 * font)
        };
        if let Some(name) = x_label {
            caption(0, name, area.width()).draw(canvas, [area.centre()[0], bottom + 2.35 * font], Align::Middle);
        }
        let clear = label_width(&ticks[1], font, self.steady) + 1.45 * font;
        caption(1, y_label, area.height()).draw_upward(canvas, [left - clear, area.centre()[1]]);
    }
}

/// Draws `chart` over the whole of a blank canvas.
pub(super) fn draw(chart: &Chart, canvas: &mut Canvas, font: f64) {
    let labelled = chart.series.iter().chain(chart.guides.iter().map(|(.., look)| look));
    let mut plot = lay_out(chart, canvas.bounds, font, 0);
    let legend = Legend::new(labelled, font, plot.area.width().into());
    let mut boxed = None;
    if let Some(legend) = legend.as_ref().filter(|_| chart.heat_map.is_none() && !chart.steady) {
        let mut trial = Canvas::new(plot.area);
        draw_data(chart, &mut trial, &plot);
        let is_blank = |x, y| trial.pixels[trial.index(x, y)] == Colour::WHITE.0;
        boxed = legend.free_place(plot.area, |place| {
            let place = place.within(plot.area);
            (place.top..place.bottom).all(|y| (place.left..place.right).all(|x| is_blank(x, y)))
        });
    }
    let mut headroom = 0;
    if let (Some(legend), None) = (&legend, boxed) {
        // With a true aspect, the room taken for the legend narrows the plot, and the legend may need another row.
        for _ in 0..2 {
            headroom = legend.height_in_rows(plot.area.width());
            plot = lay_out(chart, canvas.bounds, font, headroom);
        }
    }

    match &chart.heat_map {
        Some(heat_map) => heat_map.draw(canvas, &plot),
        None => plot.draw_grid(canvas),
    }
    draw_data(chart, canvas, &plot);
    plot.draw_axes(canvas, (!chart.shares_x).then_some(&chart.axes[0].label), &chart.axes[1].label);
    match (&legend, boxed) {
        (Some(legend), Some(place)) => legend.draw_boxed(canvas, place),
        (Some(legend), None) => legend.draw_above(canvas, plot.area),
        (None, _) => {}
    }
    let anchor = [plot.area.left.into(), f64::from(plot.area.top - headroom) - 0.95 * font];
    let room = f64::from(canvas.bounds.right - plot.area.left) - font;
    Text::fitted(&chart.title, 1.08 * font, room).draw(canvas, anchor, Align::Start);
}

fn lay_out(chart: &Chart, cell: Rectangle, font: f64, headroom: i32) -> Plot {
    let pixels = |length: f64| (length * font) as i32;
    let left = cell.left + pixels(LEFT_MARGIN);
    let top = cell.top + headroom + pixels(if chart.title.is_empty() { 0.8 } else { TITLE_MARGIN });
    let right = cell.right - pixels(if chart.heat_map.is_some() { ColourBar::MARGIN } else { BARE_MARGIN });
    let bottom = cell.bottom - pixels(if chart.shares_x { SHARED_MARGIN } else { BOTTOM_MARGIN });
    let room = [right - left, bottom - top].map(|side| side.max(8));
    let scales = [0, 1].map(|axis| chart.scale(axis));
    let [x, y] = if chart.true_aspect { Scale::paired(scales) } else { scales };
    let mut size = room;
    if chart.true_aspect {
        let unit = (f64::from(room[0]) / x.length()).min(f64::from(room[1]) / y.length());
        size = [x, y].map(|scale| ((unit * scale.length()).round() as i32).clamp(2, room[0].max(room[1])));
    }
    Plot {
        area: Rectangle::at(left + (room[0] - size[0]) / 2, top + (room[1] - size[1]) / 2, size),
        x,
        y,
        font,
        steady: chart.steady,
    }
}

fn draw_data(chart: &Chart, canvas: &mut Canvas, plot: &Plot) {
    let mut stencil = Stencil::new(plot.area);
    let halo = chart.heat_map.is_some();
    for (axis, value, look) in &chart.guides {
        let end = |place: f64| {
            let mut pixel = [plot.across(place), plot.down(place)];
            pixel[*axis] = plot.pixel([*value; 2])[*axis].floor() + 0.5;
            pixel
        };
        look.draw(
            canvas,
            &mut stencil,
            &Pixels { points: vec![end(0.0), end(1.0)], floor: Vec::new() },
            plot.font,
            halo,
        );
    }
    for series in &chart.series {
        let [points, floor] =
            [&series.points, &series.floor].map(|edge| edge.iter().map(|&point| plot.pixel(point)).collect());
        series.draw(canvas, &mut stencil, &Pixels { points, floor }, plot.font, halo);
    }
}
