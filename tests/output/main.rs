//! The output folder, as the command line writes it.
#![allow(clippy::unwrap_used)]

mod files;
mod folder;
mod outside_tools;
mod pictures;
#[cfg(unix)]
mod resume;
mod seismograms;
mod support;
