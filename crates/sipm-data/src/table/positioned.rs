//! Reads by position: threads share no cursor, and unlike a map it takes no address space.

use std::fs::File;
use std::io::{self, Read};

/// A file from `position` on.
pub(crate) struct Positioned<'a> {
    pub file: &'a File,
    pub position: u64,
}

impl Read for Positioned<'_> {
    fn read(&mut self, out: &mut [u8]) -> io::Result<usize> {
        #[cfg(unix)]
        let read = std::os::unix::fs::FileExt::read_at(self.file, out, self.position);
        #[cfg(windows)]
        let read = std::os::windows::fs::FileExt::seek_read(self.file, out, self.position);
        read.inspect(|count| self.position += *count as u64)
    }
}
