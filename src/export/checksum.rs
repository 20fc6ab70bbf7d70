//! The CRC-32 of bytes as they pass.

use std::io::{self, Read, Write};

pub(crate) struct Checksummed<W> {
    inner: W,
    hasher: crc32fast::Hasher,
}

impl<W> Checksummed<W> {
    pub fn new(inner: W) -> Self {
        Self { inner, hasher: crc32fast::Hasher::new() }
    }

    pub fn checksum(self) -> u32 {
        self.hasher.finalize()
    }
}

impl Checksummed<io::Sink> {
    /// The checksum of all that `reader` gives.
    pub fn of(mut reader: impl Read) -> io::Result<u32> {
        let mut sink = Self::new(io::sink());
        io::copy(&mut reader, &mut sink).map(|_| sink.checksum())
    }
}

impl<W: Write> Write for Checksummed<W> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.inner.write(bytes).inspect(|&count| self.hasher.update(&bytes[..count]))
    }

    fn flush(&mut self) -> io::Result<()> {
        self.inner.flush()
    }
}
