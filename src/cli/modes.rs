//! `antiplane modes`.

use std::f64::consts::TAU;
use std::path::PathBuf;
use std::process::ExitCode;

use rayon::prelude::*;

use super::{note, print};
use crate::error::{Error, Result};
use crate::export::write_whole;
use crate::plot::{Chart, Colour, Series, Sheet, number};
use crate::scenario::{Scenario, is_model_file, read_layers};
use crate::text;
use crate::theory::{LoveMode, Stack};

const HEADER: &str = "period,mode,phase_speed,group_speed\n";

#[derive(clap::Args)]
pub struct Arguments {
    /// An Earth model (.nd, .tvel, model96 or CSV), a scenario file, or the name of a built-in scenario
    model: PathBuf,
    /// The periods, as in 5,10,20 [default: 21 of them, around the period at which the layers resonate]
    #[arg(long, value_delimiter = ',', value_parser = positive, allow_negative_numbers = true)]
    periods: Vec<f64>,
    /// The modes, counted from 0, which is the fundamental
    #[arg(long, value_delimiter = ',', default_value = "0")]
    modes: Vec<usize>,
    /// Cut the model at this depth (in metres, for an Earth model), and continue it as a half-space
    #[arg(long, value_name = "DEPTH", value_parser = positive, allow_negative_numbers = true)]
    max_depth: Option<f64>,
    /// Change a value of a scenario, as in layer.1.speed=0.15
    #[arg(long = "set", value_name = "KEY=VALUE")]
    settings: Vec<String>,
    /// Also draw the speeds and the shapes in a PNG file
    #[arg(long, value_name = "FILE", num_args = 0..=1, default_missing_value = "modes.png", value_parser = png_path)]
    plot: Option<PathBuf>,
}

pub(super) fn positive(text: &str) -> Result<f64, &'static str> {
    text.trim().parse().ok().filter(|value: &f64| value.is_finite() && *value > 0.0).ok_or("give a positive number")
}

/// Any other ending is refused, so that a slip on the command line cannot overwrite a model with a picture.
pub(super) fn png_path(text: &str) -> Result<PathBuf, &'static str> {
    text.to_lowercase().ends_with(".png").then(|| text.into()).ok_or("give a file name that ends in .png")
}

impl Arguments {
    pub fn execute(self) -> Result<ExitCode> {
        let stack = self.stack()?;
        if let Err(reason) = stack.speed_range() {
            note(&reason.to_string());
            return print(HEADER);
        }
        let around = |period: f64| spread([period / 20.0, period * 5.0], 21).map(three_digits).collect();
        let periods = if self.periods.is_empty() { around(stack.resonant_period()) } else { self.periods.clone() };
        let rows: Vec<_> =
            periods.iter().flat_map(|&period| self.modes.iter().map(move |&mode| (period, mode))).collect();
        let found: Vec<_> = rows
            .par_iter()
            .map(|&(period, mode)| Ok(stack.mode_at_period(mode, period)?.map(speeds)))
            .collect::<Result<_>>()?;

        let mut table = HEADER.to_owned();
        for (&(period, mode), speeds) in rows.iter().zip(&found) {
            table.extend(speeds.map(|[phase, group]| format!("{period},{mode},{phase},{group}\n")));
        }
        for &mode in &self.modes {
            if rows.iter().zip(&found).any(|(row, speeds)| row.1 == mode && speeds.is_none()) {
                note(&cutoff_note(&stack, mode));
            }
        }
        if let Some(path) = &self.plot {
            write_whole(path, &self.draw(&stack, &periods)?)?;
            note(&format!("drew {}", path.display()));
        }
        print(&table)
    }

