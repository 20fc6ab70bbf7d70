//! A grid of charts under one title.

use rayon::prelude::*;

use super::Chart;
use super::canvas::{Canvas, Rectangle};
use super::heat_map::ColourBar;
use super::panel::{self, BOTTOM_MARGIN, LEFT_MARGIN, TITLE_MARGIN};
use super::text::{Align, Text};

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
    /// The size of the whole, if it is prescribed.
    size: Option<[usize; 2]>,
}

impl Sheet {
    /// The font size of panels that are not large enough to call for more.
    const FONT: f64 = 19.0;

    /// The charts fill the rows from the left, each 720 × 480 pixels.
    pub fn new(title: impl Into<String>, columns: usize, charts: impl IntoIterator<Item = Chart>) -> Self {
        let charts: Vec<_> = charts.into_iter().collect();
        let columns = columns.clamp(1, charts.len().max(1));
        Self { title: title.into(), columns, charts, panel_size: [720, 480], size: None }
    }

    /// The pixels of each panel, margins included.
    pub fn panel_size(self, size: [usize; 2]) -> Self {
        Self { panel_size: size.map(|side| side.clamp(16, 8192)), ..self }
    }

    /// Sizes the panels for heat maps of true aspect over a domain with these sides, drawn at most `longest` pixels.
    pub fn fit_fields(self, sides: [f64; 2], longest: usize) -> Self {
        let [width, height] = sides.map(|side| longest as f64 * side / sides[0].max(sides[1]));
        let width = width.max(5.0 * Self::FONT) + (LEFT_MARGIN + ColourBar::MARGIN) * Self::FONT;
        let height = height.max(ColourBar::SHORTEST * Self::FONT) + (TITLE_MARGIN + BOTTOM_MARGIN) * Self::FONT;
        self.panel_size([width, height].map(|side| side.ceil() as usize))
    }

    /// Prescribes the pixels of the whole sheet.
    pub fn size(self, size: [usize; 2]) -> Self {
        Self { size: Some(size.map(|side| side.max(16))), ..self }
    }

    pub fn to_png(&self) -> Vec<u8> {
        let font = self.size.map_or(font_for(self.panel_size).max(Self::FONT), |size| 0.85 * font_for(size));
        let counts = [self.columns, self.charts.len().div_ceil(self.columns).max(1)].map(|count| count as i32);
        let heading = if self.title.is_empty() { 0 } else { (2.3 * font) as i32 };
        let natural = [counts[0] * self.panel_size[0] as i32, counts[1] * self.panel_size[1] as i32 + heading];
        let size = self.size.map_or(natural, |size| size.map(|side| side as i32));
        let cell = [size[0] / counts[0], (size[1] - heading) / counts[1]];

        let mut canvas = Canvas::new(Rectangle::at(0, 0, size));
        let title = Text::fitted(&self.title, 1.3 * font, f64::from(size[0]) - 2.0 * font);
        title.draw(&mut canvas, [f64::from(size[0]) / 2.0, 1.4 * font], Align::Middle);
        let draw = |(index, chart): (usize, &Chart)| {
            let (row, column) = (index as i32 / counts[0], index as i32 % counts[0]);
            let mut patch = Canvas::new(Rectangle::at(column * cell[0], heading + row * cell[1], cell));
            panel::draw(chart, &mut patch, font);
            patch
        };
        // A sheet of prescribed size is a frame, drawn while the solver has the pool.
        let patches: Vec<_> = match self.size {
            _ if cell[0] <= 0 || cell[1] <= 0 => Vec::new(),
            Some(_) => self.charts.iter().enumerate().map(draw).collect(),
            None => self.charts.par_iter().enumerate().map(draw).collect(),
        };
        patches.iter().for_each(|patch| canvas.paste(patch));
        canvas.to_png()
    }
}
