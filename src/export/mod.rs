//! The files of an output folder.

mod whole;

pub(crate) use whole::{stream_whole, write_whole};