    fn stack(&self) -> Result<Stack> {
        if !is_model_file(&self.model) {
            let scenario = Scenario::load_with(&self.model, &self.settings)?;
            scenario.warnings().iter().for_each(|warning| note(&format!("warning: {warning}")));
            let problem = scenario.problem();
            if self.max_depth.is_none() && !scenario.inputs().is_empty() {
                let bottom = text::number(problem.domain.z[0]);
                note(&format!("note: the solid at the domain's bottom, z = {bottom}, goes on as a half-space"));
            }
            return Stack::from_problem(problem, self.max_depth);
        }
        if !self.settings.is_empty() {
            return Err(Error::input(format!(
                "--set changes a scenario, and {} is a model file",
                self.model.display()
            )));
        }
        let (layers, warnings) = read_layers(&self.model, self.max_depth)?;
        warnings.iter().for_each(|warning| note(&format!("warning: {warning}")));
        Stack::from_layers(&layers, 0.0)
    }

    fn draw(&self, stack: &Stack, periods: &[f64]) -> Result<Vec<u8>> {
        let [shortest, longest] = [f64::min, f64::max].map(|pick| periods.iter().copied().fold(f64::NAN, pick));
        let range = if longest > shortest { [shortest, longest] } else { [shortest / 3.0, longest * 3.0] };
        let dense: Vec<f64> = spread(range, 240).collect();
        let mut dispersion = Chart::new("Phase speed (solid) and group speed (dashed)", "period", "speed");
        let mut shapes = Vec::new();
        for (turn, &mode) in self.modes.iter().enumerate() {
            let at = |&period: &f64| Ok(stack.mode_at_period(mode, period)?.map_or([f64::NAN; 2], speeds));
            let found: Vec<_> = dense.par_iter().map(at).collect::<Result<_>>()?;
            let curve = |label, part: usize| {
                Series::line(label, dense.iter().zip(&found).map(|(&period, speeds)| (period, speeds[part])))
                    .colour(Colour::nth(turn))
            };
            dispersion = dispersion.with(curve(format!("mode {mode}"), 0)).with(curve(String::new(), 1).dashed());
            shapes.extend(stack.mode_at_period(mode, shortest)?.map(|found| (turn, found)));
        }
        let dispersion = dispersion.horizontal("half-space", stack.speed_range()?[1]).log_x().x_range(range);

        let surface = stack.surface();
        let deepest = shapes.iter().map(|(_, mode)| surface - mode.lowest_reach()).fold(0.0, f64::max);
        let shape = |(turn, mode): &(usize, LoveMode)| {
            let depths = (0..=1000).map(|step| deepest * f64::from(step) / 1000.0);
            Series::line(format!("mode {}", mode.number()), depths.map(|depth| (mode.shape(surface - depth), depth)))
                .colour(Colour::nth(*turn))
        };
        let title = format!("Shapes at the period {}", number(shortest, 4));
        let shapes = Chart::new(title, "displacement", "depth").with_all(shapes.iter().map(shape));
        let name = self.model.file_name().unwrap_or_default().to_string_lossy();
        let charts = [dispersion, shapes.x_range([-1.1, 1.1]).y_range([deepest, 0.0])];
        Ok(Sheet::new(format!("Love modes of {name}"), 2, charts).panel_size([760, 600]).to_png())
    }
}

fn speeds(mode: LoveMode) -> [f64; 2] {
    [mode.phase_speed(), mode.group_speed()]
}

fn cutoff_note(stack: &Stack, mode: usize) -> String {
    match (stack.cutoff_wavenumber(mode), stack.speed_range()) {
        (Ok(wavenumber), Ok([_, speed])) if wavenumber > 0.0 => {
            format!("note: mode {mode} is cut off at periods above {}", text::number(TAU / (wavenumber * speed)))
        }
        _ => format!("note: mode {mode} cannot be told from a wave in the half-space at some of these periods"),
    }
}

/// Values in equal ratios, both ends included.
fn spread([low, high]: [f64; 2], count: u32) -> impl Iterator<Item = f64> {
    (0..count).map(move |step| low * (high / low).powf(f64::from(step) / f64::from(count - 1)))
}

fn three_digits(value: f64) -> f64 {
    format!("{value:.2e}").parse().unwrap_or(value)
}
