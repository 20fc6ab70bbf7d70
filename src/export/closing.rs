//! The files that are made when a run stops, from those that it has written.

use rayon::prelude::*;

use super::report::{self, Figure};
use super::{Closing, Summary, animation, dispersion, graphs, names, sac, write_whole};
use crate::error::Result;

type Drawing<'a> = Box<dyn Fn() -> Result<Option<Vec<u8>>> + Sync + 'a>;

impl Closing<'_> {
    /// Writes the animation, the SAC files, the plots and the report.
    pub fn write(&self, summary: &Summary) -> Result<()> {
        let layout = self.layout;
        let schedule = layout.scenario.schedule();
        let frames: Vec<_> = (0..schedule.frames).filter(|&index| layout.path(&names::frame(index)).exists()).collect();
        let mut drawings: Vec<(&str, String, Drawing)> = vec![
            (names::OVERVIEW, "Overview".into(), Box::new(|| Ok(self.overview.to_png(layout)))),
            (names::FRONTS_PLOT, "Fronts".into(), Box::new(|| graphs::fronts(layout))),
            (names::RECEIVERS_PLOT, "Receivers".into(), Box::new(|| graphs::receivers(layout))),
            (names::ENERGY_PLOT, "Energy".into(), Box::new(|| graphs::energy(layout))),
        ];
        for (line, files) in schedule.receiver_lines.iter().zip(&layout.lines) {
            let section = Box::new(|| graphs::record_section(layout, line));
            drawings.push((&files.section, format!("Record section: {}", line.name), section));
            let dispersion = Box::new(|| dispersion::measure(layout, line, &files.ridge));
            drawings.push((&files.dispersion, format!("Dispersion: {}", line.name), dispersion));
        }
        let save = |(name, caption, draw): &(&str, String, Drawing)| {
            let Some(png) = draw()? else { return Ok(None) };
            write_whole(&layout.path(name), &png)?;
            Ok(Some(Figure { file: (*name).to_owned(), caption: caption.clone() }))
        };
        let (figures, others) = rayon::join(
            || drawings.par_iter().filter_map(|drawing| save(drawing).transpose()).collect::<Result<Vec<_>>>(),
            || sac::write(layout).and_then(|()| animation::write(layout, &frames)),
        );
        others?;
        report::write(layout, summary, &frames, &figures?)
    }
}
