//! Atomic file writes. A *draft* is a temporary file that gets its final name only when it is complete.

use super::cover::is_hex;
use crate::runtime;
use crate::sys::files::{self, SYNC_BYTES};
use std::fs::{self, File};
use std::hash::{BuildHasher, RandomState};
use std::io::{self, ErrorKind, Write};
use std::path::{Path, PathBuf};

/// A temporary file named `.bernmm-*.tmp`, which is removed on drop unless it has been published.
pub struct Draft {
    file: File,
    name: TemporaryName,
    /// Whether [`Draft::publish`] syncs the file and its directory.
    is_durable: bool,
    unsynced_bytes: usize,
}

/// What [`Draft::publish`] does if a file already has the final name.
#[derive(Clone, Copy)]
pub enum IfExists {
    Replace,
    Keep,
}

/// A path whose file is removed on drop.
struct TemporaryName(PathBuf);

impl Drop for TemporaryName {
    fn drop(&mut self) {
        _ = fs::remove_file(&self.0);
    }
}

/// Returns the writer ID in a file's `name`, or `None` if that is not the name of a draft.
pub fn writer_of(name: &str) -> Option<u32> {
    let digits = name.strip_prefix(".bernmm-")?.strip_suffix(".tmp").filter(|digits| is_hex(digits, 24))?;
    u32::from_str_radix(&digits[..8], 16).ok()
}

impl Draft {
    /// Creates an empty draft in `directory`. Its name has the `writer` ID, which is the same in every run of
    /// one command, so that a resumed run can find the drafts of a killed one.
    pub fn new(directory: &Path, writer: u32, is_durable: bool) -> io::Result<Self> {
        let random = RandomState::new().hash_one(std::process::id());
        let path = directory.join(format!(".bernmm-{writer:08x}{random:016x}.tmp"));
        Ok(Self { file: File::create_new(&path)?, name: TemporaryName(path), is_durable, unsynced_bytes: 0 })
    }

    /// Closes the file, and gives it the final name `path`.
    pub fn publish(self, path: &Path, if_exists: IfExists) -> io::Result<()> {
        let Self { file, name, is_durable, .. } = self;
        if is_durable {
            files::sync(&file)?;
        }
        files::close(file)?;
        match if_exists {
            IfExists::Replace => files::rename(&name.0, path)?,
            // A hard link never replaces a file. A file system without links needs a rename, which is
            // harmless since equal commands write equal files.
            IfExists::Keep => match fs::hard_link(&name.0, path) {
                Err(error) if error.kind() != ErrorKind::AlreadyExists => files::rename(&name.0, path)?,
                _ => {}
            },
        }
        drop(name);
        path.parent().filter(|_| is_durable).map_or(Ok(()), files::sync_directory)
    }
}

impl Write for Draft {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        if self.unsynced_bytes >= SYNC_BYTES {
            files::sync(&self.file)?;
            self.unsynced_bytes = 0;
            runtime::poll();
        }
        self.file.write(bytes).inspect(|written| self.unsynced_bytes += written)
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}
