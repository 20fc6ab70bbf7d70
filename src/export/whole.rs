//! Files that are whole whenever they bear their final names.

use std::fs::{self, File};
use std::io::{self, BufWriter, Write};
use std::path::{Path, PathBuf};

use crate::error::{Error, Result};

/// What is added to a file's name while it is being written.
pub(crate) const PARTIAL: &str = ".partial";

pub(crate) fn partial(path: &Path) -> PathBuf {
    let mut name = path.as_os_str().to_owned();
    name.push(PARTIAL);
    name.into()
}

/// Writes `bytes` under another name, and then renames the file.
pub(crate) fn write_whole(path: &Path, bytes: &[u8]) -> Result<()> {
    stream_whole(path, |file| file.write_all(bytes))
}

/// Lets `fill` write under another name, and then renames the file. A failure leaves what was at `path` before.
pub(crate) fn stream_whole(path: &Path, fill: impl FnOnce(&mut BufWriter<File>) -> io::Result<()>) -> Result<()> {
    let partial = partial(path);
    let written =
        File::create(&partial).map(BufWriter::new).and_then(|mut file| fill(&mut file).and_then(|()| file.flush()));
    written.and_then(|()| fs::rename(&partial, path)).map_err(|cause| {
        let _ = fs::remove_file(&partial);
        Error::writing(path, cause)
    })
}
