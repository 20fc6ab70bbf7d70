//! An RGB raster. Pixel (i, j) covers [i, i + 1] × [j, j + 1], and y points down.

use image::codecs::png::{CompressionType, FilterType, PngEncoder};
use image::{ExtendedColorType, ImageEncoder};

use super::Colour;

/// Whole pixels. `right` and `bottom` are past the end.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) struct Rectangle {
    pub left: i32,
    pub top: i32,
    pub right: i32,
    pub bottom: i32,
}

impl Rectangle {
    pub fn at(left: i32, top: i32, [width, height]: [i32; 2]) -> Self {
        Self { left, top, right: left + width, bottom: top + height }
    }

    pub fn width(self) -> i32 {
        self.right - self.left
    }

    pub fn height(self) -> i32 {
        self.bottom - self.top
    }

    pub fn centre(self) -> [f64; 2] {
        [f64::from(self.left + self.right) / 2.0, f64::from(self.top + self.bottom) / 2.0]
    }

    pub fn grown(self, by: i32) -> Self {
        Self { left: self.left - by, top: self.top - by, right: self.right + by, bottom: self.bottom + by }
    }

    pub fn within(self, other: Self) -> Self {
        let (left, top) = (self.left.max(other.left), self.top.max(other.top));
        Self { left, top, right: self.right.min(other.right).max(left), bottom: self.bottom.min(other.bottom).max(top) }
    }

    pub fn contains(self, x: i32, y: i32) -> bool {
        (self.left..self.right).contains(&x) && (self.top..self.bottom).contains(&y)
    }
}

#[derive(Clone)]
pub(super) struct Canvas {
    pub bounds: Rectangle,
    /// Row after row.
    pub pixels: Vec<[u8; 3]>,
}

impl Canvas {
    /// A white canvas. It may be a patch of a larger picture, and then keeps that picture's coordinates.
    pub fn new(bounds: Rectangle) -> Self {
        Self { bounds, pixels: [Colour::WHITE.0].repeat((bounds.width() * bounds.height()) as usize) }
    }

    #[inline]
    pub fn index(&self, x: i32, y: i32) -> usize {
        ((y - self.bounds.top) * self.bounds.width() + x - self.bounds.left) as usize
    }

    #[inline]
    pub fn blend(&mut self, x: i32, y: i32, colour: Colour, coverage: f32) {
        if self.bounds.contains(x, y) {
            let index = self.index(x, y);
            self.pixels[index] =
                if coverage >= 1.0 { colour } else { Colour(self.pixels[index]).toward(colour, coverage) }.0;
        }
    }

    pub fn fill(&mut self, area: Rectangle, colour: Colour) {
        let area = area.within(self.bounds);
        for y in (area.top..area.bottom).filter(|_| area.width() > 0) {
            let start = self.index(area.left, y);
            self.pixels[start..start + area.width() as usize].fill(colour.0);
        }
    }

    /// Draws a border just outside `area`.
    pub fn outline(&mut self, area: Rectangle, thickness: i32, colour: Colour) {
        let outer = area.grown(thickness);
        self.fill(Rectangle { bottom: area.top, ..outer }, colour);
        self.fill(Rectangle { top: area.bottom, ..outer }, colour);
        self.fill(Rectangle { right: area.left, ..outer }, colour);
        self.fill(Rectangle { left: area.right, ..outer }, colour);
    }

    pub fn paste(&mut self, patch: &Self) {
        let rows = patch.pixels.chunks_exact(patch.bounds.width().max(1) as usize);
        for (y, row) in (patch.bounds.top..).zip(rows) {
            let start = self.index(patch.bounds.left, y);
            self.pixels[start..start + row.len()].copy_from_slice(row);
        }
    }

    pub fn to_png(&self, effort: Effort) -> Vec<u8> {
        let compression = match effort {
            Effort::Quick => CompressionType::Fast,
            Effort::Compact => CompressionType::Level(1),
        };
        let (mut bytes, [width, height]) =
            (Vec::new(), [self.bounds.width(), self.bounds.height()].map(|side| side as u32));
        PngEncoder::new_with_quality(&mut bytes, compression, FilterType::Up)
            .write_image(self.pixels.as_flattened(), width, height, ExtendedColorType::Rgb8)
            .expect("the pixels fill the picture, and memory takes any write");
        bytes
    }
}

#[derive(Clone, Copy)]
pub(super) enum Effort {
    /// For frames, which are many.
    Quick,
    Compact,
}

/// Encodes a frame of indices into `palette`, which is a third of the data. `image` cannot write those.
pub(super) fn indexed_png(bounds: Rectangle, indices: &[u8], palette: &[u8]) -> Vec<u8> {
    let mut bytes = Vec::new();
    let mut encoder = png::Encoder::new(&mut bytes, bounds.width() as u32, bounds.height() as u32);
    encoder.set_color(png::ColorType::Indexed);
    encoder.set_palette(palette);
    encoder.set_filter(png::Filter::Up);
    encoder.set_deflate_compression(png::DeflateCompression::FdeflateUltraFast);
    encoder
        .write_header()
        .and_then(|mut writer| writer.write_image_data(indices).and_then(|()| writer.finish()))
        .expect("the indices fill the picture, and memory takes any write");
    bytes
}
