//! The Unix calls for the output file.

use std::fs::{self, File};
use std::io;
use std::os::fd::{AsFd, AsRawFd};
use std::os::unix::fs::{OpenOptionsExt, PermissionsExt};
use std::path::Path;

/// Returns a second descriptor for standard output, which can be closed.
pub fn standard_output() -> io::Result<File> {
    Ok(io::stdout().as_fd().try_clone_to_owned()?.into())
}

/// Creates the new file `path`, with the permissions of the file `model` if that exists.
pub fn create_like(path: &Path, model: &Path) -> io::Result<File> {
    let mode = fs::metadata(model).map_or(0o666, |old| old.permissions().mode());
    File::options().write(true).create_new(true).mode(mode).open(path)
}

/// Returns whether `file` is on a disk, and is not a device or a pipe.
pub fn is_regular(file: &File) -> bool {
    file.metadata().is_ok_and(|metadata| metadata.is_file())
}

/// Returns the bytes that this user may still write to the file system of `file`, if it reports them. Root
/// may also use the reserved blocks.
pub fn free_bytes(file: &File) -> Option<u64> {
    // SAFETY: `statvfs` holds only integers, so all zeros is a valid value.
    let mut disk: libc::statvfs = unsafe { std::mem::zeroed() };
    // SAFETY: `file` is open, and `fstatvfs` writes only to `disk`.
    let is_known = unsafe { libc::fstatvfs(file.as_raw_fd(), &mut disk) } == 0 && disk.f_blocks > 0;
    // SAFETY: `geteuid` has no preconditions.
    let blocks = if unsafe { libc::geteuid() } == 0 { disk.f_bfree } else { disk.f_bavail };
    is_known.then_some((blocks as f64 * disk.f_frsize as f64) as u64)
}

/// Returns whether a write failed with `error` because the reader of a pipe has gone.
pub fn is_closed_pipe(error: &io::Error) -> bool {
    error.kind() == io::ErrorKind::BrokenPipe
}
