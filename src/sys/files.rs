//! The last steps of writing a file, whose errors `std` drops or has no call for.

use std::fs::{self, File};
use std::io::{self, ErrorKind};
use std::os::fd::IntoRawFd;
use std::path::Path;

/// The bytes that a long file writes between two syncs, since a sync cannot be interrupted.
pub const SYNC_BYTES: usize = 16 << 20;

/// NFS reports a failed write or a full quota only here.
pub fn close(file: File) -> io::Result<()> {
    // SAFETY: the descriptor is ours, and is not used again whatever the outcome.
    if unsafe { libc::close(file.into_raw_fd()) } == 0 { Ok(()) } else { Err(io::Error::last_os_error()) }
}

/// Puts the names in a directory on the disk, unless it cannot be read or its file system has no such call.
pub fn sync_directory(path: &Path) -> io::Result<()> {
    let path = if path.as_os_str().is_empty() { Path::new(".") } else { path };
    File::open(path).and_then(|directory| directory.sync_all()).or_else(|error| match error.kind() {
        ErrorKind::PermissionDenied | ErrorKind::InvalidInput | ErrorKind::Unsupported => Ok(()),
        _ if error.raw_os_error() == Some(libc::ENOTSUP) => Ok(()),
        _ => Err(error),
    })
}

/// Creates a directory and its parents, so that they outlast a power cut. Returns those that were
/// missing, from the deepest up.
pub fn create_directory(path: &Path) -> io::Result<Vec<&Path>> {
    let missing: Vec<&Path> =
        path.ancestors().take_while(|path| !path.as_os_str().is_empty() && !path.exists()).collect();
    fs::create_dir_all(path)?;
    missing.iter().filter_map(|path| path.parent()).try_for_each(sync_directory)?;
    Ok(missing)
}
