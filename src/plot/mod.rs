//! Pictures in one style: charts, heat maps, sheets of them, and the frames of a run. Nothing here touches a file.
//!
//! A [`Chart`] describes one panel and a [`Sheet`] a grid of them. Neither can fail: values that are not finite, or
//! not positive on a logarithmic axis, leave a gap.

mod axis;
mod canvas;
mod chart;
mod colour;
mod frame;
mod heat_map;
mod legend;
mod panel;
mod series;
mod sheet;
mod stroke;
#[cfg(test)]
mod tests;
mod text;

pub(crate) use axis::extent;
pub(crate) use chart::Chart;
pub(crate) use colour::{Colour, ColourMap};
pub(crate) use frame::{PlaneFrames, picture_bounds};
pub(crate) use heat_map::HeatMap;
pub(crate) use series::Series;
pub(crate) use sheet::Sheet;
pub(crate) use text::{clock, number, subscript};
