//! The last steps of writing a file, whose errors `std` drops or has no call for.

use std::fs::{self, File};
use std::io::{self, ErrorKind};
use std::os::fd::{AsRawFd, IntoRawFd};
use std::path::Path;

/// The bytes that a long file writes between two syncs, since a sync cannot be interrupted.
pub const SYNC_BYTES: usize = 16 << 20;

/// NFS reports a failed write or a full quota only here.
pub fn close(file: File) -> io::Result<()> {
    // SAFETY: the descriptor is ours, and is not used again whatever the outcome.
    if unsafe { libc::close(file.into_raw_fd()) } == 0 { Ok(()) } else { Err(io::Error::last_os_error()) }
}

/// Puts the contents of a file on the disk, as surely as its file system can.
pub fn sync(file: &File) -> io::Result<()> {
    or_plain_sync(file, file.sync_data())
}

/// Likewise for the names in a directory, unless it cannot be read.
pub fn sync_directory(path: &Path) -> io::Result<()> {
    match File::open(if path.as_os_str().is_empty() { Path::new(".") } else { path }) {
        Ok(directory) => or_plain_sync(&directory, directory.sync_all()),
        Err(error) if error.kind() == ErrorKind::PermissionDenied => Ok(()),
        Err(error) => Err(error),
    }
}

/// On macOS the syncs of `std` are `F_FULLFSYNC`, which many network shares refuse though they have `fsync`. A file
/// system that has neither is no reason to lose a file.
///
/// Any other failure stands. It may mean lost data, which a second sync would not report again.
fn or_plain_sync(file: &File, outcome: io::Result<()>) -> io::Result<()> {
    const REFUSALS: [i32; 5] = [libc::ENOTSUP, libc::EOPNOTSUPP, libc::ENOSYS, libc::ENOTTY, libc::EINVAL];
    let is_refusal = |error: &io::Error| error.raw_os_error().is_some_and(|code| REFUSALS.contains(&code));
    if !outcome.as_ref().is_err_and(is_refusal) {
        return outcome;
    }
    // SAFETY: the descriptor is open while `file` lives.
    while unsafe { libc::fsync(file.as_raw_fd()) } != 0 {
        match io::Error::last_os_error() {
            error if error.kind() == ErrorKind::Interrupted => {}
            error if is_refusal(&error) => break,
            error => return Err(error),
        }
    }
    Ok(())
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
