//! Closing and syncing files and directories, so that saved data survives a crash and no write error goes
//! unnoticed. `std` ignores some of these errors, and lacks some of these calls.

#[cfg_attr(unix, path = "unix/files.rs")]
#[cfg_attr(windows, path = "windows/files.rs")]
mod os;

pub use os::{close, is_bad_block, path_from_c, rename};

use std::fs::{self, File};
use std::io::{self, ErrorKind};
use std::path::Path;

/// The number of bytes to write to a long file between two syncs. A sync cannot be interrupted, so each one
/// must be short.
pub const SYNC_BYTES: usize = 16 << 20;

/// Flushes the contents of `file` to the disk, by the strongest method that its file system supports.
pub fn sync(file: &File) -> io::Result<()> {
    os::settle_sync(file, file.sync_data())
}

/// Flushes the entries of the directory `path` to the disk, so that new and renamed files survive a crash.
/// Does nothing if we lack permission to open the directory.
pub fn sync_directory(path: &Path) -> io::Result<()> {
    match os::open_directory(if path.as_os_str().is_empty() { Path::new(".") } else { path }) {
        Ok(directory) => os::settle_sync(&directory, directory.sync_all()),
        Err(error) if error.kind() == ErrorKind::PermissionDenied => Ok(()),
        Err(error) => Err(error),
    }
}

/// Creates the directory `path` and its missing parents, and syncs them so that they survive a power cut.
/// Returns the directories that were missing, deepest first.
pub fn create_directory(path: &Path) -> io::Result<Vec<&Path>> {
    let missing: Vec<&Path> =
        path.ancestors().take_while(|path| !path.as_os_str().is_empty() && !path.exists()).collect();
    fs::create_dir_all(path)?;
    missing.iter().filter_map(|path| path.parent()).try_for_each(sync_directory)?;
    Ok(missing)
}
