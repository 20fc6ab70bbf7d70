//! A grid of charts under one title.

use rayon::prelude::*;

use super::Chart;
use super::canvas::{Canvas, Effort, Rectangle};
use super::heat_map::ColourBar;
use super::panel::{self, BARE_MARGIN, BOTTOM_MARGIN, LEFT_MARGIN, SHARED_MARGIN, TITLE_MARGIN};
use super::text::{Align, Text};

/// The room for the time in a frame's heading, in font sizes.
pub(super) const CLOCK_WIDTH: f64 = 8.5;
const HEADING: f64 = 2.3;

/// The font size, in pixels, that suits a picture of this size.
pub(super) fn font_for([width, height]: [usize; 2]) -> f64 {
    (width as f64 / 56.0).min(height as f64 / 31.5).max(9.0)
}

#[derive(Debug, Clone)]
pub(crate) struct Sheet {
    title: String,
    columns: usize,
    charts: Vec<Chart>,
    panel_size: [usize; 2],
}

impl Sheet {
    /// The font size of panels that are not large enough to call for more.
    const FONT: f64 = 20.0;

    /// The charts fill the rows from the left, each 720 × 480 pixels.
    pub fn new(title: impl Into<String>, columns: usize, charts: impl IntoIterator<Item = Chart>) -> Self {
        let charts: Vec<_> = charts.into_iter().collect();
        let columns = columns.clamp(1, charts.len().max(1));
        Self { title: title.into(), columns, charts, panel_size: [720, 480] }
    }

    /// Charts with the same x range, one above another. Only the last labels that axis.
    pub fn stack(title: impl Into<String>, charts: impl IntoIterator<Item = Chart>) -> Self {
        let mut sheet = Self::new(title, 1, charts);
        let is_stack = sheet.charts.len() > 1;
        for (from_bottom, chart) in sheet.charts.iter_mut().rev().enumerate() {
            // Steady captions line up.
            (chart.shares_x, chart.steady) = (from_bottom > 0, is_stack);
        }
        sheet
    }

    /// The pixels of each panel, margins included.
    pub fn panel_size(self, size: [usize; 2]) -> Self {
        Self { panel_size: size.map(|side| side.clamp(16, 8192)), ..self }
    }

    /// Sizes the panels for heat maps of true aspect over a domain with these sides, drawn at most `longest` pixels.
    pub fn fit_fields(self, sides: [f64; 2], longest: usize) -> Self {
        let [width, height] = sides.map(|side| longest as f64 * side / sides[0].max(sides[1]));
        let width = width.max(2.0 * Self::FONT) + (LEFT_MARGIN + ColourBar::MARGIN) * Self::FONT;
        let height = height.max(ColourBar::SHORTEST * Self::FONT) + (TITLE_MARGIN + BOTTOM_MARGIN) * Self::FONT;
        self.panel_size([width, height].map(|side| side.ceil() as usize))
    }

    pub fn to_png(&self) -> Vec<u8> {
        let font = font_for(self.panel_size).max(Self::FONT);
        let heading = if self.title.is_empty() { 0 } else { (HEADING * font) as i32 };
        let [width, height] = self.panel_size.map(|side| side as i32);
        let mut canvas =
            Canvas::new(Rectangle::at(0, 0, [self.columns as i32 * width, self.rows() * height + heading]));
        let title = Text::fitted(&self.title, 1.25 * font, f64::from(canvas.bounds.right) - 2.0 * font);
        let middle = canvas.bounds.centre()[0];
        title.draw(&mut canvas, [middle, 1.4 * font], Align::Middle);
        let area = Rectangle { top: heading, ..canvas.bounds };
        let patches: Vec<_> =
            (0..self.charts.len()).into_par_iter().map(|index| self.patch(index, area, font)).collect();
        patches.iter().for_each(|patch| canvas.paste(patch));
        canvas.to_png(Effort::Compact)
    }

    /// The sheet as a frame of `size` pixels, with the time in its heading. It uses only the calling thread.
    pub fn to_frame(&self, size: [usize; 2], clock: &str) -> Vec<u8> {
        let font = 0.87 * font_for(size);
        let mut canvas = Canvas::new(Rectangle::at(0, 0, size.map(|side| side as i32)));
        let (left, right) = (LEFT_MARGIN * font, size[0] as f64 - BARE_MARGIN * font);
        let title = Text::fitted(&self.title, 1.2 * font, right - left - CLOCK_WIDTH * font);
        title.draw(&mut canvas, [left, 1.3 * font], Align::Start);
        Text::new(clock, 1.2 * font).draw(&mut canvas, [right, 1.3 * font], Align::End);
        let area = Rectangle { top: (1.9 * font) as i32, ..canvas.bounds };
        (0..self.charts.len()).for_each(|index| canvas.paste(&self.patch(index, area, font)));
        canvas.to_png(Effort::Quick)
    }

    fn rows(&self) -> i32 {
        self.charts.len().div_ceil(self.columns).max(1) as i32
    }

    /// One chart, drawn in its cell of `area`.
    fn patch(&self, index: usize, area: Rectangle, font: f64) -> Canvas {
        let (row, column) = ((index / self.columns) as i32, (index % self.columns) as i32);
        // The last of a stack is taller by its labels, so that the plots are of one height.
        let labels = if self.charts[0].shares_x { ((BOTTOM_MARGIN - SHARED_MARGIN) * font) as i32 } else { 0 };
        let [width, height] = [area.width() / self.columns as i32, (area.height() - labels) / self.rows()];
        let size = [width, height + if row + 1 == self.rows() { labels } else { 0 }];
        let mut patch = Canvas::new(Rectangle::at(column * width, area.top + row * height, size).within(area));
        panel::draw(&self.charts[index], &mut patch, font);
        patch
    }
}
